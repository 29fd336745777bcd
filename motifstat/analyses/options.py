"""The keyword options that the analyses share. Each is the command-line flag of the same name."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar

from motifstat.errors import UsageError

Number = TypeVar("Number", int, float)
Path = str | os.PathLike[str]
Numbers = float | Sequence[float]
# A path or a form such as "jaspar:CTCF"; a Biopython motif; or several of these.
Motifs = Any
# A path, a string of letters, a Biopython Seq or SeqRecord, or a mapping from names to letters; or several of these.
Sequences = Any


class InputOptions(TypedDict, total=False):
    mask_lowercase: bool
    regions: Path
    header_coordinates: bool


class StudyOptions(InputOptions, total=False):
    strand: Literal["both", "forward"]
    background: Path | Numbers
    order: int
    shard: str
    threads: int


class MotifOptions(StudyOptions, total=False):
    select: str | Sequence[str]
    motif_format: str
    jaspar_release: int
    pseudocount: float
    site_pvalue: Numbers
    score: Numbers
    depth: Numbers
    fraction: Numbers
    balanced: bool
    cutoffs: Path | Mapping[str, float]
    keep_best: bool


class MethodOptions(TypedDict, total=False):
    count: Literal["hits", "positions", "clumps", "sequences"]
    method: Literal["auto", "exact", "renewal", "simulate"]
    max_states: int
    samples: int
    seed: int


class QuestionOptions(TypedDict, total=False):
    length: int
    at_least: int | Sequence[int]
    max_pvalue: float


class RankingOptions(QuestionOptions, total=False):
    pool: bool
    qvalue: bool
    distribution: bool


class ThresholdOptions(MotifOptions, MethodOptions, total=False):
    pass


class ClusterOptions(ThresholdOptions, QuestionOptions, total=False):
    pass


class PvalueOptions(ThresholdOptions, RankingOptions, total=False):
    pass


class StructuredOptions(StudyOptions, MethodOptions, RankingOptions, total=False):
    pass


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class Options:
    """Keyword options, checked as they are read. None stands for an option that is not given."""

    def __init__(self, given: Mapping[str, Any], allowed: Any) -> None:
        if unknown := given.keys() - allowed.__optional_keys__:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self._given = {name: value for name, value in given.items() if value is not None and value is not False}

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def get(self, name: str, default: Any = None) -> Any:
        return self._given.get(name, default)

    def whole(self, name: str, default: int, least: int, most: int) -> int:
        return whole_in_range(name, self.get(name, default), least, most)

    def choice(self, name: str, *choices: str) -> str:
        """The first choice is the default."""
        value: str = self.get(name, choices[0])
        if value not in choices:
            raise UsageError(f"{flag(name)} must be one of {', '.join(choices)}, not {value}")
        return value

    def refuse(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            if name in self:
                raise UsageError(f"{flag(name)} {reason}")


def in_range(name: str, value: Number, least: float, most: float) -> Number:
    if not least <= value <= most or not math.isfinite(value):
        bounds = f"from {least:,} to {most:,}" if most < math.inf else f"at least {least:,}"
        raise UsageError(f"{flag(name)} must be {bounds if least > -math.inf else 'finite'}, not {value:,}")
    return value


def whole_in_range(name: str, value: float, least: int, most: int) -> int:
    if in_range(name, value, least, most) != int(value):
        raise UsageError(f"{flag(name)} must be a whole number, not {value}")
    return int(value)


def as_list(value: Any) -> list[Any]:
    """One thing, or any iterable of things, as a list."""
    is_one = isinstance(value, str | os.PathLike) or not isinstance(value, Iterable)
    return [] if value is None else [value] if is_one else list(value)


def one_for_each(name: str, value: Any, wanted: int, things: str) -> list[Any]:
    values = as_list(value)
    if len(values) not in (1, wanted):
        expected = "1 is" if wanted <= 1 else f"1 or {wanted} (one for each {things}) are"
        raise UsageError(f"{flag(name)} has {len(values)} values, but {expected} expected")
    return values * wanted if len(values) == 1 else values
