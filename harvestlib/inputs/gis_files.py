"""Opening a GIS file: which layer, in which encoding, and with which key."""

import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import pyogrio
from pyarrow import parquet

from .. import limits
from ..errors import InputError, listing, warn
from . import names

ZIPPED = (".shp", ".gpkg", ".gdb", ".geojson", ".kml")  # what is looked for in an archive, in this order
MAY_HOLD_POLYGONS = re.compile("Polygon|Surface|Unknown|Collection")


def read_polygons(path: Path, layer: str | None, encoding: str | None) -> tuple[gpd.GeoDataFrame, str | None]:
    """The polygons, and their column that holds the file's own key, if it has one."""
    try:
        return (gpd.read_parquet(path), None) if "parquet" in path.suffix else _read(path, layer, encoding)
    except InputError:
        raise
    except (RuntimeError, zipfile.BadZipFile, ValueError, OSError) as error:
        advice = "; name its encoding with --encoding" if isinstance(error, UnicodeError) else ""
        raise InputError(f"{path}: cannot be read as a GIS layer ({error}){advice}") from None


def attribute_tables(path: Path, encoding: str | None) -> Iterator[tuple[str, bool, list[list[Any]]]]:
    """Each table's name, whether it has shapes, and its rows under their header. Those with no shapes come first."""
    address = str(path.resolve())
    try:
        for name, shapes in sorted(pyogrio.list_layers(address).tolist(), key=lambda layer: layer[1] is not None):
            how = {"layer": name, "read_geometry": False, "fid_as_index": True}
            if path.suffix.lower() in (".dbf", ".shp"):
                has_cpg = f"{path.stem}.cpg".lower() in (part.name.lower() for part in path.parent.iterdir())
                frame = _read_shapefile(path, address, how, encoding, has_cpg)
            else:
                frame = pyogrio.read_dataframe(address, **how)
                key = pyogrio.read_info(address, layer=name)["fid_column"]
                if key and key != "fid" and key not in frame:
                    frame[key] = frame.index
            cells = frame.astype(object).where(frame.notna(), None)
            yield name, shapes is not None, [list(frame.columns), *cells.to_numpy().tolist()]
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{path}: its tables cannot be read ({error}); save the one that you need as CSV") from None


def has_only_tables(path: Path) -> bool:
    try:
        if path.suffix.lower() == ".parquet":
            return b"geo" not in (parquet.read_schema(path).metadata or {})
        layers = pyogrio.list_layers(str(path.resolve())).tolist()
    except (RuntimeError, ValueError, OSError):
        return False
    return bool(layers) and all(shapes is None for _, shapes in layers)


def _read(path: Path, layer: str | None, encoding: str | None) -> tuple[gpd.GeoDataFrame, str | None]:
    address = str(path.resolve())
    zipped: list[PurePosixPath] = []
    if path.suffix.lower() in (".zip", ".kmz"):
        with zipfile.ZipFile(path) as archive:
            zipped = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
        member, layer = _member(path, zipped, layer)
        address = f"/vsizip/{{{address}}}/{member}"
    elif "!" in address:  # pyogrio would take what is before it for an archive
        return _read_from_a_copy(path, layer, encoding)

    spatial = [name for name, kind in pyogrio.list_layers(address).tolist() if MAY_HOLD_POLYGONS.search(kind or "")]
    layer = _one_of(path, {name: name for name in spatial}, layer)
    any_encoding = {"encoding": "latin-1"} if ".shp" in address.lower() else {}  # only so that it cannot fail here
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        info = pyogrio.read_info(address, layer=layer, **any_encoding)
    if info["features"] > limits.STANDS:
        raise InputError(f"{path}: {info['features']:,} stands pass the limit of {limits.STANDS:,}; plan by district")

    how: dict[str, Any] = {"layer": layer, "force_2d": True, "on_invalid": "fix", "fid_as_index": True}
    key = info["fid_column"] or None
    if info["driver"] == "ESRI Shapefile":
        beside = [part.name.lower() for part in (*zipped, *path.parent.iterdir())]
        stem = PurePosixPath(address.replace("\\", "/")).stem.lower()
        frame = _read_shapefile(path, address, how, encoding, has_cpg=f"{stem}.cpg" in beside)
    elif info["driver"] == "GeoJSON":
        # Without DATE_AS_STRING, an id such as 2019-03-07 is taken for a date, and rewritten.
        frame = pyogrio.read_dataframe(address, DATE_AS_STRING="YES", **how)
        if key is None and _has_feature_ids(path, frame):
            key = "feature_id"
    else:
        frame = pyogrio.read_dataframe(address, **how)
    if "KML" in info["driver"]:
        frame, key = _tidy_kml(frame, layer, key)
    elif key and key not in frame:
        frame[key] = frame.index
    return frame.rename_axis(None), key


def _member(path: Path, zipped: list[PurePosixPath], layer: str | None) -> tuple[str, str | None]:
    """The file to read in an archive, and the layer to read in that file."""
    parts = [part for entry in zipped for part in (entry, entry.parent)]  # a geodatabase is a folder
    for suffix in ZIPPED:
        members = {part.stem: str(part) for part in parts if part.suffix.lower() == suffix}
        if members:
            break
    if members.get("doc") == "doc.kml" and any(name.startswith("layers/") for name in members.values()):
        del members["doc"]  # in a KMZ that GDAL wrote, it only links to the layers
    if len(members) == 1 and suffix != ".shp":
        return _one_of(path, members, None), layer
    return _one_of(path, members, layer), None  # here each file is a layer


def _tidy_kml(frame: gpd.GeoDataFrame, layer: str, key: str | None) -> tuple[gpd.GeoDataFrame, str | None]:
    """KML has many standard columns, mostly empty. Its names are its key, if they can be."""
    frame = frame.dropna(axis="columns", how="all")
    name = names.find(frame.columns, "name")
    if name and frame[name].is_unique and frame[name].all():
        key = name
    if "id" in frame and frame["id"].astype(str).str.startswith(f"{layer}.").all():  # made up by the writer
        frame = frame.drop(columns="id")
    return frame, key


def _read_shapefile(path: Path, address: str, how: dict[str, Any], stated: str | None, has_cpg: bool) -> Any:
    """A DBF often does not say its encoding. Text that is valid UTF-8 is hardly ever anything else."""
    encodings: list[str | None]  # None is what the file says
    if stated:
        encodings = ["UTF-8", stated]
    elif has_cpg:
        encodings = [None, "cp1252"]
    else:
        encodings = ["UTF-8", None, "cp1252"]
    for encoding in encodings:
        try:
            with warnings.catch_warnings(action="error" if encoding == "UTF-8" else "default", category=RuntimeWarning):
                frame = pyogrio.read_dataframe(address, encoding=encoding, **how)
        except (UnicodeDecodeError, RuntimeWarning):
            if encoding == encodings[-1]:
                raise
            continue
        if encoding != "UTF-8" and not (stated or has_cpg):
            cells = (cell for column in frame.select_dtypes(exclude="number") for cell in frame[column])
            if odd := next((cell for cell in cells if isinstance(cell, str) and not cell.isascii()), None):
                message = f"has no .cpg file to say its encoding, and is read to give {odd!r}. If that is wrong, give"
                warn(f"{path}: {message} --encoding")
        return frame


def _has_feature_ids(path: Path, frame: gpd.GeoDataFrame) -> bool:
    """GDAL counts from 0 where features have no id of their own."""
    if frame.index.tolist() != list(range(len(frame))):
        return True
    return "id" not in frame and bool(re.search(rb'"id"\s*:\s*0\b', path.read_bytes()[:1_000_000]))


def _read_from_a_copy(path: Path, layer: str | None, encoding: str | None) -> tuple[gpd.GeoDataFrame, str | None]:
    """Under a name without an exclamation mark."""
    with tempfile.TemporaryDirectory() as folder:
        for part in path.parent.iterdir():
            if part.stem == path.stem:
                copy = shutil.copytree if part.is_dir() else shutil.copyfile
                copy(part, Path(folder, part.name.replace("!", "_")))
        try:
            return _read(Path(folder, path.name.replace("!", "_")), layer, encoding)
        except InputError as error:
            _, _, cause = str(error).partition(f"{path.suffix}:")  # without the copy's name
            raise InputError(f"{path}:{cause}") from None


def _one_of(path: Path, layers: dict[str, str], layer: str | None) -> str:
    if not layers:
        raise InputError(f"{path}: there is no layer of polygons in it")
    if layer in layers or (layer is None and len(layers) == 1):
        return layers[layer or next(iter(layers))]
    raise InputError(f"{path}: name one of its layers with --layer: {listing(layers)}")
