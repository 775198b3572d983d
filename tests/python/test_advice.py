"""A message names settings as Python's keywords, and its advice can be taken word for word."""
import inspect
import re

import pytest
from numpy.testing import assert_allclose

import qgnn
from qgnn import _wording


def advised(message):
    """The keywords that a message spells out with a value."""
    return {name: eval(value) for name, value in re.findall(r'(?<![\w=,"])(\w+)=("[^"]*"|\d+\b)', str(message))}


def failure(function, *arguments, **keywords):
    with pytest.raises(qgnn.InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


def warning(function, *arguments, **keywords):
    with pytest.warns(qgnn.GraphWarning) as caught:
        function(*arguments, **keywords)
    assert len(caught) == 1
    return str(caught[0].message)


@pytest.mark.parametrize("source", _wording.SOURCES)
def test_every_name_is_a_parameter(source):
    parameters = inspect.signature(eval(f"qgnn.{source}")).parameters
    assert {name.partition("=")[0] for name in _wording.SOURCES[source].values()} <= set(parameters)


@pytest.mark.parametrize("name, text, tell, lengths", [
    ("g.csv", "from,to,length\na,b,-2\nb,c,3\n", failure, [1, 1]),
    ("g.csv", "from,to,length\na,b,2\nb,a,2\n", warning, [2, 2]),
    ("g.csv", "u,v,from,to,length\nb,a,a,b,1.5\nc,b,b,c,2\n", warning, [1.5, 2]),
    ("g.swc", "# SCALE 0.5 0.5 2\n1 1 0 0 0 1 -1\n2 3 6 8 6 1 1\n", warning, [13])], ids=["length", "twins", "columns", "scale"])
def test_advice_on_a_file(write, name, text, tell, lengths):
    path = write(name, text)
    assert_allclose(qgnn.Graph.read(path, **advised(tell(qgnn.Graph.read, path))).lengths, lengths)


def test_advice_on_arrays():
    assert_allclose(qgnn.Graph([0, 1], [1, 2], **advised(failure(qgnn.Graph, [0, 1], [1, 2], [1, -2]))).lengths, 1)


def test_advice_on_a_problem(rod):
    problem = {"c": "1+x", "element": "exact"}
    assert_allclose(rod.solve(**problem | advised(failure(rod.solve, **problem))).at(1, 0.5), 1)


def test_advice_on_points_says_whose_keyword_it_is(write):
    graph, points = write("g.csv", "from,to,length\na,b,20\n"), write("p.csv", "edge,t,mass,source\n0,0.5,1,police\n")
    message = failure(qgnn.Graph.read(graph).solve, points=points)
    assert message.endswith('columns="point_source=none" in Graph.read()')
    density = qgnn.Graph.read(graph, **advised(message)).evolve(0.125, p=0, f=0, points=points, tol=1e-6)
    assert_allclose(density.at(0, 0.5), 0.7978845608, rtol=1e-5)  # the peak of a normal density


def test_advice_that_cannot_be_taken_is_left_out(rod, write):
    assert "columns" not in failure(rod.solve, points=write("p.csv", "edge,t,source\n0,0.5,police\n"))
    read = qgnn.Graph.read(write("g.csv", "from,to,length\na,b,1\n"))
    assert failure(read.density, 0.5, {"E": [1.0], "N": [2.0]}).count("columns=") == 0
    assert failure(read.condition, p=-12, n=2, element="p1", options="-pc_type none").endswith("use another n")
