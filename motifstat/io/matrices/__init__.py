"""Motif matrix files. The dialect is told from the content, and all dialects share one reader of numbers."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from motifstat.errors import MotifstatError
from motifstat.io.matrices.grid import Draft, Lines, finish
from motifstat.io.matrices.meme import read_meme
from motifstat.io.matrices.plain import read_plain
from motifstat.io.matrices.sites import read_sites
from motifstat.io.matrices.transfac import read_transfac
from motifstat.io.source import Source
from motifstat.messages import log, quantity, some_of
from motifstat.model.matrix import Matrix

_READERS: dict[str, Callable[[str, Lines], Iterator[Draft]]] = {
    "meme": read_meme,
    "transfac": read_transfac,
    "sites": read_sites,
}
_LETTERS_BY_ROW = {"jaspar": True, "letter-rows": True, "position-rows": False, "homer": False}
_MEME = re.compile(r"\s*(MEME version|letter-probability matrix|log-odds matrix)", re.IGNORECASE)
_TRANSFAC = re.compile(r"\s*P[O0](\s+[A-Z]\b){4}", re.IGNORECASE)
_LETTERS_ONLY = re.compile(r"\s*[A-Za-z]+\s*")


def read_matrices(source: Source, dialect: str | None = None) -> list[Matrix]:
    """Every matrix in a file; none if it has headers only."""
    stream = source.lines()
    lines = list(islice(stream, 2000))
    dialect = dialect or _recognise(lines)
    if dialect == "sites":
        # Refuses a genome from its first records; the last of them may not be whole yet.
        titles = [at for at, (_, line) in enumerate(lines) if line.lstrip().startswith(">")]
        next(read_sites(source.name, lines[: titles[-1]] if len(titles) > 200 else lines), None)
    lines += stream
    if dialect in _READERS:
        drafts = list(_READERS[dialect](source.name, lines))
    else:
        drafts = list(read_plain(source.name, lines))
    for number, draft in enumerate(drafts, 1):
        draft.id = draft.id or (source.stem if len(drafts) == 1 else f"{source.stem}_{number}")
    filled = [draft for draft in drafts if draft.rows]
    if not drafts and any(line.strip() for _, line in lines):
        raise MotifstatError(f"{source.name}: no motif matrix found; for a list of words, use words:{source.path}")
    if filled and not drafts[-1].rows:
        raise drafts[-1].error(f"{drafts[-1].id} has no matrix; is the file cut short?")
    if filled and (empty := [draft.id for draft in drafts if not draft.rows]):
        log.warning(f"{source.name}: skipped {quantity(len(empty), 'header')} without a matrix ({some_of(empty)})")
    return finish(filled, _LETTERS_BY_ROW.get(dialect))


def _recognise(lines: Lines) -> str:
    texts = [line for _, line in lines if line.strip()]
    if any(map(_MEME.match, texts)):
        return "meme"
    if any(map(_TRANSFAC.match, texts)):
        return "transfac"
    body = [line for line in texts if not line.lstrip().startswith((">", "#", ";"))]
    if body and len(body) < len(texts) and all(map(_LETTERS_ONLY.fullmatch, body)):
        return "sites"
    return "plain"
