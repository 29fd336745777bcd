"""The files that folders and archives hold, for libraries of motifs and for genomes."""

import io
import os
import weakref
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, NoReturn

from motifstat.errors import MotifstatError
from motifstat.io.source import BLOCK_SIZE, BlockStream, NotText, Source

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}  # An Office file is a zip archive too.
_IN_MEMORY = 1 << 25  # More than this many bytes are unpacked to TMPDIR.
_LEAST_READ = 4096  # zipfile inflates at least this many bytes at once. With LZMA they give 30 MB at most.

_Members = Iterator[tuple[str, int, IO[bytes]]]  # the name, the stated size and the content


def is_archive(head: bytes) -> bool:
    return head.startswith(_ZIP) or head[257:262] == b"ustar"


def files_below(path: str) -> list[str]:
    """Return the files in a folder and its subfolders, sorted and without hidden ones; or else the path itself.

    Links are followed, and a broken one is kept so that reading it fails.
    """
    if not os.path.isdir(path):
        return [path]
    return sorted(file for file in _walk(path) if os.path.isfile(file) or not os.path.exists(file))


def members(
    name: str, head: bytes, blocks: Iterator[bytes], admit: Callable[[int], None] | None = None
) -> list[Source]:
    """Return the files of an archive that are not hidden, sorted by name. `blocks` begins with `head`.

    `admit` is told the size of each file before it is unpacked, and may refuse it.
    """
    import lzma
    import struct
    import tarfile
    import zipfile
    import zlib

    damage = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error, EOFError)
    kind, store, openers = "zip" if head.startswith(_ZIP) else "tar", _Store(name), {}
    try:
        for path, size, file in _zip_members(name, blocks) if kind == "zip" else _tar_members(blocks):
            if admit:
                admit(size)
            if not _is_hidden(path):
                openers[path.removeprefix("./")] = store.add(file, size)
    except (*damage, OSError, ValueError, RuntimeError, OverflowError) as error:
        raise MotifstatError(f"{name}: the {kind} archive cannot be read; is it cut short? ({error})") from None
    return [Source(f"{name}/{path}", opener) for path, opener in sorted(openers.items())]


class _Store:
    """A nameless temporary file. An archive is unpacked into one, since its members may lie in any order."""

    def __init__(self, name: str) -> None:
        import tempfile

        self._name, self.file = name, tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def write(self, block: bytes) -> None:
        try:
            self.file.write(block)
        except OSError as error:
            raise MotifstatError(f"{self._name}: cannot unpack it in TMPDIR ({error.strerror or error})") from None

    def add(self, member: IO[bytes], size: int) -> Callable[[], IO[bytes]]:
        """Keep a member, and return what opens it. Little more than `size` is inflated, even if that size is false."""
        start = self.file.tell()
        while self.file.tell() <= start + size and (block := member.read(_LEAST_READ)):
            self.write(block)
        if self.file.tell() != start + size:
            raise ValueError("a file is not of the size that the archive states")
        return partial(self._open, start, start + size)

    def _open(self, start: int, end: int) -> IO[bytes]:
        def block(at: int) -> bytes:
            self.file.seek(at)
            return self.file.read(min(BLOCK_SIZE, end - at))

        return io.BufferedReader(BlockStream(map(block, range(start, end, BLOCK_SIZE))))


def _zip_members(name: str, blocks: Iterator[bytes]) -> _Members:
    import bz2
    import zipfile

    whole = _Store(name)  # The directory of a zip archive is at its end.
    for block in blocks:
        whole.write(block)
    with zipfile.ZipFile(whole.file) as archive:
        if _OFFICE_MEMBERS & set(archive.namelist()):
            raise NotText(f"{name}: this is an Office file; save it as plain text")
        for member in archive.infolist():
            if member.flag_bits & 1:
                raise MotifstatError(f"{name}: the zip archive needs a password; unpack it first")
            if member.compress_type == zipfile.ZIP_BZIP2:
                # zipfile puts no bound on bzip2, of which a hundred bytes can give gigabytes. So bz2 inflates it.
                packed = zipfile.ZipInfo(member.orig_filename)
                packed.header_offset = member.header_offset
                packed.file_size = packed.compress_size = member.compress_size
                file: IO[bytes] = bz2.BZ2File(archive.open(packed))
            else:
                file = archive.open(member)
            with file:
                if not member.filename.endswith("/"):
                    yield member.filename, member.file_size, file


def _tar_members(blocks: Iterator[bytes]) -> _Members:
    """Yield the files of a tar archive. A link is given as an empty file, so that it is reported as skipped."""
    import tarfile

    stream = io.BufferedReader(BlockStream(blocks))
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            if member.isfile() and (file := archive.extractfile(member)):
                yield member.name, member.size, file
            elif not member.isdir():
                yield member.name, 0, io.BytesIO()
        # tarfile does not notice that an archive is cut between two members.
        if archive.fileobj.tell() - archive.offset < tarfile.BLOCKSIZE or stream.read().strip(b"\0"):
            raise EOFError("it does not end as a tar archive does")


def _is_hidden(name: str) -> bool:
    return any(part == "__MACOSX" or (part.startswith(".") and part not in (".", "..")) for part in name.split("/"))


def _walk(top: str) -> Iterator[str]:
    def refuse(error: OSError) -> NoReturn:
        raise MotifstatError(f"{error.filename}: {error.strerror}")

    seen = set()
    for folder, folders, names in os.walk(top, onerror=refuse, followlinks=True):
        is_new = os.path.realpath(folder) not in seen
        seen.add(os.path.realpath(folder))
        folders[:] = sorted(name for name in folders if is_new and not _is_hidden(name))
        yield from (os.path.join(folder, name) for name in names if is_new and not _is_hidden(name))
