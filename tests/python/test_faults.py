"""Bad input, warnings, and coefficient functions that misbehave. All ranks must get the same."""
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose
from petsc4py import PETSc

import qgnn


@pytest.mark.parametrize("arguments, cause", [
    (([], []), "there are no edges"), (([0], [1, 2]), "1 tails and 2 heads"), ((np.zeros((2, 2)), [1, 2]), "shape"), ((0, 1), "shape"),
    (([0, np.nan], [1, 2]), "tails has no vertex for edge 1"), (([0], [1], [1, 2]), "there are 1 edges"), (([0], [1], [1j]), "complex"),
    (([0], [1], "long"), "real numbers"), (([0, 1], [1, 2], [1, -2]), "edge 1: the length -2 is negative"),
    (([0, 1], [1, 2], [1, np.nan]), "edge 1: the length"), (([0], [1], np.inf), "edge 0: the length"), (([0], [1], 0), "every edge")])
def test_bad_arrays(arguments, cause):
    with pytest.raises(qgnn.InputError, match=cause):
        qgnn.Graph(*arguments)


@pytest.mark.parametrize("problem, cause", [
    ({"c": -1}, r"^edge 0 \(from 0 to 1\): c = -1 is not positive"), ({"f": [1, 1, np.nan]}, "^edge 2 .* f is not finite"),
    ({"c": "1+"}, "^c: "), ({"f": "1\0+"}, "zero byte"), ({"p": [1, 2]}, "there are 3 edges"), ({"p": 1j}, "complex"),
    ({"c": {0: 1}}, "no value for the edge 1"), ({"c": {0: 1, 1: 1, 2: 1, 3: 1}}, "there is no edge 3"), ({"c": object()}, "real numbers"),
    ({"dirichlet": {-1: 0}}, "there is no vertex -1"), ({"dirichlet": {1: np.nan}}, "nan at the vertex 1"),
    ({"source": [0, np.inf, 0, 0]}, "inf at the vertex 1"), ({"dirichlet": 0}, "^dirichlet needs dirichlet_where"),
    ({"dirichlet_where": [0]}, "give dirichlet a dict"), ({"p": 0}, "its load sums to 3"), ({"n": 0}, "^n is 0"),
    ({"n": 2 ** 32 + 1}, "whole"),
    ({"n": 2.5}, "whole"), ({"tol": -2}, "positive"), ({"tol": 1e-3, "h": 1}, "give one"), ({"element": "p2"}, "p1"),
    ({"points": {"edge": [0, 3], "t": 0}}, "^point 1: there is no edge 3"), ({"points": {"edge": [0, 1], "t": [0]}}, "each of the 2"),
    ({"points": {"edge": 0, "t": 0, "source": np.inf}}, "source is not finite"), ({"points": {"x": 0, "y": 0}}, "coordinates"),
    ({"points": [(0, 0.5)]}, "columns such as"), ({"points": "absent.csv"}, "^absent.csv: cannot open"),
    ({"f": lambda x: None}, "must return a real number"), ({"f": lambda x: x[:1]}, "shape"),
    ({"f": lambda x: 1j * x}, "complex"), ({"c": lambda edge, x: 2.0 - edge}, "^edge 2 .* c = 0 is not positive")])
def test_bad_problems(rod, problem, cause, capfd):
    with pytest.raises(qgnn.InputError, match=cause) as caught:
        rod.solve(**problem)
    assert "\n" not in str(caught.value) and "-qg_" not in str(caught.value) and capfd.readouterr() == ("", "")


def test_other_bad_calls(rod, write):
    u = rod.solve()
    for call, cause in [(lambda: u.at(3, 0), "no edge 3"), (lambda: u.at(2 ** 32, 0), "edge"), (lambda: u.at(0.5, 0), "whole"),
                        (lambda: u.at(0, np.nan), "beyond"), (lambda: u.at([0, 1], [0, 0, 0]), "do not fit"),
                        (lambda: u.write("u.png"), "must end in"), (lambda: u.write("absent/u.csv"), "absent"),
                        (lambda: rod.locate(0, 0), r"give them with positions in Graph\(\)"), (lambda: rod.modes(0), "at least one"),
                        (lambda: rod.evolve([]), "times"), (lambda: rod.evolve(-1), "time"), (lambda: rod.power(None), "one number"),
                        (lambda: rod.condition(dirichlet=[0] * 4), "no vertex is left"), (lambda: rod.assemble(tol=1e-3), "fixed mesh"),
                        (lambda: qgnn.Graph.read(write("g.csv", "from,to,length\na,b,1\nb,c,x\n")), "g.csv:3: "),
                        (lambda: qgnn.Graph.read("g.csv", twins="join"), "^twins does not know 'join'")]:
        with pytest.raises(qgnn.InputError, match=cause):
            call()
    with pytest.raises(TypeError, match="'dirichlett'"):
        rod.solve(dirichlett={})
    with pytest.raises(KeyError):
        u.at_vertices[-1]


def test_warnings(rod):
    for call, text in [(lambda: rod.solve(m=2), r"m plays no part in solve\(\)"), (lambda: rod.modes(6, n=2), "mesh"),
                       (lambda: rod.solve(dirichlet_where="degree==5"), "^dirichlet_where is 0 at every vertex"),
                       (lambda: rod.solve(points={"edge": 0, "t": 0, "sources": 1}), "was source meant")]:
        with pytest.warns(qgnn.GraphWarning, match=text) as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


def test_functions_of_x_alone(rod):
    expected = rod.solve(f="sin(x)", tol=1e-9).at_vertices
    for f in np.sin, lambda x, k=1: np.sin(k * x), np.vectorize(lambda x: np.sin(x)), lambda x: np.sin(x, out=x):
        assert_allclose(rod.solve(f=f, tol=1e-9).at_vertices, expected, rtol=1e-8)
    with pytest.raises(TypeError, match=r"\(edge, x\), not \(x, y\)"):
        rod.solve(f=lambda x, y: x)


@pytest.mark.parametrize("job", ["solve", "modes", "condition", "schur", "assemble", "evolve", "response", "power"])
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_comes_back_as_itself(rod, job, kind, capfd):
    thrown = []

    def c(edge, x):
        if 2 in edge:  # on one rank
            thrown.append(kind("on purpose"))
            raise thrown[-1]
        return 1 + x

    with pytest.raises(kind, match="on purpose") as caught:
        getattr(rod, job)(*([1] if job in ("evolve", "response", "power") else []), c=c)
    assert thrown in ([], [caught.value]) and capfd.readouterr() == ("", "")


@pytest.mark.skipif(PETSc.COMM_WORLD.size > 1, reason="one rank")
def test_a_signal_between_two_calls_of_a_function():
    def interrupt(*_):
        raise TimeoutError

    def f(x):
        if not started:
            started.append(signal.setitimer(signal.ITIMER_REAL, 0.0005))
        return x

    graph, before = qgnn.Graph(range(2000), range(1, 2001)), signal.signal(signal.SIGALRM, interrupt)
    for _ in range(20):  # most of the time goes to c, so the signal mostly comes while C runs
        started = []
        with pytest.raises(TimeoutError):
            graph.solve(c="2+sin(x)*cos(x)*exp(x)/9+erf(x)*tanh(x)", f=f, n=100)
    signal.signal(signal.SIGALRM, before)
    assert_allclose(graph.solve(f=np.ones_like).at_vertices, 1)


def test_a_function_that_changes_is_found_out(rod):
    late = [rod.solve(f=lambda x: k + 0 * x) for k in (1, 2)]
    bound = [rod.solve(f=lambda x, k=k: k + 0 * x) for k in (1, 2)]
    assert_allclose([late[0].at_vertices[0], late[1].at(0, 0.5), bound[0].at(0, 0.5)], [1, 2, 1])
    with pytest.raises(qgnn.InputError, match="gives other values than it did"):
        late[0].at(0, 0.5)


def test_a_function_may_use_an_earlier_result(rod):
    u = qgnn.Graph([0, 1, 2], [1, 2, 3], comm=PETSc.COMM_SELF).solve(f=6)
    u = rod.solve(p=2, f=lambda edge, x: u.at(edge, x / rod.lengths[edge]))
    assert_allclose(u.at_vertices, 3)
    with pytest.raises(qgnn.InputError, match="the result that it is part of|on several ranks"):
        u.at(0, 0.5)
