"""The user's names for vertices and edges, and arrays that know them."""
from __future__ import annotations

import contextlib
import functools
import numbers
from typing import Any, ContextManager, Hashable, Iterator, Mapping, Sequence

import numpy as np

from ._arrays import Array

_NUMPY_NAMES_TYPES = repr(np.int64(0)) != "0"


def plain_numbers() -> ContextManager[Any]:
    """Within this, NumPy 2 spells a number inside a tuple as 0, and not as np.int64(0)."""
    options: dict[str, Any] = {"legacy": "1.25"}
    return np.printoptions(**options) if _NUMPY_NAMES_TYPES else contextlib.nullcontext()


def spell(name: object) -> str:
    """As str() does, but alike under every NumPy. For many names it is faster within plain_numbers()."""
    text = str(name)
    if isinstance(name, str) or "np." not in text:
        return text
    with plain_numbers():
        return str(name)


def backwards(name: Any) -> tuple[Any, ...] | None:
    """The name of a NetworkX edge with its ends exchanged, or None for any other kind of name."""
    return (name[1], name[0], *name[2:]) if isinstance(name, tuple) and name[1:] else None


class Names(Sequence[Any]):
    """Distinct names, whose index() takes constant time."""

    def __init__(self, names: Sequence[Hashable], from_text: bool = False) -> None:
        self._names = names
        self._from_text = from_text  # in a file, 7 and "7" are one name

    @functools.cached_property
    def _positions(self) -> dict[Hashable, int]:
        return dict(zip(map(str, self._names) if self._from_text else self._names, range(len(self._names))))

    def find(self, name: Any) -> int | None:
        if isinstance(self._names, range) and isinstance(name, numbers.Integral):
            return self._names.index(int(name)) if int(name) in self._names else None
        return self._positions.get(spell(name) if self._from_text else name)

    def describe_missing(self, name: Any) -> str:
        """An undirected edge is not found backwards, since its x and its fluxes would then mean something else."""
        other = backwards(name)
        with plain_numbers():
            return f"{name!r} is not among the names" + (f", but {other!r} is" if other and other in self else "")

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        position = self.find(value)
        if position is None or position not in range(len(self))[start:stop]:
            raise ValueError(self.describe_missing(value))
        return position

    def __contains__(self, name: object) -> bool:
        return self.find(name) is not None

    def __getitem__(self, position: Any) -> Any:
        return self._names[position]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, (Names, list, tuple, range)):
            return NotImplemented
        return list(self) == list(other)

    def __repr__(self) -> str:
        with plain_numbers():
            return f"[{', '.join(map(repr, self._names[:8]))}{', ...' if len(self) > 8 else ''}]"


class Values(Mapping[Any, Any]):
    """A NumPy array with a name for each row. It is indexed and iterated as a dict of those rows, and NumPy takes it for the array.

    array: the values, with a last axis for the modes, or for a list of times or frequencies.
    names: the vertices or the edges of the graph.
    """

    __module__ = "qgnn"

    def __init__(self, names: Names, array: Array) -> None:
        self.names = names
        self.array = array

    def __getitem__(self, name: Any) -> Any:
        position = self.names.find(name)
        if position is None:
            raise KeyError(self.names.describe_missing(name))
        return self.array[position]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __repr__(self) -> str:
        with plain_numbers():
            rows = [f"{name!r}: {np.array2string(np.asarray(row), threshold=6)}" for name, row in zip(self.names[:8], self.array)]
        return f"Values({{{', '.join(rows)}{', ...' if len(self) > 8 else ''}}})"
