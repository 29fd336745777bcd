"""The set of peaks or genes, or the sets of --by, each with its controls."""

from motifstat import options
from motifstat.commands.peaks import labels
from motifstat.commands.peaks.control_sources import ControlSource
from motifstat.commands.peaks.controls import Controlled, draw_controls
from motifstat.commands.peaks.reading import RawSequences, distinct_sets, require_set
from motifstat.errors import MotifstatError, UsageError
from motifstat.io.tables.sheet import Label
from motifstat.messages import log, some_of
from motifstat.options.given import Given
from motifstat.options.option import Option

_FEWEST_IN_SET = 5


def label_of(given: Given, option: Option[str], is_numeric: bool = False) -> Label | None:
    """Return the column that --by or --along names, if it does."""
    if option not in given or (option is options.BY and given[option] == "file"):
        return None
    if not given.among([options.REGIONS, options.GENES]):
        raise UsageError(f"{option.flag} {given[option]} names a column, so it needs a table of --regions or --genes")
    return Label(option.flag, given[option], is_numeric, given.get(options.DECIMAL))


def controlled_sets(source: ControlSource, by: str | None, command: str, fewest: int, shortest: int) -> Controlled:
    """Read the sets and draw their controls. `command` needs `fewest` sequences, of typically `shortest` bases."""
    raw = RawSequences.read(source.input)
    if not by:
        (sequences,) = distinct_sets([raw], source.test.both_strands)
        require_set(command, sequences, fewest, shortest)
        return draw_controls(source, {"": sequences})
    parts = labels.by_file(raw, source.input) if by == "file" else labels.by_label(raw, by)
    sets = dict(zip(parts, distinct_sets(list(parts.values()), source.test.both_strands)))
    small = {name: sets.pop(name) for name in parts if len(sets[name]) < _FEWEST_IN_SET}
    if not sets:
        raise MotifstatError(
            f"--by {by} gives no set of at least {_FEWEST_IN_SET} sequences ({some_of(small) or 'it has no labels'})"
        )
    if small:
        log.warning(f"skipped the sets with fewer than {_FEWEST_IN_SET} sequences: {some_of(small, 10)}")
    if len(parts) == 1 and not source.is_given:
        raise MotifstatError(
            f"--by {by} gives only the set {next(iter(sets))}, with none to compare it with; give more, or a --control"
        )
    require_set(command, max(sets.values(), key=len), fewest, shortest)
    return draw_controls(source, sets, spare=list(small.values()))
