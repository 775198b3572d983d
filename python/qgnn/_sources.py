"""From arrays, files, NetworkX and GeoPandas to a network. Neither of those packages is imported."""
from __future__ import annotations

import functools
import os
import re
from ctypes import byref
from typing import Any, Hashable, Mapping, Sequence

import numpy as np

from ._arrays import Array, fit, integers, is_series, one_each, reals
from ._errors import InputError
from ._handle import Handle
from ._library import Bool, PETSc, call
from ._network import Network
from ._problem import Rule
from ._ranks import gather, require_same
from ._tables import Table, crs_name, labels


def _name_row(title: str, noun: str, rows: Sequence[Hashable], message: str) -> str:
    """The library counts the rows of a table as features, from 1."""
    return re.sub(rf"^{title}: feature (\d+): (?:(edge \d+ \(from)|)",
                  lambda found: f"{title}: {found[2]}" if found[2] and noun == "edge" else
                  f"{title}: {noun} {rows[int(found[1]) - 1]!r}: {found[2] or ''}", message)


def _configure(handle: Handle, settings: Mapping[str, Any]) -> None:
    """The settings for files are the program's options of the same names, and the library checks them."""
    options = handle.use_options()
    for name, value in settings.items():
        if isinstance(value, Mapping):
            value = ",".join(f"{role}={column}" for role, column in value.items())
        if value is not None:
            call("PetscOptionsSetValue", options, f"-qg_{name}", str(value))
    handle.call("QGraphSetFromOptions", handle.graph)


def from_file(path: Any, vertex_file: Any, comm: Any, **settings: Any) -> Network:
    handle = Handle.create(comm, "Graph.read")
    _configure(handle, settings)
    handle.call("QGraphLoad", handle.graph, os.fsencode(path))
    if vertex_file is not None:
        # Without a rule the library refuses a file that has only columns for one. No duplicate inherits it.
        call("QGraphSetVertexRule", handle.graph, Rule.SOURCE, "0")
        handle.call("QGraphLoadVertices", handle.graph, os.fsencode(vertex_file))
    return Network(handle)


def _position_columns(positions: Any, names: Sequence[Hashable]) -> dict[str, Array]:
    if isinstance(positions, Mapping):
        nowhere = [np.nan] * max(map(np.size, positions.values()), default=2)
        positions = [positions.get(name, nowhere) for name in names]
    elif hasattr(positions, "reindex"):
        positions = positions.reindex(names).to_numpy()
    array = reals(positions, "positions")
    if array.shape not in ((len(names), 2), (len(names), 3)):
        raise InputError(f"positions has the shape {array.shape}, but needs 2 or 3 coordinates for each of the {len(names)} vertices")
    return dict(zip("xyz", array.T))


def _load_graph(handle: Handle, edges: Table, names: Sequence[Hashable], columns: Mapping[Any, Any], ends: Array) -> dict[bytes, Hashable]:
    """Returns the name that each of the library's labels stands for."""
    own = labels(names)
    spelled = gather(handle.comm, own)[0]  # str() may show an address
    reordered = handle.comm.size > 1 and own != spelled and sorted(own) == sorted(spelled)
    require_same(handle.comm, "the graph", ends, np.array([len(own), reordered]))
    vertices = Table("vertices", len(names), columns, ids=spelled)
    tails, heads = (integers(side, "the count of vertices") for side in ends)
    handle.call("QGraphLoadTables", handle.graph, byref(edges.struct), byref(vertices.struct), tails, heads)
    return dict(zip(spelled, names))


def _ends(values: Any, what: str) -> Array:
    if isinstance(values, (list, tuple)) and not all(isinstance(value, (int, np.integer)) for value in values):
        array = np.fromiter(values, object, len(values))  # NumPy would unpack tuples, and make text of a mixture
    else:
        array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"{what} must list a vertex for each edge, but has the shape {array.shape}")
    if array.dtype.kind in "fO":
        missing = values.isna() if hasattr(values, "isna") else [name is None or name != name for name in array]
        if np.any(missing):
            raise InputError(f"{what} has no vertex for edge {np.argmax(missing)}")
    whole = array.dtype.kind in "fu" and np.all((array == np.floor(array)) & (np.abs(array) < 2 ** 53))
    return array.astype(np.int64) if whole else array


def _are_numbers(tails: Array, heads: Array) -> bool:
    """Whether the vertices are 0, 1, ... without a gap."""
    if tails.dtype.kind != "i" or heads.dtype.kind != "i" or min(tails.min(), heads.min()) < 0:
        return False
    used = np.zeros(2 * len(tails), bool)
    try:
        used[tails] = used[heads] = True
    except IndexError:
        return False
    return not used[np.count_nonzero(used):].any()


def _number_ends(tails: Array, heads: Array) -> tuple[list[Hashable], Array]:
    """The distinct names, sorted if they can be, and the positions of the ends among them."""
    ends = tails.tolist() + heads.tolist()
    names = list(dict.fromkeys(ends))
    try:
        names = sorted(names)
    except TypeError:
        pass
    position = dict(zip(names, range(len(names))))
    return names, np.array([position[name] for name in ends]).reshape(2, -1)


def from_arrays(tails: Any, heads: Any, lengths: Any, positions: Any, attributes: Any, comm: Any) -> Network:
    tails, heads = _ends(tails, "tails"), _ends(heads, "heads")
    n = len(tails)
    if len(heads) != n or not n:
        raise InputError(f"there are {n} tails and {len(heads)} heads" if len(heads) != n else "there are no edges")
    lengths = reals(1 if lengths is None else lengths, "lengths")
    lengths = one_each(lengths, n, "lengths", "edges") if lengths.ndim else np.full(n, lengths)
    handle = Handle.create(comm, "Graph", functools.partial(_name_row, "arrays", "edge", range(n)))
    require_same(handle.comm, "the graph", lengths, *(ends for ends in (tails, heads) if ends.dtype.kind == "i"))
    if positions is None and attributes is None and 0 < lengths.min() <= lengths.max() < np.inf and _are_numbers(tails, heads):
        mine, tails, heads = 0 if handle.comm.rank else n, fit(tails, PETSc.IntType), fit(heads, PETSc.IntType)
        call("QGraphSetPartition", handle.graph, Bool(True))
        handle.call("QGraphSetEdges", handle.graph, mine, tails, heads, lengths)
        return Network(handle)
    names, ends = _number_ends(tails, heads)
    _configure(handle, {"twins": "keep", "columns": "length=L", "coordinates": "planar"})
    columns = {"L": lengths} | {key: values for key, values in ({} if attributes is None else attributes).items() if key != "L"}
    places = {} if positions is None else _position_columns(positions, names)
    return Network(handle, range(n), _load_graph(handle, Table("arrays", n, columns), names, places, ends), by_label=False)


def _columns(records: Sequence[Mapping[Any, Any]]) -> dict[Any, Any]:
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: [record.get(key) for record in records] for key in keys}


def _choose_length(length: Any, columns: Mapping[Any, Any], roles: Any) -> dict[str, Any]:
    """The settings for a length that is a column, an expression, a number, or None."""
    if isinstance(roles, str):
        roles = dict(item.partition("=")[::2] for item in roles.split(","))
    is_column = isinstance(length, str) and length in columns
    return {"columns": {"length": length if is_column else "none"} | dict(roles or {}), "length": None if is_column else length}


def from_networkx(G: Any, length: Any, positions: Any, twins: Any, comm: Any, **settings: Any) -> Network:
    if not hasattr(G, "is_multigraph"):
        raise InputError(f"from_networkx() takes a NetworkX graph, not a {type(G).__name__}")
    names = list(G.nodes)
    records = list(G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True))
    rows = [record[:-1] for record in records]
    columns, at_nodes = _columns([record[-1] for record in records]), _columns([G.nodes[name] for name in names])
    geometries, crs = columns.pop("geometry", None), crs_name(G.graph.get("crs"))

    if positions is None and "pos" in at_nodes:
        positions = {name: place for name, place in zip(names, at_nodes.pop("pos")) if place is not None}
    if positions is not None:
        at_nodes = {key: values for key, values in at_nodes.items() if key not in ("x", "y", "z")} | _position_columns(positions, names)
    elif not {"x", "y"} <= at_nodes.keys() and {"lon", "lat"} <= at_nodes.keys():
        at_nodes["x"], at_nodes["y"], crs = at_nodes["lon"], at_nodes["lat"], "EPSG:4326"
    edges = Table("NetworkX", len(rows), columns, crs=crs)
    if geometries:
        edges.draw(geometries, optional=True)

    handle = Handle.create(comm, "Graph.from_networkx", functools.partial(_name_row, "NetworkX", "edge", rows))
    settings |= _choose_length("length" if length is None and "length" in columns else length, columns, None)
    _configure(handle, settings | {"twins": twins or ("merge" if G.is_directed() else "keep")})
    position = dict(zip(names, range(len(names))))
    ends = np.array([[position[row[side]] for row in rows] for side in (0, 1)])
    return Network(handle, rows, _load_graph(handle, edges, names, at_nodes, ends), undirected=not G.is_directed())


def from_geodataframe(frame: Any, length: Any, columns: Any, comm: Any, **settings: Any) -> Network:
    if not hasattr(frame, "geom_type"):
        raise InputError(f"from_geodataframe() takes a GeoDataFrame or GeoSeries with a geometry, not this {type(frame).__name__}")
    rows = frame.index.tolist()
    properties = {} if is_series(frame) else {key: values for key, values in frame.items() if values.dtype.name != "geometry"}
    # osmnx keeps the ends of its edges in the index.
    properties |= {key: frame.index.get_level_values(key) for key in frame.index.names if key is not None and key not in properties}
    table = Table("GeoDataFrame", len(rows), properties, ids=rows, crs=crs_name(frame.crs))
    drawing = table.draw(frame.geometry, optional=False)
    handle = Handle.create(comm, "Graph.from_geodataframe", functools.partial(_name_row, "GeoDataFrame", "row", rows))
    require_same(handle.comm, "the GeoDataFrame", drawing)
    _configure(handle, _choose_length(length, properties, columns) | settings)
    handle.call("QGraphLoadTables", handle.graph, byref(table.struct), None, None, None)
    return Network(handle, rows)
