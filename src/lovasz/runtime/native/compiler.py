"""From a Python function to an object file, through Numba. Imported on a cache miss only."""

import contextlib
import warnings
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import cgutils, config, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic, overload, overload_method
from numba.np.arrayobj import populate_array

from lovasz.runtime.native import memory, pointers
from lovasz.runtime.native.cache import Compiled
from lovasz.runtime.native.fingerprint import helpers

_WITHOUT_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_registered: weakref.WeakSet[Any] = weakref.WeakSet()


def build(
    function: Any, argument: Any, *, checked: bool = False, long_loops: bool = False
) -> Compiled:
    """Compile a function of one pointer, with the plain functions that it calls.

    `checked` code tests array bounds and division by zero, as users' code must. Without
    `long_loops`, loops are taken to run over a few ports, where vectorizing only costs time.
    """
    options = helper_options(checked)
    for helper in helpers(function)[1:]:
        if helper not in _registered:
            _registered.add(helper)
            _register(helper, options | {"forceinline": not hasattr(helper, "seldom")})
    dispatcher = numba.njit(**(options | {"forceinline": False}))(function)
    with warnings.catch_warnings(), _loops_tuned(long_loops), _library_checked(checked):
        warnings.simplefilter("ignore", numba.NumbaWarning)
        dispatcher.compile(types.int64(pointers.PointerType(argument)))
    (result,) = dispatcher.overloads.values()
    if result.library.has_dynamic_globals:
        raise numba.TypingError("a global array over 1 MB, or a ctypes function, is in use")
    needed = _undefined_names(result.library)
    is_numbas = any("numba" in name or "nrt" in name.lower() for name in needed)
    runtime, code = numba.__version__ if is_numbas else "", result.library._get_compiled_object()
    return Compiled(result.fndesc.mangled_name, runtime, " ".join(needed), code)


def helper_options(checked: bool) -> dict[str, Any]:
    return _WITHOUT_WRAPPERS | {"boundscheck": checked, "forceinline": True}


def build_kernel(function: Any, kinds: tuple[str, ...]) -> Compiled:
    """Compile a kernel. Its entry takes two words an argument: address and length, or value."""
    scalars = {"int": types.int64, "float": types.float64}
    arguments = types.Tuple(
        [scalars.get(k) or types.Array(numba.from_dtype(np.dtype(k)), 1, "C") for k in kinds]
    )

    @intrinsic
    def unpack(_: Any, words: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            values = [_argument(context, builder, args[0], *each) for each in enumerate(arguments)]
            return context.make_tuple(builder, arguments, values)

        return arguments(words), emit

    def entry(words: memory.Words) -> int:
        return _as_integer(function(*unpack(words)))

    return build(entry, memory.Words, long_loops=True)


@contextlib.contextmanager
def _loops_tuned(long_loops: bool) -> Iterator[None]:
    """Numba has no option for this, so its factory of LLVM passes is wrapped for the while."""
    codegen = cpu_target.target_context.codegen()

    def scalar_passes(**options: Any) -> Any:
        tuning = llvm.create_pipeline_tuning_options(speed_level=min(options.get("opt", 2), 2))
        tuning.loop_vectorization = tuning.slp_vectorization = False
        tuning.loop_unrolling = tuning.loop_interleaving = False
        return llvm.create_pass_builder(codegen._tm, tuning)

    with global_compiler_lock:
        if not long_loops:
            codegen._pass_builder = scalar_passes
        try:
            yield
        finally:
            vars(codegen).pop("_pass_builder", None)


@contextlib.contextmanager
def _library_checked(checked: bool) -> Iterator[None]:
    """Numba's versions of NumPy's functions test bounds by a global switch, not by the caller's."""
    with global_compiler_lock:
        config.reload_config()
        before = config.BOUNDSCHECK
        config.BOUNDSCHECK = 1 if checked else before
        try:
            yield
        finally:
            config.BOUNDSCHECK = before


def _register(helper: Callable[..., Any], options: dict[str, Any]) -> None:
    # One compilation serves all constants: literal arguments are typed as plain integers.
    @overload(helper, jit_options=options, strict=False, prefer_literal=False)
    def implementation(*args: Any, **kwargs: Any) -> Any:
        return helper


def _undefined_names(library: Any) -> list[str]:
    module = library._final_module
    names = (v.name for v in (*module.functions, *module.global_variables) if v.is_declaration)
    return [name for name in names if not name.startswith("llvm.")]


def _argument(context: Any, builder: Any, words: Any, index: int, kind: Any) -> Any:
    def load(llvm_type: Any, offset: int) -> Any:
        return builder.load(
            pointers.element(builder, words, llvm_type, pointers.word(2 * index + offset))
        )

    if not isinstance(kind, types.Array):
        return load(context.get_value_type(kind), 0)
    item = context.get_data_type(kind.dtype)
    size = pointers.word(context.get_abi_sizeof(item))
    array = context.make_array(kind)(context, builder)
    populate_array(array, load(item.as_pointer(), 0), [load(pointers.WORD, 1)], [size], size, None)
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
