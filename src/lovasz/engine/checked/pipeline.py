"""Numba's passes for a user's function, with ours between them."""

import copy
import functools
import types
from typing import Any

from numba.core import compiler, lowering, typed_passes, types as kinds, untyped_passes
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.extending import overload

from lovasz.engine.checked.allowed import Operations, check_types
from lovasz.engine.checked.flow import Flow
from lovasz.engine.checked.numbers import NUMBERS, common
from lovasz.runtime.native.compiler import helper_options
from lovasz.runtime.native.fingerprint import helpers


def checked(function: Any) -> Any:
    """What compiled code calls in place of this function, with its globals as they are now.

    Numba remembers what it has compiled, so each call makes new stand-ins, for the helpers too.
    """
    originals = helpers(function)
    stand_ins: dict[Any, Any] = {}

    class Compiler(compiler.CompilerBase):
        def define_pipelines(self) -> list[Any]:
            self.state.originals, self.state.stand_ins = originals, stand_ins
            manager = PassManager("checked")
            for each in _PASSES:
                manager.add_pass(each)
            manager.finalize()
            return [manager]

    options = helper_options(checked=True) | {"pipeline_class": Compiler}
    stand_ins.update((original, _stand_in(original, options)) for original in originals)
    return stand_ins[function]


def _stand_in(original: Any, options: dict[str, Any]) -> Any:
    def stand_in() -> None:
        raise NotImplementedError

    stand_in.intrinsic = True  # type: ignore[attr-defined]
    overload(stand_in, jit_options=options, strict=False)(lambda *args, **kwargs: original)
    return stand_in


def _unify(context: Any, first: Any, second: Any) -> Any:
    """Numba would make a float of a variable that gets an int and a float."""
    if first != second:
        first, second = kinds.unliteral(first), kinds.unliteral(second)
        if first in NUMBERS and second in NUMBERS:
            return common(first, second)
        items = {getattr(kind, "dtype", kinds.undefined) for kind in (first, second)}
        if isinstance(first, kinds.List) and len(items - {kinds.undefined}) > 1:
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
        Operations(state.func_ir).replace(state.stand_ins)
        state.targetctx.refresh()  # Operations are defined when they are first needed.
        state.typingctx.refresh()
        shared, state.typingctx = state.typingctx, copy.copy(state.typingctx)
        state.typingctx.unify_pairs = types.MethodType(_unify, state.typingctx)
        super().run_pass(state)
        state.typingctx = shared
        check_types(state.func_ir, state.typemap)
        return True


class _Lower(lowering.Lower):
    """Tells the operations where they stand: the function's number, and the line."""

    def __init__(self, number: int, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._number = number

    def lower_inst(self, inst: Any) -> None:
        self.builder.place = self._number, inst.loc.line
        super().lower_inst(inst)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.BaseNativeLowering):
    _name = "lovasz_lowering"

    @property
    def lowering_class(self) -> Any:
        return functools.partial(_Lower, self._number)

    def run_pass(self, state: Any) -> bool:
        self._number = state.originals.index(state.func_id.func)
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
