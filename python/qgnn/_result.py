"""What a job returns: one or more fields on a graph, which are evaluated where and when they are asked for."""
from __future__ import annotations

import functools
import os
import sys
import tempfile
from ctypes import POINTER, byref, c_char_p, c_double, c_void_p
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _maps
from ._arrays import Array, broadcast, integers, reals
from ._errors import InputError
from ._handle import Handle
from ._library import Allocation, Bool, Int, PETSc, call, view
from ._names import Values
from ._network import Network
from ._ranks import by_number, concatenate, gather
from ._watch import stop_if_asked, watched

_WRITERS = {"edges": "QGResultWrite", "vertices": "QGResultWriteVertices", "fluxes": "QGResultWriteFluxes", "points": "QGResultWritePoints",
            "traces": "QGResultWriteTraces"}
_NODAL_FORMATS = (b".csv", b".vtu", b".pvd", b".svg")


class Budget(NamedTuple):
    enters: float
    decays: float
    leaves: float


class Result:
    """u on a graph. It stays valid whatever becomes of the graph, and a notebook draws it.

    Its arrays have a last axis for the modes, or for a list of times or frequencies, and are complex for a response.

    at_vertices: the values at the vertices, by name; NaN at one without edges.
    estimate: of the error over the largest |u|; NaN on a fixed mesh.
    """

    __module__ = "qgnn"

    def __init__(self, network: Network, handle: Handle, result: c_void_p, estimate: float, stacked: bool = False,
                 is_complex: bool = False, lazy: bool = False) -> None:
        self._network, self._handle, self._result = network, handle, result
        self._stacked, self._complex = stacked, is_complex
        n = Int()
        call("QGResultGetFields", result, byref(n), None)
        self._nfields: int = n.value
        self.estimate = estimate
        if not lazy:
            self.at_vertices = self._at_vertices()
        handle.remember_functions()
        handle.pass_on_warnings()

    def _at_vertices(self) -> Values:
        return Values(self._network.vertices, self._network.at_names(self._shape(self._vertex_values())))

    @functools.cached_property
    @watched
    def at_vertices(self) -> Values:
        """A long list of times leaves them until they are asked for, since they take memory for each time and vertex."""
        return self._at_vertices()

    def _vertex_values(self) -> Array:
        fields = np.empty((self._nfields, self._network.nvertices))
        vector, entries, n = self._handle.new("Vec"), c_void_p(), Int()
        for k, field in enumerate(fields):
            stop_if_asked(self._handle.comm)
            self._handle.call("QGResultCreateVertexValues", self._result, k, byref(vector))
            call("VecGetLocalSize", vector, byref(n))
            call("VecGetArrayRead", vector, byref(entries))
            field[:] = concatenate(self._handle.comm, view(entries.value, n.value, PETSc.ScalarType).real)
            call("VecRestoreArrayRead", vector, byref(entries))
            call("VecDestroy", byref(vector))
        return fields

    def _shape(self, fields: Array) -> Array:
        """The library's first axis runs over the fields, with real and imaginary parts in turn."""
        if self._complex:
            fields = fields[0::2] + 1j * fields[1::2]
        shaped: Array = np.moveaxis(fields, 0, -1) if self._stacked else fields[0]
        return shaped

    def _query(self, name: str, *arguments: Any) -> None:
        self._handle.check_functions()
        self._handle.call(name, self._result, *arguments)
        self._handle.pass_on_warnings()

    @watched
    def at(self, edge: ArrayLike, t: ArrayLike) -> Array:
        """The values at the fractions t of the way along these edges, which go by their positions in graph.edges. Both broadcast."""
        edges, fractions = broadcast("edge and t", integers(edge, "edge"), reals(t, "t"))
        fields = np.empty((self._nfields, *edges.shape))
        self._query("QGResultEvaluate", edges.size, edges, fractions, fields)
        return self._shape(fields)

    @watched
    def at_points(self) -> Array:
        """The values at the problem's points, in their order."""
        n, edge, t = Int(), c_void_p(), c_void_p()
        call("QGraphGetPoints", self._handle.graph, None, byref(n), byref(edge), byref(t))
        fields = np.empty((self._nfields, n.value))
        self._query("QGResultEvaluate", n.value, edge, t, fields)
        return self._shape(concatenate(self._handle.comm, fields))

    @watched
    def fluxes(self) -> Values:
        """-c u' + v u at the tail and at the head of each edge, by its name. A positive flux runs from tail to head."""
        numbers = self._handle.edges().numbers
        ends = np.empty((2, self._nfields, len(numbers)))
        self._query("QGResultComputeFluxes", ends[0], ends[1])
        return Values(self._network.edges, self._shape(by_number(self._handle.comm, numbers, ends).transpose(1, 2, 0)))

    @watched
    def budget(self) -> Budget:
        """For a steady solution: how much enters the network, decays in it and leaves it in unit time."""
        parts = [c_double(), c_double(), c_double()]
        self._query("QGResultComputeBudget", *map(byref, parts))
        return Budget(*(part.value for part in parts))

    def _join_lists(self, start: Array, rows: Array) -> tuple[Array, Array]:
        """Joins what the ranks have listed edge by edge, along the last axis."""
        comm = self._handle.comm
        if comm.size == 1:
            return start, rows
        numbers = self._handle.edges().numbers
        order = np.argsort(concatenate(comm, np.repeat(numbers, np.diff(start))), kind="stable")
        return np.append(0, np.cumsum(by_number(comm, numbers, np.diff(start)))), concatenate(comm, rows)[:, order]

    def _nodal(self, starts: Allocation, values: Allocation, nfields: int) -> tuple[Array, Array]:
        """Takes over what the library has listed at the nodes."""
        start = starts.array(len(self._handle.edges().numbers) + 1, PETSc.IntType)
        return self._join_lists(start, values.array(nfields * int(start[-1]), np.float64).reshape(nfields, start[-1]))

    @watched
    def nodes(self) -> tuple[Array, Array]:
        """The mesh of at_nodes(), as (start, x): edge e has the nodes start[e]:start[e + 1], ends included, at the distances x along it."""
        starts, x = Allocation(), Allocation()
        self._query("QGResultCreateNodalValues", byref(starts), byref(x), None)
        start, fields = self._nodal(starts, x, 1)
        return start, fields[0]

    @watched
    def at_nodes(self) -> Array:
        """The values at all the nodes of the mesh, edge after edge."""
        starts, u = Allocation(), Allocation()
        self._query("QGResultCreateNodalValues", byref(starts), None, byref(u))
        return self._shape(self._nodal(starts, u, self._nfields)[1])

    @watched
    def write(self, path: str | os.PathLike[str], what: Literal["edges", "vertices", "fluxes", "points", "traces"] = "edges", *,
              scale: Literal["linear", "log"] = "linear") -> None:
        """Writes u along the edges as .csv, .vtu, .pvd, .svg, .geojson or .gpkg; or a table of its vertices, fluxes, points or traces.

        scale is that of the colours in a .svg, or of u in a .svg of the traces.
        """
        if what not in _WRITERS:
            raise InputError(f"what is one of {', '.join(_WRITERS)}, not {what!r}")
        if sys.stdout and not sys.stdout.closed:
            sys.stdout.flush()  # the path may lead there
        call("QGraphSetPictureScale", self._handle.graph, _maps.scale_named(scale))
        self._query(_WRITERS[what], os.fsencode(path))
        self._handle.pass_on_warnings()

    def _field_names(self) -> list[str]:
        names = POINTER(c_char_p)()
        call("QGResultGetFields", self._result, None, byref(names))
        return [name.decode() for name in names[:self._nfields]]

    def _lines(self) -> _maps.Lines:
        laid_out, degrees, crs = Bool(), Bool(), c_char_p()
        starts, t, position = Allocation(), Allocation(), Allocation()
        self._handle.call("QGResultCreateLines", self._result, *map(byref, (laid_out, degrees, starts, t, position)))
        start = starts.array(len(self._handle.edges().numbers) + 1, PETSc.IntType)
        n = int(start[-1])
        start, rows = self._join_lists(start, np.vstack([t.array(n, np.float64), position.array(2 * n, np.float64).reshape(n, 2).T]))
        if not laid_out:
            call("QGraphGetCoordinateSystem", self._handle.graph, byref(crs), None)
        system = gather(self._handle.comm, crs.value)[0]
        return _maps.Lines(start, rows[0], rows[1:].T, system.decode() if system else None, bool(degrees))

    @watched
    def plot(self, ax: Any = None, field: str | None = None, *, scale: Literal["linear", "log"] = "linear", colorbar: bool = True,
             **style: Any) -> Any:
        """Draws the network on Matplotlib's axes, by default the current ones, and returns the LineCollection.

        field is a name such as "u2", "im" or "mode3", and by default the first. style goes to the LineCollection: cmap, norm, linewidth.
        """
        names, chosen = self._field_names(), _maps.scale_named(scale)
        if field is not None and field not in names:
            raise InputError(f"field is one of {', '.join(names)}, not {field!r}")
        _maps.require("matplotlib", "plot")
        lines = self._lines()
        edge, t, segments = _maps.divide(lines)
        values = np.empty((self._nfields, len(edge)))
        self._query("QGResultEvaluate", len(edge), integers(edge, "edge"), t, values)
        name = field or names[0]
        return _maps.draw(ax, lines, segments, values[names.index(name)], name if colorbar else None, chosen, style)

    @watched
    def to_geodataframe(self) -> Any:
        """A GeoDataFrame with a line for each edge, indexed by graph.edges. For each field it has the mean and the values at both ends."""
        _maps.require("geopandas", "to_geodataframe")
        numbers, (tails, heads, lengths) = self._handle.edges().numbers, self._network.topology
        means = np.empty((self._nfields, len(numbers)))
        self._query("QGResultComputeMeans", means)
        means, ends = by_number(self._handle.comm, numbers, means), self._network.at_names(self._vertex_values().T)
        vertices = self._network.vertices
        columns: dict[str, Any] = {"from": [vertices[v] for v in tails.tolist()], "to": [vertices[v] for v in heads.tolist()],
                                   "length": lengths}
        for k, name in enumerate(self._field_names()):
            columns |= {name: means[k], f"{name}_from": ends[tails, k], f"{name}_to": ends[heads, k]}
        return _maps.to_frame(self._lines(), columns, list(self._network.edges))

    def _repr_svg_(self) -> str | None:
        if self._handle.comm.size > 1:  # one rank may be asked alone
            return None
        with tempfile.TemporaryDirectory() as folder:
            self.write(Path(folder, "result.svg"))
            return Path(folder, "result.svg").read_text(encoding="utf-8")

    def __repr__(self) -> str:
        values = f"at_vertices={self.at_vertices!r}" if "at_vertices" in vars(self) else f"at {self._nfields} times"
        return f"<qgnn.{type(self).__name__} on {self._network.nedges} edges, {values}>"


class Modes(Result):
    """Eigenfunctions, orthonormal with the weight m. They have no fluxes.

    eigenvalues: ascending, and each as often as it is repeated.
    errors: an estimate of the absolute error of each. `estimate` is the largest of them over the largest |eigenvalue|.
    """

    __module__ = "qgnn"

    def __init__(self, network: Network, handle: Handle, count: int, target: float | None) -> None:
        n, values, vectors, result = Int(), Allocation(), c_void_p(), handle.new("QGResult")
        try:
            handle.call("QGraphComputeModes", handle.graph, count, None if target is None else np.array(target), byref(n), byref(values),
                        byref(vectors))
            handle.call("QGResultCreateModes", handle.graph, n.value, vectors, byref(result))
        finally:
            if vectors:
                call("VecDestroyVecs", n.value, byref(vectors))
        errors, refined = (c_void_p(), c_void_p()), Int()
        call("QGraphGetModeErrors", handle.graph, *map(byref, errors), byref(refined))
        self.eigenvalues = values.array(n.value, np.float64)
        self.errors: Array = np.maximum(*(view(error.value, n.value, np.float64) for error in errors))
        if not refined.value:
            handle.functions.all.clear()  # the modes of a mesh are linear between its nodes
        largest = float(np.abs(self.eigenvalues).max())
        super().__init__(network, handle, result, float(self.errors.max()) / largest if largest else np.nan, stacked=True)

    def _query(self, name: str, *arguments: Any) -> None:
        """The values at the nodes are stored. Only other places, and the means in a GIS file, need the coefficient functions."""
        nodal_file = name == "QGResultWrite" and arguments[0].lower().endswith(_NODAL_FORMATS)
        if nodal_file or name == "QGResultCreateNodalValues":
            self._handle.call(name, self._result, *arguments)
        else:
            super()._query(name, *arguments)
