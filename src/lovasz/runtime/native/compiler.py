"""From a Python function to an object file, through Numba. Imported on a cache miss only."""

import itertools
import weakref
from collections.abc import Callable
from types import FunctionType
from typing import Any, cast

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload_method

from lovasz.runtime.native import adapter, cache, memory, pointers
from lovasz.runtime.native.adapter import Context, Lowering, Signature
from lovasz.runtime.native.fingerprint import helpers
from lovasz.runtime.native.memory import Layout
from lovasz.runtime.native.pointers import WORD
from lovasz.runtime.objects import uncollected

_callable: weakref.WeakSet[FunctionType] = weakref.WeakSet()


def build(
    function: Callable[[Any], int], argument: type, *, long_loops: bool = False
) -> cache.Compiled:
    """Compile a function of one pointer, with the plain functions that it calls.

    Without `long_loops`, loops are taken to run over a few ports, where vectorizing costs time.
    """
    for helper in helpers(cast(FunctionType, function))[1:]:
        if helper not in _callable:
            _callable.add(helper)
            adapter.allow_calls(helper)
    symbol = cache.new_symbol()
    with uncollected():
        module = adapter.to_llvm(function, types.int64(pointers.PointerType(argument)), symbol)
    _optimize(module, symbol, long_loops)
    values = *module.functions, *module.global_variables
    if any(value.name.startswith(adapter.ADDRESSES) for value in values):
        raise numba.TypingError("a global array over 1 MB, or a ctypes function, is in use")
    needs = [v.name for v in values if v.is_declaration and not v.name.startswith("llvm.")]
    # Stored code is loaded without Numba, and beside any version of it.
    if numbas := [name for name in needs if "numba" in name.lower() or "NRT" in name]:
        raise numba.TypingError(f"the code needs {numbas[0]} of Numba's own library")
    return cache.Compiled(symbol, " ".join(needs), cache.target().emit_object(module))


def build_kernel(function: Callable[..., Any], layout: Layout) -> cache.Compiled:
    """Compile a kernel. Its entry reads the arguments from consecutive words."""
    arguments = _numba_type(layout)

    @intrinsic
    def unpack(_: object, words: types.Type) -> tuple[Signature, Lowering]:
        def emit(context: Context, builder: ir.IRBuilder, _: Signature, args: Any) -> ir.Value:
            places = (pointers.element(builder, args[0], WORD, WORD(i)) for i in itertools.count())
            return adapter.read(context, builder, arguments, map(builder.load, places))

        return arguments(words), emit

    def entry(words: memory.Words) -> int:
        return _as_integer(function(*unpack(words)))

    return build(entry, memory.Words, long_loops=True)


def _numba_type(kind: str | Layout) -> types.Type:
    if isinstance(kind, Layout):
        return adapter.tuple_type(kind.record, list(map(_numba_type, kind.fields)))
    scalars = {"int": types.int64, "float": types.float64}
    return scalars.get(kind) or types.Array(numba.from_dtype(np.dtype(kind)), 1, "C")


def _optimize(module: llvm.ModuleRef, entry: str, long_loops: bool) -> None:
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and not value.name.startswith((entry, adapter.ADDRESSES)):
            value.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3 if long_loops else 2)
    tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = long_loops
    tuning.slp_vectorization = False
    first = llvm.create_new_module_pass_manager()
    first.add_global_dead_code_eliminate_pass()
    first.add_sroa_pass()
    first.add_simplify_cfg_pass()
    first.add_always_inliner_pass()
    first.add_sroa_pass()
    first.add_instruction_combine_pass()
    first.add_simplify_cfg_pass()
    first.run(module, llvm.create_pass_builder(cache.target(), tuning))
    builder = llvm.create_pass_builder(cache.target(), tuning)
    builder.getModulePassManager().run(module, builder)


@intrinsic
def _as_integer(_: object, returned: types.Type) -> tuple[Signature, Lowering]:
    if returned is types.none:
        return types.int64(returned), lambda *_: WORD(0)
    return types.int64(types.int64), lambda _, __, ___, args: args[0]


@intrinsic
def _leading_zeros(_: object, value: types.Type) -> tuple[Signature, Lowering]:
    return types.int64(types.int64), lambda _, b, __, args: b.ctlz(args[0], pointers.BIT(0))


overload_method(types.Integer, "bit_length")(lambda x: lambda x: 64 - _leading_zeros(abs(x)))
overload_method(types.Integer, "bit_count")(lambda x: lambda x: memory.count_bits(abs(x)))
