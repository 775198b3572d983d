"""The class Graph: a network, and the jobs that can be run on it."""
from __future__ import annotations

import contextlib
import math
import os
from ctypes import byref, c_char_p, c_double, c_void_p
from typing import Any, Iterator, Mapping, NamedTuple, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _library, _points, _sources
from ._arrays import Array, integer, real, reals
from ._errors import ConvergenceError, InputError, warn
from ._handle import Handle
from ._library import Int, PETSc, adopt, call, view
from ._network import Network
from ._problem import Options, pose, set_signal
from ._result import Modes, Result
from ._watch import count_solves, watched

Path = Union[str, "os.PathLike[str]"]

_MOST_EAGER_VALUES = 100_000  # at the vertices, that a result computes before they are asked for
_MATRIX_FREE = (b"qgnn", b"qgpoly", b"none", b"jacobi", b"ksp", b"composite", b"mat")


class _Ends(NamedTuple):
    min: float
    max: float
    kappa: float


class Spectrum(_Ends):
    """Beside the tuple, `lowest` and `highest` hold the -eps_nev eigenvalues at each end, from the outside in."""

    lowest: Array
    highest: Array


class Condition(NamedTuple):
    schur: Spectrum
    preconditioned: Spectrum


@contextlib.contextmanager
def _solver(handle: Handle, text: str | None) -> Iterator[c_void_p]:
    """The program's solver, with no operator yet. It is destroyed at once, since a result does not need it."""
    options = Options(handle, text)
    ksp = handle.new("KSP")
    call("KSPQGCreate", handle.graph, byref(ksp))
    try:
        if options.given:
            handle.call("KSPSetFromOptions", ksp)
        yield ksp
    finally:
        call("KSPDestroy", byref(ksp))
    options.warn_of_unused()


def _use_schur(handle: Handle, ksp: c_void_p) -> c_void_p:
    """Gives the solver the Schur matrix itself, which a solve does not where an edge resonates, and returns it."""
    S, P, pc, kind = handle.new("Mat"), handle.new("Mat"), c_void_p(), c_char_p()
    handle.call("MatCreateQGSchur", handle.graph, byref(S))
    call("KSPGetPC", ksp, byref(pc))
    call("PCGetType", pc, byref(kind))
    if kind.value not in _MATRIX_FREE:
        handle.call("MatQGSchurCreatePmat", S, byref(P))
    call("KSPSetOperators", ksp, S, P if P else S)
    return S


def _spectrum(ksp: c_void_p, preconditioned: bool, ends: _library.Spectrum) -> Spectrum:
    spectrum, n, values = Spectrum(ends.min, ends.max, ends.kappa), Int(), (c_void_p(), c_void_p())
    call("KSPQGGetExtremeEigenvalues", ksp, _library.Bool(preconditioned), byref(n), *map(byref, values))
    spectrum.lowest, spectrum.highest = (view(end.value, n.value, np.float64).copy() for end in values)
    return spectrum


class Graph:
    """A network of edges with lengths. It never changes: each job takes the whole problem as keywords.

    c, p, f, m, v
        The coefficients of m u_t - (c u')' + (v u)' + p u = f; by default the input's columns c, p and f, or else 1, and v = 0. Each is a
        number, an expression such as "5+x^2", an array with a value for each edge, a dict or Series by the edges' names, or a NumPy
        function of blocks of points, f(x) or f(edge, x). v may also be the fluxes() of another result.
    dirichlet, source, alpha, capacity
        The value of u at vertices, what flows in, a leak alpha u, and what a vertex stores for a unit of u. Each is a dict or Series by
        name, an array with a value for each vertex, or a number or expression for all of them.
    inflow, outflow
        u in the flow that enters at vertices, given like a source; and "open" or "closed", for whether the flow that leaves takes u along.
    dirichlet_where
        An expression such as "degree==1", for the vertices at which a `dirichlet` number or expression holds.
    points
        Sources, leaks, fixed values, masses and probes on the edges: a file, a dict of columns, or a DataFrame or GeoDataFrame.
    point_within, point_layer
        The distance from the network beyond which points are left out, and the layer of a GIS file that has several with points.
    tol, n, h, element
        The error allowed in u over the largest |u|, by default 1e-3; or a fixed mesh of n elements on each edge, or of elements up to h.

    Under mpiexec every rank makes the same calls with the same arguments, and gets the whole answer.
    """

    __module__ = "qgnn"

    def __init__(self, tails: Any, heads: Any, lengths: ArrayLike | None = None, *, positions: Any = None,
                 attributes: Mapping[str, Any] | None = None, comm: Any = None) -> None:
        """Edge e runs from tails[e] to heads[e], and has the length lengths[e], or 1. The vertices are the distinct ends, sorted.

        positions has two or three coordinates for each vertex, as an array or by name. attributes are columns for expressions.
        """
        self._network = _sources.from_arrays(tails, heads, lengths, positions, attributes, comm)

    @classmethod
    def _of(cls, network: Network) -> Graph:
        graph = cls.__new__(cls)
        graph._network = network
        return graph

    @classmethod
    def read(cls, path: Path, *, vertex_file: Path | None = None, format: str | None = None, layer: str | None = None,
             length: str | float | None = None, columns: str | Mapping[str, str] | None = None, twins: str | None = None,
             junctions: str | None = None, snap: float | None = None, coordinates: str | None = None, where: str | None = None,
             morphology: str | None = None, comm: Any = None) -> Graph:
        """Reads any file that the qgnn program does. The keywords are its -qg_ options."""
        return cls._of(_sources.from_file(path, vertex_file, comm, format=format, layer=layer, length=length, columns=columns, twins=twins,
                                          junctions=junctions, snap=snap, coordinates=coordinates, where=where, morphology=morphology))

    @classmethod
    def from_networkx(cls, G: Any, length: str | float | None = None, *, positions: Any = None, twins: str | None = None,
                      coordinates: str | None = None, where: str | None = None, comm: Any = None) -> Graph:
        """Takes any kind of NetworkX graph. Attributes of edges and nodes are columns for expressions.

        length is an attribute, an expression or a number; by default the attribute "length", or else the distance, or else 1.
        positions are by default the nodes' attributes pos, or x and y, or lon and lat. An edge may have a Shapely `geometry`.
        In a directed graph, an edge that repeats another backwards with the same length is merged with it, unless twins="keep".
        where is an expression such as "has(highway)", and keeps only the edges at which it is not 0.
        """
        return cls._of(_sources.from_networkx(G, length, positions, twins, comm, coordinates=coordinates, where=where))

    @classmethod
    def from_geodataframe(cls, frame: Any, length: str | float | None = None, *, columns: str | Mapping[str, str] | None = None,
                          twins: str | None = None, junctions: str | None = None, snap: float | None = None,
                          coordinates: str | None = None, where: str | None = None, comm: Any = None) -> Graph:
        """Takes the lines of a GeoDataFrame or GeoSeries, as read() takes a GIS layer. Edges are named by its index.

        length is a column, an expression or a number; by default the geometry's, in metres for longitude and latitude.
        """
        return cls._of(_sources.from_geodataframe(frame, length, columns, comm, twins=twins, junctions=junctions, snap=snap,
                                                  coordinates=coordinates, where=where))

    @property
    def vertices(self) -> Sequence[Any]:
        """Their names, in the order of every array over the vertices."""
        return self._network.vertices

    @property
    def edges(self) -> Sequence[Any]:
        """Their names, in the order of every array over the edges. edges.index(name) is an edge's number, and takes no search."""
        return self._network.edges

    @property
    def tails(self) -> Array:
        """For each edge, the position in `vertices` of its end at x = 0."""
        return self._network.topology[0]

    @property
    def heads(self) -> Array:
        """Likewise, of its other end."""
        return self._network.topology[1]

    @property
    def lengths(self) -> Array:
        return self._network.topology[2]

    def __repr__(self) -> str:
        return f"<qgnn.Graph of {self._network.nvertices} vertices and {self._network.nedges} edges>"

    @watched
    def locate(self, x: Any, y: ArrayLike | None = None, z: ArrayLike | None = None, *, distances: bool = False) -> tuple[Array, ...]:
        """The nearest places on the network, as (edge, t) for Result.at(); or with `distances` as (edge, t, distance).

        x, y and z are in the network's own system. x alone is a GeoSeries or GeoDataFrame, which is converted from its system.
        A missing point has the edge -1 and a NaN for t, at which a result is NaN.
        """
        found = _points.locate(self._network, x, y, z)
        return found if distances else found[:2]

    @watched
    def save(self, path: Path) -> None:
        """Writes the graph in qgnn's own format, which read() and the program load in parallel."""
        handle = self._network.handle.duplicate()
        handle.call("QGraphSave", handle.graph, os.fsencode(path))

    @watched
    def solve(self, *, options: str | None = None, **problem: Any) -> Result:
        """Solves -(c u')' + p u = f. `options` are PETSc's, such as "-ksp_view"; the class describes the other keywords."""
        handle = pose(self._network, "solve", problem)
        u, verdict = handle.new("Vec"), _library.Verdict()
        with _solver(handle, options) as ksp:
            handle.call("KSPQGSolve", ksp, handle.graph, byref(u), byref(verdict))
        message = handle.describe(verdict.message.decode(errors="replace")) if verdict.message else ""
        if not verdict.converged:
            raise ConvergenceError(message)
        if message:
            warn(message)
        return self._steady(handle, u, verdict.estimate)

    def _steady(self, handle: Handle, u: c_void_p, estimate: float) -> Result:
        result = handle.new("QGResult")
        handle.call("QGResultCreate", handle.graph, u, byref(result))
        return Result(self._network, handle, result, estimate)

    @watched
    def modes(self, count: int = 1, target: float | None = None, *, options: str | None = None, **problem: Any) -> Modes:
        """The lowest eigenpairs of -(c u')' + p u = lambda m u, or those nearest to a target. `options` are SLEPc's."""
        handle = pose(self._network, "modes", problem, idle=["initial"])
        chosen = Options(handle, options)
        modes = Modes(self._network, handle, integer(count, "count"), None if target is None else real(target, "target"))
        chosen.warn_of_unused()
        return modes

    @watched
    def condition(self, *, options: str | None = None, **problem: Any) -> Condition:
        """The `min`, `max` and `kappa` of the spectra of the `schur` matrix and of the `preconditioned` one, without a null space."""
        handle = pose(self._network, "condition", problem)
        spectra, size, nullity = (_library.Spectrum(), _library.Spectrum()), Int(), Int()
        with _solver(handle, options) as ksp:
            S = _use_schur(handle, ksp)
            call("MatGetSize", S, byref(size), None)
            handle.call("MatQGSchurGetNullity", S, byref(nullity))
            if size.value <= nullity.value:
                raise InputError("no vertex is left unknown, so the Schur complement has no eigenvalues")
            handle.call("KSPQGComputeCondition", ksp, *map(byref, spectra))
            found = Condition(_spectrum(ksp, False, spectra[0]), _spectrum(ksp, True, spectra[1]))
        handle.pass_on_warnings()
        if any(np.isnan(spectrum.lowest + spectrum.highest).any() for spectrum in found):
            raise ConvergenceError("not converged: an end of the spectra was not found; try a larger -eps_ncv or -eps_max_it, a looser "
                                   "-eps_tol, or another -eps_type")
        return found

    def _shifted(self, handle: Handle, function: str, *arguments: Any, **shape: bool) -> Result:
        result, estimate = handle.new("QGResult"), c_double()
        count_solves(handle.graph)
        handle.call(function, handle.graph, *arguments, byref(result))
        call("QGResultGetAccuracy", result, None, byref(estimate), None)
        return Result(self._network, handle, result, estimate.value, **shape)

    @watched
    def evolve(self, times: ArrayLike, *, signal: tuple[ArrayLike, ArrayLike] | Path | None = None, **problem: Any) -> Result:
        """Solves m u_t - (c u')' + p u = f at one time or a list. u starts as the coefficient `initial`, or 0, plus the points' masses.

        signal multiplies f, the sources, `inflow` and `dirichlet`. It is a pair (times, values), a Series over numeric times, or a file.
        It is straight between its samples and level beyond them, and a repeated time is a jump.
        """
        listed = _list(times, "times")
        handle = pose(self._network, "evolve", problem, idle=[])
        if signal is not None:
            set_signal(handle, signal)
        # Without a signal, one of several ranks may ask for the vertices alone.
        lazy = listed.size * self._network.nvertices > _MOST_EAGER_VALUES and (signal is not None or handle.comm.size == 1)
        return self._shifted(handle, "QGraphEvolve", listed.size, listed, stacked=listed.ndim > 0, lazy=lazy)

    @watched
    def density(self, sigma: float, points: Any, **problem: Any) -> Result:
        """The heat-kernel density of the points, in mass per length, which on a line is a sum of normal densities of the width sigma."""
        idle = ["c", "p", "f", "m", "initial", "dirichlet", "dirichlet_where", "alpha", "source"]
        handle = pose(self._network, "density", problem | {"points": points}, idle)
        return self._shifted(handle, "QGraphComputeDensity", real(sigma, "sigma"))

    @watched
    def response(self, omega: ArrayLike, **problem: Any) -> Result:
        """The complex amplitude of u at one angular frequency or a list, where f, the sources and `dirichlet` go as exp(i omega t)."""
        listed = _list(omega, "omega")
        return self._shifted(pose(self._network, "response", problem, idle=["initial"]), "QGraphComputeResponse", listed.size, listed,
                             stacked=listed.ndim > 0, is_complex=True)

    @watched
    def power(self, beta: float, **problem: Any) -> Result:
        """u = A^(-beta) f, for A u = -(c u')' + p u. Sources count as part of f."""
        return self._shifted(pose(self._network, "power", problem, ["m", "initial"]), "QGraphSolvePower", real(beta, "beta"))

    def _hand_over(self, handle: Handle, *objects: tuple[str, c_void_p]) -> list[Any]:
        """The first is the matrix, which keeps the problem for recover()."""
        handle.remember_functions()
        handle.pass_on_warnings()
        wrappers = [adopt(kind, pointer) for kind, pointer in objects]
        wrappers[0].setAttr("qgnn", (self._network, handle))
        return wrappers

    def _pose_for_petsc(self, job: str, problem: Mapping[str, Any], idle: Sequence[str]) -> Handle:
        handle = pose(self._network, job, problem, idle)
        PETSc.garbage_cleanup(handle.comm)  # petsc4py only sets dropped matrices aside, and each holds a graph
        return handle

    @watched
    def schur(self, **problem: Any) -> tuple[PETSc.Mat, PETSc.Vec]:
        """The system S u = g on the vertices that are not fixed, as a petsc4py shell matrix and a vector."""
        handle = self._pose_for_petsc("schur", problem, ["m", "capacity", "initial"])
        S, g = handle.new("Mat"), handle.new("Vec")
        handle.call("MatCreateQGSchur", handle.graph, byref(S))
        call("MatCreateVecs", S, None, byref(g))
        handle.call("MatQGSchurGetRHS", S, g)
        matrix, rhs = self._hand_over(handle, ("Mat", S), ("Vec", g))
        return matrix, rhs

    @watched
    def assemble(self, **problem: Any) -> tuple[PETSc.Mat, PETSc.Mat, PETSc.Vec]:
        """The P1 stiffness matrix, mass matrix and load (A, M, b) of petsc4py. The mesh is fixed, by default at n = 64."""
        if problem.get("tol") is not None:
            raise InputError("assemble() needs a fixed mesh: give n or h in place of tol")
        mesh = {"n": 64} if problem.get("n") is None and problem.get("h") is None else {}
        handle = self._pose_for_petsc("assemble", problem | mesh, ["initial", "tol"])
        A, M, b = handle.new("Mat"), handle.new("Mat"), handle.new("Vec")
        handle.call("QGraphAssemble", handle.graph, byref(A), byref(M), byref(b))
        stiffness, mass, load = self._hand_over(handle, ("Mat", A), ("Mat", M), ("Vec", b))
        return stiffness, mass, load

    @watched
    def recover(self, matrix: PETSc.Mat, u: PETSc.Vec) -> Result:
        """Makes a result of your own solution u, for the matrix S of schur() or A of assemble()."""
        kept = matrix.getAttr("qgnn") if isinstance(matrix, PETSc.Mat) and matrix else None
        if kept is None or kept[0] is not self._network:
            raise InputError("the matrix is neither an S of this graph's schur() nor an A of its assemble()")
        if not isinstance(u, PETSc.Vec) or not u or not u.getType() or u.getSize() != matrix.getSize()[0]:
            raise InputError(f"u must be a petsc4py Vec of the matrix's size, {matrix.getSize()[0]}")
        kept[1].check_functions()
        handle = kept[1].share()
        copy = handle.new("Vec")
        call("VecDuplicate", c_void_p(u.handle), byref(copy))
        call("VecCopy", c_void_p(u.handle), copy)
        return self._steady(handle, copy, math.nan)


def _list(values: ArrayLike, what: str) -> Array:
    array = reals(values, what)
    if array.ndim > 1 or not array.size:
        raise InputError(f"{what} must be a number or a list of them, but has the shape {array.shape}")
    return array
