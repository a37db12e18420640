"""All that lovasz needs of Numba beyond its documented interface.

No other file names Numba's internals, so a new Numba is tried against this one. The others may hold
a `Context`, and only pass it on. Loaded code is called in Numba's convention, which `cache.Entry`
spells out without importing Numba.
"""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.core import base, cgutils, codegen, compiler, imputils, typed_passes, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.datamodel import models, register_default
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing import templates
from numba.extending import overload
from numba.np.arrayobj import populate_array

Context: TypeAlias = base.BaseContext
Signature: TypeAlias = templates.Signature
#: Generates an operation, given its signature and the values of its arguments.
Lowering = Callable[[Context, ir.IRBuilder, Signature, list[ir.Value]], ir.Value]

#: How Numba names an address in this process. Code that still uses one cannot be stored.
ADDRESSES = "numba.dynamic.globals"
#: In place of Numba's runtime. The caller owns every array, so no references are counted.
_UNCOUNTED = "define void @NRT_incref(ptr) {ret void} define void @NRT_decref(ptr) {ret void}"
_NUMBERS = types.Number, types.Boolean
_signatures: dict[tuple[types.Type, ...], Signature] = {}


def to_llvm(function: Callable[..., Any], signature: Signature, symbol: str) -> llvm.ModuleRef:
    """One module, not yet optimized, of the function under this name and of all that it calls."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with warnings.catch_warnings(), global_compiler_lock, _postponed():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        dispatcher.compile(signature)
        (result,) = dispatcher.overloads.values()
        module = _link(result.library)
    module.get_function(result.fndesc.mangled_name).name = symbol
    return module


def allow_calls(helper: Callable[..., Any]) -> None:
    """Let compiled code call this plain function."""

    # One compilation serves all constants: literal arguments are typed as plain integers.
    @overload(helper, jit_options=_OPTIONS, strict=False, prefer_literal=False)
    def implementation(*args: Any, **kwargs: Any) -> Callable[..., Any]:
        return helper


class _Remembering:
    """A typing context that looks up `+` of two numbers once, not in each pass over each use."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: types.Type, arguments: Any, named: Any) -> Signature:
        is_builtin = isinstance(function, types.Function) and inspect.isbuiltin(function.typing_key)
        if named or not is_builtin or not all(isinstance(a, _NUMBERS) for a in arguments):
            return self._context.resolve_function_type(function, arguments, named)
        key = function, *arguments
        if key not in _signatures:
            _signatures[key] = self._context.resolve_function_type(function, arguments, named)
        return _signatures[key]


class _Pipeline(compiler.CompilerBase):
    """Numba's passes, without the costly ones that a function has no use for."""

    def define_pipelines(self) -> list[compiler.PassManager]:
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


_OPTIONS = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "boundscheck": False,
    "forceinline": True,
    "pipeline_class": _Pipeline,
}


class _Postponed(codegen.JITCodeLibrary):
    """A library that only collects its modules, so that LLVM sees the code once, when all is there.

    Left alone, Numba optimizes every helper and makes machine code of it, and does so again in each
    caller. It keeps libraries for the whole process, so one is finished if other code asks for it.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.modules: list[llvm.ModuleRef] = []
        self._names: set[str] = set()
        self._environments: list[tuple[str, object]] = []

    def add_ir_module(self, module: ir.Module) -> None:
        self.modules.append(llvm.parse_assembly(cgutils.normalize_ir_text(str(module))))
        self._names.update(module.globals)

    def add_linking_library(self, library: codegen.CodeLibrary) -> None:
        self._linking_libraries.append(library)

    def get_pointer_to_function(self, name: str) -> int:
        return super().get_pointer_to_function(name) if name in self._names else 0

    @property
    def codegen(self) -> Any:
        """Numba asks for it to call `set_env`, which writes into the finished code."""
        return self._codegen if self._finalized else self

    def set_env(self, name: str, environment: object) -> None:
        self._environments.append((name, environment))

    def finalize(self) -> None:
        for module in self.modules:
            self.add_llvm_module(module.clone())
        super().finalize()
        for each in self._environments:
            self._codegen.set_env(*each)


@contextlib.contextmanager
def _postponed() -> Iterator[None]:
    """The caller holds Numba's lock."""
    generator = cpu_target.target_context.codegen()
    generator._library_class = _Postponed
    try:
        yield
    finally:
        del generator._library_class


def _link(library: codegen.CodeLibrary) -> llvm.ModuleRef:
    whole, libraries = llvm.parse_assembly(_UNCOUNTED), [library]
    for each in libraries:
        is_postponed = isinstance(each, _Postponed)
        for module in each.modules if is_postponed else [each._get_module_for_linking()]:
            whole.link_in(module, preserve=True)
        for called in each._linking_libraries if is_postponed else ():
            if called not in libraries and called is not rtsys.library:
                libraries.append(called)
    return whole


def define_pointer(
    owner: type,
    type_of: Callable[[Any, str], types.Type | None],
    place_of: Callable[[ir.IRBuilder, Any, ir.Value, str], ir.Value],
) -> None:
    """Make a class of types an address, with attributes of these types at these places."""
    register_default(owner)(models.OpaqueModel)

    @templates.infer_getattr
    class Attributes(templates.AttributeTemplate):
        key = owner
        generic_resolve = staticmethod(type_of)

    @imputils.lower_getattr_generic(owner)
    def load(_: Context, builder: ir.IRBuilder, kind: Any, base: ir.Value, name: str) -> ir.Value:
        return builder.load(place_of(builder, kind, base, name))

    @imputils.lower_setattr_generic(owner)
    def store(context: Context, builder: ir.IRBuilder, sig: Any, args: Any, name: str) -> None:
        value = context.cast(builder, args[1], sig.args[1], type_of(sig.args[0], name))
        builder.store(value, place_of(builder, sig.args[0], args[0], name))


def operation(
    function: Callable[..., Any], owner: type, arity: int, typer: Callable[..., Signature]
) -> Callable[[Lowering], Lowering]:
    """Register how `function` is typed on a first argument of class `owner`; returns the decorator
    that registers how it is generated."""

    @templates.infer_global(function)
    class Template(templates.AbstractTemplate):
        def generic(self, args: tuple[types.Type, ...], _: object) -> Signature | None:
            if len(args) == arity and all(isinstance(first, owner) for first in args[:1]):
                return typer(*map(types.unliteral, args))
            return None

    return imputils.lower_builtin(function, *[owner, *[types.Any] * arity][:arity])


def tuple_type(record: type, fields: list[types.Type]) -> types.Type:
    return types.BaseTuple.from_types(fields, record)


def read(
    context: Context, builder: ir.IRBuilder, kind: types.Type, words: Iterator[ir.Value]
) -> ir.Value:
    """A number, an array or a tuple, from the next words. An array has an address and a length."""
    if isinstance(kind, types.BaseTuple):
        fields = [read(context, builder, field, words) for field in kind]
        return context.make_tuple(builder, kind, fields)
    if not isinstance(kind, types.Array):
        return builder.bitcast(next(words), context.get_value_type(kind))
    item = context.get_data_type(kind.dtype)
    data, size = builder.inttoptr(next(words), item.as_pointer()), context.get_abi_sizeof(item)
    array = context.make_array(kind)(context, builder)
    populate_array(array, data, [next(words)], [cgutils.intp_t(size)], size, None)
    return array._getvalue()


def fail_if(context: Context, builder: ir.IRBuilder, condition: ir.Value, error: type) -> None:
    with builder.if_then(condition, likely=False):
        context.call_conv.return_user_exc(builder, error)


def call_entry(
    context: Context, builder: ir.IRBuilder, address: ir.Value, argument: ir.Value
) -> ir.Value:
    kind = context.call_conv.get_function_type(types.int64, [types.voidptr])
    callee = builder.inttoptr(address, kind.as_pointer())
    status, value = context.call_conv.call_function(
        builder, callee, types.int64, [types.voidptr], [argument]
    )
    with builder.if_then(status.is_error, likely=False):
        context.call_conv.return_status_propagate(builder, status)
    return value
