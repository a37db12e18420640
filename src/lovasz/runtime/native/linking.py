"""From Numba's LLVM modules to one object file.

Left alone, Numba optimizes every helper and makes machine code of it, and does so again in each
caller, up the whole chain of calls. Here its libraries only collect their modules, and LLVM sees
the code once, when all of it is there.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
from numba.core import cgutils, codegen
from numba.core.registry import cpu_target

from lovasz.runtime.native.cache import target

#: How Numba names an address in this process. Code that still uses one cannot be stored.
ADDRESSES = "numba.dynamic.globals"


class _Postponed(codegen.JITCodeLibrary):
    """Numba keeps these for the whole process, so one is finished if other code asks for it."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.modules: list[Any] = []
        self._names: set[str] = set()
        self._environments: list[tuple[str, Any]] = []

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(llvm.parse_assembly(cgutils.normalize_ir_text(str(module))))
        self._names.update(module.globals)

    def add_linking_library(self, library: Any) -> None:
        self._linking_libraries.append(library)

    def get_pointer_to_function(self, name: str) -> int:
        return super().get_pointer_to_function(name) if name in self._names else 0

    @property
    def codegen(self) -> Any:
        """Numba asks for it to call `set_env`, which writes into the finished code."""
        return self._codegen if self._finalized else self

    def set_env(self, name: str, environment: Any) -> None:
        self._environments.append((name, environment))

    def finalize(self) -> None:
        for module in self.modules:
            self.add_llvm_module(module.clone())
        super().finalize()
        for each in self._environments:
            self._codegen.set_env(*each)


@contextlib.contextmanager
def postponed() -> Iterator[None]:
    """The caller holds Numba's lock."""
    generator = cpu_target.target_context.codegen()
    generator._library_class = _Postponed
    try:
        yield
    finally:
        del generator._library_class


def link(library: Any) -> Any:
    """One module of a library and all that it calls."""
    whole, libraries = llvm.parse_assembly(""), {library: None}
    waiting = [library]
    for each in waiting:
        is_postponed = isinstance(each, _Postponed)
        for module in each.modules if is_postponed else [each._get_module_for_linking()]:
            whole.link_in(module, preserve=True)
        for called in each._linking_libraries if is_postponed else ():
            if called not in libraries:
                libraries[called] = None
                waiting.append(called)
    return whole


def optimize(module: Any, entry: str, long_loops: bool) -> None:
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and not value.name.startswith((entry, ADDRESSES)):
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
    first.add_refprune_pass()  # An array's count of references would keep loops from being tuned.
    first.run(module, llvm.create_pass_builder(target(), tuning))
    builder = llvm.create_pass_builder(target(), tuning)
    second = builder.getModulePassManager()
    second.add_refprune_pass()
    second.add_global_dead_code_eliminate_pass()
    second.run(module, builder)


def emit(module: Any) -> bytes:
    return target().emit_object(module)
