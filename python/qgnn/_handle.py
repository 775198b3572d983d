"""Who owns the library's objects, and when they are destroyed.

Destroying is collective, while Python drops an object on each rank when it pleases. So on several ranks a dropped handle is only marked,
and the next graph or problem on those ranks destroys the ones that all have marked. What is left goes before PETSc is finalised.
"""
from __future__ import annotations

import atexit
import ctypes
from ctypes import byref, c_void_p
from typing import Any, Callable, NamedTuple, NoReturn

import numpy as np

from . import _wording
from ._arrays import Array
from ._errors import InputError, warn
from ._functions import Functions
from ._library import Int, PETSc, call, is_finalized, lock, unwrap_comm, view, wrap_comm
from ._ranks import gather


class _Objects:
    """The C objects of a handle. They outlive it until they can be destroyed."""

    def __init__(self, graph: c_void_p) -> None:
        comm = c_void_p()
        call("PetscObjectGetComm", graph, byref(comm))
        self.comm = wrap_comm(comm)  # PETSc's own duplicate, which lasts as long as the graph
        self.alone = self.comm.size == 1
        self.pointers = [("QGraphDestroy", graph)]
        self.dropped = False
        _alive[self] = None

    def destroy(self) -> None:
        _alive.pop(self, None)
        while self.pointers and not is_finalized():
            destructor, pointer = self.pointers.pop()
            if pointer:
                call(destructor, byref(pointer))

    def drop(self) -> None:
        self.dropped = True
        if self.alone and lock.acquire(blocking=False):
            try:
                self.destroy()
            finally:
                lock.release()
        elif self.alone:
            _waiting.append(self)


_alive: dict[_Objects, None] = {}  # in the order of their creation, which the ranks of a communicator share
_waiting: list[_Objects] = []  # dropped while another thread was in the library


def _collect(comm: Any) -> None:
    """Collective, before each new handle."""
    _refuse_nesting(comm)
    with lock:
        while _waiting:
            _waiting.pop().destroy()
        if comm.size == 1:
            return
        ours = [objects for objects in list(_alive) if not objects.alone and objects.comm == comm]
        for objects, *dropped in zip(ours, *gather(comm, [objects.dropped for objects in ours])):
            if all(dropped):
                objects.destroy()


@atexit.register
def _destroy_all() -> None:
    with lock:
        for objects in reversed(list(_alive)):
            objects.destroy()


def _refuse_nesting(comm: Any) -> None:
    if Functions.running and comm.size > 1:
        raise InputError("each rank calls a coefficient function for its own edges, so that cannot use a graph or result on several ranks")


class Edges(NamedTuple):
    """A rank's edges, in the library's memory. They hold until the graph is set up or destroyed."""

    numbers: Array
    tails: Array
    heads: Array
    lengths: Array


class Handle:
    """A QGraph, with the objects and the functions that belong to it."""

    def __init__(self, graph: c_void_p, functions: Functions, source: str, describe: Callable[[str], str]) -> None:
        self._objects = _Objects(graph)
        self._graph = graph
        self._told: set[bytes] = set()
        self.functions = functions
        self.source = source  # the function that has made the graph
        self.describe = describe  # puts the user's names into a message

    @classmethod
    def create(cls, comm: Any, source: str, describe: Callable[[str], str] = str) -> Handle:
        comm = PETSc.COMM_WORLD if comm is None else PETSc.Comm(comm)
        if not comm:
            raise InputError("the communicator is null")
        _collect(comm)
        graph = c_void_p()
        call("QGraphCreate", c_void_p(unwrap_comm(comm)), byref(graph))
        handle = cls(graph, Functions(), source, describe)
        handle.name_settings(_wording.while_loading(source))
        return handle

    def duplicate(self) -> Handle:
        """For another problem on the same network."""
        _collect(self.comm)
        copy = c_void_p()
        self.call("QGraphDuplicate", self.graph, byref(copy))
        return Handle(copy, Functions(), self.source, self.describe)

    def share(self) -> Handle:
        """For objects on this very graph that have a life of their own."""
        _collect(self.comm)
        call("PetscObjectReference", self.graph)
        shared = Handle(c_void_p(self.graph.value), self.functions, self.source, self.describe)
        shared._told = self._told
        return shared

    def __del__(self) -> None:
        if hasattr(self, "_objects") and self._objects.pointers:
            self._objects.drop()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a graph or result of qgnn lives in C, and cannot be pickled; take its arrays, or save or write it")

    def _check(self) -> None:
        if not self._graph or is_finalized():
            raise RuntimeError("the graph has been destroyed, since PETSc or the interpreter is ending")

    @property
    def graph(self) -> c_void_p:
        self._check()
        return self._graph

    @property
    def comm(self) -> Any:
        self._check()
        return self._objects.comm

    def new(self, kind: str) -> c_void_p:
        """A place for an object, such as a "Vec", that ends with the handle."""
        pointer = c_void_p()
        self._objects.pointers.append((f"{kind}Destroy", pointer))
        return pointer

    def name_settings(self, names: Any) -> None:
        """Gives the library the terms for its messages, as a list from _wording."""
        call("QGraphSetSettingNames", self.graph, names)

    def use_options(self) -> c_void_p:
        """Gives the graph an empty options database, since those of the process are meant for the user's own solvers."""
        options = c_void_p()
        self._objects.pointers.insert(0, ("PetscOptionsDestroy", options))
        call("PetscOptionsCreate", byref(options))
        call("PetscObjectSetOptions", self.graph, options)
        return options

    def call(self, name: str, *arguments: Any) -> None:
        """Collective. A call that may reach the coefficient functions, or fail with a message about the graph."""
        _refuse_nesting(self.comm)
        try:
            if self.functions.all:
                with self.functions.watch(self.comm):
                    call(name, *arguments)
            else:
                call(name, *arguments)
        except InputError as error:
            error.args = (self.describe(str(error)),)
            raise

    def edges(self) -> Edges:
        n, pointers = Int(), [c_void_p() for _ in Edges._fields]
        call("QGraphGetEdges", self.graph, byref(n), *map(byref, pointers))
        return Edges(*(view(pointer.value, n.value, dtype) for pointer, dtype in zip(pointers, [PETSc.IntType] * 3 + [np.float64])))

    def remember_functions(self) -> None:
        """Collective, once a problem has been solved."""
        if self.functions.all:
            edges = self.edges()
            with self.functions.watch(self.comm):
                self.functions.remember(edges.numbers, edges.lengths)

    def check_functions(self) -> None:
        """Collective, before they are called again."""
        _refuse_nesting(self.comm)
        if self.functions.all:
            with self.functions.watch(self.comm):
                self.functions.check()

    def pass_on_warnings(self) -> None:
        """Collective. Every rank warns, since a filter may turn a warning into an exception."""
        n, texts = Int(), ctypes.POINTER(ctypes.c_char_p)()
        call("QGraphGetWarnings", self.graph, byref(n), byref(texts))
        for text in gather(self.comm, texts[:n.value])[0]:
            if text not in self._told:
                self._told.add(text)
                warn(self.describe(text.decode(errors="replace")))
