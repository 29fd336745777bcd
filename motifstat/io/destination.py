"""The files and streams that results go to. A job's files appear together and whole, or not at all."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from itertools import islice
from pathlib import Path
from typing import IO

from motifstat.errors import MotifstatError
from motifstat.io import bgzf
from motifstat.io.source import BGZF_END

STANDARD_OUTPUT = Path("-")
_OTHER_COMPRESSIONS = (".bz2", ".xz", ".zst")
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


class Destination:
    """An open output. Text is first encoded, on any thread, and then written in order."""

    def __init__(self, stream: IO[bytes], name: str, is_bgzf: bool = False) -> None:
        self._stream, self.name, self._is_bgzf = stream, name, is_bgzf
        self.is_continued = False  # whether a later shard will be joined to it
        self._is_empty = True
        self.outlives_reader = False  # whether the job goes on if a pipe's reader, such as head, has left

    def encode(self, text: bytes) -> bytes:
        """Return the bytes to write for this text, compressed if the output is BGZF. Any thread may call it."""
        return bgzf.compressed(text) if self._is_bgzf else text

    def write(self, encoded: bytes) -> None:
        with self.errors():
            self._stream.write(encoded)
        self._is_empty = self._is_empty and not encoded

    @contextmanager
    def errors(self) -> Iterator[None]:
        with suppress(BrokenPipeError) if self.outlives_reader else nullcontext(), _errors(self.name):
            yield

    def finish(self) -> None:
        # tabix treats a file that begins with the end marker as empty, whatever is joined to it.
        if self._is_bgzf and not (self._is_empty and self.is_continued):
            self.write(BGZF_END)

    def write_lines(self, lines: Iterable[str]) -> None:
        lines = iter(lines)
        while text := "".join(islice(lines, 10_000)):
            self.write(self.encode(text.encode(errors="replace")))  # a file's name need not be UTF-8


@contextmanager
def _errors(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MotifstatError(f"cannot write {name}: {error.strerror or error}") from None


@contextmanager
def open_outputs(paths: Mapping[str, Path]) -> Iterator[dict[str, Destination]]:
    """Open a destination for each path, or standard output for `-`. No file is replaced until all are written."""
    with ExitStack() as replacements, ExitStack() as streams:
        yield {name: streams.enter_context(_open(path, replacements)) for name, path in paths.items()}


@contextmanager
def _open(path: Path, replacements: ExitStack) -> Iterator[Destination]:
    """Open one destination. A suffix of .gz gives BGZF; .bz2, .xz and .zst give their own formats."""
    if path == STANDARD_OUTPUT:
        if sys.stdout is None:
            raise MotifstatError("standard output is closed")
        with _errors("standard output"):
            # It needs a buffer of its own, since Python's may be switched off and then writes can fall short.
            standard = open(sys.stdout.fileno(), "wb", closefd=False)  # noqa: SIM115
            yield (destination := Destination(standard, "standard output"))
            with destination.errors():
                standard.close()
        return
    with _errors(str(path)), ExitStack() as stack:
        stream: IO[bytes]
        if (path.exists() and not path.is_file()) or str(path).startswith(_DESCRIPTORS):
            stream = stack.enter_context(path.open("ab"))  # A pipe or a device cannot be replaced.
        else:
            stream = stack.enter_context(replacements.enter_context(_stand_in(path)).open("xb"))
        if path.suffix in _OTHER_COMPRESSIONS:
            from xopen import xopen

            stream = stack.enter_context(xopen(stream, "wb", format=path.suffix[1:], threads=0))
        destination = Destination(stream, str(path), path.suffix in (".gz", ".bgz"))
        yield destination
        destination.finish()


@contextmanager
def _stand_in(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` if all goes well."""
    target = Path(os.path.realpath(path))
    mode = target.stat().st_mode if target.exists() else None
    if mode is not None and not os.access(target, os.W_OK):
        raise PermissionError("Permission denied")
    # It lies beside the target, because only a rename within one file system is atomic.
    partial = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.partial")
    try:
        yield partial
        with _errors(str(path)):
            if mode is not None:
                partial.chmod(stat.S_IMODE(mode))
            partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()


def format_suffix(path: Path) -> str:
    """Return the suffix that names the format, without its dot: bed for sites.bed.gz."""
    suffixes = [suffix for suffix in path.suffixes if suffix not in (".gz", ".bgz", *_OTHER_COMPRESSIONS)]
    return suffixes[-1][1:].lower() if suffixes else ""
