"""What the Numba types of nodes, lists and messages have in common."""

from collections.abc import Callable
from typing import Any, ClassVar

from llvmlite import ir
from numba.core import cgutils, errors, types
from numba.core.imputils import lower_builtin
from numba.core.typing import templates
from numba.extending import models, register_model

from lovasz.engine.core.structs import Engine, Worker
from lovasz.engine.model.scalars import Scalar
from lovasz.runtime.native.fingerprint import fingerprint
from lovasz.runtime.native.pointers import ADDRESS, WORD, call_entry, element, fail_if, field, word

#: Brackets our own explanations, so that they can be found again in Numba's page of text.
OPEN, CLOSE = "«", "»"

_methods: dict[tuple[type, str], Any] = {}


class Refusal(errors.TypingError):
    def __init__(self, reason: str, loc: Any = None) -> None:
        super().__init__(reason if OPEN in reason else OPEN + reason + CLOSE, loc)


class Handle(types.Type):
    """A few pointers and integers, passed by value. Nothing is reference-counted."""

    members: ClassVar[dict[str, Any]] = {}

    def __init__(self, label: str, *key: Any) -> None:
        self._key, self.label = key, label
        types.Type.__init__(self, f"{label}_{fingerprint(key)[:6]}")

    def __init_subclass__(cls) -> None:
        register_model(cls)(lambda manager, t: models.StructModel(manager, t, t.layout()))

    @property
    def key(self) -> Any:
        return self._key

    def layout(self) -> list[tuple[str, Any]]:
        return list(self.members.items())

    def attribute(self, name: str) -> Any:
        """The type of a data attribute, or None."""

    def unknown(self, name: str) -> str:
        return f"{self.label} has no attribute {name!r}"

    def make(self, context: Any, builder: Any, **members: Any) -> Any:
        struct = cgutils.create_struct_proxy(self)(context, builder)
        for name, value in members.items():
            setattr(struct, name, value)
        return struct._getvalue()

    def open(self, context: Any, builder: Any, value: Any) -> Any:
        return cgutils.create_struct_proxy(self)(context, builder, value=value)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = Handle

    def generic_resolve(self, handle: Handle, name: str) -> Any:
        if (type(handle), name) in _methods:
            return types.BoundFunction(_methods[type(handle), name], handle)
        found = handle.attribute(name)
        if found is None:
            raise Refusal(handle.unknown(name))
        return found


def method(owner: type, name: str, typer: Any) -> Callable[[Any], Any]:
    """Register how a method is typed; returns the decorator that registers how it is generated."""
    arity = typer.__code__.co_argcount - 1

    class Template(templates.AbstractTemplate):
        key = f"{owner.__name__}.{name}"

        def generic(self, args: Any, kws: Any) -> Any:
            if kws or len(args) != arity:
                raise Refusal(f"{name} takes {arity} arguments, without keywords")
            sig = typer(self.this, *map(types.unliteral, args))
            return templates.signature(sig.return_type, *sig.args[1:], recvr=self.this)

    _methods[owner, name] = Template
    return lower_builtin(Template.key, owner, *[types.Any] * arity)


def value_type(scalar: Scalar) -> Any:
    return {"bool": types.boolean, "float64": types.float64}.get(scalar.dtype, types.int64)


def accept(scalar: Scalar, given: Any, name: str) -> Any:
    """The type to convert a value to, if it may be stored. A float never becomes an integer."""
    wanted = value_type(scalar)
    allowed = (
        types.Integer | types.Boolean | (types.Float if wanted != types.int64 else types.Boolean)
    )
    # A user's program has numbers whose type shows only when it runs; their conversion tests it.
    if not isinstance(given, allowed) and not hasattr(given, "is_number"):
        raise Refusal(f"{name} holds {scalar.dtype} values, not {types.unliteral(given)}")
    return wanted


def integer(given: Any, name: str) -> Any:
    return accept(Scalar("int64"), given, name)


def stored_type(scalar: Scalar) -> Any:
    if scalar.dtype == "float64":
        return ir.DoubleType()
    return ir.IntType(8 if scalar.dtype == "bool" else int(scalar.dtype[3:]))


def load(builder: Any, scalar: Scalar, base: Any, index: Any) -> Any:
    value = builder.load(element(builder, base, stored_type(scalar), index))
    if scalar.dtype == "bool":
        return builder.icmp_unsigned("!=", value, value.type(0))
    return value if scalar.dtype == "float64" else builder.sext(value, WORD)


def from_word(context: Any, builder: Any, value: Any, scalar: Scalar) -> Any:
    if scalar.dtype == "float64":
        return builder.bitcast(value, ir.DoubleType())
    return context.cast(builder, value, types.int64, value_type(scalar))


def store(
    context: Any, builder: Any, scalar: Scalar, base: Any, index: Any, value: Any, name: str
) -> None:
    # Numba converts what is assigned to an attribute before we see its type; `int(x)` is a load.
    if getattr(value, "opname", "") == "fptosi":
        raise Refusal(f"{name} holds {scalar.dtype} values, not float64; use // or int(...)")
    kind = stored_type(scalar)
    if scalar.dtype == "bool":
        value = builder.zext(value, kind)
    elif value.type != kind:
        wide, value = value, builder.trunc(value, kind)
        lost = builder.icmp_signed("!=", builder.sext(value, WORD), wide)
        fail_if(context, builder, lost, OverflowError, scalar.too_large(name))
    builder.store(value, element(builder, base, kind, index))


def offset(builder: Any, base: Any, count: Any, size: int) -> Any:
    """The address `count` items of `size` bytes further."""
    return builder.gep(base, [builder.mul(count, word(size))], inbounds=True)


def constant(builder: Any, place: Any) -> Any:
    """Load what cannot change while a batch runs, so that LLVM may keep it in a register."""
    value = builder.load(place)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def of_engine(builder: Any, worker: Any, name: str) -> Any:
    engine = constant(builder, field(builder, Worker, worker, "engine"))
    return constant(builder, field(builder, Engine, engine, name))


def request(context: Any, builder: Any, worker: Any, service: int, **arguments: Any) -> Any:
    """Call `core/services.py`."""
    for name, value in {"service": word(service), **arguments}.items():
        builder.store(value, field(builder, Worker, worker, name))
    return call_entry(context, builder, of_engine(builder, worker, "services"), worker)


def address_at(builder: Any, base: Any, index: int) -> Any:
    return element(builder, base, ADDRESS, word(index))
