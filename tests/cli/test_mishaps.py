"""Slips that must cost no file and spoil no table, and limits that must be reachable."""

import io
import os
import subprocess
import sys
import threading

import pandas as pd
import pytest
from oracles import random_text

from motifstat.engine.methods import simulation

MATRIX = "9 0 0 1\n0 9 0 1\n0 0 9 1\n"


@pytest.mark.parametrize(
    ("arguments", "victim"),
    [
        ("-m words:~/w.txt g.fa", "w.txt"),
        ("-m WORDS:w.txt g.fa", "link"),
        ("-m lib g.fa", "lib/m.pfm"),
        ("-m ~/lib/*.pfm g.fa", "lib/../lib/m.pfm"),
        ("-m lib --cutoffs w.txt g.fa", "w.txt"),
        ("-m lib -b w.txt g.fa", "w.txt"),
        ("-m lib --regions w.txt g.fa", "w.txt"),
        ("-m lib g.fa", "g.fa.fai"),
    ],
)
def test_no_input_is_overwritten(call, tmp_path, monkeypatch, arguments, victim):
    monkeypatch.setenv("HOME", str(tmp_path))
    os.mkdir("lib")
    os.symlink("w.txt", "link")
    for name, text in {"w.txt": "AC\n", "lib/m.pfm": MATRIX, "g.fa": ">a\nAC\n", "g.fa.fai": "a\t2\t3\t2\t3\n"}.items():
        (tmp_path / name).write_text(text)
    before = (tmp_path / victim).read_text()
    assert "also an input" in call("scan", *arguments.split(), "-o", victim, code=2).error
    assert (tmp_path / victim).read_text() == before


def test_a_closed_or_shared_standard_error(program, call, tmp_path):
    arguments = ["threshold", "-m", "jaspar:MA0004.1"]
    done = call(*arguments)
    assert "warning:" in done.stderr
    script = 'echo earlier > log; "$@" -q -o /dev/stderr 2>> log; "$@" 2>&-; "$@" -o table <&- 2>&-'
    printed = subprocess.check_output(["bash", "-ec", script, "-", *program, *arguments], text=True)
    assert printed == (tmp_path / "table").read_text() == done.stdout
    assert (tmp_path / "log").read_text() == f"earlier\n{done.stdout}"


def test_quotes_and_commas_in_names_break_no_row_or_list(call, tmp_path):
    names = ['"a', 'b"', '"c"', "d'"]
    (tmp_path / "g.fa").write_text("".join(f">{name}\nTTACGTT\n" for name in names))
    (tmp_path / "m").write_text(f">ACG\tX(bZIP,CRE)/y\t3\n{MATRIX}")

    def table(*arguments):
        printed = call(*arguments, "-m", "m", "--depth", 1, "--strand", "forward", "g.fa").stdout
        return pd.read_csv(io.StringIO(printed), sep="\t")

    assert table("scan")[["sequence", "motif"]].values.tolist() == [[name, "X(bZIP,CRE)/y"] for name in names]
    assert table("cluster", "-m", "word:TT")[["sequence", "motifs"]].values.tolist() == [
        [name, "TT,X(bZIP%2CCRE)/y"] for name in names
    ]


@pytest.mark.parametrize("command", ["pvalue", "cpoisson"])
def test_a_second_set_as_background_points_to_enrich(call, tmp_path, random, command):
    for name in "ab":
        (tmp_path / name).write_text("".join(f">{name}{n}\n{random_text(random, 50)}\n" for n in range(5)))
    assert "enrich --control" in call(command, "-m", "word:ACG", "--pool", "-b", "b", "a").stderr
    assert "enrich --control" not in call(command, "-m", "word:ACG", "--pool", "-b", "0.4", "a").stderr


@pytest.mark.parametrize("startable", [0, 1])
def test_threads_that_will_not_start(call, data, monkeypatch, startable):
    arguments = ["scan", "-m", "jaspar:bcd", "-p", "1e-3", data / "eve2.fa"]
    alone, start, turns = call(*arguments).stdout, threading.Thread.start, iter(range(startable))

    def start_if_allowed(thread):
        if next(turns, None) is None:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_if_allowed)
    done = call(*arguments, "-t", 1000)
    assert done.stdout == alone
    assert "will not start so many threads" in done.stderr


def test_simulation_takes_its_stated_length(call, monkeypatch):
    asked = []

    def stop_at_the_first_text(transitions, cumulative, lengths, seed):
        asked.extend(lengths)
        raise MemoryError

    monkeypatch.setattr(simulation, "random_runs", stop_at_the_first_text)
    arguments = ["pvalue", "-m", "word:ACGTACGTACGTAC", "--method", "simulate", "--samples", 1, "-k", 9, "-n"]
    call(*arguments, "1e9", code=1)
    assert "at most 1,000,000,000 bases" in call(*arguments, "1000000001", code=1).error
    assert asked == [10**9]


def test_a_full_standard_error_does_not_lose_the_result(program, tmp_path):
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*program, "threshold", "-m", "jaspar:MA0004.1", "-o", tmp_path / "out"], stderr=full)
    assert (done.returncode, (tmp_path / "out").read_text().count("\n")) == (0, 2)


def test_a_report_outlives_the_reader_of_the_rows(data, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["enrich", "-m", "jaspar:fungi", data / "rp_promoters.fa", "--report", tmp_path / "r.html", "-q"]
    done = subprocess.run([sys.executable, "-m", "motifstat", *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"") and "RAP1" in (tmp_path / "r.html").read_text()


def test_a_gene_list_that_is_missing_is_not_taken_for_a_name(data):
    genome = ["--annotation", data / "yeast_chrVII.gff3.gz", data / "yeast_chrVII.fa.gz"]
    arguments = ["scan", "-m", "word:ACGT", "--genes", "typo.txt", *genome]
    done = subprocess.run([sys.executable, "-m", "motifstat", *arguments], capture_output=True, text=True)
    assert done.returncode == 1 and "typo.txt: No such file" in done.stderr


def test_a_second_column_is_a_usage_error(data):
    arguments = ["enrich", "-m", "word:ACGT", data / "rp_promoters.fa", "--by", "a", "--by", "b"]
    done = subprocess.run([sys.executable, "-m", "motifstat", *arguments], capture_output=True, text=True)
    assert done.returncode == 2 and "--by takes one column" in done.stderr
