"""Long work can be watched and stopped: the library calls back now and then, which lets Python run its signal handlers and a reporter."""
from __future__ import annotations

import contextlib
import contextvars
import ctypes
import functools
import signal
import sys
import threading
import time
from types import FrameType
from typing import Any, Callable, Iterator, NamedTuple, TypeVar, cast

from ._arrays import real
from ._errors import InputError
from ._library import ERR_USER, Int, call, lock
from ._ranks import first_failure

Method = TypeVar("Method", bound=Callable[..., Any])

_POLL = 0.05  # seconds between two calls back: Ctrl-C seems to act at once, and the calls cost nothing
_NO_LIBRARY_STATE = ("qgnn._problem", "qgnn._names")  # their loops over the user's data may be long, and one rank may leave them anywhere


class Progress(NamedTuple):
    """Where a job is. `done` of `total` is this rank's way through the stage, and a total of 0 is unknown."""

    job: str
    seconds: float
    stage: str
    done: int
    total: int
    solves_done: int
    solves_total: int

    def __str__(self) -> str:
        solves = f", {self.solves_done} of {self.solves_total} solves" if self.solves_total else ""
        part = f", {100 * self.done // self.total}%" if self.total else f", step {self.done}" if self.done else ""
        return f"{self.job}: {self.seconds:.0f} s{solves}, {self.stage}{part}"


class _Reporting(NamedTuple):
    report: Callable[[Progress], object] | None  # None for the line on standard error
    interval: float


_reporting: contextvars.ContextVar[_Reporting | None] = contextvars.ContextVar("reporting", default=None)


@contextlib.contextmanager
def progress(report: Callable[[Progress], object] | None = None, interval: float = 1) -> Iterator[None]:
    """Within this `with` block, work that has lasted `interval` seconds shows its progress on standard error, and again after each.

    `report` is called in place of that, on each rank, with a named tuple: job, seconds, stage, done, total, solves_done, solves_total.
    What it raises stops the job.
    """
    if not real(interval, "interval") >= 0:
        raise InputError(f"interval is {interval}, but must be 0 or more")
    if report is not None and not callable(report):
        raise TypeError(f"report must be a function, not {report!r}")
    token = _reporting.set(_Reporting(report, float(interval)))
    try:
        yield
    finally:
        _reporting.reset(token)


class _Job:
    """The outermost call of the package that is running. The lock allows only one."""

    current: _Job | None = None

    def __init__(self, name: str, comm: Any) -> None:
        self.name, self.comm, self.reporting = name, comm, _reporting.get()
        self.failure: BaseException | None = None
        self.began = self.reported = time.monotonic()
        self.solves = (0, 0)
        self.in_report = False
        self.shown = 0  # characters on the line
        self.handler: Any = signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None
        self.hook = sys.unraisablehook

    def fail(self, failure: BaseException) -> None:
        self.failure = self.failure or failure

    def show(self, text: str) -> None:
        if not self.comm.rank and (text or self.shown):
            print(f"\r{text:{self.shown}}", end="" if text else "\r", file=sys.stderr, flush=True)
            self.shown = len(text)

    def report(self, stage: bytes, done: int, total: int) -> None:
        now = time.monotonic()
        if self.reporting is None or now < self.reported + self.reporting.interval:
            return
        self.reported, self.in_report = now, True
        state = Progress(self.name, now - self.began, stage.decode(), done, total, *self.solves)
        try:
            if self.reporting.report:
                self.reporting.report(state)
            else:
                self.show(str(state))
        finally:
            self.in_report = False

    def hold_interrupt(self, number: int, frame: FrameType | None) -> None:
        """The handler of Ctrl-C. Raised just anywhere, its exception would leave objects half made, and other ranks waiting."""
        try:
            self.handler(number, frame)
        except BaseException as failure:
            self.fail(failure)
            while frame and frame.f_globals.get("__package__") != __package__:
                frame = frame.f_back
            if frame and (frame.f_code.co_name == "fill" or (frame.f_globals["__name__"] in _NO_LIBRARY_STATE and self.comm.size == 1)):
                raise  # from a coefficient function, as its own exceptions are

    def keep_unraisable(self, unraisable: Any) -> None:
        """The exception of another signal arrives before a callback has reached its try, and ctypes would drop it."""
        if any(unraisable.object is callback or callback.__name__ in (unraisable.err_msg or "") for callback in (_on_progress, _on_solve)):
            self.fail(unraisable.exc_value)
        else:
            self.hook(unraisable)

    def raise_failure(self) -> None:
        """Collective."""
        failure = first_failure(self.comm, self.failure)
        if failure is not None:
            raise failure from failure.__cause__

    def run(self, work: Callable[[], Any]) -> Any:
        """Collective. A failure that has stopped the library takes the place of the library's own error."""
        try:
            if callable(self.handler):
                signal.signal(signal.SIGINT, self.hold_interrupt)
            _Job.current, sys.unraisablehook = self, self.keep_unraisable
            call("QGNNSetProgressFunction", _progress_function, min(_POLL, self.reporting.interval) if self.reporting else _POLL, None)
            return work()
        finally:
            try:
                _Job.current, sys.unraisablehook = None, self.hook
                call("QGNNSetProgressFunction", None, 0.0, None)
                self.show("")
                self.failure = first_failure(self.comm, self.failure) or self.failure
            finally:
                if callable(self.handler):
                    signal.signal(signal.SIGINT, self.handler)
            if self.failure is not None:
                try:
                    raise self.failure from self.failure.__cause__
                finally:
                    self.failure = None  # its traceback holds this frame, and a cycle would keep the job's memory


def _on_progress(stage: bytes, done: int, total: int, _: object) -> int:
    job = _Job.current
    assert job
    try:
        job.report(stage, done, total)
    except BaseException as failure:
        job.fail(failure)
    return 0 if job.failure is None else ERR_USER


def _on_solve(done: int, total: int, _: object) -> int:
    if _Job.current:
        _Job.current.solves = (done, total)
    return 0


_progress_function = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)(_on_progress)
_solve_monitor = ctypes.CFUNCTYPE(ctypes.c_int, Int, Int, ctypes.c_void_p)(_on_solve)


def count_solves(graph: ctypes.c_void_p) -> None:
    """Has the reports of a job on this graph say how many of its solves are done."""
    if _reporting.get():
        call("QGraphSetMonitor", graph, _solve_monitor, None)


def stop_if_asked(comm: Any) -> None:
    """Collective, in a long loop of Python's own."""
    if _Job.current and _Job.current.comm == comm:
        _Job.current.raise_failure()


def watched(method: Method) -> Method:
    """Makes a job of a collective method of a graph or a result."""

    @functools.wraps(method)
    def run(self: Any, /, *arguments: Any, **keywords: Any) -> Any:
        with lock:
            if _Job.current is None:
                return _Job(method.__name__, self._network.handle.comm).run(lambda: method(self, *arguments, **keywords))
            if _Job.current.in_report:
                raise InputError("a function that reports progress cannot use a graph or result")
            return method(self, *arguments, **keywords)

    return cast(Method, run)
