"""Plants a strong motif, and makes the inputs differ from their controls in one more way at a time.

The tests run this on random sequence, and benchmarks/validation.py on a real chromosome.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

import motifstat

MOTIF, SITE = "jaspar:MA0139.2", "GCCACCAGGGGGCGC"
LONGEST = 500  # the least length of the windows that the sets are cut from


class Difference(NamedTuple):
    """What is done to a window to make an input and to make a control. Each function takes a generator and a text."""

    inputs: object = None
    controls: object = None
    options: dict = {}  # noqa: RUF012
    fraction_of_controls: float = 1


def middle(text, length):
    return text[(len(text) - length) // 2 :][:length]


def fixed(length):
    return lambda random, text: middle(text, length)


def varied(least, most):
    return lambda random, text: middle(text, random.integers(least, most + 1))


def hidden(count, start=None, hide=lambda bases: "N" * len(bases)):
    """Hides so many bases from `start` on, or else somewhere left of the site."""

    def change(random, text):
        text, at = middle(text, 200), random.integers(90 - count) if start is None else start
        return text[:at] + hide(text[at : at + count]) + text[at + count :]

    return change


def mutated(old, new, fraction):
    """Changes a fraction of the bases beside the site."""

    def change(random, text):
        text = middle(text, 200)
        is_changed = (random.random(200) < fraction) & (abs(np.arange(200) - 100) > 10)
        return "".join(b.translate(str.maketrans(old, new)) if flag else b for b, flag in zip(text, is_changed))

    return change


def other_strand(random, text):
    return middle(text, 200)[::-1].translate(str.maketrans("ACGT", "TGCA"))


DIFFERENCES = {
    "Controls of 201 bases": Difference(None, fixed(201)),
    "Controls of 180": Difference(None, fixed(180)),
    "Controls of 100": Difference(None, fixed(100)),
    "Controls of 500": Difference(None, fixed(500)),
    "Controls of 100 to 500": Difference(None, varied(100, 500)),
    "Inputs of 150 to 500": Difference(varied(150, 500)),
    "An N at the start of each input": Difference(hidden(1, 0)),
    "An N inside each control": Difference(None, hidden(1)),
    "60 N inside each input": Difference(hidden(60)),
    "60 lower-case bases in each input": Difference(hidden(60, hide=str.lower)),
    "The same, masked": Difference(hidden(60, hide=str.lower), None, {"mask_lowercase": True}),
    "Controls with 5% more GC": Difference(None, mutated("AT", "GC", 0.1)),
    "Controls with 15% more GC": Difference(None, mutated("AT", "GC", 0.3)),
    "A twentieth of the controls": Difference(fraction_of_controls=0.05),
    "Inputs on the other strand": Difference(other_strand),
    "Controls richer in A than T, on one strand": Difference(None, mutated("T", "A", 0.4), {"strand": "forward"}),
    "Reads of 40 bases": Difference(fixed(40), fixed(40)),
    "Reads of 24, against 25": Difference(fixed(24), fixed(25)),
}


def sets(windows, inputs, difference, seed=1):
    """Returns the inputs, two in five of them with the site, and the controls."""
    random, at = np.random.default_rng(seed), (LONGEST - len(SITE)) // 2
    windows = [middle(text, LONGEST) for text in windows]
    ours = [text[:at] + SITE + text[at + len(SITE) :] if n % 5 < 2 else text for n, text in enumerate(windows[:inputs])]
    theirs = windows[inputs:][: round(difference.fraction_of_controls * (len(windows) - inputs))]
    return [
        [(change or fixed(200))(random, text) for text in texts]
        for change, texts in ((difference.inputs, ours), (difference.controls, theirs))
    ]


def _labelled(inputs, controls, **options):
    texts = inputs + controls
    table = pd.DataFrame({"chrom": [f"s{n}" for n in range(len(texts))], "start": 0, "end": list(map(len, texts))})
    table["label"] = [1] * len(inputs) + [0] * len(controls)
    return motifstat.enrich(MOTIF, dict(zip(table.chrom, texts)), regions=table, **options)


QUESTIONS = {
    "--control": lambda inputs, controls, **options: motifstat.enrich(MOTIF, inputs, control=controls, **options),
    "--by": lambda inputs, controls, **options: _labelled(inputs, controls, by="label", **options),
    "--along": lambda inputs, controls, **options: _labelled(inputs, controls, along="label", **options),
    "discover": lambda inputs, controls, **options: motifstat.discover(inputs, control=controls, most=1, **options),
    "--pool": lambda inputs, controls, **options: motifstat.pvalue(MOTIF, inputs, pool=True, **options),
}


def evidence(question, windows, inputs, difference=Difference()):  # noqa: B008
    """Returns minus log10 p of the planted motif."""
    rows = QUESTIONS[question](*sets(windows, inputs, difference), **difference.options)
    return -min((row["log10_pvalue"] for row in rows), default=0)
