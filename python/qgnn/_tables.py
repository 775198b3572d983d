"""From columns and geometries to the tables that the library loads."""
from __future__ import annotations

import contextlib
import ctypes
import numbers
import warnings
from typing import Any, Hashable, Iterable, Mapping, Sequence

import numpy as np

from ._arrays import Array, integers, reals
from ._errors import InputError
from ._library import DataColumn, DataTable
from ._names import plain_numbers, spell

_EXACT = 1e15  # whole numbers below this keep all their digits as doubles, also in the output
_LONGEST = 900  # bytes of a name: the library's limit is 1000, and a name that is taken gets a suffix
_SHORTENED = 200  # bytes that are kept of an unfit name, enough to recognise it
_CONFIDENCE = 90  # per cent: PROJ then finds the same system, if under another name


def _text(value: object) -> bytes:
    return spell(value).encode(errors="backslashreplace").replace(b"\0", b"\\0")


def labels(names: Sequence[Hashable]) -> list[bytes]:
    """How files and messages spell the names: as str() does, unless that is unfit or taken."""
    taken: dict[bytes, None] = {}
    with plain_numbers():
        texts = list(map(_text, names))
    for label in texts:
        if not 0 < len(label) <= _LONGEST or label.startswith(b"#"):
            label = b"'%s'" % label[:_SHORTENED].decode(errors="ignore").encode()
        if label in taken:
            label += b"~%d" % len(taken)
        while label in taken:
            label += b"~"
        taken[label] = None
    return list(taken)


def _numbers(values: Any) -> Array | None:
    """The column as numbers, unless it holds something else, or ids too long for a double."""
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    types = set(map(type, values)) - {type(None)} if kind == "O" else set()
    if kind not in "biufO" or not all(issubclass(t, (numbers.Real, np.bool_)) for t in types):
        return None
    array = reals(values, "a column")
    whole = kind in "iu" or (kind == "O" and all(issubclass(t, numbers.Integral) for t in types))
    return None if whole and np.any(np.abs(array) >= _EXACT) else array


def _cell(value: object) -> bytes:
    """In a column of texts. The library still finds the numbers among them."""
    return value if isinstance(value, bytes) else _text(int(value) if isinstance(value, (bool, np.bool_)) else value)


def _texts(values: Any) -> list[bytes | None]:
    missing = values.isna() if hasattr(values, "isna") and not hasattr(values, "levels") else [v is None or v is np.nan for v in values]
    with plain_numbers():
        return [None if absent else _cell(value) for value, absent in zip(values, missing)]


def _parts(geometry: Any) -> list[Array]:
    """The lines of a Shapely geometry. Anything else gives a line without positions, which the library counts in a warning."""
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member)] or [np.empty((0, 2))]
    is_line = getattr(geometry, "geom_type", None) in ("LineString", "LinearRing") and not geometry.is_empty
    # A measure M follows the coordinates, and is no height.
    return [np.asarray(geometry.coords)[:, :3 if geometry.has_z else 2] if is_line else np.empty((0, 2))]


def crs_name(crs: Any) -> str | None:
    """Of a text, an EPSG code or a pyproj.CRS. From the definition in WKT1 the library learns what PROJ knows, without loading GDAL."""
    if crs is None or not hasattr(crs, "to_authority"):
        return f"EPSG:{crs}" if isinstance(crs, numbers.Integral) else str(crs) if crs else None
    authority = crs.to_authority(min_confidence=_CONFIDENCE)
    if authority:
        crs = crs.from_authority(*authority)
    elif crs.is_compound and crs.sub_crs_list[0].to_authority(min_confidence=_CONFIDENCE):
        return crs_name(crs.sub_crs_list[0])
    definition = None
    # WKT1 has no words for some systems, such as those with ellipsoidal heights. pyproj then raises, or in older versions warns.
    with contextlib.suppress(RuntimeError), warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        definition = crs.to_wkt("WKT1_GDAL")
    if not definition and len(crs.axis_info) > 2 and hasattr(crs, "to_2d"):
        return crs_name(crs.to_2d())
    return str(definition or (":".join(authority) if authority else crs.to_wkt()))


class Table:
    """A QGDataTable, and the arrays that it points to."""

    def __init__(self, name: str, nrows: int, columns: Mapping[Any, Any], ids: Any = None, crs: str | None = None) -> None:
        self._arrays: list[Array] = []
        self.struct = DataTable(name=name.encode(), crs=crs.encode() if crs else None, nrows=nrows, ncolumns=len(columns))
        self.struct.columns = (DataColumn * len(columns))(*(self._column(key, values) for key, values in columns.items()))
        if ids is not None:
            self.struct.ids = self._column("id", ids)

    def _address(self, array: Array) -> int:
        self._arrays.append(array)
        return array.ctypes.data

    def _column(self, name: object, values: Any) -> DataColumn:
        nrows = self.struct.nrows
        if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != nrows or getattr(values, "ndim", 1) != 1:
            raise InputError(f"{self.struct.name.decode()}: the column {name} needs one value for each of the {nrows} rows")
        array = _numbers(values)
        if array is not None:
            return DataColumn(_text(name), self._address(array), None)
        return DataColumn(_text(name), None, (ctypes.c_char_p * nrows)(*_texts(values)))

    def draw(self, geometries: Iterable[Any], optional: bool) -> Array:
        """Gives each row its lines, and returns all their positions. If they are optional, a row may have None, or pandas's NaN."""
        rows = [[] if optional and (geometry is None or isinstance(geometry, float)) else _parts(geometry) for geometry in geometries]
        lines = [line for row in rows for line in row]
        first = np.cumsum([0] + [len(line) for line in lines])
        positions = np.full((first[-1], 3), np.nan)
        for line, start in zip(lines, first.tolist()):
            positions[start:start + len(line), :line.shape[1]] = line
        self.struct.firstLine = self._address(integers(np.cumsum([0] + [len(row) for row in rows]), "the count of lines"))
        self.struct.firstPosition = self._address(integers(first, "the count of positions"))
        self.struct.positions = self._address(positions)
        return positions
