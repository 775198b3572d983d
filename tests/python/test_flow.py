"""Transport, against closed forms."""
import math

import numpy as np
import pytest

import qgnn


@pytest.fixture
def fork():
    return qgnn.Graph(["a", "b", "j"], ["j", "j", "o"], [1, 2, 3])


def test_confluence(fork):
    u = fork.solve(c=0, v=[1, 2, 3], p=0.5, f=0, inflow={"a": 1})
    assert u.at_vertices["o"] == pytest.approx(math.exp(-1) / 3, rel=1e-12)
    assert u.budget() == pytest.approx((1, 1 - math.exp(-1), math.exp(-1)), rel=1e-12)
    assert u.fluxes().array[2] == pytest.approx([math.exp(-0.5), math.exp(-1)], rel=1e-12)


@pytest.mark.parametrize("rain", [0, 1])
def test_fluxes_are_the_next_flow(fork, rain):
    """The age at the outlet is the volume over the flow, whether the water enters at the springs or all along."""
    flows = fork.solve(p=0, f=rain, source={"a": 1, "b": 2}, dirichlet={"o": 0}).fluxes()
    age = fork.solve(c=0, v=flows, p=0, f=1, tol=1e-9)
    assert age.at_vertices["o"] == pytest.approx(6 / (3 + 6 * rain), rel=1e-8)


def test_closed_outflow(fork):
    u = fork.solve(c=1, v=1, p=0, f=0, dirichlet={"a": 1}, outflow="closed")
    assert u.at_vertices["o"] == pytest.approx(math.exp(4), rel=1e-9)


def test_refusals(fork):
    with pytest.raises(qgnn.InputError, match='no way out.*outflow="open"'):
        fork.solve(c=0, v=1, outflow="closed")
    with pytest.raises(qgnn.InputError, match='outflow is "open" or "closed"'):
        fork.solve(v=1, outflow="shut")
    with pytest.raises(qgnn.InputError, match="c and v are both 0"):
        fork.solve(c=0, v=np.array([1, 0, 1]))
    with pytest.raises(qgnn.InputError, match="unsymmetric.*leave out v"):
        fork.modes(v=1)
    with pytest.raises(qgnn.InputError, match="on the same graph"):
        fork.solve(v=qgnn.Graph([0], [1], [1]).solve().fluxes())
    with pytest.raises(qgnn.InputError, match="only a steady solution"):
        fork.response(1, v=1).budget()
