"""The columns that `cluster` gives for whole sequences and for windows."""

import math

import numpy as np

from motifstat.analyses.observations import Observer
from motifstat.analyses.ranked import METHOD_NAMES, error_column, warn_of_bounds
from motifstat.analyses.study import MotifColumns
from motifstat.engine.clusters import ClusterJudge, JointVerdicts
from motifstat.engine.null_model import NullModel
from motifstat.messages import log
from motifstat.model.arrays import Flags, Floats, Integers
from motifstat.model.background import Background
from motifstat.model.motif import Motif
from motifstat.model.table import Labels, Lists, Probabilities, Reals, Table, Whole

COLUMNS = (
    *("sequence", "start", "end", "motifs", "counts", "expected", "pvalue", "log10_pvalue"),
    *("independent_pvalue", "calibrated_pvalue", "method", "error"),
)


class JointRows:
    def __init__(self, observer: Observer, motifs: list[Motif], given: Flags) -> None:
        self.observer, self.motifs, self._given = observer, motifs, given
        self._names = MotifColumns(motifs)

    def judge(self, background: Background) -> ClusterJudge:
        return ClusterJudge(NullModel(self.motifs, background, self.observer.counting), self._given)

    def columns(self, counts: Integers, expected: Floats, verdicts: JointVerdicts) -> Table:
        warn_of_bounds(verdicts.pvalues, verdicts.methods, verdicts.errors)
        if np.isnan(verdicts.calibrated).any():
            log.warning("calibrated_pvalue is NA where its table would not fit; there --max-pvalue tests pvalue")
        if np.isnan(verdicts.pvalues).any():
            log.warning("pvalue is NA where it lies below 1e-600; independent_pvalue gives its size")
        conditions = np.where(np.isfinite(verdicts.given), verdicts.given, np.nan)
        return {
            **self._names.all_listed(len(counts)),
            "counts": Lists.of(Whole(counts)),
            "expected": Lists.of(Reals(expected)),
            "pvalue": Probabilities(verdicts.pvalues),
            "log10_pvalue": Reals(verdicts.pvalues / math.log(10)),
            "independent_pvalue": Probabilities(verdicts.independent),
            "calibrated_pvalue": Probabilities(verdicts.calibrated),
            "method": Labels(verdicts.methods, METHOD_NAMES),
            "error": error_column(verdicts.errors),
            "conditional_pvalue": Probabilities(np.minimum(verdicts.pvalues - conditions, 0)),
        }
