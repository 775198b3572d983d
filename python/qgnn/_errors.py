"""The package's exceptions and warnings."""
from __future__ import annotations

import sys
import warnings


class InputError(ValueError):
    """The graph, the problem or a file is at fault. The message is one line that names the cause."""

    __module__ = "qgnn"


class ConvergenceError(RuntimeError):
    """A solver did not converge, or the tolerance was not reached. The message says what to try."""

    __module__ = "qgnn"


class GraphWarning(UserWarning):
    """Something was changed, guessed or passed over."""

    __module__ = "qgnn"


def warn(message: str) -> None:
    """Warns at the user's line, however deep in the package this is."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "contextlib"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, GraphWarning, stacklevel=level)
