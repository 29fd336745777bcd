"""A motif without its uninformative ends, which may overlap a neighbour's site."""

from typing import NamedTuple

from motifstat.engine.matrices.editing import informative_part, trimmed
from motifstat.engine.matrices.similarity import align, profile
from motifstat.engine.sites.scoring import Scoring
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.pattern import Pattern

_LEAST_BITS = 0.4  # the information that an end column needs to be kept
_PALINDROME = 0.9  # the similarity to its reverse complement, from which a PWM's strands are not told apart


class Core(NamedTuple):
    source: Matrix | Pattern
    trims: tuple[int, int]  # the columns dropped before it and after it
    is_palindrome: bool

    @classmethod
    def of(cls, source: Matrix | Pattern, scoring: Scoring) -> "Core":
        if isinstance(source, Pattern):
            return cls(source, (0, 0), scoring.both_strands and _is_palindrome(source))
        width, columns = len(source.values), profile(source.observed)
        part = informative_part(source, scoring, _LEAST_BITS) or slice(0, width)
        mirror = align(columns, columns[::-1, ::-1], both_strands=False)
        if is_palindrome := scoring.both_strands and mirror.similarity >= _PALINDROME:
            # The core must be symmetric too, so that a site covers the same bases on either strand.
            axis = width + mirror.offset  # column i faces column axis - 1 - i
            start = max(min(part.start, axis - part.stop), mirror.offset, 0)
            part = slice(start, axis - start)
        return cls(trimmed(source, part), (part.start, width - part.stop), is_palindrome)


def _is_palindrome(pattern: Pattern) -> bool:
    forward, reverse = (
        {(shape.deficits.tobytes(), shape.slack, shape.budgets) for shape in shapes}
        for shapes in Motif.of_pattern(pattern).strands(both=True)
    )
    return forward == reverse
