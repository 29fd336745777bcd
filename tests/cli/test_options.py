"""Every option of every command, as click lists them."""

import os

import click
import pytest

from motifstat.cli.command import Numbers
from motifstat.cli.main import COMMANDS, program


def options_with_values(name):
    params = program.get_command(None, name).params
    return [param for param in params if isinstance(param, click.Option) and not param.is_flag]


def motifs_for(name):
    required = [option.opts[0] for option in options_with_values(name) if option.required]
    return [word for flag in required for word in (flag, "word:AC")]


def sequences_for(name):
    return ["g.fa"] * any(param.name == "sequences" for param in program.get_command(None, name).params)


@pytest.fixture(autouse=True)
def genome(tmp_path):
    (tmp_path / "g.fa").write_text(">a\nTAATCCACGT\n")


@pytest.mark.parametrize("name", COMMANDS)
def test_an_option_without_its_value_is_bad_usage(call, name):
    flags = [flag for option in options_with_values(name) for flag in option.opts]
    assert "--output" in flags
    for flag in flags:
        for ending in ([flag], [flag, ""], [flag, "-q"], [flag, "--output=x"], [f"{flag}="]):
            done = call(name, *motifs_for(name), *sequences_for(name), *ending, code=2)
            assert f"'{flag}' requires an argument" in done.error
            assert (done.stdout, os.listdir()) == ("", ["g.fa"])


@pytest.mark.parametrize("name", COMMANDS)
def test_an_unset_variable_never_widens_the_job(call, name):
    for words in (["--regions", "g.fa"], ["--regions", "-o", "out", "g.fa"], ["g.fa", ""]):
        done = call(name, *motifs_for(name), *words, code=2)
        assert (done.stdout, os.listdir()) == ("", ["g.fa"])


@pytest.mark.parametrize("name", COMMANDS)
def test_a_negative_number_reaches_its_option(call, monkeypatch, name):
    received = {}
    monkeypatch.setattr("motifstat.cli.delivery.deliver", lambda command, values: received.update(values))
    numeric = [option for option in options_with_values(name) if isinstance(option.type, Numbers | type(click.INT))]
    assert numeric
    for option in numeric:
        for words in [*([flag, "-2"] for flag in option.opts), [f"{option.opts[-1]}=-2"]]:
            received.clear()
            call(name, *motifs_for(name), *words, *sequences_for(name))
            assert received[option.name] in (-2, (-2,))


@pytest.mark.parametrize("score", ["-7.5", "-.75e1", "-7.5,-7.5"])
def test_negative_cutoffs_are_used(call, score):
    printed = call("threshold", "-m", "jaspar:MA0149.1", "-m", "jaspar:MA0149.1", "--score", score).stdout
    header, *rows = (line.split("\t") for line in printed.splitlines())
    assert [float(row[header.index("score")]) for row in rows] == pytest.approx([-7.5, -7.5], abs=0.3)
    assert "must be from 0 to 1, not -0.5" in call("threshold", "-m", "jaspar:bcd", "--depth", "-.5", code=2).error


def test_a_grid_can_be_negative(call):
    printed = call("threshold", "-m", "jaspar:bcd", "--optimize", "-4:-2:1", "--all", "g.fa").stdout
    assert printed.count("\n") == 1 + 3


def test_values_that_only_look_like_options(call, tmp_path):
    call("scan", "-m", "word:AC", "--output=-q", "g.fa")
    os.rename("g.fa", "-o")
    assert call("scan", "-m", "word:AC", "-o", "-", "--", "-o").stdout == (tmp_path / "-q").read_text() != ""
