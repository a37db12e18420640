"""What compiles of NumPy. Each function gives NumPy's value, or raises."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.np.numpy_support import from_dtype

from lovasz.engine.checked import ufunc_loops
from lovasz.engine.checked.functions import FUNCTIONS, absolute
from lovasz.engine.checked.numbers import (
    BOOL,
    DOUBLE,
    FLOAT,
    INT,
    MIXED,
    SHORT,
    Emitter,
    Operand,
    bounds,
    operation,
    plain,
)
from lovasz.engine.checked.operators import (
    are_integers,
    are_numbers,
    compare,
    finite,
    result_of,
)
from lovasz.runtime.native.pointers import ADDRESS, word

#: The functions that make an array, and what is called for each. Zeros are as good as any values.
MAKERS: dict[Any, Any] = {np.empty: np.zeros} | {
    f: f for f in (np.zeros, np.ones, np.full, np.array, np.zeros_like)
}
#: On integers and truth values, where the order of the work cannot show.
REDUCTIONS = ("sum", "min", "max", "argmin", "argmax", "any", "all")
OF_ARRAYS = (*(getattr(np, name) for name in REDUCTIONS), np.count_nonzero)


#: A list's type of item, and another that it can hold without changing what is computed from it.
_WIDENED = (INT, BOOL), (MIXED, INT), (MIXED, FLOAT)


def _computes_in_double(kind: Any) -> bool:
    """NumPy takes the logarithm of a bool or of a short integer in a short float."""
    return are_numbers(plain(kind)) and plain(kind) != BOOL and bounds(kind)[1] >= (1 << 31) - 1


def _looped(ufunc: np.ufunc) -> Any:
    def emit(e: Emitter, _: Any, x: Operand) -> Operand:
        b, names = e.b, ufunc_loops.symbols(ufunc)
        loop, data = (
            b.load(b.module.globals.get(name) or ir.GlobalVariable(b.module, ADDRESS, name))
            for name in names
        )

        def address(*values: Any) -> Any:
            return b.bitcast(cgutils.alloca_once_value(b, cgutils.pack_array(b, values)), ADDRESS)

        given, result = address(e.to(FLOAT, e.present(x))), address(DOUBLE(0.0))
        kind = ir.FunctionType(ir.VoidType(), [ADDRESS] * 4)
        arguments = address(given, result), address(word(1)), address(word(8), word(8)), data
        b.call(b.bitcast(loop, kind.as_pointer()), arguments)
        return finite(e, b.load(b.bitcast(result, DOUBLE.as_pointer())))

    return operation(
        f"np.{ufunc.__name__}", lambda x: FLOAT if _computes_in_double(x) else None, emit, raw=True
    )


def _rounding(function: Any, rounding: str) -> Any:
    keeps_integers = isinstance(function(1), np.integer)  # It depends on NumPy's version.

    def typer(x: Any) -> Any:
        return result_of(x) if x == FLOAT or (keeps_integers and x != BOOL) else None

    def emit(e: Emitter, kind: Any, x: Operand) -> Operand:
        def on_floats() -> Operand:
            return Operand(FLOAT, e.call(f"llvm.{rounding}.f64", e.to(FLOAT, x)))

        return e.by_type(kind, [x], lambda: x, on_floats)

    return operation(f"np.{function.__name__}", typer, emit, keeps_width=True)


def _extreme(name: str, relation: str) -> Any:
    def emit(e: Emitter, kind: Any, x: Operand, y: Operand) -> Operand:
        def chosen(kind: Any) -> Operand:
            left, right = (Operand(kind, e.to(kind, z)) for z in (x, y))
            beats = compare(e, relation, left, right)
            if kind == FLOAT:  # A NaN, or zeros of both signs
                is_same = e.test(e.parts(left)[0], "==", e.parts(right)[0])
                e.require(e.b.or_(is_same, e.b.or_(beats, compare(e, relation, right, left))))
            return Operand(kind, e.b.select(beats, left.value, right.value))

        return e.by_type(kind, (x, y), lambda: chosen(INT), lambda: chosen(FLOAT))

    return operation(
        name, lambda x, y: None if x == y == BOOL else result_of(x, y), emit, keeps_width=True
    )


def _fitted(e: Emitter, kind: Any, x: Operand) -> Operand:
    """NumPy would wrap an integer that is too large, or raise an error."""
    if kind in SHORT:
        e.require_in(bounds(kind), x)
    return x


def _conversion(function: Any) -> Any:
    kind = from_dtype(np.dtype(function))
    return operation(f"np.{kind}", lambda x: kind if are_integers(x) else None, _fitted)


def _type_item(container: Any, item: Any) -> Any:
    if isinstance(container, types.List) and (container.dtype, types.unliteral(item)) in _WIDENED:
        return container.dtype
    if not isinstance(container, types.Array) or not are_numbers(plain(item)):
        return types.unliteral(item)
    is_kept = container.dtype in (BOOL, FLOAT) or are_integers(plain(item))
    return container.dtype if is_kept else None


def _item(e: Emitter, kind: Any, container: Operand, x: Operand) -> Operand:
    if isinstance(container.kind, types.List) and (kind, plain(x.kind)) == (INT, BOOL):
        e.differs_in_numpy()
    return _fitted(e, kind, e.present(x)) if isinstance(container.kind, types.Array) else x


#: A value as this container stores it.
item = operation("[]=", _type_item, _item, raw=True)

#: By function and number of arguments.
SCALAR_FUNCTIONS: dict[tuple[Any, int], Any] = {
    **{(ufunc, 1): _looped(ufunc) for ufunc in ufunc_loops.LOOPED},
    **{(f, 1): _rounding(f, f.__name__) for f in (np.floor, np.ceil, np.trunc)},
    (np.round, 1): _rounding(np.round, "rint"),
    (np.abs, 1): operation(
        "np.abs", lambda x: None if x == BOOL else result_of(x), absolute, keeps_width=True
    ),
    (np.minimum, 2): _extreme("np.minimum", "<"),
    (np.maximum, 2): _extreme("np.maximum", ">"),
    **{(getattr(np, f.__name__), 1): FUNCTIONS[f, 1] for f in (math.isinf, math.isnan)},
    (np.isfinite, 1): FUNCTIONS[math.isfinite, 1],
    (np.bool_, 1): FUNCTIONS[bool, 1],
    (np.int64, 1): FUNCTIONS[int, 1],
    (np.float64, 1): FUNCTIONS[float, 1],
    **{(f, 1): _conversion(f) for f in (getattr(np, kind.name) for kind in SHORT)},
}
