"""The mistakes that a user's program shows without being run, read from its bytecode."""

import builtins
import dis
import inspect
import itertools
import os
import sys
import sysconfig
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lovasz.engine.core.faults import RETURNS_A_VALUE
from lovasz.engine.model.programs import Program
from lovasz.engine.model.protocols import Protocol
from lovasz.graphs import Graph

_STANDARD_FOLDER = os.path.dirname(inspect.__file__) + os.sep
_UNKNOWN = ("CALL", "POP_", "SWAP")
_SHARED = "nodes share nothing, so make it a field"
YIELDS = "it yields, so none of it runs; a generator needs @protocol, not @program"


class Mistake(NamedTuple):
    file: str
    line: int
    text: str
    #: For a global array or container: its length, since it is a mistake only if that is n.
    length: int | None = None


def mistakes_in(program: Program) -> list[Mistake]:
    """A program may call any library, whose own globals are none of the user's mistakes."""
    functions = program._reach.functions
    if program.is_protocol:
        folders = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
        own = (f for f in functions if not f.__code__.co_filename.startswith(folders))
        return [each for function in own for each in _in_code(function.__code__, function)]
    found, step = [], program.function.__code__
    if inspect.isgeneratorfunction(program.function):
        return [Mistake(step.co_filename, step.co_firstlineno, YIELDS)]
    for before, each in itertools.pairwise([None, *dis.get_instructions(step)]):
        if _returns_a_value(before, each):
            found.append(Mistake(step.co_filename, _line(each, step), RETURNS_A_VALUE))
    for function in functions:
        found += () if is_from_a_library(function) else _in_code(function.__code__, function)
    return found


def _line(step: Any, code: types.CodeType) -> int:
    return (step.positions and step.positions.lineno) or code.co_firstlineno


def _start(step: Any) -> Any:
    return step.positions and (step.positions.lineno, step.positions.col_offset)


def _returns_a_value(before: Any, step: Any) -> bool:
    """What a call returns may be None; the interpreter sees that."""
    if step.opname == "RETURN_CONST":
        return step.argval is not None
    is_none = before and before.opname == "LOAD_CONST" and before.argval is None
    return step.opname == "RETURN_VALUE" and not (is_none or before.opname.startswith(_UNKNOWN))


def _in_code(code: types.CodeType, function: Any) -> Iterator[Mistake]:
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    names = vars(builtins) | function.__globals__
    value: Any = None
    subroutines: dict[Any, str] = {}  # By where their names stand
    for before, step in itertools.pairwise([None, *dis.get_instructions(code)]):
        assert step is not None
        is_dropped = step.opname == "POP_TOP" and before and before.opname.startswith("CALL")
        if is_dropped and (called := subroutines.get(_start(before))):
            text = f"this call of {called} does nothing; write `yield from {called}(...)`"
            yield Mistake(code.co_filename, _line(before, code), text)
        place, name, owner, value = (code.co_filename, _line(step, code)), step.argval, value, None
        if step.opname == "LOAD_GLOBAL":
            value = names.get(name)
        elif step.opname == "LOAD_DEREF" and name in cells and cells[name] != types.CellType():
            value = cells[name].cell_contents
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(owner, types.ModuleType):
            value = getattr(owner, name, None)
        elif step.opname == "STORE_GLOBAL" or (step.opname == "STORE_DEREF" and name in cells):
            yield Mistake(*place, f"it assigns {name}, which all nodes see; {_SHARED}")
        elif isinstance(name, types.CodeType):
            yield from _in_code(name, function)
        if inspect.isgeneratorfunction(value) or isinstance(value, Protocol):
            subroutines[_start(step)] = name
        if value is not None:
            yield from _of_global(place, name, value)


def _of_global(place: tuple[str, int], name: str, value: Any) -> Iterator[Mistake]:
    if _draws_by_itself(value):
        yield Mistake(
            *place, "this randomness ignores the seed; use node.random(k) or node.uniform()"
        )
    elif _is_a_graph(value):
        text = f"it reads the graph from the global {name}, but a node knows only its own ports"
        yield Mistake(*place, text)
    elif isinstance(value, list | dict | set | frozenset | tuple | np.ndarray):
        text = f"the global {name} has an entry for each node, but a node knows only its own"
        yield Mistake(*place, text, len(value) if getattr(value, "ndim", 1) else -1)


def is_from_a_library(function: Any) -> bool:
    package = (function.__module__ or "").partition(".")[0]
    file = function.__code__.co_filename
    is_standard = file.startswith((_STANDARD_FOLDER, "<frozen")) and "site-packages" not in file
    return is_standard or package in ("networkx", "numpy", "scipy", "numba", "pandas")


def _is_a_graph(value: Any) -> bool:
    others = ("networkx", "Graph"), ("igraph", "Graph"), ("scipy.sparse", "sparray")
    others += (("scipy.sparse", "spmatrix"), ("lovasz.engine.network", "Network"))  # type: ignore[assignment]
    kinds = (getattr(sys.modules.get(module), name, Graph) for module, name in others)
    return isinstance(value, (Graph, *kinds))


def _draws_by_itself(value: Any) -> bool:
    if isinstance(value, types.ModuleType):
        return value.__name__ in ("random", "numpy.random")
    owner = type(
        value.__self__ if inspect.isroutine(value) and hasattr(value, "__self__") else value
    )
    return owner.__module__ == "random" or owner.__module__.startswith("numpy.random")
