"""Objects for petsc4py and slepc4py, communicators, and the lives of all objects."""
import gc
import itertools
import pickle
import threading
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose
from petsc4py import PETSc

import qgnn

WORLD = PETSc.COMM_WORLD
PARABOLA = {"p": 0, "f": 2, "dirichlet": {0: 0, 3: 0}}  # u = s (3 - s) on the rod


def solve(A, b):
    ksp, x = PETSc.KSP().create(A.comm), b.duplicate()
    ksp.setOperators(A)
    ksp.setType("preonly")
    ksp.getPC().setType("qgnn")
    ksp.solve(b, x)
    ksp.destroy()
    return x


def test_schur_and_assembled_systems(rod):
    S, g = rod.schur(**PARABOLA)
    A, M, b = rod.assemble(n=10, **PARABOLA)
    assert S.size == (2, 2) and A.size == M.size == (29, 29)
    for matrix, rhs in (S, g), (A, b):
        x = solve(matrix, rhs)
        u = rod.recover(matrix, x)
        x.set(0)
        matrix.destroy()
        assert_allclose(u.at_vertices, [0, 1.25, 2, 0], atol=1e-12)
        assert_allclose(u.at(2, 0.5), 1.25)
    S, g = rod.schur()
    for matrix, x in (M, b), (S, b), (S, np.ones(4)), (qgnn.Graph([0], [1]).schur()[0], g), (None, g):
        with pytest.raises(qgnn.InputError):
            rod.recover(matrix, x)


def test_slepc4py(rod):
    SLEPc = pytest.importorskip("slepc4py.SLEPc")
    A, M, _ = rod.assemble(h=0.1, p=0, dirichlet_where="degree==1")
    eps = SLEPc.EPS().create()
    eps.setOperators(A, M)
    eps.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    eps.setTarget(0)
    eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
    eps.getST().setType("sinvert")
    eps.getST().getKSP().getPC().setType("qgnn")
    eps.solve()
    cosine = np.cos(np.pi / 30)
    assert eps.getEigenvalue(0).real == pytest.approx(600 * (1 - cosine) / (2 + cosine), rel=1e-9)


def test_each_rank_may_have_its_own_graph(rod):
    alone = qgnn.Graph([0], [1], 1 + WORLD.rank, comm=PETSc.COMM_SELF)
    for _ in range(1 + WORLD.rank):
        assert alone.solve(p=0, f=0, dirichlet={0: 0}, source={1: 1}).at_vertices[1] == pytest.approx(1 + WORLD.rank)
    u = rod.solve(**PARABOLA)
    if WORLD.rank == WORLD.size - 1:  # attributes need no other rank
        assert u.at_vertices[2] == pytest.approx(2) and rod.edges == [0, 1, 2] and rod.heads.tolist() == [1, 2, 3] and repr(u)


def test_a_communicator_of_mpi4py():
    half = pytest.importorskip("mpi4py.MPI").COMM_WORLD.Split(WORLD.rank // 2)
    graph = qgnn.Graph([0, 1], [1, 2], comm=half)
    assert_allclose(graph.solve(f=1 + WORLD.rank // 2).at_nodes(), 1 + WORLD.rank // 2)


def memory_in_use():
    """In PETSc, once all that was dropped has been destroyed. It counts only under -malloc_dump."""
    gc.collect()
    PETSc.garbage_cleanup()
    qgnn.Graph([0], [1]).solve()
    used = np.zeros(1)
    qgnn._library.call("PetscMallocGetCurrentUsage", used)
    return used[0], len(qgnn._handle._alive)


def test_objects_may_go_in_any_order_and_leave_nothing():
    def use_and_drop(order):
        graph = qgnn.Graph([0, 1], [1, 2])
        u = graph.solve(f=lambda x: 3 + 0 * x)
        objects = {"graph": graph, "u": u, "nodes": u.at_nodes()[1:], "system": graph.schur(f=lambda x: 3 + 0 * x)}
        uses = {"graph": lambda g: g.evolve(0, initial=3).at_vertices, "u": lambda u: u.at(1, 0.5), "nodes": lambda a: a,
                "system": lambda system: solve(*system).max()[1]}
        del graph, u
        for name in order:
            del objects[name]
            for other in sorted(objects):
                assert_allclose(uses[other](objects[other]), 3)

    orders = list(itertools.permutations(["graph", "u", "nodes", "system"]))
    use_and_drop(orders[0])
    before = memory_in_use()
    for order in orders:
        use_and_drop(order)
    assert memory_in_use() == before


def test_ranks_may_drop_at_different_times(rod):
    def memory_after(steps):
        kept = []
        for step in range(steps):
            kept.append(rod.solve(f=step))
            assert_allclose(kept[-1].at(0, 0.5), step)
            del kept[:-1 - WORLD.rank]
            assert len(qgnn._handle._alive) <= before + WORLD.size + 1
        del kept
        return memory_in_use()

    before = memory_in_use()[1]
    assert memory_after(6) == memory_after(12)  # the first makes PETSc's own table of objects grow


def test_a_cycle_through_a_function_is_collected(rod):
    class Model:
        def load(self, x):
            return x

    model = Model()
    model.u = rod.solve(f=model.load)
    model = weakref.ref(model)
    gc.collect()
    assert model() is None


def test_only_arrays_can_be_pickled(rod):
    u = rod.solve(**PARABOLA)
    assert pickle.loads(pickle.dumps(u.at_vertices))[2] == pytest.approx(2)
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(u)


def test_threads():
    graph, found = qgnn.Graph([0, 1], [1, 2], comm=PETSc.COMM_SELF), {}

    def work(k):
        found[k] = [graph.solve(f=lambda x: k + 0 * x).at(1, 0.5) for _ in range(10)]

    threads = [threading.Thread(target=work, args=[k]) for k in range(4)]
    for action in threading.Thread.start, threading.Thread.join:
        list(map(action, threads))
    assert_allclose([found[k] for k in range(4)], np.outer(range(4), np.ones(10)), atol=1e-12)
