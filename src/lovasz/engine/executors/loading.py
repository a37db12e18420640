"""The compiled code of the engine and of the built-in programs, from the cache or from Numba."""

import functools
import os
from typing import Any

from lovasz.engine.core import faults, sending, services, structs
from lovasz.engine.core.structs import Worker
from lovasz.engine.model.programs import Program
from lovasz.runtime.native import cache


def is_cached(program: Program) -> bool:
    if program._cached is None:
        program._cached = cache.is_cached(program.name, _depends_on(program))
    return program._cached


def is_engine_loaded() -> bool:
    return load_core.cache_info().currsize > 0


def _depends_on(program: Program) -> Any:
    engine = os.path.dirname(os.path.dirname(__file__))
    # The lowering writes these modules' constants into a program.
    constants = [
        [item for item in vars(module).items() if item[0].isupper()]
        for module in (faults, sending, services, structs)
    ]
    generators = cache.sources(os.path.join(engine, "lowering")), constants
    return program.function, program.node_class, program.messages, Worker, generators


def load_program(program: Program) -> cache.Entry:
    def build() -> cache.Compiled:
        from lovasz.engine.lowering.batch import compile_program

        return compile_program(program)

    return cache.load(program.name, _depends_on(program), build)


@functools.cache
def load_core(function: Any) -> cache.Entry:
    def build() -> cache.Compiled:
        from lovasz.runtime.native import compiler

        return compiler.build(function, Worker)

    return cache.load("the engine", (function, Worker), build)
