"""From a Python function to an object file, through Numba. Imported on a cache miss only."""

import functools
import inspect
import itertools
import warnings
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, compiler, typed_passes, types, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic, overload, overload_method
from numba.np.arrayobj import populate_array

from lovasz.runtime.native import linking, memory, pointers
from lovasz.runtime.native.cache import Compiled, new_symbol
from lovasz.runtime.native.fingerprint import helpers
from lovasz.runtime.native.kernels import Layout
from lovasz.runtime.objects import uncollected

_NUMBERS = types.Number, types.Boolean
_registered: weakref.WeakSet[Any] = weakref.WeakSet()
_signatures: dict[Any, Any] = {}


class _Remembering:
    """A typing context that looks up `+` of two numbers once, not in each pass over each use."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, named: Any) -> Any:
        is_builtin = isinstance(function, types.Function) and inspect.isbuiltin(function.typing_key)
        if named or not is_builtin or not all(isinstance(a, _NUMBERS) for a in arguments):
            return self._context.resolve_function_type(function, arguments, named)
        key = function, *arguments
        if key not in _signatures:
            _signatures[key] = self._context.resolve_function_type(function, arguments, named)
        return _signatures[key]


class _Pipeline(compiler.CompilerBase):
    """Numba's passes, without the costly ones that a function has no use for."""

    def define_pipelines(self) -> list[Any]:
        function = self.state.func_id.func
        # Not an option: Numba compiles a helper again for each set of options among its callers.
        self.state.flags.forceinline = not hasattr(function, "noinline")
        self.state.typingctx = _Remembering(self.state.typingctx)
        idle = [typed_passes.NopythonRewrites]  # It fuses operations on whole arrays.
        if not any(map(inspect.iscode, function.__code__.co_consts)):
            idle.append(untyped_passes.InlineClosureLikes)
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [each for each in manager.passes if each[0] not in idle]
        manager.finalize()
        return [manager]


_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "boundscheck": False}
_OPTIONS |= {"forceinline": True, "pipeline_class": _Pipeline}  # type: ignore[dict-item]


def build(function: Any, argument: Any, *, long_loops: bool = False) -> Compiled:
    """Compile a function of one pointer, with the plain functions that it calls.

    Without `long_loops`, loops are taken to run over a few ports, where vectorizing costs time.
    """
    for helper in helpers(function)[1:]:
        if helper not in _registered:
            _registered.add(helper)
            _register(helper)
    dispatcher = numba.njit(**_OPTIONS)(function)
    with warnings.catch_warnings(), global_compiler_lock, uncollected(), linking.postponed():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        dispatcher.compile(types.int64(pointers.PointerType(argument)))
        (result,) = dispatcher.overloads.values()
        module = linking.link(result.library)
        symbol = new_symbol()
        module.get_function(result.fndesc.mangled_name).name = symbol
        linking.optimize(module, symbol, long_loops)
        if any(v.name.startswith(linking.ADDRESSES) for v in module.global_variables):
            raise numba.TypingError("a global array over 1 MB, or a ctypes function, is in use")
        needed = _undefined_names(module)
        is_numbas = any("numba" in name or "nrt" in name.lower() for name in needed)
        runtime = numba.__version__ if is_numbas else ""
        return Compiled(symbol, runtime, " ".join(needed), linking.emit(module))


def build_kernel(function: Any, layout: Layout) -> Compiled:
    """Compile a kernel. Its entry reads the arguments from consecutive words."""
    arguments = _numba_type(layout)

    @intrinsic
    def unpack(_: Any, words: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            word = functools.partial(pointers.element, builder, args[0], pointers.WORD)
            places = (word(pointers.word(index)) for index in itertools.count())
            return _argument(context, builder, places, arguments)

        return arguments(words), emit

    def entry(words: memory.Words) -> int:
        return _as_integer(function(*unpack(words)))

    return build(entry, memory.Words, long_loops=True)


def _register(helper: Callable[..., Any]) -> None:
    # One compilation serves all constants: literal arguments are typed as plain integers.
    @overload(helper, jit_options=_OPTIONS, strict=False, prefer_literal=False)
    def implementation(*args: Any, **kwargs: Any) -> Any:
        return helper


def _undefined_names(module: Any) -> list[str]:
    names = (v.name for v in (*module.functions, *module.global_variables) if v.is_declaration)
    return [name for name in names if not name.startswith("llvm.")]


def _numba_type(kind: str | Layout) -> Any:
    if isinstance(kind, Layout):
        return types.BaseTuple.from_types(list(map(_numba_type, kind.fields)), kind.record)
    scalars = {"int": types.int64, "float": types.float64}
    return scalars.get(kind) or types.Array(numba.from_dtype(np.dtype(kind)), 1, "C")


def _argument(context: Any, builder: Any, places: Iterator[Any], kind: Any) -> Any:
    def load(llvm_type: Any) -> Any:
        return builder.load(builder.bitcast(next(places), llvm_type.as_pointer()))

    if isinstance(kind, types.BaseTuple):
        fields = [_argument(context, builder, places, field) for field in kind]
        return context.make_tuple(builder, kind, fields)
    if not isinstance(kind, types.Array):
        return load(context.get_value_type(kind))
    item = context.get_data_type(kind.dtype)
    size = pointers.word(context.get_abi_sizeof(item))
    array = context.make_array(kind)(context, builder)
    populate_array(array, load(item.as_pointer()), [load(pointers.WORD)], [size], size, None)
    return array._getvalue()


@intrinsic
def _as_integer(_: Any, returned: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if returned is types.none:
            return pointers.word(0)
        return context.cast(builder, args[0], returned, types.int64)

    return types.int64(returned), emit


@intrinsic
def _leading_zeros(_: Any, value: Any) -> Any:
    return types.int64(types.int64), lambda _, b, __, args: b.ctlz(args[0], cgutils.false_bit)


overload_method(types.Integer, "bit_length")(lambda x: lambda x: 64 - _leading_zeros(abs(x)))
overload_method(types.Integer, "bit_count")(lambda x: lambda x: memory.count_bits(abs(x)))
