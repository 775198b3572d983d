"""What Python calls the library's settings, as patterns for QGraphSetSettingNames(). Advice on any other setting is left out."""
from __future__ import annotations

import ctypes
import functools
from typing import Any, Iterable, Mapping

_NUMBERS = ("tol", "n", "h", "snap", "point_within")


def _keywords(names: Iterable[str]) -> dict[str, str]:
    """Settings that are keywords of the same name."""
    patterns: dict[str, str] = {}
    for name in names:
        patterns |= {name: name, f"{name} *": f"{name}=*" if name in _NUMBERS else f'{name}="*"'}
    return patterns


_LENGTH = {"length 1": "length=1", "length '*'": 'length="*"'} | _keywords(["length"])
_LENGTH_COLUMN = {"columns length=*": 'length="*"'}
_WHERE = {"where": "where", "where '*'": 'where="*"'}
_POSITIONS = {"vertex_file": "positions"}

# For each way to make a graph
SOURCES = {
    "Graph": {"length 1": "lengths=1"} | _POSITIONS,
    "Graph.read": {"file": "path"} | _LENGTH | _WHERE | _keywords(["vertex_file", "format", "layer", "columns", "twins", "junctions",
                                                                   "snap", "coordinates", "morphology"]),
    "Graph.from_networkx": _LENGTH | _LENGTH_COLUMN | _WHERE | _POSITIONS | _keywords(["twins", "coordinates"]),
    "Graph.from_geodataframe": _LENGTH | _LENGTH_COLUMN | _WHERE | _keywords(["columns", "twins", "junctions", "snap", "coordinates"]),
}


def _listed(patterns: Mapping[str, str]) -> Any:
    texts = [text.encode() for pair in patterns.items() for text in pair]
    return (ctypes.c_char_p * (len(texts) + 1))(*texts)


def _of_earlier_call(source: str) -> dict[str, str]:
    return {pattern: f"{name} in {source}()" for pattern, name in SOURCES[source].items()}


@functools.cache
def while_loading(source: str) -> Any:
    return _listed(SOURCES[source])


@functools.cache
def once_loaded(source: str) -> Any:
    return _listed(_of_earlier_call(source))


@functools.cache
def in_job(source: str, accepted: tuple[str, ...], points_from_file: bool) -> Any:
    """For a job that has a use for these keywords. The graph's `columns` apply to points only if they come from a file."""
    earlier = {pattern: name for pattern, name in _of_earlier_call(source).items() if points_from_file or not pattern.startswith("columns")}
    return _listed(earlier | _keywords(accepted) | {"point_file": "points", "modes": "modes()", "assemble *": "*"})
