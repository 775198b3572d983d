"""A script of release 0.2.0, which uses every method, keyword and attribute and prints what they give. Usage: program.py FOLDER"""

import sys
import warnings

import geopandas
import networkx
import numpy
import petsc4py.PETSc

import qgnn

FOLDER = sys.argv[1]


def show(name, value):
    array = numpy.asarray(value)
    numbers = [part for z in array.ravel() for part in ((z.real, z.imag) if array.dtype.kind == "c" else (z,))]
    print(name, array.dtype.kind, array.shape, *(f"{number:.12e}" for number in numbers))


def show_graph(graph):
    print(list(graph.vertices), list(graph.edges), graph.edges.index(graph.edges[1]))
    for name in "tails", "heads", "lengths":
        show(name, getattr(graph, name))


def sources():
    show_graph(qgnn.Graph(["p", "q"], ["q", "r"], [1, 2], comm=petsc4py.PETSc.COMM_SELF))
    show_graph(qgnn.Graph.read(f"{FOLDER}/tee.csv", format="table", junctions="shared", coordinates="spatial", snap=0.1, length="2*L"))
    show_graph(qgnn.Graph.read(f"{FOLDER}/mains.csv", vertex_file=f"{FOLDER}/junctions.csv", columns={"length": "k"}, twins="keep"))
    show_graph(qgnn.Graph.from_networkx(networkx.Graph([("a", "b", {"km": 1.5}), ("b", "c", {"km": 1})]), "km"))
    lines = geopandas.GeoSeries.from_wkt(["LINESTRING (0 0, 3 4)", "LINESTRING (3 4, 3 5)"], index=["high", "lane"])
    show_graph(qgnn.Graph.from_geodataframe(geopandas.GeoDataFrame(geometry=lines), coordinates="planar"))
    graph = qgnn.Graph([0, 1], [1, 2], positions=[[0, 0], [1, 0], [1, 1]], attributes={"width": [2, 3]})
    show("locate", graph.locate([0.25], [0.1]))
    show("attributes", graph.solve(c="width", f="X", n=2).at_vertices)
    graph.save("saved.qg")
    show_graph(qgnn.Graph.read("saved.qg"))


def steady(graph):
    u = graph.solve(c={0: 1, 1: 2, 2: 3, 3: 4}, p=[1, 0, 2, 1], f=lambda edge, x: edge + x, dirichlet={"a": 1}, source="-demand",
                    alpha={"d": 2}, points={"edge": [1], "t": [0.25], "source": [3]}, h=0.8, options="-ksp_rtol 1e-12")
    print(type(u).__name__, type(u.at_vertices).__name__, list(u.at_vertices.names), len(u.at_vertices), u._repr_svg_().count("<svg"))
    for name, value in [("array", u.at_vertices.array), ("b", u.at_vertices["b"]), ("at", u.at([0, 1], 0.3)), ("points", u.at_points()),
                        ("fluxes", u.fluxes()), ("start", u.nodes()[0]), ("x", u.nodes()[1]), ("nodes", u.at_nodes())]:
        show(name, value)
    for what in "edges", "vertices", "fluxes", "points":
        u.write("u.csv", what=what)
        with open("u.csv") as file:
            print(file.readline(), end="")
    exact = graph.solve(c=2, f=1, element="exact", n=1, dirichlet_where="degree==1", dirichlet=2, options="-ksp_rtol 1e-12")
    show("exact", exact.at_vertices)
    print(numpy.isnan(u.estimate), graph.solve().estimate <= 1e-3)


def jobs(graph):
    points = f"{FOLDER}/points.csv"
    show("evolve", graph.evolve([0.1, 2], m=2, initial=numpy.sin, points=points, tol=1e-11).at_vertices)
    show("one time", graph.evolve(1, tol=1e-11).at(1, 0.5))
    show("density", graph.density(0.7, points, tol=1e-11).at_points())
    show("response", graph.response([0.5, 3], n=2).fluxes()[1])
    show("power", graph.power(1.5, tol=1e-11).at_vertices)
    modes = graph.modes(2, target=20, tol=1e-10)
    show("eigenvalues", modes.eigenvalues)
    show("modes", abs(modes.at_vertices.array) > 1e-3)
    print(type(modes).__name__, modes.errors.shape, modes.estimate <= 1e-10)
    condition = graph.condition(n=2, options="-pc_qgnn_decomposition edges")
    for spectrum in condition.schur, condition.preconditioned:
        show("spectrum", [spectrum.min, spectrum.max, spectrum.kappa])


def matrices(graph):
    A, M, b = graph.assemble(n=2)
    show("mass", M.norm())
    for matrix, load in graph.schur(n=2), (A, b):
        ksp = petsc4py.PETSc.KSP().create()
        ksp.setOperators(matrix)
        ksp.setTolerances(rtol=1e-13)
        ksp.getPC().setType("qgnn")
        u = load.duplicate()
        ksp.solve(load, u)
        show("recover", graph.recover(matrix, u).at(1, 0.5))


def faults(graph):
    warnings.simplefilter("error", qgnn.GraphWarning)
    for problem in {"c": -1}, {"m": 2}, {"colour": 1}, {"n": 2, "options": "-pc_type none -ksp_max_it 1"}:
        try:
            graph.solve(**problem)
        except Exception as error:
            print(type(error).__name__)


mains = qgnn.Graph.read(f"{FOLDER}/mains.qg")
sources()
for part in steady, jobs, matrices, faults:
    part(mains)
