"""Files of PWMs. The dialect is told from the content, and all dialects share one reader of numbers.

Read grid.py first. collections.py reads many files as one library. writing.py chooses among the writers,
which stand beside their readers.
"""

import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise, tee

from motifstat.errors import MotifstatError, NoMatrix
from motifstat.io.matrices.grid import Draft, Lines, finish
from motifstat.io.matrices.json_motifs import read_json
from motifstat.io.matrices.meme import read_meme
from motifstat.io.matrices.meme_xml import read_meme_xml
from motifstat.io.matrices.plain import read_plain
from motifstat.io.matrices.sites import read_sites
from motifstat.io.matrices.transfac import read_transfac
from motifstat.io.matrices.universalmotif import read_universalmotif
from motifstat.io.source import NotText, Source
from motifstat.messages import log, quantity, some_of
from motifstat.model.matrix import Matrix

_READERS: dict[str, Callable[[str, Lines], Iterator[Draft]]] = {
    "meme": read_meme,
    "transfac": read_transfac,
    "sites": read_sites,
    "xml": read_meme_xml,
    "json": read_json,
    "universalmotif": read_universalmotif,
}
_HEAD_LINES = 2000  # The dialect is told from this many lines.
_LONGEST_LINE = 1 << 20  # XML and JSON may have longer ones.
_LETTERS_BY_ROW = {"jaspar": True, "letter-rows": True, "position-rows": False, "homer": False}
_MEME = re.compile(r"\s*(MEME version|letter-probability matrix|log-odds matrix)", re.IGNORECASE)
_TRANSFAC = re.compile(r"\s*P[O0](\s+[A-Z]\b){4}", re.IGNORECASE)
_STAMP = re.compile(r"DE\s.*\n\s*0?[01](\s+[\d.]+){4}")  # TRANSFAC without its P0 line
_RNA = re.compile(
    r"""\s*(ALPHABET\s*(=\s*ACGU|.*RNA)|"?U"?[\s,;:|[]+[-\d.]|(\w+[\s,;]+)?A[\s,;]+C[\s,;]+G[\s,;]+U\b)"""
)
_NUMBER_ROW = re.compile(r"""[\s"]*+([A-Za-z]\b)?[\s",;:|[]*+([-+]?[\d.]++(e[-+]?\d+)?[\s",;\]]*+){3,}+[A-Za-z]?\s*""")
_SITE_TITLE = re.compile(r">\S+\s+\S+\s+\d+\s*")
_WORD_AND_FREQUENCY = re.compile(r"[ACGTU]+\s+[\d.]+(e[-+]?\d+)?", re.IGNORECASE)
_SIGNATURES = {
    "xml": re.compile(r"<(!DOCTYPE\s+)?(meme|streme|dreme)\b", re.IGNORECASE),
    "json": re.compile(r'"(pfm|pcm|matrix_id|tf)"'),
    "meme": re.compile(r"^\s*(MOTIF\s|ALPHABET|(letter-probability|log-odds) matrix)"),
}
_LETTERS_ONLY = re.compile(r"\s*[A-Za-z]+\s*")


def read_matrices(
    source: Source, dialect: str | None = None, blocks: Iterator[bytes] | None = None, is_alone: bool = True
) -> list[Matrix]:
    """Return every PWM in a file, or none if it has only headers. Raise NoMatrix if it is not a motif file.

    `is_alone` says that the user named this very file, and not a folder, glob or archive that holds it. Otherwise a
    file that could well be sequences or a background is not read as a matrix.
    """
    early, text = tee(source.text_blocks(blocks, takes_xml=True))
    try:
        head = list(islice(source.lines(early), _HEAD_LINES))
    except NotText as error:
        raise NoMatrix(str(error)) from None
    structured = _xml_or_json(head)
    if not structured and (long := next((number for number, line in head if len(line) > _LONGEST_LINE), None)):
        raise NoMatrix(f"{source.name}, line {long}: so long a line looks like sequences, which go last, without -m")
    recognised = structured or _recognise(head)
    dialect = structured or dialect or recognised
    if not is_alone and _is_other_input(recognised, head):
        raise NoMatrix(f"{source.name}: this looks like sequences or a background, not motifs")
    try:
        if dialect == "sites":
            # The first records are enough to refuse a genome. The last of them may not be whole yet.
            titles = [at for at, (_, line) in enumerate(head) if line.lstrip().startswith(">")]
            next(read_sites(source.name, head[: titles[-1]] if len(titles) > 200 else head), None)
        # All the text is read before it is split into lines, so that a file past the limit is refused quickly.
        return _read(source, dialect, list(source.lines(iter(list(text)))))
    except MotifstatError as error:
        if type(error) is MotifstatError and not _looks_like_motifs(recognised, head):
            raise NoMatrix(str(error)) from None
        raise


def _read(source: Source, dialect: str, lines: Lines) -> list[Matrix]:
    if dialect in _READERS:
        drafts = list(_READERS[dialect](source.name, lines))
    else:
        drafts = list(read_plain(source.name, lines, is_homer=dialect == "homer"))
    for number, draft in enumerate(drafts, 1):
        draft.id = draft.id or (source.stem if len(drafts) == 1 else f"{source.stem}_{number}")
    filled = [draft for draft in drafts if draft.rows]
    if not drafts and any(line.strip() for _, line in lines):
        raise MotifstatError(f"{source.name}: no motif matrix found; for a list of words, use words:{source.path}")
    if filled and not drafts[-1].rows and not drafts[-1].may_be_empty:
        raise drafts[-1].error(f"{drafts[-1].id} has no matrix; is the file cut short?")
    if filled and (empty := [draft.id for draft in drafts if not draft.rows]):
        log.warning(f"{source.name}: skipped {quantity(len(empty), 'header')} without a matrix ({some_of(empty)})")
    is_rna = dialect not in ("xml", "json") and any(_RNA.match(line) for _, line in lines[:_HEAD_LINES])
    for draft in filled:
        draft.is_rna |= is_rna or any(row.letter == "U" for row in draft.rows)
    return finish(filled, _LETTERS_BY_ROW.get(dialect))


def _xml_or_json(lines: Lines) -> str | None:
    start = "".join(line.strip()[:9] for _, line in lines[:50])
    return "xml" if re.match(r"<[?!A-Za-z]", start) else "json" if re.match(r"\[?\{", start) else None


def _looks_like_motifs(dialect: str, lines: Lines) -> bool:
    """Tell whether an unreadable file is a damaged motif file, and not a README, a logo or a table of notes."""
    if dialect == "sites":
        return sum(bool(_SITE_TITLE.fullmatch(line)) for _, line in lines) > 1
    if dialect in _SIGNATURES:
        return any(_SIGNATURES[dialect].search(line) for _, line in lines)
    rows = "".join("1" if _NUMBER_ROW.fullmatch(line) else "0" for _, line in lines if line.strip())
    return dialect in _READERS or "11" in rows


def _is_other_input(dialect: str, lines: Lines) -> bool:
    if dialect == "sites":
        return not _looks_like_motifs(dialect, lines)
    texts = [text for _, line in lines if (text := line.partition("#")[0].strip())]
    return bool(texts) and all(map(_WORD_AND_FREQUENCY.fullmatch, texts))


def _recognise(lines: Lines) -> str:
    texts = [line for _, line in lines if line.strip()]
    if any(line.startswith("motif:") for line in texts) and any(line.startswith("alphabet:") for line in texts):
        return "universalmotif"
    if any(map(_MEME.match, texts)):
        return "meme"
    if any(map(_TRANSFAC.match, texts)) or any(map(_STAMP.match, map("\n".join, pairwise(texts)))):
        return "transfac"
    body = [line for line in texts if not line.lstrip().startswith((">", "#", ";"))]
    if body and len(body) < len(texts) and all(map(_LETTERS_ONLY.fullmatch, body)):
        return "sites"
    return "plain"
