"""What a user's program shows without being run or compiled, read from its bytecode."""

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
from lovasz.graphs import Graph
from lovasz.runtime.native.fingerprint import LARGEST_ARRAY, helpers

_STANDARD_FOLDER = os.path.dirname(inspect.__file__) + os.sep
_UNKNOWN = ("CALL", "POP_", "SWAP")
_SHARED = "nodes share nothing, so make it a field"
_OBSTACLES = {
    "IMPORT_NAME": "import at the top of the file",
    "PUSH_EXC_INFO": "`try` and `with` do not compile",
    "DELETE_FAST": "`del` does not compile",
    "BUILD_SET": "a set does not compile",
    "BUILD_MAP": "a dict does not compile",
    "BUILD_CONST_KEY_MAP": "a dict does not compile",
}
_YIELDS = "it yields, so none of it runs; a generator needs @protocol, not @program"


class Finding(NamedTuple):
    file: str
    line: int
    text: str
    #: A mistake is worth a warning in any mode. An obstacle only keeps it from compiling.
    is_mistake: bool
    is_obstacle: bool = True
    #: For a global array or container: its length, which is a mistake if it is n.
    length: int | None = None


def findings(program: Program) -> list[Finding]:
    found, step = [], program.function.__code__
    if inspect.isgeneratorfunction(program.function):
        return [Finding(step.co_filename, step.co_firstlineno, _YIELDS, True)]
    for before, each in itertools.pairwise([None, *dis.get_instructions(step)]):
        if _returns_a_value(before, each):
            found.append(Finding(step.co_filename, _line(each, step), RETURNS_A_VALUE, True, False))
    for function in helpers(program.function):
        code = function.__code__
        if _is_from_a_library(function):
            continue
        if inspect.isgeneratorfunction(function):
            text = "a generator function does not compile"
            found.append(Finding(code.co_filename, code.co_firstlineno, text, False))
        found += _in_code(code, function)
    return found


def findings_in_protocol(program: Program) -> list[Finding]:
    """A protocol may call any library, whose own globals are none of the user's mistakes."""
    folders = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    own = (f for f in helpers(program.function) if not f.__code__.co_filename.startswith(folders))
    return [each for function in own for each in _in_code(function.__code__, function)]


def _line(step: Any, code: types.CodeType) -> int:
    return (step.positions and step.positions.lineno) or code.co_firstlineno


def _returns_a_value(before: Any, step: Any) -> bool:
    """What a call returns may be None; the interpreter sees that."""
    if step.opname == "RETURN_CONST":
        return step.argval is not None
    is_none = before and before.opname == "LOAD_CONST" and before.argval is None
    return step.opname == "RETURN_VALUE" and not (is_none or before.opname.startswith(_UNKNOWN))


def _in_code(code: types.CodeType, function: Any) -> Iterator[Finding]:
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    names, value = vars(builtins) | function.__globals__, None
    for step in dis.get_instructions(code):
        place, name, owner, value = (code.co_filename, _line(step, code)), step.argval, value, None
        if step.opname == "LOAD_GLOBAL":
            value = names.get(name)
            if name not in names:
                yield Finding(*place, f"name {name!r} is not defined", False)
        elif step.opname == "LOAD_DEREF" and name in cells and cells[name] != types.CellType():
            value = cells[name].cell_contents
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(owner, types.ModuleType):
            value = getattr(owner, name, None)
        elif step.opname == "STORE_GLOBAL" or (step.opname == "STORE_DEREF" and name in cells):
            yield Finding(*place, f"it assigns {name}, which all nodes see; {_SHARED}", True)
        elif step.opname == "STORE_DEREF" and name in code.co_freevars:
            yield Finding(*place, "`nonlocal` does not compile", False)
        elif step.opname in _OBSTACLES:
            yield Finding(*place, _OBSTACLES[step.opname], False)
        elif isinstance(name, types.CodeType):
            yield from _in_code(name, function)
        if value is not None:
            yield from _of_global(place, name, value)


def _of_global(place: tuple[str, int], name: str, value: Any) -> Iterator[Finding]:
    if value is print:
        yield Finding(*place, "`print` works only in plain Python", False)
    elif _draws_by_itself(value):
        text = "this randomness ignores the seed; use node.random(k) or node.uniform()"
        yield Finding(*place, text, True)
    elif _is_a_graph(value):
        text = f"it reads the graph from the global {name}, but a node knows only its own ports"
        yield Finding(*place, text, True)
    elif hasattr(type(value), "py_func") or "numba.core.registry" in type(value).__module__:
        text = f"{name} is compiled by Numba's rules; remove its decorator"
        yield Finding(*place, text, False)
    elif isinstance(value, list | dict | set | frozenset | tuple | np.ndarray):
        is_array = isinstance(value, np.ndarray)
        compiles = value.nbytes <= LARGEST_ARRAY if is_array else isinstance(value, tuple)  # type: ignore[union-attr]
        kind = "array of over 1 MB" if is_array else type(value).__name__
        text = f"{name} is a global {kind}; use a tuple, or pass it in as a `Table`"
        length = len(value) if getattr(value, "ndim", 1) else None
        yield Finding(*place, text, False, not compiles, length)
    elif (
        inspect.isfunction(value) and _is_from_a_library(value) and value not in (np.ones, np.full)
    ):
        yield Finding(*place, f"{name} does not compile", False)
    elif any(value is kind for kind in (set, frozenset, dict)):
        yield Finding(*place, f"a {value.__name__} does not compile", False)


def _is_from_a_library(function: Any) -> bool:
    package = (function.__module__ or "").partition(".")[0]
    file = function.__code__.co_filename
    is_standard = file.startswith((_STANDARD_FOLDER, "<frozen")) and "site-packages" not in file
    return is_standard or package in ("networkx", "numpy", "scipy")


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
