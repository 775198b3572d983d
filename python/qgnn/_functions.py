"""Coefficients that are Python functions, which the library calls back on blocks of points."""
from __future__ import annotations

import contextlib
import ctypes
import functools
import inspect
import itertools
import sys
import weakref
from typing import Any, Callable, Iterator

import numpy as np

from ._arrays import Array, unmasked
from ._errors import InputError
from ._library import ERR_USER, Int, PETSc, lock, view
from ._ranks import first_failure

_PROBES = 2048  # points at which a function is sampled, to notice later that it has changed
_GOLDEN = 0.6180339887498949  # its multiples spread evenly along an edge
_SAME = 1e-9  # relative: values that differ by less may differ by the order of a sum


def _takes_edges(name: str, function: Any) -> bool:
    """Whether it is function(edge, x), and not function(x)."""
    if isinstance(function, np.ufunc):
        return function.nin == 2
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except ValueError:  # a built-in one that does not say
        return False
    required = [p.name for p in parameters if p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if len(required) > 2 or (len(required) == 2 and required[0] == "x"):
        raise TypeError(f"the function for {name} must take (x) or (edge, x), not ({', '.join(required)})")
    return len(required) == 2


class Function:
    """One coefficient. C knows it only by its key, and so cannot reach it once it is gone."""

    _keys = itertools.count(1)
    known: weakref.WeakValueDictionary[int, Function] = weakref.WeakValueDictionary()

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self.function, self.takes_edges = name, function, _takes_edges(name, function)
        self.key = next(self._keys)
        self.failure: BaseException | None = None
        self.known[self.key] = self

    def fill(self, edge: Array, x: Array, values: Array) -> Array:
        # It gets copies, which it may keep or change.
        given = self.function(edge.copy(), x.copy()) if self.takes_edges else self.function(x.copy())
        array = unmasked(given)
        if array.dtype.kind not in "biuf" or array.shape not in ((), x.shape):
            raise InputError(f"the function for {self.name} must return a real number for each of its {len(x)} points, "
                             f"but gave {array.dtype.name} of the shape {array.shape}")
        values[:] = array
        return values


# The library mostly hands over the same few buffers, and making an array on one takes as long as a function on a thousand points.
_block = functools.lru_cache(maxsize=64)(view)


def _evaluate(n: int, edge: int, x: int, values: int, key: int) -> int:
    function = Function.known.get(key)
    if function is None or function.failure is not None:
        return ERR_USER
    try:
        function.fill(_block(edge, n, PETSc.IntType), _block(x, n, np.float64), _block(values, n, np.float64))
    except BaseException as failure:
        function.failure = failure
        return ERR_USER
    return 0


evaluate = ctypes.CFUNCTYPE(ctypes.c_int, Int, *[ctypes.c_void_p] * 4)(_evaluate)


class Functions:
    """Those of one problem."""

    running = 0  # calls of the library that may be in a function now, over all problems

    def __init__(self) -> None:
        self.all: list[Function] = []
        self._busy = False
        self._probes: tuple[Array, Array, list[Array]] | None = None

    def add(self, name: str, function: Callable[..., Any]) -> ctypes.c_void_p:
        self.all.append(Function(name, function))
        return ctypes.c_void_p(self.all[-1].key)

    def _fail(self, failure: BaseException) -> None:
        for function in self.all:
            function.failure = function.failure or failure

    @contextlib.contextmanager
    def watch(self, comm: Any) -> Iterator[None]:
        """Collective, around what may call the functions. Raises on every rank what one of them has raised on any."""
        with lock:
            if self._busy:
                raise InputError("a coefficient function uses the result that it is part of; bind an earlier one as a default argument")
            hook = sys.unraisablehook

            # A signal's exception, such as KeyboardInterrupt, arrives before _evaluate() has reached its try, and ctypes would drop it.
            def keep(unraisable: Any) -> None:
                if unraisable.object is _evaluate or "_evaluate" in (unraisable.err_msg or ""):
                    self._fail(unraisable.exc_value)
                else:
                    hook(unraisable)

            try:
                self._busy, sys.unraisablehook = True, keep
                Functions.running += 1
                yield
            finally:
                self._busy, sys.unraisablehook = False, hook
                Functions.running -= 1
                self._raise(comm)

    def _raise(self, comm: Any) -> None:
        failure = next((function.failure for function in self.all if function.failure is not None), None)
        for function in self.all:
            function.failure = None
        failure = first_failure(comm, failure)
        if failure is not None:
            raise failure from failure.__cause__

    def remember(self, edges: Array, lengths: Array) -> None:
        """Under watch(). Samples the functions on the local edges, for check()."""
        chosen = np.linspace(0, len(edges) - 1, _PROBES if len(edges) else 0).round().astype(int)
        edge, x = edges[chosen], lengths[chosen] * ((np.arange(len(chosen)) + 0.5) * _GOLDEN % 1)
        self._probes = (edge, x, self._sample(edge, x))

    def check(self) -> None:
        """Under watch(). A result calls the functions again, and a closure in a loop would by then have another meaning."""
        if self._probes is None:
            return
        edge, x, before = self._probes
        for function, old, new in zip(self.all, before, self._sample(edge, x)):
            if not np.allclose(new, old, rtol=_SAME, atol=0, equal_nan=True):
                self._fail(InputError(f"the function for {function.name} gives other values than it did in the solve; bind what it "
                                      "uses as default arguments, as in lambda x, k=k: ..."))

    def _sample(self, edge: Array, x: Array) -> list[Array]:
        try:
            return [function.fill(edge, x, np.empty_like(x)) for function in self.all if len(x)]
        except BaseException as failure:
            self._fail(failure)
            return []
