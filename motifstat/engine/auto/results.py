"""The p-values of counts, with the method and error of each."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np

from motifstat.engine.tails.joint import JointTable
from motifstat.model.arrays import Arrays, Floats, Integers


class Used(IntEnum):
    """The method that gave a row. The `method` column is its name in lower case."""

    EXACT = 0
    RENEWAL = 1
    SIMULATE = 2
    CPOISSON = 3
    SHUFFLE = 4
    SPLITTING = 5
    MOMENTS = 6


@dataclass(frozen=True, eq=False)
class CountPvalues(Arrays):
    """The p-value of one motif's count in each row."""

    site_pvalues: Floats
    expected: Floats
    log_pvalues: Floats
    methods: Integers
    log_errors: Floats  # the half-width of a 95% interval for log p; NaN if exact, and infinite for a mere bound

    @classmethod
    def certain(cls, site_pvalues: Floats, expected: Floats) -> Self:
        """Return exact p-values of one, as for counts of zero."""
        rows = len(expected)
        return cls(site_pvalues, expected, np.zeros(rows), np.zeros(rows, np.int8), np.full(rows, np.nan))

    def record(
        self, rows: Integers | slice, method: Used, logs: Floats | float, errors: Floats | float = np.nan
    ) -> None:
        self.log_pvalues[rows], self.methods[rows], self.log_errors[rows] = logs, method, errors


@dataclass(frozen=True, eq=False)
class JointPvalues(Arrays):
    """The p-values of several motifs' counts in each row."""

    log_pvalues: Floats
    log_independent: Floats
    log_calibrated: Floats  # NaN where its table would not fit
    methods: Integers
    log_errors: Floats

    @classmethod
    def all_equal(cls, logs: Floats, methods: Integers | Used, log_errors: Floats | float) -> Self:
        """Return rows whose three p-values are the same, as they are for one motif."""
        return cls(logs.copy(), logs.copy(), logs.copy(), np.full(len(logs), methods), np.full(len(logs), log_errors))

    @classmethod
    def unknown(cls, rows: int) -> Self:
        return cls.all_equal(np.full(rows, np.nan), Used.SPLITTING, np.inf)

    @classmethod
    def from_table(cls, table: JointTable, counts: Integers, method: Used) -> Self:
        plain = cls.all_equal(logs := table.log_pvalues(counts), method, np.nan)
        return replace(plain, log_independent=table.log_independent(counts), log_calibrated=table.log_calibrated(logs))

    def calibrated_by(self, product: CountPvalues) -> Self:
        """Take the calibrated p-values from the product test. A row's method and error describe its rougher value."""
        is_rougher = ~np.isnan(self.log_pvalues) & (self.log_errors >= product.log_errors)
        return replace(
            self,
            log_calibrated=np.fmax(product.log_pvalues, self.log_pvalues),
            methods=np.where(is_rougher, self.methods, product.methods),
            log_errors=np.where(is_rougher, self.log_errors, product.log_errors),
        )

    @property
    def log_significance(self) -> Floats:
        """The log p-value that a threshold tests: the calibrated one, or else the joint one, or else the product."""
        joint = np.where(np.isnan(self.log_pvalues), self.log_independent, self.log_pvalues)
        return np.where(np.isnan(self.log_calibrated), joint, self.log_calibrated)
