"""How an interpreter starts and ends with qgnn. Each test starts one of its own."""
import os
import subprocess
import sys
from pathlib import Path

import pytest
from petsc4py import PETSc

START = """
import atexit, numpy, qgnn
from petsc4py import PETSc
graph = qgnn.Graph([0, 1], [1, 2])
u = graph.solve(f=lambda x: 2 + 0 * x)
nodes, modes, system = u.at_nodes(), graph.modes(2), graph.schur(f=numpy.sin)
"""


def run(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True, timeout=100)
    return done.returncode, done.stdout, done.stderr


def test_what_lives_to_the_end_is_freed():
    assert run(START + "cycle = [u, nodes, system]; cycle.append(cycle)", PETSC_OPTIONS="-malloc_dump") == (0, "", "")


def test_an_uncaught_error_is_one_line():
    status, output, errors = run(START + "graph.solve(c=0)", PETSC_OPTIONS="-malloc_dump")
    assert (status, output) == (1, "") and "PETSC" not in errors
    assert errors.splitlines()[-1].startswith("qgnn.InputError: edge 0 (from 0 to 1): c = 0 is not positive")


LATE = """
def late():
    try:
        u.at(0, 0)
    except RuntimeError:
        print(round(nodes[0]), round(u.at_vertices[1]))
"""


@pytest.mark.parametrize("code", [LATE + "import atexit; atexit.register(late)" + START, START + LATE + "PETSc._finalize(); late(); del u"])
def test_use_after_the_end_is_an_exception(code):
    assert run(code, PETSC_OPTIONS="")[:2] == (0, "2 2\n")


def test_without_petsc4py():
    assert "qgnn needs petsc4py" in run("import sys; sys.modules['petsc4py'] = None; import qgnn")[2]


def test_with_the_petsc4py_of_another_petsc():
    other = Path("/usr/lib/petscdir", "petsc64-real" if PETSc.IntType().itemsize == 4 else "petsc-real")
    if sys.base_prefix != "/usr" or not (other / "lib/python3/dist-packages/petsc4py").exists():  # it is for the system's Python
        pytest.skip(f"the petsc4py of {other}")
    status, _, errors = run(f"import sys; sys.path.insert(0, '{other}/lib/python3/dist-packages'); import qgnn", PETSC_DIR=str(other))
    assert status == 1 and errors.splitlines()[-1].startswith("ImportError: qgnn was built for another PETSc than petsc4py: ")
