"""Graphs from arrays, files, NetworkX and GeoPandas, and the names that come back."""
import contextlib
import json
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose
from petsc4py import PETSc

import qgnn

OHM = {"p": 0, "f": 0}


@pytest.fixture
def nx():
    return pytest.importorskip("networkx")


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


@pytest.fixture
def gpd():
    return pytest.importorskip("geopandas")


@pytest.fixture
def shapes():
    return pytest.importorskip("shapely.geometry")


@pytest.mark.parametrize("names", [[0, 1, 2], [1, 2, 3], [-1, 0, 1], [0, 2, 5], [7, 2 ** 40, 2 ** 62], ["A", "NA", "a"], [1, "1", (1, "")],
                                   np.array([0, 1, 2], np.uint8), np.array([0., 1, 2]), np.array(["", "#N/A", "é\n" * 900])])
def test_ends_of_any_kind(names):
    graph = qgnn.Graph(names[:2], names[1:], [1, 3])
    u = graph.solve(dirichlet={names[0]: 0, names[2]: 4}, **OHM)
    assert dict(u.at_vertices) == pytest.approx(dict(zip(names, [0, 1, 4])))
    assert [graph.vertices[v] for v in graph.heads] == list(names[1:]) and graph.edges == [0, 1]


def test_arrays_are_not_kept_or_changed():
    table = np.array([[0, 1, 1], [1, 2, 3]])
    graph = qgnn.Graph(table[:, 0], table[:, 1], table[:, 2])
    assert table.tolist() == [[0, 1, 1], [1, 2, 3]]
    table[:] = 0
    assert_allclose(graph.solve(dirichlet={0: 0, 2: 4}, **OHM).at_vertices, [0, 1, 4])
    assert not graph.lengths.flags.writeable


def test_edges_of_length_zero_share_their_vertex():
    with pytest.warns(qgnn.GraphWarning, match="length 0 were contracted: 1"):
        graph = qgnn.Graph([0, 1, 2], [1, 2, 3], [1, 0, 1], attributes={"k": [1, 5, 3]})
    assert graph.edges == [0, 2] and graph.tails.tolist() == [0, 1]
    for c in "k", [1, 5, 3], [1, 3], {0: 1, 2: 3}:
        assert_allclose(graph.solve(c=c, dirichlet={0: 0, 3: 0}, source={1: 1, 2: 3}, **OHM).at_vertices, [0, 1, 1, 0])
    with pytest.raises(qgnn.InputError, match="differs at 1 and 2, which are one vertex"):
        graph.solve(dirichlet={1: 0, 2: 1})


def test_pandas(pd):
    table = pd.DataFrame({"a": ["x", "y"], "b": pd.Categorical(["y", "z"]), "L": pd.array([1, 3], "Int64"), "k": [2., 6]}, index=[9, 4])
    graph = qgnn.Graph(table.a, table.b, table.L, attributes=table)
    for c in table.k, "k":
        u = graph.solve(c=c, dirichlet=pd.Series({"z": 4, "y": None, "x": 0}, dtype="Float64"), **OHM)
        assert pd.Series(u.at_vertices).to_dict() == pytest.approx({"x": 0, "y": 2, "z": 4})
    with pytest.raises(qgnn.InputError, match="edge 1.*length.*missing"):
        qgnn.Graph(table.a, table.b, pd.array([1, None], "Int64"))
    with pytest.raises(qgnn.InputError, match="heads has no vertex for edge 0"):
        qgnn.Graph(table.a, pd.array([None, "z"], "string"))


def test_files(write):
    path = write("pipes.txt", "one;other;feet\n10;20;1\n20;10;1\n20;30;3\n")
    with pytest.warns(qgnn.GraphWarning, match="merged: 1 of 3"):
        graph = qgnn.Graph.read(path, columns={"from": "one", "to": "other"}, length="2*feet", twins="merge",
                                vertex_file=write("nodes.csv", "vertex,head\n10,0\n20,9\n30,8\n"))
    assert graph.vertices == [10, 20, 30] and graph.lengths.tolist() == [2, 6]
    u = graph.solve(dirichlet_where="degree==1", dirichlet="head", points=write("points.csv", "edge,t\n1,0.5\n"), **OHM)
    assert u.at_vertices[20] == u.at_vertices["20"] == pytest.approx(2) and u.at_points() == pytest.approx([5])


def test_a_file_has_coefficients_and_conditions(write):
    graph = qgnn.Graph.read(write("g.csv", "from,to,length,c,p,f\nå,07,1,2,0,6*x\n"), vertex_file=write("v.csv", "vertex,dirichlet\nå,1\n"))
    assert dict(graph.solve(tol=1e-9).at_vertices) == pytest.approx({"å": 1, "07": 2})
    assert graph.solve(f=0, dirichlet={"å": 5}).at_vertices["07"] == pytest.approx(5)


def test_networkx_multigraph_with_any_names(nx):
    a, b, c = frozenset({1}), (2, "b"), object()
    G = nx.MultiGraph()
    G.add_node("alone")
    G.add_edge(a, b, key="wide", metres=1, **{"pipe width": 3})
    G.add_edge(b, a, key="thin", metres=1, **{"pipe width": "1"})
    G.add_edge(b, c, metres=2, **{"pipe width": np.float32(4), "name": ["x", "y"]})
    G.add_edge(c, c, metres=5, **{"pipe width": True})
    G.nodes[c]["demand"] = 4
    with pytest.warns(qgnn.GraphWarning, match="without edges were left out: 1"):
        graph = qgnn.Graph.from_networkx(G, "metres")
    assert graph.vertices == list(G.nodes) and graph.edges == list(G.edges)
    for width in "pipe_width", [3, 1, 4, 1], {(b, a, "wide"): 3, (a, b, "thin"): 1, (b, c, 0): 4, (c, c, 0): 1}:
        with pytest.warns(qgnn.GraphWarning, match="^source was not applied"):
            u = graph.solve(c=width, dirichlet={a: 0}, source="demand", **OHM)
        assert_allclose(u.at_vertices, [np.nan, 0, 1, 3])
        assert_allclose(u.fluxes()[a, b, "wide"], -3)
    with pytest.raises(KeyError, match=r"'wide'\) is not among the names, but \(frozenset.*'wide'\) is"):
        u.fluxes()[b, a, "wide"]
    with pytest.raises(qgnn.InputError, match="the vertex 'alone' has no edges"):
        graph.solve(source={"alone": 1})


def test_ranks_must_have_the_same_graph(nx, rod):
    rank, size = PETSc.COMM_WORLD.rank, PETSc.COMM_WORLD.size
    for make in (lambda: qgnn.Graph([rank], [rank + 1]), lambda: qgnn.Graph.from_networkx(nx.path_graph("acb" if rank else "abc")),
                 lambda: rod.solve(c=[1, 1, 1 + rank])):
        with pytest.raises(qgnn.InputError, match="differs between the ranks") if size > 1 else contextlib.nullcontext():
            make()


def test_networkx_lengths(nx):
    G = nx.path_graph(3)
    assert qgnn.Graph.from_networkx(G).lengths.tolist() == [1, 1]
    assert qgnn.Graph.from_networkx(G, 2.5).lengths.tolist() == [2.5, 2.5]
    assert qgnn.Graph.from_networkx(nx.Graph([(0, 1, {"length": 2, "geometry": np.nan})])).lengths.tolist() == [2]
    nx.set_edge_attributes(G, 7, "weight")
    with pytest.warns(qgnn.GraphWarning, match='every edge has length 1; say length="weight"'):
        qgnn.Graph.from_networkx(G)
    assert qgnn.Graph.from_networkx(G, "14/weight").lengths.tolist() == [2, 2]
    nx.set_node_attributes(G, {0: (0, 0), 1: (300, 400), 2: (300, 0)}, "pos")
    with pytest.warns(qgnn.GraphWarning, match="measured by their coordinates"):
        assert qgnn.Graph.from_networkx(G).lengths.tolist() == [500, 400]
    G.edges[0, 1]["length"] = 3
    with pytest.raises(qgnn.InputError, match=r"^NetworkX: edge \(1, 2\): the length 'length' is missing here$"):
        qgnn.Graph.from_networkx(G)
    with pytest.raises(qgnn.InputError, match="lenght"):
        qgnn.Graph.from_networkx(G, "lenght")
    for empty in nx.Graph(), nx.empty_graph(3):
        with pytest.raises(qgnn.InputError, match="there are no edges"):
            qgnn.Graph.from_networkx(empty)


def test_streets_as_osmnx_has_them(nx, shapes, folder):
    a, b, c = 2 ** 33, 2 ** 33 + 1, 5
    bend, loop = [(8, 53), (8.001, 53.002), (8.002, 53)], [(8.004, 53), (8.005, 53), (8.005, 53.001), (8.004, 53)]
    G = nx.MultiDiGraph(crs="epsg:4326")
    G.add_nodes_from([(a, {"x": 8, "y": 53}), (b, {"x": 8.002, "y": 53}), (c, {"x": 8.004, "y": 53})])
    for tail, head, length, line in (a, b, 460, bend), (b, a, 460, bend[::-1]), (c, c, 300, loop), (c, c, 300, loop[::-1]):
        G.add_edge(tail, head, length=length, geometry=shapes.LineString(line), name="Am Wall", oneway=False)
    G.add_edge(c, b, length=134, oneway=True)
    with pytest.warns(qgnn.GraphWarning, match="were merged: 2 of 5"):
        graph = qgnn.Graph.from_networkx(G)
    assert graph.edges == [(a, b, 0), (c, c, 0), (c, b, 0)]
    u = graph.solve(p=0, dirichlet={a: 0}, c=dict.fromkeys(G.edges, 2))
    assert u.fluxes()[a, b, 0][0] == pytest.approx(-894)
    assert_allclose(graph.locate(8.001, 53.003), (0, 0.5), atol=1e-6)
    u.write("streets.geojson")
    feature = json.loads((folder / "streets.geojson").read_text())["features"][0]
    assert feature["properties"]["name"] == "Am Wall" and len(feature["geometry"]["coordinates"]) == 3
    assert len(qgnn.Graph.from_networkx(G, twins="keep").edges) == 5


@pytest.fixture
def mains(gpd, shapes):
    lines = [shapes.LineString([(0, 0), (100, 0), (400, 0)]), shapes.LineString([(100, 0), (100, 200)])]
    frame = gpd.GeoDataFrame({"k": [2, 1], "label": ["main", None]}, geometry=lines, index=["m", "s"], crs=32632)
    return frame.set_geometry(frame.translate(5e5, 5.9e6))


def test_geodataframe(mains, folder):
    with pytest.warns(qgnn.GraphWarning, match='junctions="shared"'):
        assert qgnn.Graph.from_geodataframe(mains).edges == ["m", "s"]
    graph = qgnn.Graph.from_geodataframe(mains, junctions="shared")
    assert graph.edges == [("m", 0), ("m", 1), ("s", 0)] and graph.lengths.tolist() == [100, 300, 200]
    for c in "k", mains.k, mains.k[::-1], [2, 1], [2, 2, 1], {"m": 2, ("s", 0): 1}:
        u = graph.solve(c=c, dirichlet={graph.tails[0]: 0}, source={graph.heads[2]: 1}, **OHM)
        assert_allclose(u.at([0, 1, 2], 1), [50, 50, 250])
    u.write("mains.geojson")
    written = json.loads((folder / "mains.geojson").read_text())
    assert [feature["properties"]["feature_id"] for feature in written["features"]] == ["m", "m", "s"]
    assert "32632" in written["crs"]["properties"]["name"]
    with pytest.raises(qgnn.InputError, match="^GeoDataFrame: row 's': edge 2 .*c = 0 is not positive"):
        graph.solve(c="k-1")


def test_a_geoseries_will_do_but_no_other_table(mains, pd):
    assert qgnn.Graph.from_geodataframe(mains.geometry, junctions="shared").lengths.tolist() == [100, 300, 200]
    for load in qgnn.Graph.from_geodataframe, qgnn.Graph.from_networkx:
        with pytest.raises(qgnn.InputError, match="takes a .* DataFrame$"):
            load(pd.DataFrame({"k": [1]}))


def test_a_weight_is_told_of_either_way(nx, write):
    G = nx.Graph([("a", "b", {"weight": 5}), ("b", "c", {"weight": 7})])
    with pytest.warns(qgnn.GraphWarning, match='weight was not taken for the length, so every edge has length 1; say length="weight"'):
        assert qgnn.Graph.from_networkx(G).lengths.tolist() == [1, 1]
    path = write("G.graphml", "\n".join(nx.generate_graphml(G)))
    with pytest.warns(qgnn.GraphWarning, match="weight was taken for the length"):
        assert qgnn.Graph.read(path).lengths.tolist() == [5, 7]
    for graph in qgnn.Graph.from_networkx(G, "weight"), qgnn.Graph.read(path, columns="length=weight"):
        assert graph.lengths.tolist() == [5, 7]


def test_where_keeps_the_names(nx, gpd, shapes, write):
    G = nx.Graph([("a", "b", {"length": 1, "river": "Wey"}), ("b", "c", {"length": 2}), ("c", "d", {"length": 3})])
    graph = qgnn.Graph.from_networkx(G, where="1-has(river)")
    assert list(graph.edges) == [("b", "c"), ("c", "d")]
    assert graph.solve(**OHM, dirichlet={"b": 0}, source={"d": 1}).at_vertices["d"] == pytest.approx(5)
    lines = [shapes.LineString([(0, k), (k, k)]) for k in (1, 2, 3)]
    frame = gpd.GeoDataFrame({"highway": ["path", None, "track"]}, geometry=lines, index=["p", "f", "t"], crs=32632)
    graph = qgnn.Graph.from_geodataframe(frame, where="has(highway)")
    assert list(graph.edges) == ["p", "t"] and graph.lengths.tolist() == [1, 3]
    with pytest.raises(qgnn.InputError, match='where="L>5" keeps none'):
        qgnn.Graph.read(write("edges.csv", "a,b,1\n"), where="L>5")


def test_pyproj_tells_the_system(gpd, shapes, monkeypatch, tmp_path):
    monkeypatch.setenv("QGNN_MODULE_DIR", str(tmp_path))  # so GDAL is not there to ask

    def length(crs, *positions):
        return qgnn.Graph.from_geodataframe(gpd.GeoSeries([shapes.LineString(positions)], crs=crs)).lengths[0]

    for crs in (6365, 4979, "EPSG:4269+5703"):
        assert length(crs, (80, 0), (81, 0)) == pytest.approx(111319.49, abs=0.1)
    for crs in (4647, 2263, 7415):
        assert length(crs, (0, 0), (30, 40)) == 50
    with pytest.warns(qgnn.GraphWarning, match="Mercator"):
        assert length("EPSG:3857+5773", (0, 8399738), (1000, 8399738)) == pytest.approx(501.2599)
    with pytest.raises(qgnn.InputError, match="not degrees"):
        length(4807, (0, 54), (0, 54.01))


def test_a_measure_is_no_height(gpd):
    from shapely import wkt
    line = wkt.loads("LINESTRING M (0 0 0, 300 0 400)")
    if line.has_z:  # Shapely before 2.1 has no M, and makes a Z of it
        line = types.SimpleNamespace(geom_type="LineString", is_empty=False, has_z=False, coords=line.coords)
    graph = types.SimpleNamespace(geom_type="", index=gpd.GeoSeries([None]).index, items=dict().items, crs=32632, geometry=[line])
    with pytest.warns(qgnn.GraphWarning, match="no heights"):
        assert qgnn.Graph.from_geodataframe(graph, coordinates="spatial").lengths.tolist() == [300]


@pytest.mark.parametrize("crs", [4326, 4258, "+proj=longlat +ellps=WGS84"])
def test_geodataframe_in_degrees(gpd, shapes, pd, crs):
    index = pd.MultiIndex.from_tuples([(2 ** 60 + 1, 7), (7, 8), (8, 9)], names=["u", "v"])
    frame = gpd.GeoDataFrame(geometry=[shapes.LineString([(0, 0), (1, 0)]), shapes.Point(5, 5), None], index=index, crs=crs)
    with pytest.warns(qgnn.GraphWarning, match="not lines were left out: 2"):
        graph = qgnn.Graph.from_geodataframe(frame, columns="from=u,to=v")
    assert graph.lengths == pytest.approx([6378137 * np.pi / 180]) and graph.edges == [(2 ** 60 + 1, 7)]
    assert graph.vertices == [2 ** 60 + 1, 7]


def test_points_in_another_system(gpd, shapes):
    graph = qgnn.Graph.from_geodataframe(gpd.GeoDataFrame(geometry=[shapes.LineString([(8, 0), (8.01, 0)])], crs=4326))
    points = gpd.GeoDataFrame({"source": [1], "name": ["x"]}, geometry=[shapes.Point(8.0025, 0)], crs=4326).to_crs(3857)
    assert graph.solve(dirichlet={0: 0}, points=points, **OHM).at_points() == pytest.approx(graph.lengths / 4)
    with pytest.warns(qgnn.GraphWarning, match="^point"):
        graph.solve(points={"x": [8.005], "y": [1]})


def test_tuples_of_numpy_numbers_are_spelled_plainly(folder):
    a, b = (np.int64(0), np.float32(0.1)), (np.int64(1), np.str_("b"))
    graph = qgnn.Graph([a], [b])
    graph.solve().write("u.csv", "vertices")
    assert [line.rsplit(",", 1)[0] for line in (folder / "u.csv").read_text().splitlines()[1:]] == ['"(0, 0.1)"', "\"(1, 'b')\""]
    assert repr(graph.vertices) == "[(0, 0.1), (1, 'b')]"
    graph.save("g.qg")
    assert qgnn.Graph.read("g.qg").solve(**OHM, dirichlet={a: 3}).at_vertices[b] == pytest.approx(3)
