"""Gives every rank what all of them have. It needs no mpi4py."""
from __future__ import annotations

import pickle
import zlib
from typing import Any, TypeVar

import numpy as np

from ._arrays import Array
from ._errors import InputError
from ._library import PETSc

T = TypeVar("T")


def gather(comm: Any, mine: T) -> list[T]:
    """Collective. The object of each rank, in their order."""
    if comm.size == 1:
        return [mine]
    word = np.dtype(PETSc.IntType).itemsize
    data = pickle.dumps(mine, pickle.HIGHEST_PROTOCOL)
    data += bytes(-len(data) % word)
    local = PETSc.IS().createGeneral(np.append(PETSc.IntType(len(data) // word), np.frombuffer(data, PETSc.IntType)), comm)
    whole = local.allGather()
    words = whole.getIndices()
    whole.destroy()
    local.destroy()
    objects = []
    while len(words):
        objects.append(pickle.loads(words[1:1 + words[0]].data))
        words = words[1 + words[0]:]
    return objects


def _packed(failure: BaseException | None) -> bytes | None:
    if failure is None:
        return None
    try:
        pickle.loads(pickle.dumps(failure))
        return pickle.dumps(failure)
    except Exception:
        return pickle.dumps(InputError(f"a function on another rank raised {failure!r}"))


def first_failure(comm: Any, mine: BaseException | None) -> BaseException | None:
    """Collective. This rank's exception, or else a copy of that of the first rank which has one."""
    packed = next(filter(None, gather(comm, _packed(mine))), None) if comm.size > 1 else None
    return pickle.loads(packed) if packed and mine is None else mine


def require_same(comm: Any, what: str, *arrays: Array) -> None:
    """Collective. Rank 0's input is what counts, so the others would put their own names to its answer."""
    if comm.size > 1 and len(set(gather(comm, tuple(zlib.crc32(array.tobytes()) for array in arrays)))) > 1:
        raise InputError(f"{what} differs between the ranks. Each must give all of it, in the same order, which a set does not keep; "
                         "for a graph on each rank, give comm=PETSc.COMM_SELF")


def concatenate(comm: Any, mine: Array) -> Array:
    """Collective. Joins the ranks' arrays along their last axis."""
    return mine if comm.size == 1 else np.concatenate(gather(comm, mine), axis=-1)


def by_number(comm: Any, numbers: Array, mine: Array) -> Array:
    """Collective. Likewise, and puts the entries in the order of their numbers."""
    return mine if comm.size == 1 else concatenate(comm, mine)[..., np.argsort(concatenate(comm, numbers))]
