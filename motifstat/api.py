"""The analyses as functions that return all their rows at once."""

import inspect
import io
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, ParamSpec

from motifstat.commands.counts.cluster import steps as _cluster
from motifstat.commands.counts.cpoisson import steps as _cpoisson
from motifstat.commands.counts.pvalue import steps as _pvalue
from motifstat.commands.counts.structured import steps as _structured
from motifstat.commands.libraries.background import steps as _background
from motifstat.commands.libraries.compare import steps as _compare
from motifstat.commands.libraries.motifs import steps as _motifs
from motifstat.commands.libraries.threshold import steps as _threshold
from motifstat.commands.overwriting import refuse_overwriting
from motifstat.commands.peaks.discover import steps as _discover
from motifstat.commands.peaks.enrich import steps as _enrich
from motifstat.commands.peaks.spacing import steps as _spacing
from motifstat.commands.result import Result
from motifstat.commands.running import Attachments
from motifstat.commands.sites.modules import steps as _modules
from motifstat.commands.sites.scan import steps as _scan
from motifstat.commands.sites.variants import steps as _variants
from motifstat.io.destination import open_outputs
from motifstat.model.rows import Rows
from motifstat.model.table import rows_of
from motifstat.options import checks

Arguments = ParamSpec("Arguments")


def _listed(value: Any) -> Any:
    """Turn an iterator, such as Path.glob gives, into a list, since the check for overwriting would use it up."""
    return list(value) if isinstance(value, Iterator) and not isinstance(value, io.IOBase) else value


def _eager(analysis: Callable[Arguments, Result | Rows]) -> Callable[Arguments, Rows]:
    """Wrap an analysis so that it runs all its tasks, writes its attachments and returns its rows."""

    @wraps(analysis)
    def rows(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Rows:
        listed, named = list(map(_listed, arguments)), {name: _listed(value) for name, value in keywords.items()}
        attachments = Attachments(named)
        outputs = {**attachments.paths, "output": named.get("output") and checks.path("output", named["output"])}
        refuse_overwriting(outputs, [*listed, *(value for name, value in named.items() if name not in outputs)])
        with open_outputs(attachments.paths) as destinations:
            result = analysis(*listed, **named)
            if isinstance(result, Rows):
                return result
            found = Rows(result.columns)
            with result.workers:
                for table in result.workers.map(lambda task: task(), result.tasks):
                    found += rows_of(table, result.columns)
                    attachments.keep(table, result)
                attachments.write(result, destinations)
        return found

    # These two lines let help() and pickle see the public function.
    vars(rows)["__signature__"] = inspect.signature(analysis).replace(return_annotation=Rows)
    rows.__module__ = "motifstat"
    return rows


enrich = _eager(_enrich.enrich)
scan = _eager(_scan.scan)
threshold = _eager(_threshold.threshold)
pvalue = _eager(_pvalue.pvalue)
cluster = _eager(_cluster.cluster)
cpoisson = _eager(_cpoisson.cpoisson)
structured = _eager(_structured.structured)
modules = _eager(_modules.modules)
background = _eager(_background.background)
motifs = _eager(_motifs.motifs)
compare = _eager(_compare.compare)
discover = _eager(_discover.discover)
spacing = _eager(_spacing.spacing)
variants = _eager(_variants.variants)
