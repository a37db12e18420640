"""What compiles: the operations, which are replaced by checked ones, and the types."""

import enum
import math
import operator
from typing import Any

import numpy as np
from numba.core import ir, types, utils

from lovasz.engine.checked import functions, numpy_functions, operators
from lovasz.engine.checked.flow import Editor, is_op, read_by
from lovasz.engine.checked.numbers import BOOL, FLOAT, INT, MIXED, NUMBERS, SHORT, plain
from lovasz.engine.lowering.support import Handle, Refusal
from lovasz.engine.lowering.values import KindType
from lovasz.engine.model.records import Declared

#: Numba's versions of these agree with Python's, on the types that `check_types` lets through.
_AS_THEY_ARE = (len, range, enumerate, zip, list, sorted)
_LIST_METHODS = (
    *("append", "insert", "extend", "pop", "remove", "clear"),
    *("copy", "reverse", "sort", "index", "count"),
)
_ARRAY_ATTRIBUTES = ("shape", "size", "ndim", "copy", "sort", *numpy_functions.REDUCTIONS)
_ITEMS = (BOOL, INT, FLOAT, *SHORT)
_FUNCTIONS = functions.FUNCTIONS | numpy_functions.SCALAR_FUNCTIONS
#: The low bits of their result follow from low bits of the operands; in a shift, of the left one.
_LOW_BITS = ("+", "-", "*", "&", "|", "^", "~", "<<", ">>")
_LEFT_TO_NUMBA = (operator.is_, operator.is_not, operator.contains)
_STRUCTURE = (
    *("getattr", "getitem", "static_getitem", "build_tuple", "build_list", "cast", "phi", "undef"),
    *("getiter", "iternext", "pair_first", "pair_second", "exhaust_iter", "null"),
)
#: What a program may hold without computing with it.
_INERT = (
    *(types.NoneType, types.Omitted, types.UndefVar, types.StringLiteral, types.Module),
    *(types.Function, types.BoundFunction, types.NumberClass, types.ExceptionClass),
    *(types.ExceptionInstance, types.NamedTupleClass, types.IntEnumClass, KindType, Handle),
    *(types.RangeType, types.IteratorType, types.Pair, types.SliceType),
)


def _symbol(value: Any) -> str | None:
    if not is_op(value, "binop", "inplace_binop", "unary") or value.fn in _LEFT_TO_NUMBA:
        return None
    function = value.immutable_fn if value.op == "inplace_binop" else value.fn
    return utils.OPERATORS_TO_BUILTINS[function]


def _may_wrap(editor: Editor, is_result_masked: bool) -> set[str]:
    """The variables whose values reach nothing but masks, and may therefore lose high bits."""
    found = {each.target.name for each in editor.assignments()}
    while True:
        before = len(found)
        for each in (each for block in editor.blocks.values() for each in block.body):
            read = [] if is_result_masked and isinstance(each, ir.Return) else read_by(each)
            if isinstance(each, ir.Assign):
                symbol = _symbol(each.value)
                passes = symbol in _LOW_BITS or isinstance(each.value, ir.Var)
                passes = (passes or is_op(each.value, "phi", "cast")) and each.target.name in found
                if passes or symbol in ("&", "%"):
                    read = [each.value.rhs] if symbol in ("<<", ">>", "%") else []
            found.difference_update(variable.name for variable in read)
        if len(found) == before:
            return found


class Operations(Editor):
    """Rewrites a function in SSA form.

    `stand_ins` has two checked versions of each helper; the second is for a result that is masked.
    """

    def replace(self, stand_ins: dict[Any, Any], is_result_masked: bool) -> None:
        wrapping, self.stand_ins = _may_wrap(self, is_result_masked), stand_ins
        products = (each.value for each in self.assignments() if _symbol(each.value) == "*")
        self._repeated = [self.definition(product.lhs) for product in products]
        for each in self.statements():
            if isinstance(each, ir.SetItem | ir.StaticSetItem):
                each.value = self.assign(self.call(numpy_functions.item, each.target, each.value))
                if isinstance(each, ir.SetItem):
                    each.index = self.assign(self.call(functions.index, each.index))
            elif isinstance(each, ir.Assign):
                each.value = self._checked(each.value, each.target.name in wrapping)
            elif isinstance(each, ir.DelItem | ir.DelAttr | ir.Print | ir.EnterWith):
                raise Refusal("this statement does not compile", self.loc)
        self.index()
        read = self._needed()
        for each in self.assignments():
            # What was replaced has no type that Numba knows.
            if each.target.name not in read and _is_name(each.value):
                each.value = ir.Const(None, each.loc)
        self.index()

    def _needed(self) -> set[str]:
        """The variables that are read, other than to be copied to ones that are not."""
        statements = [each for block in self.blocks.values() for each in block.body]
        needed, count = set[str](), -1
        while count < (count := len(needed)):
            for each in statements:
                is_copy = isinstance(each, ir.Assign) and isinstance(each.value, ir.Var)
                if not is_copy or each.target.name in needed:
                    needed.update(variable.name for variable in read_by(each))
        return needed

    def _checked(self, value: Any, may_wrap: bool) -> Any:
        if isinstance(value, ir.Global | ir.FreeVar | ir.Const):
            return self._named(value)
        if symbol := _symbol(value):
            if value.op == "unary":
                return self.call(operators.unary(symbol, may_wrap), value.value)
            if value.fn in (operator.imul, operator.iadd):
                symbol += "="
            return self.call(operators.binary(symbol, may_wrap), value.lhs, value.rhs)
        if is_op(value, "call"):
            return self._called(value, may_wrap)
        if is_op(value, "build_list") and self._is_filling(value):
            value.items = [self.assign(self.call(functions.mixed, value.items[0]))]
        elif is_op(value, "getitem"):
            value.index = self.assign(self.call(functions.index, value.index))
        elif isinstance(value, ir.Expr) and not is_op(value, "binop", *_STRUCTURE):
            raise Refusal(f"a {value.op.removeprefix('build_')} does not compile", self.loc)
        return value

    def _is_filling(self, made: Any) -> bool:
        """Whether a list is the start of `[math.inf] * size`, which may later be given ints."""
        is_float = len(made.items) == 1 and type(self.constant(made.items[0])) is float
        return is_float and any(made is each for each in self._repeated)

    def _named(self, named: Any) -> Any:
        value = named.value
        if type(value) is int and not -1 << 63 <= value < 1 << 63:
            low = (value + (1 << 63)) % (1 << 64) - (1 << 63)
            return self.call(operators.long_constant, self.assign(low))
        if isinstance(value, enum.IntEnum):
            return self._named(ir.Const(int(value), self.loc))
        return named

    def _called(self, call: Any, may_wrap: bool) -> Any:
        function, method = self.constant(call.func), self.definition(call.func)
        is_plain = not call.kws and not call.vararg
        if is_op(method, "getattr"):
            if method.attr in functions.METHODS and is_plain and not call.args:
                return self.call(functions.METHODS[method.attr], method.value)
            return call
        if not callable(function) or not hasattr(function, "__name__"):
            raise Refusal("only a function that is called by its own name compiles", self.loc)
        if is_plain and (function, len(call.args)) in _FUNCTIONS:
            return self.call(_FUNCTIONS[function, len(call.args)], *call.args)
        if is_plain and function in (min, max) and len(call.args) > 1:
            return self.call(functions.extreme(function.__name__), *call.args)
        if is_plain and function in (range, enumerate, slice, np.arange):
            first = int(function is enumerate)
            return self.call(function, *call.args[:first], *map(self._bound, call.args[first:]))
        if function in numpy_functions.MAKERS:
            maker = numpy_functions.MAKERS[function]
            kind = dict(call.kws).get("dtype") or next(iter(call.args[2:3]), None)
            if maker is np.full and kind and (self.constant(kind), 1) in _FUNCTIONS:
                convert = _FUNCTIONS[self.constant(kind), 1]
                call.args[1] = self.assign(self.call(convert, call.args[1]))
            call.func = self.assign(ir.Global(maker.__name__, maker, self.loc))
            return call
        if function in self.stand_ins:
            stand_in = self.stand_ins[function][may_wrap]
            call.func = self.assign(ir.Global(function.__name__, stand_in, self.loc))
            return call
        is_class = isinstance(function, type) and issubclass(function, tuple | Exception)
        if (
            (is_plain and function in _AS_THEY_ARE)
            or (function is sorted and list(dict(call.kws)) == ["reverse"])
            or function in numpy_functions.OF_ARRAYS
            or (is_class and function is not tuple)
            or isinstance(function, Declared)
            or hasattr(function, "intrinsic")
            or function in functions.INTERNAL
        ):
            return call
        module = "math." if getattr(math, function.__name__, None) is function else ""
        raise Refusal(f"this call of `{module}{function.__name__}` does not compile", self.loc)

    def _bound(self, variable: Any) -> Any:
        found = self.definition(variable)
        is_left_out = isinstance(found, ir.Const) and found.value is None
        return variable if is_left_out else self.assign(self.call(functions.bounded, variable))


def _is_name(value: Any) -> bool:
    is_method = is_op(value, "getattr") and value.attr in functions.METHODS
    return is_method or isinstance(value, ir.Global | ir.FreeVar | ir.Const)


def _is_allowed(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_allowed, kind))
    if isinstance(kind, types.Optional):
        return _is_allowed(kind.type)
    if isinstance(kind, types.List):
        return kind.dtype in (*_ITEMS, MIXED) or _is_whole(kind.dtype)
    if isinstance(kind, types.Array):
        return kind.dtype in _ITEMS  # uint64 and short floats compute in ways of their own
    return isinstance(kind, _INERT) or plain(kind) in NUMBERS


def _is_whole(kind: Any) -> bool:
    """Whether Numba compares such values as Python does."""
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_whole, kind))
    return types.unliteral(kind) in (BOOL, INT, *SHORT)


def _items_are_whole(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return _is_whole(kind)
    return isinstance(kind, types.IterableType) and _is_whole(kind.iterator_type.yield_type)


def check_types(func_ir: Any, typemap: Any) -> None:
    """Refuse the types, and the uses of Numba's own operations, that are not known to agree."""
    for block in func_ir.blocks.values():
        for each in block.body:
            for variable in each.list_vars():
                if not _is_allowed(kind := typemap[variable.name]):
                    raise Refusal(f"a value of the type {kind} does not compile", each.loc)
            if not _agrees(each, lambda variable: types.unliteral(typemap[variable.name])):
                raise Refusal("this operation does not compile on values of these types", each.loc)


def _agrees(statement: Any, kind: Any) -> bool:
    value: Any = getattr(statement, "value", None)
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        target = kind(statement.target)
        return isinstance(target, Handle) or _holds(target, kind(value))
    if isinstance(statement, ir.SetAttr):
        # None is false, but Numba's conversion raises an error.
        field = kind(statement.target).attribute(statement.attr)
        is_optional = isinstance(kind(value), types.Optional)
        return plain(kind(value)) in NUMBERS and not (is_optional and field == BOOL)
    if is_op(value, "build_list"):
        return all(_holds(kind(statement.target), kind(item)) for item in value.items)
    if is_op(value, "getitem", "static_getitem", "getiter", "exhaust_iter"):
        return kind(value.value) != types.unicode_type
    if is_op(value, "getattr"):
        owner = kind(value.value)
        if isinstance(owner, types.List):
            return value.attr in _LIST_METHODS
        if isinstance(owner, types.Array):
            return value.attr in _ARRAY_ATTRIBUTES
        return isinstance(plain(owner), Handle | types.BaseNamedTuple)
    if is_op(value, "binop"):
        left, right = kind(value.lhs), kind(value.rhs)
        if value.fn is operator.contains:
            return _can_search(left, right)
        return types.none in (left, right)
    return not is_op(value, "call") or _call_agrees(kind(value.func), statement, kind)


def _holds(container: Any, item: Any) -> bool:
    """Whether an item comes out as it went in."""
    return container.dtype == item or (container.dtype == MIXED and item in (INT, FLOAT))


def _can_search(container: Any, wanted: Any) -> bool:
    """Numba converts what it looks for to the type of a list's or a tuple's items."""
    converts = isinstance(container, types.List | types.UniTuple)
    is_kept = not converts or container.dtype in (INT, wanted)
    return _items_are_whole(container) and _is_whole(wanted) and is_kept


def _array_call_agrees(key: Any, arguments: list[Any], result: Any) -> bool:
    """No value is converted, and no floats are reduced."""
    if key is np.full:
        return arguments[1] == result.dtype or (arguments[1], result.dtype) == (INT, FLOAT)
    if key is np.array:
        return getattr(arguments[0], "dtype", None) == result.dtype
    is_array = len(arguments) == 1 and isinstance(arguments[0], types.Array)
    return is_array and (key == "array.copy" or arguments[0].dtype != FLOAT)


def _call_agrees(function: Any, statement: Any, kind: Any) -> bool:
    call = statement.value
    key, arguments = getattr(function, "typing_key", None), [kind(v) for v in call.args]
    if isinstance(function, types.BoundFunction) and isinstance(function.this, types.List):
        if key in ("list.append", "list.insert"):
            return _holds(function.this, arguments[-1])
        if key == "list.extend":
            return _holds(function.this, getattr(arguments[0], "dtype", None))
        compares = any(name in str(key) for name in ("sort", "index", "count", "remove"))
        are_whole = _items_are_whole(function.this)
        are_whole = are_whole and all(_can_search(function.this, each) for each in arguments)
        return all(name == "reverse" for name, _ in call.kws) and (are_whole or not compares)
    if isinstance(function, types.BoundFunction) and isinstance(function.this, types.Array):
        return not call.kws and _array_call_agrees(key, [function.this, *arguments], None)
    if key in (np.full, np.array, *numpy_functions.OF_ARRAYS):
        is_plain = all(name == "dtype" for name, _ in call.kws)
        return is_plain and _array_call_agrees(key, arguments, kind(statement.target))
    if key in (len, list, zip, enumerate) and types.unicode_type in arguments:
        return False
    return key is not sorted or _items_are_whole(arguments[0])
