"""Poses a problem on a duplicate of a network: coefficients, conditions, points, the mesh, and options."""
from __future__ import annotations

import ctypes
import enum
import os
from ctypes import byref, c_void_p
from typing import Any, Collection, Mapping

import numpy as np

from . import _wording
from ._arrays import Array, integer, integers, is_scalar, is_series, one_each, real, reals
from ._errors import InputError, warn
from ._functions import evaluate
from ._handle import Handle
from ._library import Int, PETSc, call
from ._names import Values, backwards
from ._network import Network
from ._points import PATHS, set_points
from ._ranks import require_same

Coefficient = enum.IntEnum("Coefficient", "c p f m initial v", start=0)
Element = enum.IntEnum("Element", "p1 exact", start=0)
Outflow = enum.IntEnum("Outflow", "open closed", start=0)


class Rule(enum.IntEnum):
    DIRICHLET_WHERE = 0
    DIRICHLET = 1
    ALPHA = 2
    SOURCE = 3
    CAPACITY = 4
    INFLOW = 5


_OF_POINTS = ("point_within", "point_layer")
_MESH = ("tol", "n", "h", "element")
_COEFFICIENTS = dict(Coefficient.__members__)
_RULES = {rule.name.lower(): rule for rule in Rule}
_KEYWORDS = (*_COEFFICIENTS, *_RULES, "outflow", "points", *_OF_POINTS, *_MESH)


def _by_name(network: Network, what: str, given: Any) -> Array:
    """A value for each edge, from a mapping whose keys are edges, or the rows that they came from."""
    rows = network.edges if network.rows is None else network.rows
    value_of = dict(given.items())
    if len(value_of) < len(given):
        raise InputError(f"{what} has several values for one name; give an array")
    if network.undirected:
        value_of = {backwards(key): value for key, value in value_of.items() if backwards(key)} | value_of
    sources = rows if network.features is None else [rows[row] for row in network.features.tolist()]
    known = {*rows, *network.edges}
    for key in given.keys():
        if key not in known and not (network.undirected and backwards(key) in known):
            raise InputError(f"{what}: there is no edge {key!r}")
    try:
        return reals([value_of[edge] if edge in value_of else value_of[row] for edge, row in zip(network.edges, sources)], what)
    except KeyError as missing:
        raise InputError(f"{what} has no value for the edge {missing.args[0]!r}") from None


def _per_edge(network: Network, what: str, given: Any) -> Array:
    features, nrows = network.features, len(network.rows or ())
    if is_series(given) and network.by_label and features is not None and given.index.tolist() == network.rows:
        return reals(given, what)[features]
    if isinstance(given, Mapping) or (is_series(given) and network.by_label):
        return one_each(_by_name(network, what, given), network.nedges, what, "edges")
    array = reals(given, what)
    if features is None or array.shape != (nrows,):
        return one_each(array, network.nedges, what, "edges")
    if nrows == network.nedges and np.any(features != np.arange(nrows)):
        raise InputError(f"{what} could follow the rows of the input or the edges of the graph, which differ; give it by name")
    return array[features]


def _flow_of(network: Network, fluxes: Values) -> Any:
    """The fluxes at both ends of each edge, as a flow that is linear between them."""
    if fluxes.names is not network.edges or fluxes.array.shape[1:] != (2,) or np.iscomplexobj(fluxes.array):
        raise InputError("v takes the fluxes() of a steady result on the same graph, or one value for each edge")
    tail, head = fluxes.array.T
    if np.array_equal(tail, head):
        return tail
    slope = (head - tail) / network.topology[2]
    return lambda edge, x: tail[edge] + slope[edge] * x


def _set_coefficient(network: Network, handle: Handle, which: Coefficient, given: Any) -> None:
    if which == Coefficient.v and isinstance(given, Values) and given.array.ndim > 1:
        given = _flow_of(network, given)
    if isinstance(given, str):
        call("QGraphSetCoefficientExpression", handle.graph, which, given)
    elif callable(given):
        call("QGraphSetCoefficientFunction", handle.graph, which, evaluate, handle.functions.add(which.name, given))
    elif not is_scalar(given):
        values = _per_edge(network, which.name, given)
        require_same(handle.comm, which.name, values)
        call("QGraphSetCoefficientArray", handle.graph, which, values if handle.comm.size == 1 else values[handle.edges().numbers])
    else:
        call("QGraphSetCoefficient", handle.graph, which, real(given, which.name))


def _per_vertex(network: Network, rule: Rule, given: Any) -> tuple[Array, Array]:
    """The positions among the names at which a condition is given, and its values. A column of Dirichlet values has NaN elsewhere."""
    what, names = rule.name.lower(), network.vertices
    if isinstance(given, Mapping) or is_series(given):
        keys = list(given.keys())
        found = [names.find(key) for key in keys]
        if None in found:
            raise InputError(f"{what}: there is no vertex {keys[found.index(None)]!r}")
        positions = np.array(found, int)
        values = one_each(given if is_series(given) else list(given.values()), len(keys), what, "vertices")
    else:
        positions, values = np.arange(len(names)), one_each(given, len(names), what, "vertices")
    if rule == Rule.DIRICHLET and not isinstance(given, dict):
        positions, values = positions[~np.isnan(values)], values[~np.isnan(values)]
    for i in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"{what} is {values[i]} at the vertex {names[positions[i]]!r}")
    return positions, values


def _set_condition(network: Network, handle: Handle, rule: Rule, given: Any) -> None:
    what, names = rule.name.lower(), network.vertices
    if isinstance(given, str) or is_scalar(given):
        call("QGraphSetVertexRule", handle.graph, rule, given if isinstance(given, str) else repr(real(given, what)))
        return
    if rule == Rule.DIRICHLET_WHERE:
        raise InputError('dirichlet_where is an expression such as "degree==1"; to fix chosen vertices, give dirichlet a dict')
    positions, values = _per_vertex(network, rule, given)
    numbers = positions if network.numbers is None else network.numbers[positions]
    for i in np.flatnonzero((numbers < 0) & ((values != 0) | (rule == Rule.DIRICHLET)))[:1]:
        raise InputError(f"{what}: the vertex {names[positions[i]]!r} has no edges")
    positions, values, numbers = positions[numbers >= 0], values[numbers >= 0], numbers[numbers >= 0]

    # Names share a vertex where edges of length 0 were contracted.
    vertices, first, slot = np.unique(numbers, return_index=True, return_inverse=True)
    mine, vertices = 0 if handle.comm.rank else len(vertices), integers(vertices, what)
    if rule in (Rule.DIRICHLET, Rule.INFLOW):
        for i in np.flatnonzero(values != values[first][slot])[:1]:
            raise InputError(f"{what} differs at {names[positions[first[slot[i]]]]!r} and {names[positions[i]]!r}, which are one vertex")
        handle.call("QGraphSetDirichlet" if rule == Rule.DIRICHLET else "QGraphSetInflow", handle.graph, mine, vertices, values[first])
    elif rule == Rule.CAPACITY:
        for i in np.flatnonzero(values < 0)[:1]:
            raise InputError(f"capacity is {values[i]} at the vertex {names[positions[i]]!r}, which is below 0")
        handle.call("QGraphSetCapacity", handle.graph, mine, vertices, reals(np.bincount(slot, values), what))
    else:
        sums = reals(np.bincount(slot, values), what)
        handle.call("QGraphSetDelta", handle.graph, mine, vertices, *((sums, None) if rule == Rule.ALPHA else (None, sums)))


def set_signal(handle: Handle, signal: Any) -> None:
    if isinstance(signal, PATHS):
        handle.call("QGraphLoadSignal", handle.graph, os.fsencode(signal))
        return
    if is_series(signal):
        signal = (signal.index, signal)
    if not isinstance(signal, (tuple, list)) or len(signal) != 2:
        raise InputError("signal must be a pair (times, values), a Series over numeric times, or a path")
    times, values = reals(signal[0], "the signal's times"), reals(signal[1], "the signal's values")
    if times.ndim != 1 or times.shape != values.shape or not times.size:
        raise InputError(f"a signal needs a list of times and a value for each, but has the shapes {times.shape} and {values.shape}")
    require_same(handle.comm, "signal", np.concatenate([times, values]))
    handle.call("QGraphSetSignal", handle.graph, times.size, times, values)


def _set_mesh(handle: Handle, tol: Any = None, n: Any = None, h: Any = None, element: Any = None) -> None:
    if sum(value is not None for value in (tol, n, h)) > 1:
        raise InputError("tol, n and h each choose the mesh: give one of them")
    if element is not None and element not in Element.__members__:
        raise InputError(f'element is "p1" or "exact", not {element!r}')
    if n is not None:
        call("QGraphSetElementCount", handle.graph, integer(n, "n"))
    elif h is not None:
        call("QGraphSetElementSize", handle.graph, real(h, "h"))
    elif tol is None or real(tol, "tol") > 0:
        call("QGraphSetTolerance", handle.graph, float(PETSc.DEFAULT) if tol is None else real(tol, "tol"))
    else:
        raise InputError(f"tol is {tol}, but must be positive")
    if element is not None:
        call("QGraphSetElementType", handle.graph, Element[element])


def pose(network: Network, job: str, problem: Mapping[str, Any], idle: Collection[str] = ("m", "capacity", "initial")) -> Handle:
    """Collective. `idle` lists the keywords for which the job has no use."""
    for keyword in problem:
        if keyword not in _KEYWORDS:
            raise TypeError(f"{job}() got an unexpected keyword argument {keyword!r}; a problem has {', '.join(_KEYWORDS)}")
    for keyword in idle:
        if problem.get(keyword) is not None:
            warn(f"{keyword} plays no part in {job}()")
    given = {keyword: value for keyword, value in problem.items() if value is not None and keyword not in idle}
    handle = network.handle.duplicate()
    accepted = tuple(keyword for keyword in _KEYWORDS if keyword not in idle)
    handle.name_settings(_wording.in_job(handle.source, accepted, isinstance(given.get("points", ""), PATHS)))
    _set_mesh(handle, **{keyword: given.get(keyword) for keyword in _MESH})
    for keyword, value in given.items():
        if keyword in _COEFFICIENTS:
            _set_coefficient(network, handle, _COEFFICIENTS[keyword], value)
        elif keyword in _RULES:
            _set_condition(network, handle, _RULES[keyword], value)
        elif keyword == "outflow":
            if not isinstance(value, str) or value not in Outflow.__members__:
                raise InputError(f'outflow is "open" or "closed", not {value!r}')
            call("QGraphSetOutflow", handle.graph, Outflow[value])
        elif keyword == "points":
            set_points(network, handle, value, *map(given.get, _OF_POINTS))
        elif keyword in _OF_POINTS and "points" not in given:
            warn(f"{keyword} plays no part without points")
    return handle


class Options:
    """PETSc's and SLEPc's options for the solvers of one job."""

    def __init__(self, handle: Handle, text: str | None) -> None:
        self.given = bool(text)
        self._database: c_void_p = handle.use_options()
        if text:
            call("PetscOptionsInsertString", self._database, str(text))

    def warn_of_unused(self) -> None:
        if not self.given:
            return
        n, names, values = Int(), ctypes.POINTER(ctypes.c_char_p)(), c_void_p()
        call("PetscOptionsLeftGet", self._database, byref(n), byref(names), byref(values))
        unused = names[:n.value]
        call("PetscOptionsLeftRestore", self._database, byref(n), byref(names), byref(values))
        for name in unused:
            warn(f"the option -{name.decode()} was not used")
