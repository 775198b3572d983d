"""The package's exceptions and warnings, and the library's messages in Python's terms."""
from __future__ import annotations

import re
import sys
import warnings


class InputError(ValueError):
    """The graph, the problem or a file is at fault. The message is one line that names the cause."""

    __module__ = "qgnn"


class ConvergenceError(RuntimeError):
    """A solver did not converge, or the tolerance was not reached. The message says what to try."""

    __module__ = "qgnn"


class GraphWarning(UserWarning):
    """Something was changed, guessed or passed over."""

    __module__ = "qgnn"


_KEYWORDS = "tol|n|h|element|c|p|f|m|initial|dirichlet|dirichlet_where|alpha|source|twins|coordinates|junctions|snap|layer|format|columns"
_CHOICES = "keep|merge|planar|spatial|geographic|ends|shared|exact|p1|table|adjacency|mtx|gr|swc|geojson|graphml|gdal"
_REWORDINGS = [
    (r"-qg_columns length=(\w+)(?<!none)", r'length="\1"'),
    (r"-qg_columns (\w+=\w+(?:,\w+=\w+)*)", r'columns="\1"'),
    (rf"-qg_(twins|coordinates|junctions|element|format) ({_CHOICES})\b", r'\1="\2"'),
    (r"-qg_length 1\b", "length=1"),
    (r"-qg_assemble -ksp_type", "-ksp_type"),
    (r"-qg_modes\b", "modes()"),
    (r"-qg_point_file\b", "points"),
    (rf"-qg_({_KEYWORDS}|length|vertex_file)\b", r"\1"),
    (r"; give them with QGraphLoadVertices\(\)", "; give it positions, or a vertex_file"),
]


def reword(message: str) -> str:
    """The library names the program's options, which here are keywords."""
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message)
    return message


def warn(message: str) -> None:
    """Warns at the user's line, however deep in the package this is."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "contextlib"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, GraphWarning, stacklevel=level)
