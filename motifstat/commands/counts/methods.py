"""The `method` and `error` columns, and the warnings that go with them."""

from collections.abc import Sequence

import numpy as np

from motifstat.commands.column_values import significance_columns
from motifstat.engine.auto import policy
from motifstat.engine.auto.results import CountPvalues, JointPvalues, Used
from motifstat.messages import log, some_of
from motifstat.model.arrays import Flags, Floats
from motifstat.model.table import Labels, Reals, Table, Vocabulary

METHOD_NAMES = Vocabulary.of(method.name.lower() for method in Used)


def pvalue_columns(pvalues: CountPvalues | JointPvalues) -> Table:
    return {
        **significance_columns(pvalues.log_pvalues),
        "method": Labels(pvalues.methods, METHOD_NAMES),
        "error": Reals(_two_digits(np.expm1(np.where(pvalues.log_errors < 700, pvalues.log_errors, np.nan)))),
    }


def warn_of_accuracy(pvalues: CountPvalues | JointPvalues, ids: Sequence[str] = ()) -> None:
    """Warn of p-values that are bounds, missing or imprecise. `ids` names each row's motif, if it has just one."""

    def among(rows: Flags) -> str:
        return f" ({some_of(dict.fromkeys(ids[row] for row in np.flatnonzero(rows).tolist()))})" if ids else ""

    is_simulated, errors = pvalues.methods == Used.SIMULATE, pvalues.log_errors
    if (bounds := is_simulated & np.isinf(errors)).any():
        log.warning(
            f"no simulated sequence reached some counts{among(bounds)}, so their p-values are upper bounds; "
            "use --method auto"
        )
    if (missing := np.isnan(pvalues.log_pvalues) & (pvalues.methods == Used.SPLITTING)).any():
        log.warning(
            f"some counts{among(missing)} are out of reach, so their p-values are NA; "
            "they may be more than the sequence can hold"
        )
    if (rough := np.isfinite(errors) & policy.breaks_promise(pvalues.log_pvalues, errors)).any():
        remedy = "try --method exact, or sample longer with --method renewal (long sequences) or splitting (repeats)"
        remedy = "raise --samples" if is_simulated[rough].all() else remedy
        log.warning(f"some p-values{among(rough)} are less precise than 25%, as their error shows; {remedy}")


def _two_digits(errors: Floats) -> Floats:
    """Round to two significant digits, which are all that an estimated error has."""
    errors = errors.copy()
    sampled = np.flatnonzero((errors > 1e-300) & (errors < np.inf))
    scale = 10 ** (1 - np.floor(np.log10(errors[sampled])))
    errors[sampled] = np.rint(errors[sampled] * scale) / scale
    return errors
