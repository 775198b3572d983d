"""Ctrl-C and reports of progress. The signal is sent from a report, so that no test depends on a time."""
import gc
import signal
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from petsc4py import PETSc

import qgnn

WORLD = PETSc.COMM_WORLD
LAST = WORLD.rank == WORLD.size - 1

JOBS = {
    "solve": lambda graph: graph.solve(c="1+x", p=2, f=6),
    "modes": lambda graph: graph.modes(2, p=0),
    "condition": lambda graph: graph.condition(),
    "evolve": lambda graph: graph.evolve(1),
    "response": lambda graph: graph.response(1),
    "power": lambda graph: graph.power(0.5, n=4),
    "density": lambda graph: graph.density(0.1, {"edge": [0], "t": [0.5]}),
    "schur": lambda graph: graph.schur(),
}


def interrupt_at(report, seen):
    """Ctrl-C comes to the last rank alone."""

    def count(state):
        seen.append(state)
        if len(seen) == report and LAST:
            signal.raise_signal(signal.SIGINT)

    return qgnn.progress(count, interval=0)


def living(graph):
    gc.collect()
    graph.solve()  # on several ranks, what all have dropped goes now
    return len(qgnn._handle._alive)


@pytest.mark.parametrize("job", JOBS)
def test_ctrl_c_ends_a_job(rod, job, capfd):
    whole, handlers = [], (signal.getsignal(signal.SIGINT), sys.unraisablehook)
    before = living(rod)
    with interrupt_at(0, whole):
        JOBS[job](rod)
    assert {state.job for state in whole} == {job}
    count = qgnn._ranks.gather(WORLD, len(whole))[-1]
    for report in {1, count // 2, count}:
        seen = []
        with pytest.raises(KeyboardInterrupt), interrupt_at(report, seen):
            JOBS[job](rod)
        assert len(seen) == report or not LAST
    PETSc.garbage_cleanup(WORLD)
    assert living(rod) == before and handlers == (signal.getsignal(signal.SIGINT), sys.unraisablehook)
    assert_allclose(rod.solve(p=2, f=6).at_vertices, 3)
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_leaves_a_result_and_an_earlier_file(rod, write):
    path, u = write("u.csv", "earlier"), rod.evolve(1, p=1, f=1, tol=1e-8)
    for query in (lambda: u.write(path), u.at_nodes, u.fluxes, lambda: u.at([0, 1, 2], 0.5)):
        with pytest.raises(KeyboardInterrupt), interrupt_at(1, []):
            query()
    assert path.read_text() == "earlier" and [file.name for file in path.parent.iterdir()] == ["u.csv"]
    assert_allclose(u.at_nodes(), 1 - np.exp(-1), rtol=1e-7)


def test_ctrl_c_ends_a_coefficient_function(rod):
    def f(edge, x):
        if 2 in edge:
            signal.raise_signal(signal.SIGINT)
            went_on.append(True)
        return x

    went_on = []
    with pytest.raises(KeyboardInterrupt):
        rod.solve(f=f)
    assert not went_on


def test_ctrl_c_outside_the_library_reaches_all_ranks(rod):
    class Loads(dict):
        def values(self):
            if LAST:
                signal.raise_signal(signal.SIGINT)
            return super().values()

    with pytest.raises(KeyboardInterrupt):
        rod.solve(source=Loads({0: 1}))


def test_a_handler_that_raises_nothing_lets_the_job_go_on(rod):
    calls = []
    before = signal.signal(signal.SIGINT, lambda *_: calls.append(True))
    with interrupt_at(1, []):
        u = rod.solve(p=2, f=6)
    signal.signal(signal.SIGINT, before)
    assert len(calls) == LAST
    assert_allclose(u.at_vertices, 3)


def test_the_line_is_shown_and_wiped(rod, capfd):
    with qgnn.progress(interval=0):
        rod.response([1, 2, 3])
    output, errors = capfd.readouterr()
    assert not output and ("s, 2 of 3 solves, condensing, 0%" in errors and errors.endswith(" \r") if WORLD.rank == 0 else not errors)
    with qgnn.progress(interval=np.inf):
        rod.response([1, 2, 3])
    assert capfd.readouterr() == ("", "")


def test_faults_of_a_report(rod):
    with pytest.raises(ZeroDivisionError), qgnn.progress(lambda state: 1 / (not LAST), interval=0):
        rod.solve()
    with pytest.raises(qgnn.InputError, match="reports progress cannot use"), qgnn.progress(lambda state: rod.solve(), interval=0):
        rod.solve()
    with pytest.raises(qgnn.InputError, match="interval is -1"), qgnn.progress(interval=-1):
        pass


@pytest.mark.skipif(WORLD.size > 1, reason="one rank")
def test_a_job_in_another_thread(rod):
    def work():
        with qgnn.progress(seen.append, interval=0):
            seen.append(rod.solve(p=2, f=6))

    seen = []
    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    assert seen[0].job == "solve"
    assert_allclose(seen[-1].at_vertices, 3)
