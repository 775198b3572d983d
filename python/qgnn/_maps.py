"""Hands a result's lines and values to Matplotlib and GeoPandas, which are imported only here and only when they are needed."""
from __future__ import annotations

import enum
import importlib
from typing import Any, Hashable, NamedTuple

import numpy as np

from ._arrays import Array
from ._errors import InputError

Scale = enum.IntEnum("Scale", "linear log", start=0)

_STEPS_ACROSS = 400  # segments along a line as long as the map is wide; the eye cannot tell shorter ones apart
_MOST_SEGMENTS = 100_000  # beyond the corners of the lines, since Matplotlib draws each one on its own
_LEAST_SHOWN = 1e-6  # of the largest magnitude, on a logarithmic scale
_LEAST_OF_TWO_SIGNS = 1e-3
_MINOR_SIGN = 0.02  # of the largest magnitude: values of the other sign that stay below this get no hue of their own
_LEAST_SQUEEZE = 0.05  # of longitudes, whose true scale is 0 at a pole
_MANY_SEGMENTS = 10_000  # beyond this a map is crowded, and gets thin lines

# As in the library's own pictures
_WARM = ["#c4c2bd", "#f09e34", "#de502a", "#a5164a", "#3a0642"]
_COOL = ["#c4c2bd", "#6cb2d6", "#3082c0", "#18529c", "#062254"]


class Lines(NamedTuple):
    """Edge e runs through the corners start[e]:start[e + 1], which lie at the fractions t of its length."""

    start: Array
    t: Array
    xy: Array
    crs: str | None
    degrees: bool


def scale_named(name: Any) -> Scale:
    if not isinstance(name, str) or name not in Scale.__members__:
        raise InputError(f'scale is "linear" or "log", not {name!r}')
    return Scale[name]


def require(package: str, method: str) -> None:
    try:
        importlib.import_module(package)
    except ImportError as missing:
        raise ImportError(f"{method}() needs the package {package}, which this Python cannot import ({missing})") from missing


def divide(lines: Lines) -> tuple[Array, Array, Array]:
    """Cuts the lines into short straight segments. Returns the edge of each, the fraction at its middle, and its two ends."""
    first = np.delete(np.arange(len(lines.t)), lines.start[1:] - 1)  # the corners at which a straight piece starts
    lengths = np.hypot(*(lines.xy[first + 1] - lines.xy[first]).T)
    step = max(np.ptp(lines.xy, axis=0).max() / _STEPS_ACROSS, lengths.sum() / _MOST_SEGMENTS, np.finfo(float).tiny)
    counts = np.maximum(np.ceil(lengths / step), 1).astype(int)
    corner = np.repeat(first, counts)
    within = np.arange(len(corner)) - np.repeat(np.cumsum(counts) - counts, counts)
    ends = (within[:, None] + [0, 1]) / np.repeat(counts, counts)[:, None]
    segments = lines.xy[corner, None] * (1 - ends[..., None]) + lines.xy[corner + 1, None] * ends[..., None]
    t = lines.t[corner] + ends.mean(axis=1) * (lines.t[corner + 1] - lines.t[corner])
    return np.repeat(np.arange(len(lines.start) - 1), np.diff(lines.start))[corner], t, segments


def _colours(values: Array, scale: Scale) -> dict[str, Any]:
    """The larger a magnitude, the darker its colour."""
    colors = importlib.import_module("matplotlib.colors")
    low, high = values.min(), values.max()
    size = max(-low, high)
    if min(-low, high) > (_LEAST_OF_TWO_SIGNS if scale == Scale.log else _MINOR_SIGN) * size:
        stops, low, high, least = _COOL[:0:-1] + _WARM, -size, size, _LEAST_OF_TWO_SIGNS * size
    else:
        stops, least = _WARM if high == size else _COOL[::-1], max(_LEAST_SHOWN * size, np.abs(values).min())
    if scale == Scale.linear or size == 0:
        norm = colors.Normalize(low, high)
    elif stops is _WARM:
        norm = colors.LogNorm(least, high)
    else:
        norm = colors.SymLogNorm(least, vmin=low, vmax=high, base=10)
    # A logarithmic norm takes 0 for a bad value, which would not be drawn at all.
    return {"cmap": colors.LinearSegmentedColormap.from_list("qgnn", stops).with_extremes(bad=_WARM[0]), "norm": norm}


def draw(ax: Any, lines: Lines, segments: Array, values: Array, label: str | None, scale: Scale, style: dict[str, Any]) -> Any:
    """The largest magnitudes are drawn last, and so lie on top. A label asks for a colour bar."""
    if ax is None:
        ax = importlib.import_module("matplotlib.pyplot").gca()
    order = np.argsort(np.abs(values), kind="stable")
    collection = importlib.import_module("matplotlib.collections").LineCollection(
        segments[order], array=values[order], capstyle="round", linewidths=0.8 if len(values) > _MANY_SEGMENTS else 2,
        **_colours(values, scale))
    if "cmap" in style:
        style = style | {"cmap": importlib.import_module("matplotlib.cm").ScalarMappable(cmap=style["cmap"]).get_cmap()}
        if not style["cmap"].get_bad()[3]:
            style["cmap"] = style["cmap"].with_extremes(bad=style["cmap"](0.0))
    collection.set(**style)
    ax.add_collection(collection)
    ax.autoscale_view()
    latitude = np.radians((lines.xy[:, 1].min() + lines.xy[:, 1].max()) / 2) if lines.degrees else 0
    ax.set_aspect(1 / max(np.cos(latitude), _LEAST_SQUEEZE))
    if label is not None:
        ax.figure.colorbar(collection, ax=ax, label=label, shrink=0.7)
    return collection


def to_frame(lines: Lines, columns: dict[str, Any], names: list[Hashable]) -> Any:
    """Names that are tuples of one length make a MultiIndex, as in osmnx."""
    pandas, line = importlib.import_module("pandas"), importlib.import_module("shapely.geometry").LineString
    levels = {len(name) if isinstance(name, tuple) else 0 for name in names}
    geometry = [line(corners) for corners in np.split(lines.xy, lines.start[1:-1])]
    frame = importlib.import_module("geopandas").GeoDataFrame(columns, geometry=geometry, crs=lines.crs)
    frame.index = pandas.Index(names, tupleize_cols=len(levels) == 1)
    return frame
