"""The formats of single cells, which need the extra `cells`: Matrix Market, Cell Ranger's and AnnData's."""

import io
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import IO, Any

from motifstat.errors import MotifstatError, UsageError
from motifstat.io.counts.files import CountFile, numbered_regions, of_peak_type, peaks_among, regions_named
from motifstat.io.regions import read_sheet
from motifstat.io.regions.roles import names_coordinates
from motifstat.io.source import BlockStream, Source
from motifstat.io.tables import Sheet, plain_title
from motifstat.messages import log, some_of
from motifstat.model import limits
from motifstat.model.read_counts import ReadCounts, SampleScores
from motifstat.model.regions import Regions

_RAW_LAYER = "counts"  # where scanpy's and muon's tutorials keep the counts before they normalise X
_TYPE_TITLES = "feature_types", "feature_type", "modality"


def library(name: str, file: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        remedy = "pip install '.[cells]' in motifstat's folder, or pip install anndata threadpoolctl"
        raise UsageError(f"{file} needs {name.partition('.')[0]}, of the extra cells: {remedy}") from None


@contextmanager
def _refusing(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (MotifstatError, MemoryError):
        raise
    except Exception as error:  # anndata's error for a newer format has no narrower public class.
        raise MotifstatError(f"{name}: cannot read it as {kind} ({error})") from None


def read_matrix_market(name: str, text: Iterator[bytes]) -> Any:
    reader, pools = library("scipy.io", name), library("threadpoolctl", name)
    # The reader would otherwise take every core, whatever --threads says.
    with _refusing(name, "Matrix Market"), pools.threadpool_limits(1):
        return reader.mmread(io.BufferedReader(BlockStream(text), 1 << 16))


def read_folder(path: str) -> CountFile:
    """Read Cell Ranger's folder: a matrix, its barcodes, and peaks.bed or features.tsv. Names may have a prefix."""

    def file(*endings: str) -> Source:
        found = [name for name in sorted(os.listdir(path)) if name.removesuffix(".gz").endswith(endings)]
        if len({name.removesuffix(".gz") for name in found}) != 1:
            cause = f"it has several ({some_of(found)})" if found else "it has none"
            wanted = f"a folder such as outs/filtered_peak_bc_matrix, with one {' or '.join(endings)}"
            raise MotifstatError(f"{path}: expected {wanted}; {cause}")
        return Source(os.path.join(path, found[0]))

    def cells_of(source: Source) -> list[list[str]]:
        return [line.split("\t") for _, line in source.lines(longest=limits.TABLE_LINE) if line.strip()]

    matrix, barcodes = file("matrix.mtx"), [cells[0] for cells in cells_of(file("barcodes.tsv"))]
    has_features = any("features.tsv" in name for name in os.listdir(path))
    features = file("features.tsv") if has_features else file("peaks.bed")
    if has_features:
        ids, _, types = zip(*([*cells, "", ""][:3] for cells in cells_of(features) or [[""]]))
        size, regions = len(ids), _peaks(features.name, ids, types if any(types) else ())
    else:
        size, regions = len((sheet := read_sheet(features)).rows), numbered_regions(sheet, {})
    counts = read_matrix_market(matrix.name, matrix.text_blocks()).T
    if counts.shape != (len(barcodes), size):
        raise MotifstatError(
            f"{matrix.name} has {counts.shape[1]:,} rows and {counts.shape[0]:,} columns, but the folder has "
            f"{size:,} features and {len(barcodes):,} barcodes"
        )
    return CountFile(path, counts, regions, barcodes)


def _peaks(name: str, ids: Any, types: Any) -> Regions:
    if (regions := regions_named(name, ids, types)) is None:
        raise MotifstatError(f"{name}: none of its features is a peak such as chr1:100-600 ({some_of(ids)})")
    return regions


def read_hdf5(name: str, file: str | IO[bytes], layer: str | None) -> CountFile:
    h5py = library("h5py", name)
    with (
        _refusing(name, "Cell Ranger's HDF5 or AnnData"),
        h5py.File(file if isinstance(file, str) else io.BytesIO(file.read())) as root,
    ):
        if "obs" in root and "var" in root:
            return _anndata_file(name, root, layer)
        if "matrix/features" not in root:
            raise ValueError(f"it has neither matrix/features nor obs and var, but {some_of(root)}")
        group = root["matrix"]
        ids, types, barcodes = (
            group[key].asstr()[:].tolist() for key in ("features/id", "features/feature_type", "barcodes")
        )
        arrays = group["data"].astype("float32")[:], group["indices"].astype("int32")[:], group["indptr"][:]
        matrix = library("scipy.sparse", name).csr_array(arrays, shape=(len(barcodes), len(ids)))
        return CountFile(name, ReadCounts.of(matrix), _peaks(name, ids, types), barcodes)


def _anndata_file(name: str, root: Any, layer: str | None) -> CountFile:
    """Read only what is needed, since the other layers and the embeddings may be larger than the counts."""
    read = library("anndata.io", name).read_elem
    with warnings.catch_warnings(action="ignore"):  # of files from older versions
        stored = chosen_layer(name, root.get("X"), _layers(root), layer)
        matrix = ReadCounts.of(stored if hasattr(stored, "shape") else read(stored))
        return counts_of_anndata(name, matrix, read(root["obs"]), read(root["var"]))


def _layers(root: Any) -> Mapping[str, Any]:
    """Return the layers by name, unread. Newer files number them, and list their names apart."""
    if (group := root.get("layers")) is None or group.attrs.get("encoding-version") != "0.2.0":
        return group or {}
    return {key: group[f"item_{number}"] for number, key in enumerate(group["keys"].asstr()[:])}


def chosen_layer(name: str, matrix: Any, layers: Mapping[str, Any], layer: str | None) -> Any:
    if layer is None and _RAW_LAYER in layers:
        log.info(f"{name}: the counts are taken from the layer {_RAW_LAYER}; --layer X takes the main matrix")
        return layers[_RAW_LAYER]
    if (found := matrix if layer in (None, "X") else layers.get(layer or "")) is None:
        raise MotifstatError(
            f"{name} has no {layer or 'X'}; its layers, for --layer, are: {some_of(layers, 10) or 'none'}"
        )
    return found


def counts_of_anndata(name: str, matrix: Any, obs: Any, var: Any) -> CountFile:
    ids, titles = list(map(str, var.index)), list(map(str, var.columns))
    types = next((list(map(str, var[title])) for title in _TYPE_TITLES if title in titles), [])
    regions, peaks = regions_named(name, ids, types), of_peak_type(types) if types else range(len(ids))
    if regions is None and peaks and names_coordinates(list(map(plain_title, titles))):
        rows = [[id, *map(str, cells)] for id, cells in zip(ids, var.itertuples(index=False))]
        sheet = Sheet(name, rows, list(range(1, len(rows) + 1)), ["", *titles]).take(peaks)
        regions = peaks_among(sheet, {} if "seqnames" in titles else {"origin": "0"}, len(ids))  # R counts from 1.
    return CountFile(name, matrix, regions, list(map(str, obs.index)), obs)


def anndata_bytes(file: str, scores: SampleScores, obs: Mapping[str, Any], var: Mapping[str, Any]) -> bytes:
    """Return an .h5ad file with the scores as X, and these columns for the samples and the motifs."""
    anndata, pandas, content = library("anndata", file), library("pandas", file), io.BytesIO()
    frames = (
        pandas.DataFrame(columns, pandas.Index(names, dtype=object), dtype=object)
        for columns, names in ((obs, scores.samples), (var, scores.motifs))
    )
    with warnings.catch_warnings(action="ignore"), library("h5py", file).File(content, "w") as root:
        anndata.io.write_elem(root, "/", anndata.AnnData(scores.values, *frames))
    return content.getvalue()
