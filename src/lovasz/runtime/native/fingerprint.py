"""What a function's machine code depends on, read from its bytecode.

Bytecode, not source: it exists in a notebook too. Following the function's globals means that a
change to a helper or a constant in another file changes the key.
"""

import contextlib
import enum
import functools
import hashlib
import opcode
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

_LIBRARIES = ("numpy", "numba", "math", "builtins", "operator", "random", "typing")
_CONSTANTS = (
    *(int, float, complex, str, bytes, tuple, frozenset, range, slice, enum.Enum),
    *(np.ndarray, np.generic, np.dtype, types.ModuleType),
)
_LOAD_GLOBAL = opcode.opmap["LOAD_GLOBAL"]
#: Numba writes a global array of up to this many bytes into the code.
_LARGEST_ARRAY = 10**6


def names_in(code: types.CodeType) -> list[str]:
    """The global and attribute names that the code, or code nested in it, mentions."""
    names = list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            names += names_in(constant)
    return names


def helpers(function: types.FunctionType) -> list[types.FunctionType]:
    """The function and every plain Python function that it can reach."""
    found = [function]
    for caller in found:
        for _, value in _references(caller):
            value = _unwrapped(value)
            if _is_plain(value) and value not in found:
                found.append(value)
    return found


def fingerprint(*parts: object) -> str:
    digest = hashlib.blake2b(digest_size=16)
    for text in _describe(parts, []):
        digest.update(text.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _unwrapped(value: Any) -> Any:
    """The function inside one that its author compiled with Numba."""
    return getattr(value, "py_func", value) if callable(value) else value


def _from_library(value: types.ModuleType | types.FunctionType) -> bool:
    module = value.__name__ if isinstance(value, types.ModuleType) else value.__module__
    return (module or "").partition(".")[0] in _LIBRARIES


def _is_plain(value: object) -> bool:
    return (
        isinstance(value, types.FunctionType)
        and not _from_library(value)
        and not hasattr(value, "intrinsic")
    )


@functools.lru_cache(4096)
def _globals_in(code: types.CodeType) -> tuple[str, ...]:
    names, high = [], 0
    for operation, argument in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        if operation == _LOAD_GLOBAL:
            names.append(code.co_names[(high | argument) >> 1])
        high = (high | argument) << 8 if operation == opcode.EXTENDED_ARG else 0
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            names += _globals_in(constant)
    return tuple(dict.fromkeys(names))


def _references(function: types.FunctionType) -> Iterator[tuple[str, Any]]:
    code, scope = function.__code__, function.__globals__
    names = list(dict.fromkeys(names_in(code)))
    values = [(name, scope[name]) for name in _globals_in(code) if name in scope]
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # It has no value yet.
            values.append((name, cell.cell_contents))
    modules = []
    for name, value in values:
        yield name, value
        if isinstance(value, types.ModuleType) and value not in modules:
            modules.append(value)
            if not _from_library(value):
                values += [(name, vars(value)[name]) for name in names if name in vars(value)]


def _frozen(value: object) -> object:
    """Of a value that cannot be written into code, only the type and the length matter."""
    if isinstance(value, np.ndarray) and value.nbytes > _LARGEST_ARRAY:
        return "large", value.shape
    if isinstance(value, list | dict | set):
        return type(value).__name__, len(value)
    return value if isinstance(value, _CONSTANTS) or callable(value) else type(value).__name__


def _describe(value: Any, seen: list[types.FunctionType]) -> Iterator[str]:
    value = _unwrapped(value)
    if _is_plain(value):
        if value in seen:
            yield f"function {seen.index(value)}"
            return
        seen.append(value)
        named = [*_references(value), *(value.__kwdefaults__ or {}).items()]
        parts = (value.__code__, value.__defaults__, [(name, _frozen(v)) for name, v in named])
        yield from _describe(parts, seen)
    elif isinstance(value, types.CodeType):
        yield value.co_code.hex() + value.co_exceptiontable.hex()
        yield from _describe((value.co_consts, value.co_names, value.co_varnames), seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} items {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.blake2b(value.tobytes()).hexdigest()}"
    elif isinstance(value, type) and hasattr(value, "_layout"):
        yield value._layout()
    elif isinstance(value, type):
        constants = {k: v for k, v in vars(value).items() if isinstance(v, int | float)}
        # What a named tuple or an enumeration declares.
        declared = [
            getattr(value, name, "") for name in ("_fields", "_field_defaults", "__members__")
        ]
        yield f"{value.__module__}.{value.__qualname__} {constants} {declared}"
    elif isinstance(value, types.FunctionType | types.ModuleType):
        yield value.__name__
    else:
        yield hex(value) if type(value) is int else repr(value)  # `repr` refuses a long integer.
