"""Teach Numba the pointers, structures and intrinsics that `memory.py` names."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing import templates
from numba.extending import models, register_model

from lovasz.runtime.native import memory, system

WORD = ir.IntType(64)
ADDRESS = ir.IntType(8).as_pointer()


class PointerType(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.__name__}*")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def is_struct(self) -> bool:
        return issubclass(self.target, memory.Struct)


register_model(PointerType)(models.OpaqueModel)


def numba_type(annotation: Any) -> Any:
    return types.int64 if annotation is int else PointerType(annotation)


def word(value: int) -> Any:
    return ir.Constant(WORD, value)


def element(builder: Any, base: Any, kind: Any, index: Any) -> Any:
    """The address of `base[index]`, in an array of the LLVM type `kind`."""
    return builder.gep(builder.bitcast(base, kind.as_pointer()), [index], inbounds=True)


def field(builder: Any, struct: Any, base: Any, name: str) -> Any:
    kind = WORD if struct.__annotations__[name] is int else ADDRESS
    return element(builder, base, kind, word(list(struct.__annotations__).index(name)))


def fail_if(context: Any, builder: Any, condition: Any, error: type, *arguments: Any) -> None:
    with builder.if_then(condition, likely=False):
        context.call_conv.return_user_exc(builder, error, arguments)


def call_entry(context: Any, builder: Any, address: Any, argument: Any) -> Any:
    kind = context.call_conv.get_function_type(types.int64, [types.voidptr])
    callee = builder.inttoptr(address, kind.as_pointer())
    status, value = context.call_conv.call_function(
        builder, callee, types.int64, [types.voidptr], [argument]
    )
    with builder.if_then(status.is_error, likely=False):
        context.call_conv.return_status_propagate(builder, status)
    return value


def operation(function: Any, owner: Any, arity: int, typer: Callable[..., Any]) -> Any:
    """Register how `function` is typed on a first argument of class `owner`; returns the decorator
    that registers how it is generated."""

    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            if len(args) == arity and all(isinstance(first, owner) for first in args[:1]):
                return typer(*map(types.unliteral, args))
            return None

    if isinstance(function, str):
        templates.infer(Template)
    else:
        templates.infer_global(function)(Template)
    return lower_builtin(function, *[owner, *[types.Any] * arity][:arity])


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = PointerType

    def generic_resolve(self, pointer: PointerType, name: str) -> Any:
        annotation = pointer.target.__annotations__.get(name)
        return annotation and numba_type(annotation)


@lower_getattr_generic(PointerType)
def _get_field(context: Any, builder: Any, pointer: Any, base: Any, name: str) -> Any:
    return builder.load(field(builder, pointer.target, base, name))


@lower_setattr_generic(PointerType)
def _set_field(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    struct = sig.args[0].target
    value = context.cast(builder, args[1], sig.args[1], numba_type(struct.__annotations__[name]))
    builder.store(value, field(builder, struct, args[0], name))


def _advance(builder: Any, pointer: Any, base: Any, index: Any) -> Any:
    if pointer.is_struct:
        return element(builder, base, ir.ArrayType(WORD, pointer.target.words()), index)
    return element(builder, base, ir.IntType(pointer.target.bits), index)


@operation(
    operator.getitem,
    PointerType,
    2,
    lambda p, _: (p if p.is_struct else types.int64)(p, types.int64),
)
def _get_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    place = _advance(builder, sig.args[0], *args)
    if sig.args[0].is_struct:
        return builder.bitcast(place, ADDRESS)
    return builder.sext(builder.load(place), WORD)


@operation(operator.setitem, PointerType, 3, lambda p, *_: types.none(p, types.int64, types.int64))
def _set_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    place = _advance(builder, sig.args[0], args[0], args[1])
    builder.store(builder.trunc(args[2], ir.IntType(sig.args[0].target.bits)), place)
    return context.get_dummy_value()


@operation(operator.add, PointerType, 2, lambda p, _: p(p, types.int64))
def _add(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.bitcast(_advance(builder, sig.args[0], *args), ADDRESS)


def generate(function: Any, returns: Any) -> Any:
    """Define an intrinsic by a function of the context, the builder and its LLVM arguments."""

    def define(emit: Callable[..., Any]) -> None:
        def typer(*args: Any) -> Any:
            return returns(*(types.int64 if isinstance(a, types.Integer) else a for a in args))

        arity = function.__code__.co_argcount
        operation(function, types.Type, arity, typer)(lambda c, b, _, args: emit(c, b, *args))

    return define


def _libc(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@generate(memory.reallocate, PointerType(memory.Words))
def _reallocate(context: Any, builder: Any, old: Any, words: Any) -> Any:
    new = _libc(builder, system.REALLOCATE, ADDRESS, old, builder.mul(words, word(8)))
    fail_if(context, builder, cgutils.is_null(builder, new), MemoryError)
    return new


@generate(memory.yield_core, types.none)
def _yield_core(context: Any, builder: Any) -> Any:
    _libc(builder, system.YIELD_CORE, ir.IntType(32))
    return context.get_dummy_value()


def fetch(builder: Any, address: Any) -> None:
    flags = [ir.IntType(32)(value) for value in (0, 3, 1)]  # to read, to keep, data
    _libc(builder, "llvm.prefetch.p0", ir.VoidType(), builder.bitcast(address, ADDRESS), *flags)


@generate(memory.prefetch, types.none)
def _prefetch(context: Any, builder: Any, address: Any) -> Any:
    fetch(builder, builder.inttoptr(address, ADDRESS))
    return context.get_dummy_value()


@generate(memory.atomic_read, types.int64)
def _atomic_read(context: Any, builder: Any, place: Any) -> Any:
    return builder.load_atomic(element(builder, place, WORD, word(0)), "seq_cst", 8)


def _atomic(name: str) -> Any:
    return lambda _, builder, place, value: builder.atomic_rmw(
        name, element(builder, place, WORD, word(0)), value, "seq_cst"
    )


generate(memory.atomic_add, types.int64)(_atomic("add"))
generate(memory.atomic_and, types.int64)(_atomic("and"))
generate(memory.words_at, PointerType(memory.Words))(lambda _, b, a: b.inttoptr(a, ADDRESS))
generate(memory.bytes_at, PointerType(memory.Bytes))(lambda _, b, a: b.inttoptr(a, ADDRESS))
generate(memory.address_of, types.int64)(lambda _, b, pointer: b.ptrtoint(pointer, WORD))
generate(memory.lowest_bit, types.int64)(lambda _, b, mask: b.cttz(mask, cgutils.true_bit))
generate(memory.count_bits, types.int64)(lambda _, b, mask: b.ctpop(mask))
generate(memory.shift_right, types.int64)(lambda _, b, value, places: b.lshr(value, places))
generate(memory.call, types.int64)(call_entry)
