"""Folders, globs and archives of motif files."""

import gzip
import io
import os
import struct
import tarfile
import tracemalloc
import zipfile

import pytest
from test_motif_files import MEME, SHARES, by_letter, by_position
from test_sequence_files import zstd

import motifstat
from motifstat.io.matrices import collections
from motifstat.io.matrices.collections import read_library
from motifstat.model import limits

FILES = {
    "lib/b.pfm": by_letter(line="{1}\n").encode(),
    "lib/a/z.jaspar.gz": gzip.compress(f">A1\n{by_letter()}>A2\n{by_letter()}".encode()),
    "lib/c.meme": f"{MEME}letter-probability matrix:\n{by_position(SHARES)}".encode("utf-16"),
    "lib/.hidden.pfm": by_letter().encode(),
    "lib/.git/x.pfm": by_letter().encode(),
    "lib/__MACOSX/._b.pfm": b"\0\5\x16\7",
}
IDS = ["A1", "A2", "b", "M1"]
OTHER_FILES = {
    "prose": "Version 2\n\n1. Download\n2. Cite\n",
    "prose about MEME": "MEME version 5 made these.\n",
    "markup": '<p align="center"><img src=logo.png></p>\n',
    "a web page": "<!DOCTYPE html><html></html>",
    "a drawing with an entity": '<?xml version="1.0"?><!DOCTYPE svg [<!ENTITY a "b">]><svg/>',
    "a logo": "%!PS-Adobe-3.0\n1 0 0 1\n0 1\n",
    "a picture": "\x89PNG\0\0",
    "other JSON": '{"release": 2}',
    "a template": "{{ title }}\n",
    "annotations": "Motif_ID\tTF\tSpecies\nM1\tAbc\t9606\nM2\tDef\t9606\n",
    "regions": "chr1\t1\t9\nchr1\t3\t9\n",
    "a background": "# order 0\nA 0.3\nC 0.2\nG 0.2\nT 0.3\n",
    "peaks of one length": ">p1\nACGTACGTAA\n>p2\nACGTTCGTAA\n",
    "a header alone": "Pos\tA\tC\tG\tT\n",
    "nothing": "",
}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def tarred(files, **settings):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", **settings) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(f"./{name}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


PACKINGS = {
    "zip": zipped,
    "zip, stored": lambda files: zipped(files, zipfile.ZIP_STORED),
    "zip with bzip2": lambda files: zipped(files, zipfile.ZIP_BZIP2),
    "zip with LZMA": lambda files: zipped(files, zipfile.ZIP_LZMA),
    "tar": lambda files: tarred(files, format=tarfile.GNU_FORMAT),
    "tar.gz": lambda files: gzip.compress(tarred(files)),
    "tar.zst": lambda files: zstd(tarred(files)),
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(files):
    for name, content in files.items():
        os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
        with open(name, "wb") as file:
            file.write(content)


def ids(path):
    return [matrix.id for matrix in read_library(path, None)]


@pytest.mark.parametrize("packing", PACKINGS)
def test_an_archive_is_read_in_the_order_of_its_names(caplog, packing):
    save({"library": PACKINGS[packing](FILES)})
    assert (ids("library"), caplog.text, os.listdir()) == (IDS, "", ["library"])


def test_folders_and_globs(monkeypatch, tmp_path, caplog):
    save(FILES | {"odd[1]/d.pfm": FILES["lib/b.pfm"], "1.zip": zipped(FILES), "2.zip": zipped(FILES)})
    monkeypatch.setenv("HOME", str(tmp_path))
    assert ids("lib") == ids("lib/") == ids("lib/*") == ids("lib/**") == ids("~/li?") == IDS
    assert ids("lib/[bc].*") == IDS[2:]
    assert ids("**/*.gz") == IDS[:2]
    assert ids("odd[1]") == ["d"]
    assert ids("*.zip") == IDS * 2
    assert not caplog.text
    with pytest.raises(motifstat.MotifstatError, match=r"lib/\*\.txt: No such file"):
        motifstat.threshold("lib/*.txt")


def test_links_are_followed_once_and_a_broken_one_is_an_error():
    save(FILES)
    os.mkdir("view")
    os.symlink("../lib", "view/linked")
    os.symlink(".", "view/loop")
    assert ids("view") == IDS
    os.symlink("gone", "view/m.pfm")
    with pytest.raises(motifstat.MotifstatError, match=r"view/m\.pfm: No such file"):
        ids("view")


@pytest.mark.parametrize("kind", OTHER_FILES)
def test_other_files_get_one_warning(caplog, kind):
    files = FILES | dict.fromkeys(["lib/a/x", "lib/y"], OTHER_FILES[kind].encode())
    save(files | {"lib.zip": zipped(files)})
    assert ids("lib") == ids("lib.zip") == IDS
    assert caplog.messages == [f"{name}: skipped 2 files without a matrix (x, y)" for name in ("lib", "lib.zip")]


def test_spreadsheets_and_inner_archives_are_not_opened(caplog):
    sheet = zipped({"[Content_Types].xml": b"<a/>"})
    save(FILES | {"lib/list.xlsx": sheet, "lib/more.tar": tarred({"inner.zip": zipped(FILES)})})
    assert ids("lib") == IDS
    assert "(list.xlsx, inner.zip)" in caplog.text
    with pytest.raises(motifstat.MotifstatError, match="an Office file"):
        ids("lib/list.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">M\n" + by_letter(letters="ACG"), "lib.zip/lib/x, line 4: M has no row T"),
        ('{"matrix_id": "M",\n"pfm": {"A": [1, ', "lib.zip/lib/x, line 2: this looks like JSON"),
        ("<STREME>\n<motifs>", "lib.zip/lib/x, line 2: this looks like XML"),
    ],
)
def test_a_damaged_motif_file_is_not_passed_over(text, message):
    save({"lib.zip": zipped(FILES | {"lib/x": text.encode()})})
    with pytest.raises(motifstat.MotifstatError, match=message):
        ids("lib.zip")


def test_a_library_without_matrices_is_an_error():
    save({"lib/peaks.fa": OTHER_FILES["peaks of one length"].encode(), "empty.zip": zipped({})})
    with pytest.raises(motifstat.MotifstatError, match=r"no file in it holds a matrix .*looks like sequences"):
        motifstat.threshold("lib")
    with pytest.raises(motifstat.MotifstatError, match="no motif matrix"):
        motifstat.threshold("empty.zip")


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_cut_archive_is_refused(packing):
    whole = PACKINGS[packing](FILES)
    # A tar cut between two members lacks only its closing blocks of zeros.
    for size in (1024, 1100) if packing == "tar" else (len(whole) // 2, len(whole) - 9):
        save({"library": whole[:size]})
        with pytest.raises(motifstat.MotifstatError, match="cut short"):
            ids("library")


@pytest.mark.parametrize("packing", PACKINGS)
def test_an_archive_that_swells_is_refused(monkeypatch, packing):
    monkeypatch.setattr(limits, "LIBRARY_BYTES", 1 << 20)
    one, many = {"a": b"#" * (2 << 20)}, {f"{n}": b"#" * (1 << 18) for n in range(5)}
    for files in (one, many, {"a.gz": gzip.compress(one["a"])}):
        save({"library": PACKINGS[packing](FILES | files)})
        with pytest.raises(motifstat.MotifstatError, match="library: it holds more than 1 MB"):
            ids("library")


@pytest.mark.parametrize("end", [b"\n", b"\r"])
def test_empty_lines_count_against_the_limit(end):
    save({"m.gz": gzip.compress(b">M" + end * (collections.LIBRARY_LINES + 1), 1)})
    with pytest.raises(motifstat.MotifstatError, match="more than 5,000,000 lines"):
        ids("m.gz")


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_member_that_understates_its_size_is_not_inflated(method):
    content = bytearray(zipped({"a": bytes(8 << 20)}, method))
    struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, 100)
    save({"lib.zip": content})
    tracemalloc.start()
    try:
        with pytest.raises(motifstat.MotifstatError, match="zip archive cannot be read"):
            ids("lib.zip")
        assert tracemalloc.get_traced_memory()[1] < 6 << 20
    finally:
        tracemalloc.stop()
