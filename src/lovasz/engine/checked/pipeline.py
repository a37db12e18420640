"""Numba's passes for a user's function, with ours between them."""

import copy
import functools
from typing import Any, NamedTuple

import numpy as np
from numba.core import compiler, lowering, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.extending import overload

from lovasz.engine.checked.allowed import Operations, check_types
from lovasz.engine.checked.flow import Flow
from lovasz.engine.checked.numbers import BOOL, NUMBERS, common, plain
from lovasz.runtime.native.compiler import helper_options
from lovasz.runtime.native.fingerprint import _references, helpers


class _Program(NamedTuple):
    helpers: list[Any]
    stand_ins: dict[Any, Any]
    has_numpy: bool


def checked(function: Any) -> Any:
    """What compiled code calls in place of this function, with its globals as they are now.

    Numba remembers what it has compiled, so each call makes new stand-ins, for the helpers too.
    """
    shared = _Program(helpers(function), {}, _has_numpy(function))

    def options(is_result_masked: bool) -> dict[str, Any]:
        class Compiler(compiler.CompilerBase):
            def define_pipelines(self) -> list[Any]:
                self.state.program, self.state.is_result_masked = shared, is_result_masked
                manager = PassManager("checked")
                for each in _PASSES:
                    manager.add_pass(each)
                manager.finalize()
                return [manager]

        return helper_options(checked=True) | {"pipeline_class": Compiler}

    for original in shared.helpers:
        shared.stand_ins[original] = [_stand_in(original, options(each)) for each in (False, True)]
    return shared.stand_ins[function][0]


def _has_numpy(function: Any) -> bool:
    values = [value for helper in helpers(function) for _, value in _references(helper)]
    for value in values:
        if isinstance(value, tuple):
            values += value
    return any(
        v is np
        or isinstance(v, np.ndarray | np.generic | np.ufunc)
        or getattr(v, "__module__", None) == "numpy"
        for v in values
    )


def _stand_in(original: Any, options: dict[str, Any]) -> Any:
    def stand_in() -> None:
        raise NotImplementedError

    stand_in.intrinsic = True  # type: ignore[attr-defined]
    overload(stand_in, jit_options=options, strict=False)(lambda *args, **kwargs: original)
    return stand_in


def _unify(has_numpy: bool, context: Any, first: Any, second: Any) -> Any:
    """Numba would make a float of a variable that gets an int and a float.

    NumPy's truth values do not add up like ints, so they must not hide among them.
    """
    if first != second:
        first, second = types.unliteral(first), types.unliteral(second)
        if all(plain(k) in NUMBERS and not isinstance(k, types.Optional) for k in (first, second)):
            is_hidden = has_numpy and first != second and BOOL in (first, second)
            return None if is_hidden else common(first, second)
        items = {getattr(kind, "dtype", types.undefined) for kind in (first, second)}
        if isinstance(first, types.List) and len(items - {types.undefined}) > 1:
            return None
    return type(context).unify_pairs(context, first, second)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Flow(FunctionPass):
    _name = "lovasz_flow"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        Flow(state.func_ir, state.func_id.func).simplify()
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _Typing(typed_passes.NopythonTypeInference):
    _name = "lovasz_typing"

    def run_pass(self, state: Any) -> bool:
        Operations(state.func_ir).replace(state.program.stand_ins, state.is_result_masked)
        state.targetctx.refresh()  # Operations are defined when they are first needed.
        state.typingctx.refresh()
        shared, state.typingctx = state.typingctx, copy.copy(state.typingctx)
        state.typingctx.unify_pairs = functools.partial(
            _unify, state.program.has_numpy, state.typingctx
        )
        super().run_pass(state)
        state.typingctx = shared
        check_types(state.func_ir, state.typemap)
        return True


class _Lower(lowering.Lower):
    """Tells the operations where they stand: the function's number, and the line."""

    def __init__(self, number: int, has_numpy: bool, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._number, self._has_numpy = number, has_numpy

    def lower_inst(self, inst: Any) -> None:
        self.builder.place = self._number, inst.loc.line
        self.builder.has_numpy = self._has_numpy
        super().lower_inst(inst)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.BaseNativeLowering):
    _name = "lovasz_lowering"

    @property
    def lowering_class(self) -> Any:
        return functools.partial(_Lower, *self._given)

    def run_pass(self, state: Any) -> bool:
        self._given = state.program.helpers.index(state.func_id.func), state.program.has_numpy
        return super().run_pass(state)


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    _Flow,
    untyped_passes.GenericRewrites,
    untyped_passes.RewriteDynamicRaises,
    untyped_passes.ReconstructSSA,
    _Typing,
    typed_passes.PreLowerStripPhis,
    typed_passes.NoPythonSupportedFeatureValidation,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    _Lowering,
    typed_passes.NoPythonBackend,
)
