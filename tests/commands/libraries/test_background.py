"""`background --shuffle`: what shuffles keep, and that all that keep it are equally likely."""

import gzip
import itertools
from collections import Counter

import pytest
from Bio import SeqIO
from oracles import random_text, reverse_complement
from scipy import stats

import motifstat
from motifstat.commands.libraries.background import steps


def shuffles(sequences, copies, **options):
    return {row["sequence"]: row["letters"] for row in motifstat.background(sequences, shuffle=copies, **options)}


def words_of_runs(text, size):
    return [Counter(run[at : at + size] for at in range(len(run) - size + 1)) for run in text.split("N")]


@pytest.mark.parametrize("order", [0, None, 3])
def test_shuffles_keep_words_and_unknown_bases(random, order):
    texts = {"a": random_text(random, 500) + "NN" + random_text(random, 300), "empty": "", "b": "ACNG"}
    found, size = shuffles(texts, 3, order=order), 2 if order is None else order + 1
    assert list(found) == [f"{name}_shuffle{number}" for name in texts for number in (1, 2, 3)]
    for name, bases in found.items():
        text = texts[name.partition("_")[0]]
        assert (len(bases), words_of_runs(bases, size)) == (len(text), words_of_runs(text, size))
    assert words_of_runs(found["a_shuffle1"], size + 1) != words_of_runs(texts["a"], size + 1)


def test_every_shuffle_is_as_likely():
    text = "AACAGCACA"
    possible = {"A" + "".join(middle) + "A" for middle in itertools.permutations(text[1:-1])}
    possible = {each for each in possible if words_of_runs(each, 2) == words_of_runs(text, 2)}
    seen = Counter(shuffles(text, 2_000).values())
    assert seen.keys() == possible
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_a_shuffle_depends_on_its_sequence_number_and_seed_alone(random, monkeypatch):
    texts = {name: random_text(random, 100) for name in "abc"}
    together = shuffles(texts, 3)
    assert len({*together.values(), *shuffles(texts, 3, seed=2).values()}) == 18
    assert shuffles({"b": texts["b"]}, 2).items() < together.items()
    monkeypatch.setattr(steps, "_BYTES_AT_ONCE", 1)
    assert shuffles(texts, 3) == together


def test_the_command_writes_regions_as_fasta(run, tmp_path, data):
    (tmp_path / "r.bed").write_text("eve_locus\t0\t7000\tp\t0\t+\neve_locus\t100\t220\tp\t0\t-\n")
    run("background", data / "eve_locus.fa", "--regions", "r.bed", "--shuffle", 1, "--seed", 5, "-o", "out.fa.gz")
    with gzip.open(tmp_path / "out.fa.gz", "rt") as file:
        written = {record.id: str(record.seq) for record in SeqIO.parse(file, "fasta")}
    assert written == shuffles(data / "eve_locus.fa", 1, regions=tmp_path / "r.bed", seed=5)
    region = reverse_complement(str(SeqIO.read(data / "eve_locus.fa", "fasta").seq[100:220]).upper())
    assert words_of_runs(written["eve_locus:100-220(-)_shuffle1"], 2) == words_of_runs(region, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"seed": 1}, "needs --shuffle"), ({"shuffle": 0}, "from 1"), ({"shuffle": 1, "symmetric": True}, "--symmetric")],
)
def test_what_has_no_meaning_is_refused(options, message):
    with pytest.raises(motifstat.UsageError, match=message):
        motifstat.background("ACGT", **options)
