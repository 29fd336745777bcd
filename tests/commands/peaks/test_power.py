"""Whatever else differs between inputs and controls, a strong motif keeps most of its evidence, or a note says why."""

import itertools
import logging
from functools import cache

import numpy as np
import power
import pytest
from oracles import random_texts

import motifstat

INPUTS = 200
NO_EXCUSE = ("Controls of", "Inputs", "An N", "60 ", "The same")


@cache
def windows():
    return random_texts(np.random.default_rng(1), 7 * INPUTS, power.LONGEST)


@cache
def plain_evidence(question):
    return power.evidence(question, windows(), INPUTS)


@pytest.mark.parametrize(("question", "difference"), list(itertools.product(power.QUESTIONS, power.DIFFERENCES)))
def test_a_planted_motif_keeps_its_evidence(caplog, question, difference):
    assert plain_evidence(question) > 10
    caplog.clear()
    try:
        with caplog.at_level(logging.INFO):
            kept = power.evidence(question, windows(), INPUTS, power.DIFFERENCES[difference]) / plain_evidence(question)
    except motifstat.MotifstatError as error:
        assert "similar control" in str(error) and not difference.startswith(NO_EXCUSE)
    else:
        assert kept > 0.5 or ("may be missed" in caplog.text and not difference.startswith(NO_EXCUSE))


@pytest.mark.parametrize("length", [201, 300, 500])
def test_a_motif_that_wider_controls_share_is_no_signal(length):
    ours, theirs = (
        power.sets(own, len(own), power.Difference(power.fixed(size)))[0]
        for own, size in ((windows()[:300], 200), (windows()[300:], length))
    )
    assert motifstat.enrich(power.MOTIF, ours, control=theirs)[0]["pvalue"] > 0.01


def test_length_alone_is_no_signal(random):
    longer, shorter = random_texts(random, 8_000, 30), random_texts(random, 8_000, 27)
    rows = motifstat.enrich("jaspar:fungi", longer, control=shorter)
    assert 0.4 < np.median([row["pvalue"] for row in rows]) < 0.65 and min(row["qvalue"] for row in rows) > 0.05
