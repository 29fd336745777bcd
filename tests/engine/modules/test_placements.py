"""The search for modules and its arrangement p-value, against enumeration of all placements."""

import itertools
import math

import numpy as np
import pytest
from oracles import WeightMatrix, Words, close, motif_options, random_text
from scipy import stats

import motifstat
from motifstat.commands.sites.modules import steps as modules


def longest_free_gap(placed, layouts):
    """The least over all the ways in which (start, end, motif, strand) sites keep to the layouts; None if none."""
    gaps = [right[0] - left[1] for left, right in itertools.pairwise(placed)]
    motifs, found = [motif for layout in layouts for motif, _ in layout[::2]], []
    for mirrored in (False, True):
        sites, between = (placed[::-1], gaps[::-1]) if mirrored else (placed, gaps)
        sizes = [len(layout[::2]) for layout in layouts]
        for chosen in itertools.permutations(range(len(sites)), sum(sizes)):
            if [sites[place][2] for place in chosen] != motifs:
                continue
            picks, spaced, fits = iter(chosen), set(), True
            for layout, size in zip(layouts, sizes):
                own = list(itertools.islice(picks, size))
                fits &= own == sorted(own)
                for place, (_, strand) in zip(own, layout[::2]):
                    fits &= strand is None or (sites[place][3] == strand) != mirrored
                for left, right, spacing in zip(own, own[1:], layout[1::2]):
                    if spacing:
                        fits &= right == left + 1 and spacing[0] <= between[left] <= spacing[1]
                        spaced.add(left)
            if fits:
                found.append(max((gap for n, gap in enumerate(between) if n not in spaced), default=0))
    return min(found, default=None)


def layout_text(layout, names):
    parts = [
        (f"{part[0]}:{part[1]}" if part else "") if n % 2 else names[part[0]] + (f":{part[1]}" if part[1] else "")
        for n, part in enumerate(layout)
    ]
    return " ".join(parts)


CASES = {
    "free": ([0, 1, 2], []),
    "twice": ([0, 0, 1], []),
    "ordered": ([0, 1, 2], [[(0, "+"), None, (1, None)]]),
    "spaced": ([0, 1, 2], [[(0, None), (1, 6), (1, "-")]]),
    "whole": ([0, 1, 0], [[(0, "+"), (0, 2), (1, None), (1, 3), (0, "-")]]),
    "free copy": ([0, 0, 1], [[(0, None), (2, 6), (1, None)]]),
    "two layouts": ([0, 1, 2], [[(0, None), None, (1, "+")], [(2, "+")]]),
}


@pytest.mark.parametrize("case", CASES)
def test_modules_match_exhaustive_search(tmp_path, random, monkeypatch, case):
    monkeypatch.setattr(modules, "_STATES_AT_ONCE", 1)
    (members, layouts), max_gap, null_length = CASES[case], 4, 19
    kinds = [
        WeightMatrix.random(tmp_path, random, 3, 0.08, "a"),
        WeightMatrix.random(tmp_path, random, 4, 0.08, "b"),
        Words("CG"),
    ]
    names, widths = ["a", "b", "CG"], [3, 4, 2]

    longest = []
    for starts in itertools.product(range(null_length), repeat=3):
        placed = sorted((start, start + widths[motif], motif) for start, motif in zip(starts, members))
        if placed[2][1] <= null_length and placed[0][1] <= placed[1][0] and placed[1][1] <= placed[2][0]:
            for strands in itertools.product("+-", repeat=3):
                longest.append(longest_free_gap([(*site, strand) for site, strand in zip(placed, strands)], layouts))
    arrangement = [np.mean(np.array(longest, float) <= gap) for gap in range(max_gap + 1)]

    text = random_text(random, 900)
    rows = motifstat.scan(sequences=text, **motif_options(*kinds))
    hits = [(row["start"], row["end"], names.index(row["motif"]), row["strand"], row["pvalue"]) for row in rows]
    placements = []
    for number, first in enumerate(hits):
        near = [hit for hit in hits[number:] if first[1] <= hit[0] <= first[1] + 16]
        for placed in ([first, *rest] for rest in itertools.combinations(near, 2)):
            if placed[1][1] <= placed[2][0] and sorted(site[2] for site in placed) == sorted(members):
                gap = longest_free_gap(placed, layouts)
                if gap is not None and gap <= max_gap:
                    product = math.log(arrangement[gap]) + sum(math.log(site[4]) for site in placed)
                    placements.append((round(product, 8), first[0], placed[2][1], [site[3] for site in placed], gap))
    wanted = {
        one[1:3]: one for one in placements if one == min(p for p in placements if p[1] < one[2] and one[1] < p[2])
    }

    options = {"max_gap": max_gap, "null_length": null_length, "layout": [layout_text(each, names) for each in layouts]}
    rows = motifstat.modules(sequences=text, **options, **motif_options(*(kinds[motif] for motif in members)))
    assert len(rows) >= 2
    assert [(row["start"], row["end"]) for row in rows] == sorted(wanted)
    for row in rows:
        product, _, _, strands, gap = wanted[row["start"], row["end"]]
        assert [site[-1] for site in row["sites"]] == strands
        assert row["arrangement_pvalue"] == close(arrangement[gap], 1e-10)
        assert row["combined_pvalue"] == close(stats.chi2.sf(-2 * product, 8), 1e-6)


def test_the_corrected_equation_3():
    chosen = ["word:AAA", "word:CCCC", "word:GG"]
    (row,) = motifstat.modules(chosen, "AAATTCCCCTGG", null_length=30, strand="forward")
    assert row["arrangement_pvalue"] == close(180 / 2_024, 1e-12)
