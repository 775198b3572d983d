"""What Python calls the library's settings, as patterns for QGraphSetSettingNames(). Advice on any other setting is left out."""
from __future__ import annotations

from typing import Iterable

_NUMBERS = ("tol", "n", "h", "snap")


def keywords(names: Iterable[str]) -> dict[str, str]:
    """Settings that are keywords of the same name."""
    patterns = {}
    for name in names:
        patterns |= {name: name, f"{name} *": f"{name}=*" if name in _NUMBERS else f'{name}="*"'}
    return patterns


_LENGTH = {"length 1": "length=1", "length '*'": 'length="*"'} | keywords(["length"])
_LENGTH_COLUMN = {"columns length=*": 'length="*"'}
_POSITIONS = {"vertex_file": "positions"}

# For each way to make a graph
SOURCES = {
    "Graph": {"length 1": "lengths=1"} | _POSITIONS,
    "Graph.read": {"file": "path"} | _LENGTH | keywords(["vertex_file", "format", "layer", "columns", "twins", "junctions", "snap",
                                                         "coordinates"]),
    "Graph.from_networkx": _LENGTH | _LENGTH_COLUMN | _POSITIONS | keywords(["twins", "coordinates"]),
    "Graph.from_geodataframe": _LENGTH | _LENGTH_COLUMN | keywords(["columns", "twins", "junctions", "snap", "coordinates"]),
}


def of_graph(source: str) -> dict[str, str]:
    """Once the graph is made, its keywords are those of an earlier call."""
    return {pattern: f"{name} in {source}()" for pattern, name in SOURCES[source].items()}


def of_job(source: str, accepted: Iterable[str]) -> dict[str, str]:
    """For a job that has a use for these keywords."""
    return of_graph(source) | keywords(accepted) | {"point_file": "points", "modes": "modes()", "assemble *": "*"}
