"""The joint p-value of several motifs' counts, by the method that suits them."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from motifstat.engine.counting import judge
from motifstat.engine.joint import LOG_UNDERFLOW, JointCounts, JointTable
from motifstat.engine.null_model import EXACT, RENEWAL, SIMULATE, SIMULATED_TEXTS, NullModel
from motifstat.engine.process import TableTooLarge
from motifstat.engine.renewal import Estimate, Reading, estimate
from motifstat.engine.search import Scanner
from motifstat.engine.simulate import simulated_counts, simulated_pvalues
from motifstat.errors import UsageError
from motifstat.model import limits
from motifstat.model.arrays import Flags, Floats, Integers, changes, distinct_rows
from motifstat.model.texts import Texts

_WORTH_SAMPLING = 5_000  # states past which a table that does not fit may fit under `renewal`


class JointVerdicts(NamedTuple):
    """Probabilities are natural logarithms."""

    pvalues: Floats
    independent: Floats
    calibrated: Floats  # NaN where its table would not fit
    given: Floats  # the joint p-value of the given motifs alone
    methods: Integers
    errors: Floats

    @property
    def merits(self) -> Floats:
        """What a threshold is set on: the calibrated p-value, or else the best stand-in that there is."""
        joint = np.where(np.isnan(self.pvalues), self.independent, self.pvalues)
        return np.where(np.isnan(self.calibrated), joint, self.calibrated)

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*parts)))

    def take(self, rows: Integers) -> "JointVerdicts":
        return JointVerdicts._make(column[rows] for column in self)


class ClusterJudge:
    def __init__(self, null: NullModel, given: Flags | None = None) -> None:
        if len(null.motifs) > limits.JOINT_MOTIFS:
            raise UsageError(
                f"{len(null.motifs):,} motifs are past the limit of {limits.JOINT_MOTIFS} jointly; use --select"
            )
        self.null = null
        self._given = np.zeros(len(null.motifs), bool) if given is None else given
        self._last: tuple[bytes, JointCounts] | None = None

    def nothing(self) -> JointVerdicts:
        return self.judge(Texts.single(), np.zeros((0, len(self.null.motifs)), np.int64))

    def judge_each(self, texts: Texts, counts: Integers, calibrate: bool = True) -> JointVerdicts:
        """A row of counts for each text."""
        if len(self.null.motifs) == 1 and self.null.counting.method != "simulate":
            _, _, logs, methods, errors = judge(self.null, texts, counts[:, 0])
            return JointVerdicts(logs, logs, logs, logs * self._given[0], methods, errors)
        distinct, kinds = texts.kinds
        questions, places = distinct_rows(np.column_stack([kinds, counts]))
        parts = [self.judge(distinct.take(row[:1]), row[None, 1:], calibrate) for row in questions]
        return JointVerdicts.join(parts).take(places)

    def judge_together(self, texts: Texts, counts: Integers, calibrate: bool = True) -> JointVerdicts:
        """The same from one table for all equal texts: faster, but a row's last digit may depend on the others."""
        distinct, kinds = texts.kinds
        questions, places = distinct_rows(np.column_stack([kinds, counts]))
        groups = np.split(questions, np.flatnonzero(changes(questions[:, 0])))[1:]
        parts = [self.judge(distinct.take(group[:1, 0]), group[:, 1:], calibrate) for group in groups]
        return JointVerdicts.join([self.nothing(), *parts]).take(places)

    def judge(self, text: Texts, counts: Integers, calibrate: bool = True) -> JointVerdicts:
        """Many rows of counts in one text, from one table."""
        null = self.null
        is_impossible = (counts > null.most_hits(text)).any(axis=1)
        if (is_impossible | ~counts.any(axis=1)).all():
            logs, missing = np.where(is_impossible, -np.inf, 0), np.full(len(counts), np.nan)
            given = np.where((counts * self._given > null.most_hits(text)).any(axis=1), -np.inf, 0)
            return JointVerdicts(logs, logs, logs, given, np.full(len(logs), EXACT), missing)
        if null.automaton:
            try:
                joint = self._exact(text)
                return _mend_underflow(self._read(joint.table_for(counts, calibrate), counts, EXACT), joint, counts)
            except TableTooLarge:
                if null.counting.method == "exact" or null.automaton.cost < _WORTH_SAMPLING:
                    raise
        if null.counting.method == "simulate" or null.is_crowded(text.members)[0]:
            return self._simulate(text, counts)
        return self._renew(text, counts, calibrate)

    def _exact(self, text: Texts) -> JointCounts:
        """Keeps the last text's tables, which under a shared background serve many sequences."""
        assert self.null.automaton
        key = np.concatenate([text.members, text.lengths, text.repeats]).tobytes()
        last = self._last
        if last is None or last[0] != key:
            last = self._last = key, JointCounts(self.null.automaton, text, len(self.null.motifs))
        return last[1]

    def _read(self, table: JointTable, counts: Integers, method: int, errors: Floats | None = None) -> JointVerdicts:
        logs = table.log_pvalues(counts)
        return JointVerdicts(
            logs,
            table.log_independent(counts),
            table.log_calibrated(logs),
            table.log_pvalues(counts * self._given),
            np.full(len(logs), method),
            np.full(len(logs), np.nan) if errors is None else errors,
        )

    def _renew(self, text: Texts, counts: Integers, calibrate: bool) -> JointVerdicts:
        def read(generations: int, rows: Integers) -> Reading:
            model, first = self.null.renewal(sample, generations, text.members), np.zeros(1, np.int64)
            tables.append(JointCounts(model, text.take(first, first), counts.shape[1]).table_for(counts, calibrate))
            lower = np.maximum(counts[rows, None] - model.sizes[0], 0)
            return Reading(model, text.take(0 * rows, 0 * rows), np.arange(len(rows)), tables[-1].log_pvalues(lower))

        tables: list[JointTable] = []
        found = Estimate.unknown(len(counts))
        for effort in self.null.counting.efforts[:4]:  # each is drawn once for every motif
            if effort.is_needed(found).any():
                sample = self.null.sample(self.null.background.take(text.members), effort.size * counts.shape[1])
                found = estimate(read, np.full(len(counts), text.longest))
        return self._read(tables[-1], counts, RENEWAL, found.errors)

    def _simulate(self, text: Texts, counts: Integers) -> JointVerdicts:
        null, counting = self.null, self.null.counting
        samples = counting.samples or SIMULATED_TEXTS
        scanner = Scanner(null.motifs, counting.both_strands)
        drawn = np.vstack(list(simulated_counts(scanner, null.background, text, counting.unit, samples, counting.seed)))
        table = JointTable.of_samples(drawn)

        def smoothed(logs: Floats) -> tuple[Floats, Floats]:
            return simulated_pvalues(np.rint(np.exp(logs) * samples).astype(np.int64), samples)

        plain = self._read(table, counts, SIMULATE)
        alone = table.log_pvalues(counts[:, None] * np.eye(counts.shape[1], dtype=int))
        logs, errors = smoothed(plain.pvalues)
        calibrated, given = smoothed(plain.calibrated)[0], smoothed(plain.given)[0]
        given[plain.pvalues == -np.inf] = np.nan  # a ratio of two bounds says nothing
        return JointVerdicts(logs, smoothed(alone)[0].sum(axis=1), calibrated, given, plain.methods, errors)


def _mend_underflow(verdicts: JointVerdicts, joint: JointCounts, counts: Integers) -> JointVerdicts:
    """Below the range of a joint table, one motif's p-value is still known; that of several is missing."""
    rows = np.flatnonzero(verdicts.pvalues < LOG_UNDERFLOW)
    if not len(rows):
        return verdicts
    verdicts.independent[rows] = independent = joint.log_marginals(counts[rows]).sum(axis=1)
    # Counts that are each within reach, yet have no chance together, are truly impossible.
    is_zero = (independent == -np.inf) | ((independent > LOG_UNDERFLOW / 2) & (verdicts.pvalues[rows] == -np.inf))
    is_single = np.count_nonzero(counts[rows], axis=1) == 1
    verdicts.pvalues[rows] = np.where(is_zero, -np.inf, np.where(is_single, independent, np.nan))
    verdicts.calibrated[rows] = np.where(is_zero, -np.inf, np.nan)
    return verdicts
