"""Solves -(c u')' + p u = f on networks.

    graph = qgnn.Graph.from_networkx(G, length="length")
    u = graph.solve(c=1, p=0.1, f="sin(x)", dirichlet={"a": 0})
    u.at_vertices["b"]

Importing the package also registers the preconditioners qgnn and qgpoly with petsc4py.
"""
from ._errors import ConvergenceError, GraphWarning, InputError
from ._graph import Graph
from ._library import VERSION as __version__
from ._names import Values
from ._result import Modes, Result
from ._watch import progress

__all__ = ["ConvergenceError", "Graph", "GraphWarning", "InputError", "Modes", "Result", "Values", "__version__", "progress"]
