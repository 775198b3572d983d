"""Every test runs on each rank of mpiexec, apart from those in test_processes.py. tests/outside/python.sh runs them all."""
import os

import pytest
from petsc4py import PETSc

import qgnn

WORLD = PETSc.COMM_WORLD
os.environ["MPLBACKEND"] = "agg"  # so that no window opens


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::qgnn.GraphWarning")
    config.addinivalue_line("filterwarnings", "error::pytest.PytestUnraisableExceptionWarning")


def pytest_runtest_logreport(report):
    """The other ranks would wait for one that has failed."""
    if report.failed and WORLD.size > 1:
        print(report.nodeid, report.longreprtext, sep="\n", flush=True)
        os._exit(1)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder that the ranks share."""
    shared = qgnn._ranks.gather(WORLD, tmp_path)[0]
    monkeypatch.chdir(shared)
    return shared


@pytest.fixture
def write(folder):
    def write(name, text):
        if not WORLD.rank:
            (folder / name).write_text(text, encoding="utf-8")
        WORLD.barrier()
        return folder / name

    return write


@pytest.fixture
def rod():
    """The interval from 0 to 3, in edges of the lengths 0.5, 1.5 and 1."""
    return qgnn.Graph([0, 1, 2], [1, 2, 3], [0.5, 1.5, 1])
