"""Teach Numba the pointers, structures and intrinsics that `memory.py` names."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import types
from numba.extending import overload

from lovasz.runtime.native import adapter, memory, slots, system
from lovasz.runtime.native.adapter import Context, Signature, operation

BIT, WORD = ir.IntType(1), ir.IntType(64)
ADDRESS = ir.IntType(8).as_pointer()
#: Generates an intrinsic, given the context, the builder and the values of its arguments.
Emit = Callable[..., Value]


class PointerType(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.__name__}*")

    @property
    def key(self) -> type:
        return self.target

    @property
    def is_struct(self) -> bool:
        return issubclass(self.target, memory.Struct)


def element(builder: IRBuilder, base: Value, kind: ir.Type, index: Value) -> Value:
    """The address of `base[index]`, in an array of this kind."""
    return builder.gep(builder.bitcast(base, kind.as_pointer()), [index], inbounds=True)


def _field_type(pointer: PointerType, name: str) -> types.Type | None:
    annotation = pointer.target.__annotations__.get(name)
    return annotation and (types.int64 if annotation is int else PointerType(annotation))


def _field(builder: IRBuilder, pointer: PointerType, base: Value, name: str) -> Value:
    fields = pointer.target.__annotations__
    kind = WORD if fields[name] is int else ADDRESS
    return element(builder, base, kind, WORD(list(fields).index(name)))


adapter.define_pointer(PointerType, _field_type, _field)


def _advance(builder: IRBuilder, pointer: PointerType, base: Value, index: Value) -> Value:
    if pointer.is_struct:
        return element(builder, base, ir.ArrayType(WORD, pointer.target.words()), index)
    return element(builder, base, ir.IntType(pointer.target.bits), index)


@operation(
    operator.getitem,
    PointerType,
    2,
    lambda p, _: (p if p.is_struct else types.int64)(p, types.int64),
)
def _get_item(_: Context, builder: IRBuilder, sig: Signature, args: list[Value]) -> Value:
    place = _advance(builder, sig.args[0], *args)
    if sig.args[0].is_struct:
        return builder.bitcast(place, ADDRESS)
    return builder.sext(builder.load(place), WORD)


@operation(operator.setitem, PointerType, 3, lambda p, *_: types.none(p, types.int64, types.int64))
def _set_item(_: Context, builder: IRBuilder, sig: Signature, args: list[Value]) -> None:
    place = _advance(builder, sig.args[0], args[0], args[1])
    builder.store(builder.trunc(args[2], ir.IntType(sig.args[0].target.bits)), place)


@operation(operator.add, PointerType, 2, lambda p, _: p(p, types.int64))
def _add(_: Context, builder: IRBuilder, sig: Signature, args: list[Value]) -> Value:
    return builder.bitcast(_advance(builder, sig.args[0], *args), ADDRESS)


def generate(function: Callable[..., Any], returns: types.Type) -> Callable[[Emit], None]:
    def typer(*args: types.Type) -> Signature:
        return returns(*(types.int64 if isinstance(a, types.Integer) else a for a in args))

    def define(emit: Emit) -> None:
        arity = function.__code__.co_argcount
        operation(function, types.Type, arity, typer)(lambda c, b, _, args: emit(c, b, *args))

    return define


def _libc(builder: IRBuilder, name: str, returns: ir.Type, *arguments: Value) -> Value:
    kind = ir.FunctionType(returns, [argument.type for argument in arguments])
    declared = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(declared, arguments)


@generate(memory.reallocate, PointerType(memory.Words))
def _reallocate(context: Context, builder: IRBuilder, old: Value, words: Value) -> Value:
    new = _libc(builder, system.REALLOCATE, ADDRESS, old, builder.mul(words, WORD(8)))
    adapter.fail_if(context, builder, builder.icmp_unsigned("==", new, ADDRESS(None)), MemoryError)
    return new


@generate(memory.yield_core, types.none)
def _yield_core(_: Context, builder: IRBuilder) -> None:
    _libc(builder, system.YIELD_CORE, ir.IntType(32))


@generate(memory.prefetch, types.none)
def _prefetch(_: Context, builder: IRBuilder, address: Value) -> None:
    flags = map(ir.IntType(32), (0, 3, 1))  # to read, to keep, data
    _libc(builder, "llvm.prefetch.p0", ir.VoidType(), builder.inttoptr(address, ADDRESS), *flags)


@generate(memory.atomic_read, types.int64)
def _atomic_read(_: Context, builder: IRBuilder, place: Value) -> Value:
    return builder.load_atomic(element(builder, place, WORD, WORD(0)), "seq_cst", 8)


def _atomic(name: str) -> Emit:
    return lambda _, builder, place, value: builder.atomic_rmw(
        name, element(builder, place, WORD, WORD(0)), value, "seq_cst"
    )


generate(memory.atomic_add, types.int64)(_atomic("add"))
generate(memory.atomic_and, types.int64)(_atomic("and"))
generate(memory.words_at, PointerType(memory.Words))(lambda _, b, a: b.inttoptr(a, ADDRESS))
generate(memory.bytes_at, PointerType(memory.Bytes))(lambda _, b, a: b.inttoptr(a, ADDRESS))
generate(memory.address_of, types.int64)(lambda _, b, pointer: b.ptrtoint(pointer, WORD))
generate(memory.lowest_bit, types.int64)(lambda _, b, mask: b.cttz(mask, BIT(1)))
generate(memory.count_bits, types.int64)(lambda _, b, mask: b.ctpop(mask))
generate(memory.shift_right, types.int64)(lambda _, b, value, places: b.lshr(value, places))
generate(memory.call, types.int64)(adapter.call_entry)


@memory.intrinsic
def _call_slot(slot: int, row: int, words: int, values: int, count: int, size: int) -> float:
    raise NotImplementedError


@generate(_call_slot, types.float64)
def _emit_call_slot(_: Context, builder: IRBuilder, slot: Value, *arguments: Value) -> Value:
    module = builder.module
    cell = module.globals.get(system.SLOTS) or ir.GlobalVariable(module, WORD, system.SLOTS)
    address = builder.add(builder.load(cell), builder.mul(slot, WORD(8 * slots.SLOT_WORDS)))
    function = builder.load(builder.inttoptr(address, WORD.as_pointer()))
    kind = ir.FunctionType(ir.DoubleType(), [WORD] * 6).as_pointer()
    return builder.call(builder.inttoptr(function, kind), [address, *arguments])


overload(slots.call_slot, strict=False)(
    lambda *_: (
        lambda slot, row, values: _call_slot(
            slot, row.ctypes.data, len(row), values.ctypes.data, len(values), values.itemsize
        )
    )
)
