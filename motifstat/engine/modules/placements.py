"""Finds the placements of a module that no overlapping placement beats."""

from typing import NamedTuple

import numpy as np

from motifstat._kernels.placements import Placer, locally_best
from motifstat.engine.modules.arrangements import Arrangements, State
from motifstat.engine.sites.search import Hits
from motifstat.model.arrays import Floats, Integers, bounds_of, ranges

_UNITS = 1e10  # costs are whole numbers, so that equal products tie in whatever order they are summed


class Placements(NamedTuple):
    sites: Integers  # by placement and position: rows of the hits
    longest_gaps: Integers
    mirrored: Integers


def _costs(log_pvalues: Floats) -> Integers:
    costs: Integers = np.rint(log_pvalues * _UNITS).astype(np.int64)
    return costs


class ModuleSearch:
    """Finds the best placements of a module among hits."""

    def __init__(self, arrangements: Arrangements) -> None:
        self._arrangements = arrangements
        free_gap = arrangements.max_gap if arrangements.free_gaps else 0
        self._reach = max([free_gap, *(spacing[1] for spacing in arrangements.spacings)])
        symbols = 2 * len(arrangements.copies)
        states: list[State] = list(arrangements.openings)
        numbers = {state: number for number, state in enumerate(states)}
        moves = []
        for state in states:  # grows as it is read
            for symbol, after in arrangements.moves(state):
                if numbers.setdefault(after, len(numbers)) == len(states):
                    states.append(after)
                moves.append((numbers[state], symbol, numbers[after]))
        sources, move_symbols, targets = np.array(sorted(set(moves))).T.copy()
        rules = [
            (*(spacing or (0, arrangements.max_gap)), not spacing, arrangements.missing(state))
            for state in states
            for spacing in [arrangements.spacing(state)]
        ]
        openings = np.full((len(states), symbols), -1)
        first = sources < len(arrangements.openings)
        openings[targets[first], move_symbols[first]] = sources[first]
        enters = np.zeros((symbols, len(states)), bool)
        enters[move_symbols, targets] = True
        entered = np.argsort(~enters, axis=1, kind="stable")[:, : enters.sum(axis=1).max()].copy()
        move_bounds = bounds_of(np.bincount(sources * symbols + move_symbols, minlength=len(states) * symbols))
        self.states_per_site = entered.shape[1]
        self._automaton = (
            _costs(arrangements.log_pvalues), np.array(rules, np.int64), openings, move_bounds, targets,
            entered, enters.sum(axis=1), np.cumsum(enters, axis=1) - 1,
        )  # fmt: skip

    def candidates(self, hits: Hits, pieces: Integers) -> tuple[Integers, Integers]:
        """Return the hits that lie in groups near enough to link, with enough of every motif, and each group's size."""
        reach = np.maximum.accumulate(hits.ends) + self._reach
        opens = np.ones(len(pieces), bool)
        opens[1:] = (hits.starts[1:] > reach[:-1]) | (pieces[1:] != pieces[:-1])
        groups, motifs = np.cumsum(opens) - 1, len(self._arrangements.copies)
        counts = np.bincount(groups * motifs + hits.motifs, minlength=opens.sum() * motifs).reshape(-1, motifs)
        enough = (counts >= self._arrangements.copies).all(axis=1)
        return ranges(np.flatnonzero(opens)[enough], counts[enough].sum(axis=1)), counts[enough].sum(axis=1)

    def best(self, hits: Hits, log_pvalues: Floats, group_sizes: Integers) -> Placements:
        """Return the placements among the candidates that no overlapping one beats.

        The smaller product of p-values wins, then the earlier start, then the earlier end, and then forward sites.
        """
        ends, bounds = hits.ends, bounds_of(group_sizes)
        placer = Placer(hits.starts, ends, 2 * hits.motifs + hits.strands, _costs(log_pvalues), *self._automaton)
        rows = placer.best_from_each(bounds[:-1], bounds[1:], self._arrangements.sites)
        rows = rows[rows[:, 1] >= 0]
        starts = hits.starts[rows[:, 5]]
        ranks = np.empty(len(rows), np.int64)
        ranks[np.lexsort((rows[:, 2], rows[:, 1], starts, rows[:, 0]))] = np.arange(len(rows))
        rows = rows[locally_best(starts, rows[:, 1].copy(), ranks)]
        # A rival from the left need not be the best from its own first site.
        starts, span = hits.starts[rows[:, 5]], self._arrangements.longest_span
        groups = np.searchsorted(bounds, rows[:, 5], side="right")
        firsts = np.maximum(np.searchsorted(hits.starts, starts - span), bounds[groups - 1])
        lasts = np.minimum(np.searchsorted(hits.starts, starts + span), bounds[groups])
        rows = rows[placer.unbeaten(rows, firsts, lasts)]
        return Placements(rows[:, 5:], rows[:, 3], rows[:, 4])
