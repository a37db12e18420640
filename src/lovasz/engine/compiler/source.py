"""A function's syntax tree, if its source is at hand and is still what Python runs."""

import ast
import bisect
import contextlib
import dis
import functools
import linecache
import sys
import tokenize
import types
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

Definition = ast.FunctionDef | ast.Lambda
Comprehension = ast.GeneratorExp | ast.ListComp | ast.SetComp | ast.DictComp
#: The parameter of the generator that a comprehension becomes.
SOURCE = ".source"


class Scope(NamedTuple):
    names: frozenset[str]
    #: The variables of enclosing functions that it may read, and those that it assigns.
    free: tuple[str, ...]
    assigned_outside: frozenset[str]
    is_generator: bool


@functools.lru_cache(4096)
def own_definition(code: types.CodeType) -> Definition:
    """Of one of the package's functions."""
    return _own_definitions(code.co_filename)[code.co_firstlineno, code.co_name]


@functools.cache
def _own_definitions(file: str) -> dict[tuple[int, str], Definition]:
    with tokenize.open(file) as text:
        waiting, found = list(ast.parse(text.read()).body), dict[Any, Any]()
    for tree in waiting:
        if isinstance(tree, ast.FunctionDef):
            found[_first_line(tree), tree.name] = tree
        if isinstance(tree, ast.FunctionDef | ast.ClassDef):
            waiting += tree.body
    return found


def definition_of(function: types.FunctionType) -> Definition | None:
    """Any text will do that compiles to the function's own bytecode."""
    code = function.__code__
    return next(filter(None, (_found(text, code) for text in _texts(function) if text)), None)


def _texts(function: types.FunctionType) -> Iterator[str]:
    file = function.__code__.co_filename
    with contextlib.suppress(IndexError):  # A doctest knows only the examples of its own block.
        yield "".join(linecache.getlines(file, function.__globals__))
    with contextlib.suppress(OSError, SyntaxError, UnicodeError), tokenize.open(file) as text:
        yield text.read()
    if lines_of := getattr(linecache, "_getlines_from_code", None):  # The prompt, from Python 3.13
        yield "".join(lines_of(function.__code__))
    if "-c" in sys.orig_argv[:-1]:
        yield sys.orig_argv[sys.orig_argv.index("-c") + 1]
    # IPython keeps no source for what a magic such as %%time runs, but it keeps the cell.
    shell: Any = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    for cell in reversed(getattr(getattr(shell, "history_manager", None), "input_hist_raw", ())):
        while cell.lstrip().startswith("%%") and function.__name__ in cell:
            cell = cell.lstrip().partition("\n")[2]
            yield shell.transform_cell(cell)


@functools.lru_cache(32)
def _compiled(text: str) -> tuple[list[Definition], list[types.CodeType]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            module = ast.parse(text)
            whole = compile(module, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except (SyntaxError, ValueError):
        return [], []
    trees = [tree for tree in ast.walk(module) if isinstance(tree, Definition)]
    return trees, [each for each in constants_in(whole) if isinstance(each, types.CodeType)]


@functools.lru_cache(1024)
def _found(text: str, code: types.CodeType) -> Definition | None:
    all_trees, codes = _compiled(text)
    place = code.co_name, code.co_firstlineno
    trees = [t for t in all_trees if (getattr(t, "name", "<lambda>"), _first_line(t)) == place]
    for twin in (each for each in codes if (each.co_name, each.co_firstlineno) == place):
        if _steps(twin) == _steps(code):
            # Of several lambdas in one line, it is the innermost that spans all its instructions.
            fitting = [tree for tree in trees if len(trees) == 1 or _spans(tree, twin)]
            return max(fitting, key=lambda tree: tree.col_offset, default=None)
    return None


def _spans(tree: Any, code: types.CodeType) -> bool:
    starts = [(line, column) for line, _, column, end in code.co_positions() if end]
    first, last = (tree.body.lineno, tree.body.col_offset), (tree.end_lineno, tree.end_col_offset)
    return bool(starts) and all(first <= start < last for start in starts)  # type: ignore[operator]


def _first_line(tree: Definition) -> int:
    return min(each.lineno for each in (tree, *getattr(tree, "decorator_list", ())))


def constants_in(code: types.CodeType) -> Iterator[Any]:
    for constant in code.co_consts:
        yield constant
        if isinstance(constant, types.CodeType):
            yield from constants_in(constant)


@functools.lru_cache(256)
def _steps(code: types.CodeType) -> list[Any]:
    """The parameters and the bytecode, without what differs between a notebook and a file."""
    steps = [s for s in dis.get_instructions(code) if s.opname not in ("PUSH_NULL", "EXTENDED_ARG")]
    offsets = [step.offset for step in steps]

    def argument(step: dis.Instruction) -> Any:
        if step.opcode in dis.hasjrel:
            return bisect.bisect_left(offsets, step.argval)
        if isinstance(step.argval, frozenset):
            return sorted(map(repr, step.argval))
        return _steps(step.argval) if isinstance(step.argval, types.CodeType) else repr(step.argval)

    head = code.co_argcount, code.co_kwonlyargcount, code.co_posonlyargcount, code.co_varnames
    return [head, *((step.opname.replace("METHOD", "ATTR"), argument(step)) for step in steps)]


def _own_parts(tree: ast.AST) -> Iterator[ast.AST]:
    """The syntax inside a function, but not inside those that it defines."""
    for part in ast.iter_child_nodes(tree):
        yield part
        if not isinstance(part, Definition | ast.ClassDef):
            yield from _own_parts(part)


@functools.lru_cache(4096)
def scope_of(tree: Definition) -> Scope:
    parts = list(_own_parts(tree))
    loops = (part for part in parts if isinstance(part, ast.comprehension))
    inner = {name for loop in loops for name in ast.walk(loop.target)}
    if hasattr(tree, "is_comprehension"):  # `:=` assigns to the function around it.
        inner |= {part.target for part in parts if isinstance(part, ast.NamedExpr)}
    set_here = (p for p in parts if isinstance(p, ast.Name) and not isinstance(p.ctx, ast.Load))
    names = {part.id for part in set_here if part not in inner}
    names |= {part.arg for part in parts if isinstance(part, ast.arg)}
    names |= {(p.asname or p.name).partition(".")[0] for p in parts if isinstance(p, ast.alias)}
    named = ast.FunctionDef | ast.ClassDef | ast.MatchAs | ast.MatchStar | ast.ExceptHandler
    names |= {part.name for part in parts if isinstance(part, named) and part.name}
    names -= {n for p in parts if isinstance(p, ast.Nonlocal | ast.Global) for n in p.names}
    everything = list(ast.walk(tree))
    return Scope(
        frozenset(names),
        tuple(sorted({part.id for part in everything if isinstance(part, ast.Name)} - names)),
        frozenset(n for part in everything if isinstance(part, ast.Nonlocal) for n in part.names),
        any(isinstance(part, ast.Yield | ast.YieldFrom) for part in parts),
    )


@functools.lru_cache(4096)
def as_generator(tree: Comprehension) -> ast.FunctionDef:
    """A function of the outermost iterable, which yields what the comprehension makes."""
    is_dict = isinstance(tree, ast.DictComp)
    made = ast.Tuple([tree.key, tree.value], ast.Load()) if is_dict else tree.elt  # type: ignore[union-attr]
    body: ast.stmt = ast.Expr(ast.Yield(made))
    for loop in reversed(tree.generators):
        for test in reversed(loop.ifs):
            body = ast.If(test, [body], [])
        source = ast.Name(SOURCE, ast.Load()) if loop is tree.generators[0] else loop.iter
        body = ast.For(loop.target, source, [body], [])
    arguments = ast.arguments([], [ast.arg(SOURCE)], None, [], [], None, [])
    function: Any = ast.FunctionDef("<comprehension>", arguments, [body], [])  # type: ignore[call-overload,unused-ignore]
    function.is_comprehension = True
    return ast.fix_missing_locations(ast.copy_location(function, tree))
