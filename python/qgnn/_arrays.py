"""From what a user has to the arrays that C takes. One that fits already is not copied."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._library import PETSc

Array = NDArray[Any]


def is_series(value: object) -> bool:
    return hasattr(value, "to_numpy") and hasattr(value, "items") and getattr(value, "ndim", None) == 1


def is_scalar(value: object) -> bool:
    return not hasattr(value, "__len__") or getattr(value, "ndim", None) == 0


def fit(array: Array, dtype: Any) -> Array:
    return array.astype(dtype, order="C", copy=not array.flags.aligned)


def unmasked(values: Any) -> Array:
    return np.where(values.mask, np.nan, values.data) if isinstance(values, np.ma.MaskedArray) else np.asarray(values)


def reals(values: Any, what: str) -> Array:
    """Missing values, as pandas or a mask has them, become NaN."""
    try:
        if hasattr(values, "isna") and np.any(values.isna()):
            values = np.where(values.isna(), np.nan, np.asarray(values, object))
        array = unmasked(values)
        if array.dtype.kind in "biufO":
            return fit(array, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from None
    raise InputError(f"{what} must be real numbers, not {array.dtype.name}")


def real(value: Any, what: str) -> float:
    if isinstance(value, (int, float)):
        return float(value)
    array = reals(value, what)
    if array.ndim or value is None:
        raise InputError(f"{what} must be one number")
    return float(array)


def integers(values: Any, what: str) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "iu":
        array = reals(values, what)
        if not np.all(array == np.floor(array)):
            raise InputError(f"{what} must be whole numbers")
    largest = np.iinfo(PETSc.IntType).max
    if array.size and array.dtype != PETSc.IntType and max(-float(array.min()), float(array.max())) >= largest:
        raise InputError(f"{what} must be below {largest}")
    return fit(array, PETSc.IntType)


def integer(value: Any, what: str) -> int:
    number = real(value, what)
    if not number.is_integer() or abs(number) >= 2 ** 31:
        raise InputError(f"{what} must be a whole number below 2^31, not {value}")
    return int(number)


def one_each(values: Any, n: int, what: str, items: str) -> Array:
    array = reals(values, what)
    if array.shape != (n,):
        raise InputError(f"{what} has the shape {array.shape}, but there are {n} {items}")
    return array


def broadcast(what: str, *arrays: Array) -> list[Array]:
    try:
        return [fit(array, array.dtype) for array in np.broadcast_arrays(*arrays)]
    except ValueError:
        raise InputError(f"the shapes of {what} do not fit: {', '.join(str(array.shape) for array in arrays)}") from None


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array
