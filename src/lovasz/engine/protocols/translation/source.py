"""A function's syntax tree, if its source is at hand and is still what Python runs."""

import ast
import dis
import functools
import linecache
import types
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

Definition = ast.FunctionDef | ast.Lambda
COMPREHENSIONS = ast.GeneratorExp | ast.ListComp


@dataclass(frozen=True)
class Scope:
    """One inlined call, or one comprehension. `path` tells its variables from all others."""

    path: tuple[Any, ...]
    names: frozenset[str]
    parent: "Scope | None"
    #: The function whose text it stands in, which has its globals.
    function: Any = field(compare=False)


@dataclass(frozen=True)
class Closure:
    """A function that the protocol defines as it runs."""

    tree: Definition
    scope: Scope


def definition_of(function: types.FunctionType) -> Definition | None:
    code = function.__code__
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    return _found(text, code)


@functools.lru_cache(256)
def _found(text: str, code: types.CodeType) -> Definition | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            module = ast.parse(text)
            whole = compile(module, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except (SyntaxError, ValueError):
        return None
    trees = [
        tree
        for tree in ast.walk(module)
        if isinstance(tree, Definition)
        and getattr(tree, "name", "<lambda>") == code.co_name
        and min(t.lineno for t in (tree, *getattr(tree, "decorator_list", ())))
        == code.co_firstlineno
    ]
    twins = (c for c in _codes(whole) if c.co_firstlineno == code.co_firstlineno)
    return trees[0] if len(trees) == 1 and _steps(code) in map(_steps, twins) else None


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield constant
            yield from _codes(constant)


def _steps(code: types.CodeType) -> list[Any]:
    """The bytecode, without what differs between a notebook's cell and a file."""
    steps = [s for s in dis.get_instructions(code) if s.opname not in ("PUSH_NULL", "EXTENDED_ARG")]

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in dis.hasjrel:
            return sum(other.offset < step.argval for other in steps)
        return _steps(step.argval) if isinstance(step.argval, types.CodeType) else repr(step.argval)

    return [(step.opname.replace("METHOD", "ATTR"), argument(step)) for step in steps]


def own_parts(tree: ast.AST) -> Iterator[ast.AST]:
    """The syntax inside a function, but not inside those that it defines."""
    for part in ast.iter_child_nodes(tree):
        yield part
        if not isinstance(part, Definition):
            yield from own_parts(part)


def assigned_names(parts: Any) -> frozenset[str]:
    return frozenset(
        p.id for p in parts if isinstance(p, ast.Name) and isinstance(p.ctx, ast.Store)
    )


def local_names(tree: Definition) -> frozenset[str]:
    parts = list(own_parts(tree))
    loops = (part for part in parts if isinstance(part, ast.comprehension))
    targets = {name for loop in loops for name in ast.walk(loop.target)}
    names = assigned_names(part for part in parts if part not in targets)
    names |= {p.arg for p in parts if isinstance(p, ast.arg)}
    names |= {p.name for p in parts if isinstance(p, ast.FunctionDef | ast.MatchAs) and p.name}
    return names - {name for p in parts if isinstance(p, ast.Nonlocal) for name in p.names}


def owner_of(name: str, scope: Scope | None) -> Scope | None:
    while scope is not None and name not in scope.names:
        scope = scope.parent
    return scope
