"""Cutting, against plain counting in the text."""

import re

import numpy as np
from oracles import pieces_of, random_text, random_texts, sequences_of

from motifstat.engine.sets.lengths import cut_alike, cut_to, usable_lengths


def usable(text):
    return len(re.findall("(?=[ACGT]{8})", text)) + 7


def test_a_cut_leaves_the_length_asked_for_about_the_centre(random):
    texts = ["", "NN", "ACG", *(random_text(random, size, "ACGT" * 10 + "N") for size in random.integers(5, 300, 200))]
    sequences, wanted = pieces_of(texts), random.integers(8, 150, len(texts))
    assert usable_lengths(sequences).tolist() == list(map(usable, texts))
    cut = cut_to(sequences, wanted)
    assert list(map(usable, sequences_of(cut))) == np.minimum(wanted, list(map(usable, texts))).tolist()
    assert (cut.starts + cut.centres == sequences.starts + sequences.centres).all()
    (text,) = random_texts(random, 1, 200)
    assert sequences_of(cut_to(pieces_of([text]), np.array([100]))) == [text[50:150]]


def test_sets_are_cut_to_the_shorter_at_each_rank(random):
    varied, fixed = (pieces_of([random_text(random, n) for n in own]) for own in ([300, 50, 150, 90], [100] * 8))
    assert [sorted(each.lengths) for each in cut_alike([varied, fixed])] == [
        [50, 90, 100, 100],
        [50, 50, 90, 90, 100, 100, 100, 100],
    ]
    assert cut_alike([fixed, pieces_of(random_texts(random, 5, 101))]) is None
