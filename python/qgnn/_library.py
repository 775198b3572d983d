"""Loads libqgnn into petsc4py's process, and calls it and PETSc through ctypes."""
from __future__ import annotations

import ctypes
import enum
import os
import threading
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import ConvergenceError, InputError

try:
    from petsc4py import PETSc as PETSc
except ImportError as missing:
    raise ImportError(f"qgnn needs petsc4py, which this Python cannot import ({missing}). On Debian and Ubuntu install python3-petsc4py, "
                      "and create a virtual environment with --system-site-packages") from missing

Int: Any = ctypes.c_int64 if np.dtype(PETSc.IntType).itemsize == 8 else ctypes.c_int32
Bool: Any = ctypes.c_bool if PETSc.Sys.getVersion() >= (3, 24) else ctypes.c_int

_READY = {ctypes.c_void_p, type(ctypes.byref(Int())), type(None)}
_ERR_MEM, ERR_USER, _ERR_NOT_CONVERGED = 55, 83, 91

is_finalized = PETSc.Sys.isFinalized
lock = threading.RLock()  # PETSc is not thread-safe, and a coefficient function lets other threads run in the middle of a call


class Verdict(ctypes.Structure):
    _fields_ = [("converged", Bool), ("full", Bool), ("iterations", Int), ("corrections", Int), ("nullity", Int), ("refinedEdges", Int),
                ("residual", ctypes.c_double), ("estimate", ctypes.c_double), ("message", ctypes.c_char * 1024)]


class Spectrum(ctypes.Structure):
    _fields_ = [(name, ctypes.c_double) for name in ("min", "max", "kappa", "residual")] + [("deflated", Bool)]


class DataColumn(ctypes.Structure):
    _fields_ = [("name", ctypes.c_char_p), ("numbers", ctypes.c_void_p), ("texts", ctypes.POINTER(ctypes.c_char_p))]


class DataTable(ctypes.Structure):
    _fields_ = [("name", ctypes.c_char_p), ("crs", ctypes.c_char_p), ("nrows", Int), ("ncolumns", Int),
                ("columns", ctypes.POINTER(DataColumn)), ("ids", DataColumn),
                ("firstLine", ctypes.c_void_p), ("firstPosition", ctypes.c_void_p), ("positions", ctypes.c_void_p)]


def _petsc_of(library: ctypes.CDLL) -> Path:
    """The file of the PETSc that a shared object is linked to."""
    info = (ctypes.c_char_p * 4)()  # a Dl_info, which starts with the file's name
    ctypes.CDLL(None).dladdr(library.PetscInitialize, info)
    return Path(os.fsdecode(info[0] or b"")).resolve()


def _load() -> tuple[ctypes.PyDLL, str]:
    """The package holds the library, or a link to it, under its full version."""
    found = list(Path(__file__).parent.glob("lib/libqgnn.so.*"))
    if len(found) != 1:
        raise ImportError(f"{Path(__file__).parent} is the source of qgnn, and has no library: install it with pip or make install, "
                          "or put build/python in PYTHONPATH")
    try:
        library = ctypes.PyDLL(str(found[0].resolve()))  # it looks for its GDAL module beside the name that it was loaded by
    except OSError as error:
        raise ImportError(f"qgnn cannot load its library ({error}): build and install it again") from error
    ours, theirs = _petsc_of(library), _petsc_of(ctypes.CDLL(PETSc.__file__))
    if ours != theirs:
        raise ImportError(f"qgnn was built for another PETSc than petsc4py: {ours}, and not {theirs}. "
                          "Build qgnn again with petsc4py's PETSC_DIR, PETSC_ARCH and SLEPC_DIR")
    return library, found[0].name[len("libqgnn.so."):]


_library, VERSION = _load()


def _argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return ctypes.c_void_p(value.ctypes.data)
    if isinstance(value, int):
        return ctypes.c_int(value) if isinstance(value, enum.IntEnum) else Int(value)
    if isinstance(value, float):
        return ctypes.c_double(value)
    if isinstance(value, str):
        value = value.encode(errors="surrogateescape")
    if isinstance(value, bytes) and b"\0" in value:
        raise InputError(f"{value[:60]!r} holds a zero byte")
    return value


def _exception(code: int) -> Exception:
    generic, specific = ctypes.c_char_p(), ctypes.c_char_p()
    _library.PetscErrorMessage(code, ctypes.byref(generic), ctypes.byref(specific))
    cause = (specific.value or b"").decode(errors="replace")
    # When an allocation fails, PETSc 3.18 gives the name of a function for the message, and a line for the code.
    if code == _ERR_MEM or cause.isidentifier():
        return MemoryError("qgnn is out of memory")
    cause = " ".join(cause.splitlines()).strip() or (generic.value or b"PETSc has failed").decode()
    return ConvergenceError(cause) if code == _ERR_NOT_CONVERGED else InputError(cause)


def call(name: str, *arguments: Any) -> None:
    """Calls a function of qgnn or PETSc, and raises its error, of which PETSc prints nothing.

    An int is a PetscInt, an IntEnum a C enum, and a float a PetscReal. An array must be contiguous, and of the type that is expected.
    """
    converted = [value if type(value) in _READY else _argument(value) for value in arguments]
    with lock:
        if is_finalized():
            raise RuntimeError("PETSc has been finalised")
        _library.PetscPushErrorHandler(_library.PetscReturnErrorHandler, None)
        try:
            code = getattr(_library, name)(*converted)
        finally:
            _library.PetscPopErrorHandler()
        if code:
            raise _exception(code)


class _Memory:
    def __init__(self, address: int, n: int, typestr: str, owner: object) -> None:
        self.__array_interface__ = {"version": 3, "data": (address, False), "shape": (n,), "typestr": typestr}
        self.owner = owner


def view(address: int | None, n: int, dtype: Any, owner: object = None) -> np.ndarray[Any, Any]:
    """An array on the library's memory, which keeps an owner alive."""
    if not n:
        return np.empty(0, dtype)
    return np.asarray(_Memory(address or 0, n, np.dtype(dtype).str, owner))


class Allocation(ctypes.c_void_p):
    """Receives memory from PetscMalloc(), and frees it with the last array that uses it."""

    # As attributes they outlast the module's names when the interpreter ends.
    _free = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p).in_dll(_library, "PetscTrFree")
    _finalized = is_finalized

    def array(self, n: int, dtype: Any) -> np.ndarray[Any, Any]:
        return view(self.value, n, dtype, self)

    def __del__(self) -> None:
        if self.value and not self._finalized():
            self._free(self, 0, b"Allocation", b"qgnn")


def _petsc4py(name: str, result: Any, argument: Any) -> Any:
    """A function of petsc4py's C interface, which Cython exports as a capsule."""
    capsule = PETSc.__pyx_capi__[name]
    title = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))
    return ctypes.PYFUNCTYPE(result, argument)(address(capsule, title))


# An MPI_Comm is a pointer or an int, and either fits the register of a pointer.
unwrap_comm = _petsc4py("PyPetscComm_Get", ctypes.c_void_p, ctypes.py_object)
wrap_comm = _petsc4py("PyPetscComm_New", ctypes.py_object, ctypes.c_void_p)
_wrap_object = {kind: _petsc4py(f"PyPetsc{kind}_New", ctypes.py_object, ctypes.c_void_p) for kind in ("Mat", "Vec")}


def adopt(kind: str, pointer: ctypes.c_void_p) -> Any:
    """Hands our reference to a Mat or Vec over to a new petsc4py object."""
    wrapper = _wrap_object[kind](pointer)
    call(f"{kind}Destroy", ctypes.byref(pointer))
    return wrapper


try:
    call("QGNNInitializePackage")
except InputError as mismatch:
    raise ImportError(str(mismatch)) from None
