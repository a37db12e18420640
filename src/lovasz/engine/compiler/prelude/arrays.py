"""NumPy's arrays, item by item, and its functions of one number."""

import ctypes
import math
import operator
from typing import Any

import numpy as np

from lovasz.engine.compiler.front.boxes import cases, operand_of
from lovasz.engine.compiler.front.builder import Builder
from lovasz.engine.compiler.front.intrinsics import (
    Object,
    converted,
    each,
    from_stage,
    keep,
    load,
    made,
    refuse,
    store,
)
from lovasz.engine.compiler.front.numbers import require_finite
from lovasz.engine.compiler.front.values import (
    NONE,
    NUMBERS,
    Const,
    Group,
    Refusal,
    Scalar,
    Value,
    classes_of,
    is_tuple,
)
from lovasz.engine.compiler.ir import FLOAT, INT
from lovasz.engine.compiler.prelude.iteration import Indexed, position
from lovasz.engine.compiler.runtime import heap
from lovasz.engine.compiler.runtime.arithmetic import of_c
from lovasz.engine.compiler.runtime.layout import Context, Shared, Unlike, field_index
from lovasz.engine.compiler.table import MEANINGS, intrinsic, means, methods_of

_WHOLE_ARRAYS = "arithmetic on a whole array does not compile; loop over its items"


@intrinsic
def _class_of(t: Builder, dtype: Any) -> Value:
    is_known = isinstance(dtype, Const) and np.dtype(dtype.value).isnative
    if not is_known or (cls := np.dtype(np.dtype(dtype.value).str).type) not in NUMBERS:
        raise Refusal("an array compiles if it holds bool, float64, or integers but for uint64")
    return Const(cls)


@methods_of(np.ndarray)
class Array(Indexed):
    stands_for = np.ndarray
    #: None for a global, which cannot change.
    _owner: Object
    _address: int
    shape: Object
    strides: Object
    dtype: Object

    @intrinsic
    def _shared(t: Any, array: Any, address: Value) -> Value:
        if not array.ndim:
            raise Refusal("an array of no dimensions does not compile; use its item()")
        sizes = (Group(tuple, tuple(map(Const, part))) for part in (array.shape, array.strides))
        return Group(Array, (NONE, address, *sizes, _class_of.emit(t, Const(array.dtype))))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        return refuse(_WHOLE_ARRAYS)

    def _item(self, index: int) -> Object:
        address = self._address + index * self.strides[0]
        if self.ndim > 1:
            return Array(self._owner, address, self.shape[1:], self.strides[1:], self.dtype)
        item = load(address, 0, self.dtype)
        keep(self._owner)
        return item

    def __getitem__(self, index: Object) -> Object:
        if isinstance(index, tuple):
            if len(index) == 1:
                return self[index[0]]
            return self[_whole(index[0])][index[1:]]
        if not isinstance(index, slice):
            return self._item(position(_whole(index), len(self)))
        start, step, count = index._over(len(self))  # type: ignore[attr-defined]
        shape, strides = (count, *self.shape[1:]), (step * self.strides[0], *self.strides[1:])
        return Array(
            self._owner, self._address + start * self.strides[0], shape, strides, self.dtype
        )

    def __setitem__(self, index: Object, item: Object) -> None:
        if isinstance(index, tuple) and len(index) > 1:
            self[_whole(index[0])][index[1:]] = item
        elif isinstance(index, tuple):
            self[index[0]] = item
        elif isinstance(index, slice) or self.ndim > 1:
            self[index].fill(item)
        elif self._owner is None:
            raise Shared
        else:
            address = self._address + position(_whole(index), len(self)) * self.strides[0]
            store(address, 0, self.dtype, _as(self.dtype, item))
            keep(self._owner)

    def __contains__(self, wanted: Object) -> bool:
        return any(item == wanted for item in self._flat())

    def _flat(self) -> Object:
        for item in self:
            for inner in item._flat() if self.ndim > 1 else (item,):  # noqa: UP028
                yield inner

    def _whole_items(self) -> Object:
        if self.dtype is np.float64:
            refuse("NumPy adds and compares floats in ways of its own; use Python's functions")
        return self._flat()

    def fill(self, item: Object) -> None:
        for index in range(len(self)):
            self[index] = item

    def copy(self) -> Object:
        return _filled(_zeros(self.shape, self.dtype), self._flat())

    def tolist(self) -> Object:
        return [item.tolist() if self.ndim > 1 else item.item() for item in self]

    def sort(self) -> None:
        if self.ndim > 1:
            refuse(_WHOLE_ARRAYS)
        for index, item in enumerate(sorted(int(item) for item in self._whole_items())):
            self[index] = item

    def sum(self) -> Object:
        if isinstance(self.dtype(0), np.unsignedinteger):
            refuse("NumPy's sum of unsigned integers is a uint64; use Python's `sum`")
        return np.int64(sum(int(item) for item in self._whole_items()))

    def min(self) -> Object:
        return min(self._whole_items())

    def max(self) -> Object:
        return max(self._whole_items())

    def argmin(self) -> Object:
        return np.int64(min(enumerate(self._whole_items()), key=operator.itemgetter(1))[0])

    def argmax(self) -> Object:
        return np.int64(max(enumerate(self._whole_items()), key=operator.itemgetter(1))[0])

    def any(self) -> Object:
        return np.bool_(any(self._flat()))

    def all(self) -> Object:
        return np.bool_(all(self._flat()))


def _whole(index: Object) -> Object:
    if isinstance(index, bool) or not isinstance(index, (int, np.integer)):
        refuse("an array compiles with integers as indices, and a slice as the last; write a loop")
    return index


def _as(cls: Object, number: Object) -> Object:
    if not isinstance(number, (int, float, np.generic)):
        refuse(_WHOLE_ARRAYS)
    return converted(cls, number)


@methods_of(np.generic)
class _Generic:
    def item(self: Object) -> Object:
        return converted(
            float if isinstance(self, float) else bool if type(self) is np.bool_ else int, self
        )


@means(np.zeros, np.empty)
def _zeros(shape: Object, dtype: Object = float) -> Array:
    shape = each(operator.index, shape if isinstance(shape, tuple) else (shape,))
    if min(shape) < 0:
        raise ValueError
    owner = made(object, heap.new_zeros(math.prod(shape)))
    return Array(owner, heap.zeros_in(owner), shape, _strides(shape), _class_of(dtype))


def _strides(shape: Object) -> Object:
    """Each item has a word of its own."""
    return (8 * math.prod(shape[1:]), *_strides(shape[1:])) if shape else ()


def _filled(array: Array, items: Object) -> Array:
    for index, item in enumerate(items):
        if index >= array.size:
            raise Unlike
        store(array._address + 8 * index, 0, array.dtype, _as(array.dtype, item))
    keep(array._owner)
    return array


@means(np.full)
def _full(shape: Object, fill_value: Object, dtype: Object = None) -> Array:
    array = _zeros(shape, type(fill_value) if dtype is None else dtype)
    array.fill(fill_value)
    return array


@means(np.ones)
def _ones(shape: Object, dtype: Object = float) -> Array:
    return _full(shape, 1, dtype)


@means(np.zeros_like)
def _zeros_like(array: Array) -> Array:
    return _zeros(array.shape, array.dtype)


@means(np.arange)
def _arange(*bounds: Object) -> Array:
    if any(isinstance(bound, float) for bound in bounds):
        raise Unlike
    return _filled(_zeros(len(range(*bounds)), int), range(*bounds))


@means(np.array)
def _array(items: Object, dtype: Object = None) -> Array:
    if dtype is None:
        dtype = _common_class(items)
        if not len(items):
            raise Unlike
    return _filled(_zeros(len(items), dtype), items)


@intrinsic
def _common_class(t: Builder, items: Any) -> Value:
    """The items of all containers share their classes, so a list's is known only if that is one."""
    parts = items.parts if is_tuple(items) else []
    if parts and all(getattr(part, "cls", None) in NUMBERS for part in parts):
        return Const(np.result_type(*(part.cls for part in parts)).type)
    numbers = [cls for cls in t.facts.get("items", ()) if cls in NUMBERS]
    if len(numbers) != 1 or tuple in classes_of(items):
        raise Refusal("`np.array` needs a dtype here; pass one, such as dtype=int")
    return Const(numbers[0])


@means(np.count_nonzero)
def _count_nonzero(array: Array) -> Object:
    return converted(_COUNT, sum(1 for item in array._flat() if item))


_COUNT = type(np.count_nonzero(np.zeros(1)))


def _calling(name: str) -> Object:
    def function(array: Object) -> Object:
        if not isinstance(array, np.ndarray):
            refuse("NumPy's functions compile for arrays; use Python's own")
        return getattr(array, name)()

    return function


def _converting(cls: type) -> Object:
    def function(number: Object = 0) -> Object:
        return _as(cls, number)

    return function


for _name in ("sum", "min", "max", "argmin", "argmax", "any", "all"):
    MEANINGS[getattr(np, _name)] = _calling(_name)
MEANINGS.update({cls: _converting(cls) for cls in NUMBERS if issubclass(cls, np.generic)})
MEANINGS.update({f: intrinsic(lambda t, x, f=f: Const(f(x.value))) for f in (np.iinfo, np.finfo)})


@intrinsic
def _like(t: Builder, function: Const, *numbers: Value) -> Value:
    """The class that NumPy gives for numbers of these classes."""

    def find(known: tuple[Any, ...]) -> Value:
        if len(known) < len(numbers):
            return cases(t, numbers[len(known)], lambda case: find((*known, case.cls)))
        if not NUMBERS.issuperset(known):
            raise Refusal(_WHOLE_ARRAYS)
        if (cls := type(function.value(*(each(1) for each in known)))) not in NUMBERS:
            raise Refusal(f"NumPy computes this as a {cls.__name__}; convert with float(...) first")
        return Const(cls)

    return find(())


def _looped(ufunc: np.ufunc) -> Object:
    def function(number: Object) -> Object:
        return _run_loop(ufunc, converted(_like(ufunc, number), number))

    return function


class _Ufunc(ctypes.Structure):
    """The start of `PyUFuncObject`, which is part of NumPy's stable C interface."""

    _fields_ = (
        ("header", ctypes.c_byte * object.__basicsize__),
        ("counts", ctypes.c_int * 4),
        ("functions", ctypes.POINTER(ctypes.c_int64)),
        ("data", ctypes.POINTER(ctypes.c_int64)),
    )


def _of_loop(_: Any, ufunc: np.ufunc, table: str) -> int:
    return getattr(_Ufunc.from_address(id(ufunc)), table)[ufunc.types.index("d->d")]


@intrinsic
def _run_loop(t: Builder, ufunc: Const, number: Value) -> Value:
    """NumPy's own loop, since on some processors its last bit differs from the C library's."""
    loop, data = (
        from_stage.emit(t, Const(_of_loop), ufunc, Const(n)) for n in ("functions", "data")
    )
    base = t.load(t.emit("context", INT), field_index(Context, "scratch"))
    words = base, t.op("add", base, 8), t.op("add", base, 16), t.op("add", base, 32)
    t.do("store", base, 0, operand_of(t, number), detail=FLOAT)
    # The value, which is its own output, the count, both addresses, and both steps.
    for index, word in enumerate(list[Any]((1, base, base, 8, 8)), 1):
        t.do("store", base, index, word, detail=INT)
    t.emit("call", INT, loop.operand, words[2], words[1], words[3], data.operand)
    require_finite(t, result := t.load(base, 0, FLOAT), operand_of(t, number))
    return Scalar(np.float64, result)


_LOOPED = "log log2 log10 log1p exp exp2 expm1 sqrt cbrt sin cos tan arcsin arccos arctan sinh cosh"
for _name in (*_LOOPED.split(), "tanh", "rint", "fabs"):
    MEANINGS[getattr(np, _name)] = _looped(getattr(np, _name))


def _rounding(original: Any, name: str) -> Object:
    def function(number: Object) -> Object:
        return converted(
            _like(original, number), of_c(name, number) if isinstance(number, float) else number
        )

    return function


def _testing(original: Any, test: Any) -> Object:
    def function(number: Object) -> Object:
        return converted(_like(original, number), test(number))

    return function


def _choosing(original: Any, choose: Any) -> Object:
    def function(one: Object, other: Object) -> Object:
        cls = _like(original, one, other)
        one, other = converted(cls, one), converted(cls, other)
        is_tied = one == other and math.copysign(1, one) == math.copysign(1, other)
        if not (one < other or other < one or is_tied):  # A NaN, or zeros of both signs
            raise Unlike
        return choose(one, other)

    return function


_ROUNDINGS: Any = {np.floor: "floor", np.ceil: "ceil", np.trunc: "trunc", np.round: "rint"}
_TESTS: Any = {np.isnan: math.isnan, np.isinf: math.isinf, np.isfinite: math.isfinite, np.abs: abs}
MEANINGS.update({f: _rounding(f, f"llvm.{name}.f64") for f, name in _ROUNDINGS.items()})
MEANINGS.update({f: _testing(f, test) for f, test in _TESTS.items()})
MEANINGS.update({np.minimum: _choosing(np.minimum, min), np.maximum: _choosing(np.maximum, max)})
