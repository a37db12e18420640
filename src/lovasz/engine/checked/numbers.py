"""Python's numbers in machine words, and the way out where a word is not enough.

Most values are a bool, an int64 or a float64. Two more types carry, beside a word, how many of its
low bits are known. WIDE is an integer that may have wrapped around, which a mask can make exact
again. MIXED may also be a float, as a variable is that starts at `math.inf` and then gets an int.

NumPy computes with an item of an int32 array in 32 bits. So whatever may stem from a short integer
has a type with bounds, and an operation on it leaves compiled code unless all stays within them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_cast
from numba.core.typing import templates

from lovasz.engine.core.faults import Inexact
from lovasz.engine.lowering.support import Handle, Refusal
from lovasz.runtime.native.pointers import WORD, fail_if, word

DOUBLE = ir.DoubleType()
#: In place of a count of known bits: the word is the whole integer, or it is a float's bits.
EXACT, IS_FLOAT = word(127), word(-1)


class NumberType(Handle):
    members = {"word": types.int64, "known": types.int64}
    is_number = True

    def unify(self, context: Any, other: Any) -> Any:
        """Numba asks this of what is appended to a list."""
        return self if self == MIXED and types.unliteral(other) in (INT, FLOAT) else None


BOOL, INT, FLOAT = types.boolean, types.int64, types.float64
WIDE, MIXED = NumberType("int", "wide"), NumberType("int or float", "mixed")
NUMBERS = (BOOL, INT, WIDE, FLOAT, MIXED)
SHORT = (types.int8, types.int16, types.int32, types.uint8, types.uint16, types.uint32)
_UNBOUNDED = INT.minval, INT.maxval


class Bounded(NumberType):
    """A number of the type `base`, which may be one of NumPy's short integers."""

    def __init__(self, base: Any, bounds: tuple[int, int]) -> None:
        self.base, self.bounds = base, bounds
        super().__init__("short NumPy integer", base.name, bounds)


def bounds(*kinds: Any) -> tuple[int, int]:
    """The integers with which NumPy computes as Python does, given numbers of these types."""
    found = [_UNBOUNDED]
    for kind in map(_present, kinds):
        if kind in SHORT or isinstance(kind, Bounded):
            found.append((kind.minval, kind.maxval) if kind in SHORT else kind.bounds)
    return max(low for low, _ in found), min(high for _, high in found)


def is_short(*kinds: Any) -> bool:
    return bounds(*kinds) != _UNBOUNDED


def _stemming(kind: Any, sources: Any) -> Any:
    is_bounded = kind in (INT, WIDE, MIXED) and is_short(*sources)
    return Bounded(kind, bounds(*sources)) if is_bounded else kind


class Operand(NamedTuple):
    kind: Any
    value: Any


def common(*kinds: Any) -> Any:
    """The type that holds values of all these types of number. A bool computes as an int does."""
    plains = set(map(plain, kinds))
    widest = max(plains, key=NUMBERS.index)
    return _stemming(MIXED if widest == FLOAT and plains != {FLOAT} else widest, kinds)


class Emitter:
    """Generates one operation.

    The builder's `place` is the user's function and line, and its `has_numpy` says whether the
    program has NumPy's numbers, which look like Python's here.
    """

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.b = context, builder

    def require(self, holds: Any) -> None:
        fail_if(self.context, self.b, self.b.not_(holds), Inexact, *self.b.place)

    def require_in(self, bounds: tuple[int, int], x: Operand) -> None:
        """Unless it is a float, which NumPy does not shorten."""
        bits, known = self.parts(x)
        inside = self.b.and_(self.test(bits, ">=", bounds[0]), self.test(bits, "<=", bounds[1]))
        inside = self.b.and_(inside, self.test(known, "==", EXACT))
        self.require(self.b.or_(inside, self.test(known, "==", IS_FLOAT)))

    def differs_in_numpy(self, when: Any = cgutils.true_bit) -> None:
        if self.b.has_numpy:
            self.require(self.b.not_(when))

    def test(self, left: Any, relation: str, right: Any) -> Any:
        right = left.type(right) if isinstance(right, int | float) else right
        if left.type != DOUBLE:
            return self.b.icmp_signed(relation, left, right)
        compare = self.b.fcmp_unordered if relation == "!=" else self.b.fcmp_ordered
        return compare(relation, left, right)

    def least(self, left: Any, right: Any) -> Any:
        return self.b.select(self.test(left, "<", right), left, right)

    def within(self, value: Any, bound: int) -> Any:
        return self.b.and_(self.test(value, ">=", -bound), self.test(value, "<", bound))

    def to(self, kind: Any, x: Operand) -> Any:
        return self.context.cast(self.b, x.value, x.kind, kind)

    def parts(self, x: Operand) -> tuple[Any, Any]:
        """Its word, and the known bits."""
        if isinstance(x.kind, NumberType):
            return self.b.extract_value(x.value, 0), self.b.extract_value(x.value, 1)
        if x.kind == FLOAT:
            return self.b.bitcast(x.value, WORD), IS_FLOAT
        return self.to(INT, x), EXACT

    def wide(self, value: Any, known: Any) -> Operand:
        return Operand(WIDE, WIDE.make(self.context, self.b, word=value, known=known))

    def present(self, x: Operand) -> Operand:
        """The operand in its `plain` type."""
        value, kind = x.value, _present(x.kind)
        if isinstance(x.kind, types.Optional):
            optional = self.context.make_helper(self.b, x.kind, value)
            self.require(cgutils.as_bool_bit(self.b, optional.valid))
            value = optional.data
        return Operand(plain(kind), self.to(plain(kind), Operand(kind, value)))

    def either(self, kind: Any, test: Any, then: Any, otherwise: Any) -> Operand:
        result = cgutils.alloca_once(self.b, self.context.get_value_type(kind))
        with self.b.if_else(test) as branches:
            for branch, compute in zip(branches, (then, otherwise), strict=True):
                with branch:
                    self.b.store(self.to(kind, compute()), result)
        return Operand(kind, self.b.load(result))

    def by_type(self, kind: Any, operands: Any, on_ints: Any, on_floats: Any) -> Operand:
        """`on_floats()` if an operand is a float when the program runs, else `on_ints()`."""
        kinds = [x.kind for x in operands]
        if FLOAT in kinds or MIXED not in kinds:
            return on_floats() if FLOAT in kinds else on_ints()
        any_float = cgutils.false_bit
        for x in operands:
            any_float = self.b.or_(any_float, self.test(self.parts(x)[1], "==", IS_FLOAT))
        return self.either(kind, any_float, on_floats, on_ints)

    def native(self, function: Any, result: Any, *operands: Operand) -> Operand:
        """Numba's own version, where it agrees with Python's."""
        implementation = self.context.typing_context.resolve_value_type(function)
        kinds = tuple(x.kind for x in operands)
        sig = implementation.get_call_type(self.context.typing_context, kinds, {})
        values = [self.to(kind, x) for kind, x in zip(sig.args, operands, strict=True)]
        value = self.context.get_function(implementation, sig)(self.b, values)
        return Operand(result, self.to(result, Operand(sig.return_type, value)))

    def call(self, name: str, *values: Any) -> Any:
        """One of LLVM's functions, or the C function that Python calls, left as it is."""
        kind = ir.FunctionType(values[0].type, [value.type for value in values])
        function = cgutils.get_or_insert_function(self.b.module, kind, name)
        if not name.startswith("llvm."):
            function.attributes.add("nobuiltin")
        return self.b.call(function, values)


def _present(kind: Any) -> Any:
    return types.unliteral(kind.type if isinstance(kind, types.Optional) else kind)


def plain(kind: Any) -> Any:
    kind = _present(kind)
    return INT if kind in SHORT else kind.base if isinstance(kind, Bounded) else kind


def operation(
    name: str,
    typer: Callable[..., Any],
    emit: Callable[..., Operand],
    raw: bool = False,
    keeps_width: bool = False,
) -> Any:
    """A function for compiled code. `typer` gives its type, or None for operands that it refuses.

    Unless `raw`, both see no literal types, and an operand that turns out None ends compiled code.
    `keeps_width` says that NumPy gives a short integer for one.
    """

    def function() -> None:
        raise NotImplementedError

    class Template(templates.AbstractTemplate):
        key, prefer_literal = function, True

        def generic(self, args: Any, kws: Any) -> Any:
            try:
                result = None if kws else typer(*(args if raw else map(plain, args)))
            except TypeError:
                result = None
            if result is None:
                given = ", ".join(str(getattr(kind, "label", plain(kind))) for kind in args)
                raise Refusal(f"there is no compiled `{name}` of ({given})")
            return templates.signature(_stemming(result, args) if keeps_width else result, *args)

    def generate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        e, operands = Emitter(context, builder), list(map(Operand, sig.args, args))
        kind = plain(sig.return_type) if keeps_width else sig.return_type
        result = emit(e, kind, *(operands if raw else map(e.present, operands)))
        if keeps_width and is_short(*sig.args) and FLOAT not in sig.args:
            for x in (*map(e.present, operands), result):
                e.require_in(bounds(*sig.args), x)
        return e.to(sig.return_type, result)

    templates.infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(generate)
    return function


def _widen(context: Any, builder: Any, given: Any, _: Any, value: Any) -> Any:
    e = Emitter(context, builder)
    return e.wide(*e.parts(Operand(given, value))).value


def _narrow(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    e, x = Emitter(context, builder), Operand(MIXED if plain(given) == MIXED else WIDE, value)
    bits, known = e.parts(x)

    def from_int() -> Operand:
        e.require(e.test(known, "==", EXACT))
        return Operand(INT, bits)

    if isinstance(wanted, types.Integer):
        return e.to(wanted, from_int())
    as_float = Operand(FLOAT, builder.bitcast(bits, DOUBLE))
    return e.to(wanted, e.by_type(wanted, [x], from_int, lambda: as_float))


lower_cast(NumberType, NumberType)(_widen)
for _kind in (types.Boolean, types.Integer, types.Float):
    lower_cast(_kind, NumberType)(_widen)
    lower_cast(NumberType, _kind)(_narrow)
