"""Each job against a closed form, and the shapes and files of its result."""
import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from petsc4py import PETSc

import qgnn

X = np.array([0, 0.5, 2, 3])  # the vertices of the rod
S = "(x + 0.5*(L>1.2) + 2*(L==1))"  # the distance from its start


def test_steady_values_and_fluxes(rod):
    u = rod.solve(c=2, p=8, f=8, dirichlet={0: 0}, tol=1e-9)

    def exact(s):
        return 1 - np.cosh(2 * (3 - s)) / np.cosh(6)

    assert_allclose(u.at_vertices, exact(X), atol=1e-9)
    assert 0 <= u.estimate < 1e-9
    edge, t = np.array([[2], [0], [1]]), np.array([0, 0.3, 1])
    assert_allclose(u.at(edge, t), exact(X[edge] + t * rod.lengths[edge]), atol=1e-9)
    assert u.at(1, 0.5).shape == () and u.at([], []).shape == (0,)
    flux = -4 * np.sinh(2 * (3 - X)) / np.cosh(6)
    assert_allclose(u.fluxes(), np.column_stack([flux[:-1], flux[1:]]), atol=1e-8)
    start, x = u.nodes()
    assert start[0] == 0 and len(x) == start[-1]
    assert_allclose(u.at_nodes(), exact(np.repeat(X[:-1], np.diff(start)) + x), atol=1e-9)


@pytest.mark.parametrize("mesh, counts", [({"n": 4}, [5, 5, 5]), ({"h": 0.25}, [3, 7, 5]), ({}, [65, 65, 65])])
def test_meshes_are_exact_at_nodes_without_p(rod, mesh, counts):
    u = rod.solve(p=0, f=2, dirichlet_where="degree==1", **mesh)
    start, x = u.nodes()
    s = np.repeat(X[:-1], counts) + x
    assert np.diff(start).tolist() == counts and np.isnan(u.estimate) == bool(mesh)
    assert_allclose(u.at_nodes(), s * (3 - s), atol=1e-12)


def test_exact_elements(rod):
    assert_allclose(rod.solve(f=0, source={0: 1}, element="exact", n=1).at_vertices, np.cosh(3 - X) / np.sinh(3), rtol=1e-12)


@pytest.mark.parametrize("c", [[1, 3, 2], (1, 3, 2), np.array([1, 9, 3, 9, 2])[::2], np.array([2, 3, 1], ">f4")[::-1], {2: 2, 0: 1, 1: 3},
                               np.frombuffer(np.array([1., 3, 2]).tobytes()), "2*L", lambda edge, x: np.array([1, 3, 2])[edge]])
def test_kinds_of_coefficient(rod, c):
    assert_allclose(rod.solve(c=c, p=0, f=np.float32(0), dirichlet={0: 0}, source={3: 2}).at_vertices, [0, 1, 2, 3], atol=1e-12)


@pytest.mark.parametrize("conditions", [
    {"dirichlet": {0: 1}, "alpha": {np.int64(3): 2}, "source": {3: 9}},
    {"dirichlet": [1, np.nan, np.nan, np.nan], "alpha": np.array([0, 0, 0, 2]), "source": [0, 0, 0, 9]},
    {"dirichlet": np.ma.masked_equal([1, 0, 0, 0], 0), "alpha": "2*(degree==1)", "source": "9*(degree==1)"},
    {"points": {"vertex": [0, 3], "dirichlet": [1, None], "alpha": [None, 2], "source": [np.nan, 9]}}])
def test_kinds_of_condition(rod, conditions):
    assert_allclose(rod.solve(p=0, f=0, **conditions).at_vertices, 1 + X, rtol=1e-12)


def test_a_job_leaves_nothing_to_the_next(rod):
    first = rod.solve(p=0, f=0, dirichlet=5, dirichlet_where="degree==1", points={"edge": 1, "t": 1 / 3, "source": 3})
    assert_allclose(rod.solve().at_nodes(), 1, rtol=1e-12)
    assert_allclose(first.at_points(), [7], rtol=1e-12)


def test_modes_between_nodes(rod):
    t = np.array([0.123, 0.4141, 0.9])
    capacity = [2.0]
    modes = rod.modes(6, p=0, m=lambda x: capacity[0] + 0 * x, dirichlet_where="degree==1", tol=1e-10)
    assert_allclose(abs(modes.at(0, t)), abs(np.sin(np.outer(0.5 * t, np.arange(1, 7) * np.pi / 3))) / np.sqrt(3), atol=1e-10, rtol=0)
    nodes = modes.at_nodes()
    capacity[0] = 3
    assert (modes.at_nodes() == nodes).all()
    with pytest.raises(qgnn.InputError, match="gives other values than it did"):
        modes.at(0, t)


def test_modes(rod):
    modes = rod.modes(4, p=0, m=2, dirichlet_where="degree==1", tol=1e-9)
    k = np.arange(1, 5) * np.pi / 3
    assert_allclose(modes.eigenvalues, k ** 2 / 2, rtol=1e-9)
    assert modes.errors.shape == (4,) and modes.errors.max() < 1e-8
    assert_allclose(abs(modes.at_vertices[1]), abs(np.sin(0.5 * k)) / np.sqrt(3), atol=1e-7)
    assert modes.at_nodes().shape == (len(modes.nodes()[1]), 4)
    assert_allclose(rod.modes(1, target=50, p=0, tol=1e-9).eigenvalues, [(7 * np.pi / 3) ** 2], rtol=1e-9)
    with pytest.raises(qgnn.InputError, match="no fluxes"):
        modes.fluxes()


def test_condition_of_a_path():
    n = 8
    found = qgnn.Graph(range(n), range(1, n + 1)).condition(p=0, dirichlet_where="degree==1", options="-pc_type jacobi")
    low, high = 2 - 2 * np.cos(np.pi / n), 2 + 2 * np.cos(np.pi / n)
    assert_allclose(found.schur, [low, high, high / low], rtol=1e-7)
    assert_allclose(found.preconditioned, [low / 2, high / 2, high / low], rtol=1e-7)


def test_evolve(rod):
    times, k = np.array([0.5, 0, 2]), np.pi / 3
    u = rod.evolve(times, p=0, f=0, m=2, initial=f"cos(pi*{S}/3)", tol=1e-8)
    decay = np.exp(-k ** 2 * times / 2)
    assert_allclose(u.at_vertices, np.outer(np.cos(k * X), decay), atol=1e-7)
    assert_allclose(u.at([0, 1], 1), u.at_vertices.array[1:3], atol=1e-7)
    assert_allclose(u.fluxes()[1], np.outer(k * np.sin(k * X[1:3]), decay), atol=1e-5)
    start, x = u.nodes()
    assert_allclose(u.at_nodes(), np.outer(np.cos(k * (np.repeat(X[:-1], np.diff(start)) + x)), decay), atol=1e-7)
    assert rod.evolve(1).at_vertices.array.shape == (4,) and rod.evolve([1]).at_vertices.array.shape == (4, 1)


def test_density(rod):
    u = rod.density(0.1, {"edge": [1, 1], "distance": [0.9, 1], "mass": [1, 3]}, tol=1e-7)
    assert_allclose(u.at_points(), (np.array([1, 3]) + np.exp(-0.5) * np.array([3, 1])) / np.sqrt(0.02 * np.pi), rtol=1e-6)


def test_response(rod):
    k = np.sqrt(1 + 1j * np.array([2, 5]))
    u = rod.response([2, 5], f=0, source={0: 1}, tol=1e-9)
    assert_allclose(u.at_vertices, np.cosh(np.outer(3 - X, k)) / (k * np.sinh(3 * k)), atol=1e-9)
    assert_allclose(u.fluxes()[0][0], [1, 1], atol=1e-8)
    assert_allclose(rod.response(5, f=0, source={0: 1}, tol=1e-9).at(2, 1), u.at_vertices[3][1], atol=1e-9)


def test_power(rod):
    u = rod.power(0.7, f=f"cos(pi*{S}/3)", tol=1e-7)
    assert_allclose(u.at_vertices, np.cos(np.pi * X / 3) / (1 + np.pi ** 2 / 9) ** 0.7, atol=1e-7)


def test_options(rod):
    assert_allclose(rod.solve(p=2, options="-pc_type bjacobi -ksp_rtol 1e-12").at_vertices, 0.5, rtol=1e-11)
    with pytest.raises(qgnn.ConvergenceError, match="^not converged: DIVERGED_ITS"):
        rod.solve(f="x", options="-pc_type none -ksp_max_it 1")
    with pytest.warns(qgnn.GraphWarning, match="-ksp_rtoll was not used") as caught:
        rod.solve(options="-ksp_rtoll 1")
    assert caught[0].filename == __file__
    PETSc.Options()["eps_nev"] = 5
    assert len(rod.modes(2).eigenvalues) == 2
    del PETSc.Options()["eps_nev"]


def test_files_and_picture(folder):
    graph = qgnn.Graph(["a", "b"], ["b", "c <&>"], [1, 2], positions={"a": (0, 0), "b": (1, 0), "c <&>": (1, 2)})
    u = graph.solve(p=0, f=0, dirichlet={"a": 0, "c <&>": 3}, points={"x": 1.01, "y": 1})
    for what in "edges", "vertices", "fluxes", "points":
        u.write(folder / f"{what}.csv", what)

    def rows(name):
        return list(csv.DictReader((folder / name).read_text().splitlines()))

    assert {row["vertex"]: float(row["u"]) for row in rows("vertices.csv")} == pytest.approx({"a": 0, "b": 1, "c <&>": 3})
    assert_allclose([float(row["u"]) for row in rows("edges.csv")], u.at_nodes(), atol=1e-14)
    assert_allclose([float(row["flux_to"]) for row in rows("fluxes.csv")], -1)
    assert float(rows("points.csv")[0]["u"]) == pytest.approx(2)
    u.write("u.geojson")
    assert json.loads((folder / "u.geojson").read_text())["features"][1]["geometry"]["coordinates"] == [[1, 0], [1, 2]]
    if PETSc.COMM_WORLD.size == 1:
        assert "c <&>" in "".join(ElementTree.fromstring(u._repr_svg_()).itertext())
    graph.save("saved")
    again = qgnn.Graph.read("saved")
    assert again.vertices == graph.vertices and again.lengths.tolist() == [1, 2]
    assert again.solve(p=0, f=0, dirichlet={"a": 0, "c <&>": 3}).at(*again.locate(2, 1)) == pytest.approx(2)


def test_several_eigenvalues_at_each_end():
    """With p = 0, S is the Laplacian of this path of 4 vertices, and Jacobi's preconditioner gives 1 - cos(k pi / 3)."""
    with pytest.warns(qgnn.GraphWarning, match="-eps_target was not used"):
        plain, jacobi = qgnn.Graph([0, 1, 2], [1, 2, 3]).condition(p=0, f=0, options="-eps_nev 5 -pc_type jacobi -eps_target 1")
    assert_allclose([plain.lowest, plain.highest[::-1]], [2 - 2 * np.cos(np.pi * np.arange(1, 4) / 4)] * 2)
    assert_allclose([jacobi.lowest, jacobi.highest[::-1]], [[0.5, 1.5, 2]] * 2)
    assert_allclose(tuple(jacobi), (0.5, 2, 4))


def test_a_tank_stores_what_flows_in():
    """Nothing leaks, so once u has levelled out it is the initial content over all that can store it."""
    graph = qgnn.Graph(["a", "b"], ["b", "tank"])
    mass = {"vertex": ["a"], "mass": [26.0]}
    assert graph.evolve(500, p=0, f=0, points=mass, capacity={"tank": 50}, tol=1e-9).at_vertices["tank"] == pytest.approx(0.5, rel=1e-9)
    with pytest.raises(qgnn.InputError, match="capacity has no meaning"):
        graph.power(0.5, capacity=1)
    with pytest.raises(qgnn.InputError, match="'tank', which is below 0"):
        graph.modes(capacity={"tank": -1})


def test_signal_and_traces(tmp_path):
    """u is even, and u' + u = the signal, which rises from 0 to 1 in the time 1. So many times leave the vertices until they are wanted."""
    graph, times = qgnn.Graph(np.arange(100), np.arange(1, 101)), np.linspace(0, 2, 1001)
    exact = times + np.expm1(-times) - np.where(times > 1, times - 1 + np.expm1(1 - times), 0)
    u = graph.evolve(times, signal=([0, 1], [0, 1]), points={"edge": [7], "t": [0.5]}, tol=1e-8)
    assert "at 1001 times" in repr(u)
    assert_allclose(u.at_points()[0], exact, atol=1e-8)
    assert_allclose(u.at_vertices[100], exact, atol=1e-8)
    u.write(tmp_path / "traces.csv", "traces")
    if not PETSc.COMM_WORLD.rank:
        assert_allclose(np.loadtxt(tmp_path / "traces.csv", delimiter=",", skiprows=1), np.column_stack([times, exact]), atol=1e-8)
    with pytest.raises(qgnn.InputError, match="sample 2 of the signal: the time goes backwards"):
        graph.evolve(1, signal=([0, 2, 1], [0, 1, 2]))
    with pytest.raises(qgnn.InputError, match="a value for each"):
        graph.evolve(1, signal=([0, 2], [0]))
