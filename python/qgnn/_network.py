"""A network that the library has loaded, and the way from its numbers back to the user's names."""
from __future__ import annotations

import collections
import functools
import re
from ctypes import byref, c_size_t, c_void_p
from typing import Any, Hashable, Sequence

import numpy as np

from . import _wording
from ._arrays import Array, frozen
from ._handle import Handle
from ._library import Allocation, Int, PETSc, call, view
from ._names import Names, spell
from ._ranks import by_number, gather

_INTEGERS = re.compile(rb"(?:(?:0|-?[1-9][0-9]{0,18})\0)*")


class Network:
    """It never changes, and each problem is posed on a duplicate. Only its construction is collective.

    vertices: the names, of which several may share a vertex, and some have none.
    numbers: the library's vertex for each name, or -1; None where that is its position.
    rows: the names of the user's own edges or features, if there are such.
    features: for each edge, the position of its row.
    by_label: whether the index of a Series over the edges holds their names.
    """

    def __init__(self, handle: Handle, rows: Sequence[Hashable] | None = None, labels: dict[bytes, Hashable] | None = None,
                 by_label: bool = True, undirected: bool = False) -> None:
        self.handle, self.rows, self.undirected = handle, rows, undirected
        self.by_label = by_label and rows is not None
        self.labels = None if labels is None else list(labels)
        nvertices, nedges = Int(), Int()
        call("QGraphGetSizes", handle.graph, byref(nvertices), byref(nedges), None)
        self.nvertices, self.nedges = nvertices.value, nedges.value
        self.vertices, self.numbers = self._name_vertices(labels)
        self.features = None if rows is None else self._find_features()
        if handle.comm.size > 1:
            self.topology  # so that one rank may ask alone
        handle.pass_on_warnings()
        handle.name_settings(_wording.once_loaded(handle.source))

    def _name_vertices(self, labels: dict[bytes, Hashable] | None) -> tuple[Names, Array | None]:
        n, size, names, vertex = Int(), c_size_t(), Allocation(), Allocation()
        call("QGraphCreateVertexNames", self.handle.graph, byref(n), byref(size), byref(names), byref(vertex))
        text, numbers = gather(self.handle.comm, (names.array(size.value, np.uint8).tobytes(), vertex.array(n.value, PETSc.IntType)))[0]
        if not text:
            return Names(range(self.nvertices)), None
        found = text.split(b"\0")[:-1]
        if labels is None:
            spelled: list[Hashable] = list(map(int, found)) if _INTEGERS.fullmatch(text) else list(text.decode().split("\0")[:-1])
            return Names(spelled, from_text=True), None if len(found) == self.nvertices else numbers
        number_of = dict(zip(found, numbers.tolist()))
        labels = labels | {label: label.decode() for label in found if label not in labels}  # junctions that the library has added
        self.labels = list(labels)
        return Names(list(labels.values())), np.array([number_of.get(label, -1) for label in labels])

    def _find_features(self) -> Array:
        edges, features = self.handle.edges(), c_void_p()
        call("QGraphGetEdgeFeatures", self.handle.graph, byref(features))
        return by_number(self.handle.comm, edges.numbers, view(features.value, len(edges.numbers), PETSc.IntType).copy())

    @functools.cached_property
    def topology(self) -> tuple[Array, Array, Array]:
        """For each edge, the positions of its ends among the names, and its length."""
        edges = self.handle.edges()
        tails, heads, lengths = (by_number(self.handle.comm, edges.numbers, array.copy()) for array in edges[1:])
        if self.numbers is not None:
            vertices, first_name = np.unique(self.numbers, return_index=True)
            tails, heads = first_name[vertices >= 0][tails], first_name[vertices >= 0][heads]
        return frozen(tails), frozen(heads), frozen(lengths)

    @functools.cached_property
    def edges(self) -> Names:
        """An edge has the name of its row; but if any rows share a name or became several edges, each has (name, count)."""
        if self.rows is None or self.features is None:
            return Names(range(self.nedges))
        names = [self.rows[row] for row in self.features.tolist()]
        if len(set(names)) < len(names):
            counts: collections.Counter[Hashable] = collections.Counter()
            for edge, name in enumerate(names):
                names[edge] = (name, counts[name])
                counts[name] += 1
        return Names(names)

    def at_names(self, by_vertex: Array) -> Array:
        """From a row for each of the library's vertices to one for each name."""
        if self.numbers is None:
            return by_vertex
        values: Array = by_vertex[self.numbers]
        values[self.numbers < 0] = np.nan
        return values

    def label(self, name: Any) -> bytes:
        """How the library spells a vertex."""
        position = self.vertices.find(name)
        return self.labels[position] if self.labels and position is not None else spell(name).encode()
