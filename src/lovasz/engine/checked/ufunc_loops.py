"""NumPy's own loops for `np.log2` and its like, under names that compiled code can link to.

On some processors their last bit differs from the C library's, so nothing else would agree.
"""

import contextlib
import ctypes
import functools

import numpy as np

LOOPED = (
    *(np.log, np.log2, np.log10, np.log1p, np.exp, np.exp2, np.expm1, np.sqrt, np.cbrt),
    *(np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh, np.tanh),
    *(np.rint, np.fabs),
)


class _Ufunc(ctypes.Structure):
    """The start of `PyUFuncObject`, which is part of NumPy's stable C interface."""

    _fields_ = (
        ("header", ctypes.c_byte * object.__basicsize__),
        ("counts", ctypes.c_int * 4),
        ("functions", ctypes.c_void_p),
        ("data", ctypes.c_void_p),
    )


def symbols(ufunc: np.ufunc) -> tuple[str, str]:
    """Of two pointers: to the loop over float64, and to what that takes as its last argument."""
    return f"lovasz_loop_{ufunc.__name__}", f"lovasz_data_{ufunc.__name__}"


@functools.cache
def publish() -> None:
    with contextlib.suppress(ImportError, OSError):  # The loader says what this system lacks.
        import llvmlite.binding as llvm

        for ufunc in LOOPED:
            found = _Ufunc.from_address(id(ufunc))
            offset = ufunc.types.index("d->d") * ctypes.sizeof(ctypes.c_void_p)
            for name, table in zip(symbols(ufunc), (found.functions, found.data), strict=True):
                llvm.add_symbol(name, table + offset)
