"""Points on a graph: from a file, from columns, or from geometries."""
from __future__ import annotations

import os
import re
from ctypes import byref, c_void_p
from typing import Any

import numpy as np

from ._arrays import Array, broadcast, is_scalar, is_series, real, reals
from ._errors import InputError
from ._handle import Handle
from ._library import Int, PETSc, call, view
from ._network import Network
from ._ranks import concatenate
from ._tables import Table, crs_name

PATHS = (str, bytes, os.PathLike)
_FEW = 8  # places that were picked by hand, which may well lie an edge's length beside a small network


def _only_point(row: int, geometry: Any) -> Any:
    if geometry.geom_type == "MultiPoint" and len(geometry.geoms) == 1:
        return geometry.geoms[0]
    raise InputError(f"points: every geometry must be a Point, but that of point {row} is a {geometry.geom_type}")


def _coordinates(geometry: Any) -> dict[str, Array]:
    """Of a GeoSeries. They are NaN where a geometry is missing or empty."""
    present = ~np.asarray(geometry.values.isna() | geometry.values.is_empty)
    single = np.asarray(geometry.geom_type == "Point") & present
    points = geometry if single.all() else geometry[single]
    axes = {axis: np.full(len(geometry), np.nan) for axis in ("xyz" if geometry.has_z.any() else "xy")}
    for axis, values in axes.items():
        values[single] = getattr(points, axis)
    for row in np.flatnonzero(present & ~single):
        for values, value in zip(axes.values(), _only_point(row, geometry.iloc[row]).coords[0]):
            values[row] = value
    return axes


def _ids(points: Any) -> Any:
    """The index of a DataFrame or Series, unless it only counts the rows."""
    if not hasattr(points, "iloc") or np.array_equal(points.index, np.arange(len(points))):
        return None
    return points.index.tolist()


def _point_table(network: Network, points: Any) -> Table:
    if not hasattr(points, "items") or is_series(points) and not hasattr(points, "geometry"):
        raise InputError('points must be a path, or columns such as {"edge": ..., "t": ..., "source": ...} or {"x": ..., "y": ...}')
    columns = {} if is_series(points) else dict(points.items())
    drawn = hasattr(type(points), "geom_type")  # a plain DataFrame may have a column of any name
    if drawn:
        columns = _coordinates(points.geometry) | {
            f"input_{key}" if key in ("x", "y", "z") else key: values for key, values in columns.items() if values.dtype.name != "geometry"}
    lists = {key: values for key, values in columns.items() if not is_scalar(values) and not isinstance(values, str)}
    n = max(map(len, lists.values()), default=1)
    columns = {key: lists[key] if key in lists else [np.asarray(value).item()] * n for key, value in columns.items()}
    if "vertex" in columns:
        columns["vertex"] = [None if name is None or name != name else network.label(name) for name in columns["vertex"]]
    return Table("points", n, columns, ids=_ids(points), crs=crs_name(points.crs) if drawn else None)


def set_points(network: Network, handle: Handle, points: Any, within: Any = None, layer: Any = None) -> None:
    """Collective."""
    if within is not None:
        call("QGraphSetPointWithin", handle.graph, real(within, "point_within"))
    if layer is not None:
        call("QGraphSetPointLayer", handle.graph, str(layer))
    if isinstance(points, PATHS):
        handle.call("QGraphLoadPoints", handle.graph, os.fsencode(points))
        return
    table, describe = _point_table(network, points), handle.describe
    handle.describe = lambda message: re.sub(r"^points: feature (\d+):", lambda m: f"point {int(m[1]) - 1}:", describe(message))
    call("QGraphSetFileColumns", handle.graph, None)
    handle.call("QGraphLoadPointTable", handle.graph, byref(table.struct))


def locate(network: Network, x: Any, y: Any, z: Any) -> tuple[Array, Array, Array]:
    """Collective. The edge, t and distance of each point, in the shape of the coordinates."""
    if y is not None:
        axes = broadcast("the coordinates", reals(x, "x"), reals(y, "y"), *([] if z is None else [reals(z, "z")]))
        shape, points = axes[0].shape, dict(zip("xyz", map(np.ravel, axes)))
    elif hasattr(type(x), "geom_type") and hasattr(x, "crs") and z is None:
        shape, points = (len(x),), x.geometry
    else:
        raise InputError("locate() takes x and y, or else a GeoSeries or GeoDataFrame of points alone")
    handle, n, pointers = network.handle.duplicate(), Int(), (c_void_p(), c_void_p(), c_void_p())
    set_points(network, handle, points)
    call("QGraphGetPoints", handle.graph, None, byref(n), *map(byref, pointers[:2]))
    call("QGraphGetPointDistances", handle.graph, byref(pointers[2]))
    edge, t, distance = (concatenate(handle.comm, view(pointer.value, n.value, dtype).copy()).reshape(shape)
                         for pointer, dtype in zip(pointers, (PETSc.IntType, np.float64, np.float64)))
    if edge.size >= _FEW or not np.all(distance <= network.topology[2].mean()):
        handle.pass_on_warnings()
    return edge, t, distance
