"""The machine code of the engine, the runtime and the built-in programs.

A run that finds it all in the cache imports no compiler. So unlike a user's program, a built-in one
is stored under a digest of its bytecode, of all that it calls, and of the engine's source.
"""

import functools
import os
from typing import Any

from lovasz.engine.core import rounds
from lovasz.engine.core.structs import Worker
from lovasz.engine.model.programs import Program
from lovasz.runtime.native import cache


def is_cached(program: Program) -> bool:
    if program._cached is None:
        program._cached = cache.is_cached(program.name, _depends_on(program))
    return program._cached


def is_engine_loaded() -> bool:
    return load_core.cache_info().currsize > 0


def _engine() -> str:
    return cache.sources(os.path.dirname(os.path.dirname(__file__)))


def _depends_on(program: Program) -> Any:
    declared = program.messages, program.output, program.patience, program.is_protocol
    return program.function, program.node_class, declared, _engine()


def load_program(program: Program) -> cache.Entry:
    def build() -> cache.Compiled:
        from lovasz.engine.compiler.translation import built_in

        return built_in(program).object_file()

    load_runtime()
    return cache.load(program.name, _depends_on(program), build)


@functools.cache
def load_runtime() -> cache.Entry:
    """Its entry takes the commands of `compiler/runtime/commands.py`."""

    def build() -> cache.Compiled:
        from lovasz.engine.compiler.translation import runtime_object_file

        return runtime_object_file()

    return cache.load("the runtime", _engine(), build)


@functools.cache
def load_core() -> cache.Entry:
    def build() -> cache.Compiled:
        from lovasz.runtime.native import compiler

        return compiler.build(rounds.run_command, Worker)

    return cache.load("the engine", (rounds.run_command, Worker), build)
