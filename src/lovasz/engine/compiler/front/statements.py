"""Statements."""

import ast
import importlib
import sys
from collections.abc import Callable
from typing import Any

from lovasz.engine.compiler.front import operations
from lovasz.engine.compiler.front.builder import Builder, Label
from lovasz.engine.compiler.front.constants import lift
from lovasz.engine.compiler.front.expressions import (
    OPERATORS,
    assign_name,
    branching,
    closure_of,
    condition,
    expression,
    only_read,
    reporting,
    subscript,
)
from lovasz.engine.compiler.front.functions import iterate, sealed
from lovasz.engine.compiler.front.members import attribute, call_method, set_attribute
from lovasz.engine.compiler.front.patterns import assign, match
from lovasz.engine.compiler.front.values import NONE, REFUSED, UNDEFINED, Const, Refusal, Value
from lovasz.engine.compiler.runtime.layout import REASONS

_ADVICE = {
    ast.ClassDef: "define the class outside the function",
    ast.With: "write out what it does",
}


def block(t: Builder, trees: list[Any]) -> None:
    for tree in trees:
        t.frame.at = tree
        reporting(t, lambda: _RULES.get(type(tree), _other)(t, tree))  # noqa: B023


def _other(t: Builder, tree: Any) -> None:
    word, advice = ast.unparse(tree).split()[0], _ADVICE.get(type(tree), "do without it")
    for part in ast.walk(tree):
        if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store) or part is tree:
            name = getattr(part, "id", None) or getattr(part, "name", None)
            if name in t.frame.names:
                assign_name(t, name, REFUSED)
    raise Refusal(f"`{word}` does not compile; {advice}")


def _ignore(t: Builder, tree: Any) -> None:
    tree.value.is_ignored = True  # A plain `yield` then needs no inbox.
    expression(t, tree.value)


def _assign(t: Builder, tree: Any) -> None:
    if tree.value:
        value = expression(t, tree.value)
        for target in getattr(tree, "targets", None) or [tree.target]:
            assign(t, target, value)


def _augment(t: Builder, tree: ast.AugAssign) -> None:
    def changed(old: Value) -> Value:
        more, name = expression(t, tree.value), OPERATORS[type(tree.op)]
        return reporting(t, lambda: operations.binary(t, name, old, more, in_place=True))

    target = tree.target
    if isinstance(target, ast.Name):
        assign_name(t, target.id, changed(expression(t, target)))
    elif isinstance(target, ast.Attribute):
        owner = expression(t, target.value)
        set_attribute(t, owner, target.attr, changed(attribute(t, owner, target.attr)))
    else:
        owner, key = expression(t, target.value), expression(t, target.slice)
        call_method(t, owner, "__setitem__", key, changed(subscript(t, owner, key)))


def _delete(t: Builder, tree: Any) -> None:
    for target in getattr(tree, "targets", None) or tree.elts:
        if isinstance(target, ast.Subscript):
            call_method(t, expression(t, target.value), "__delitem__", expression(t, target.slice))
        elif isinstance(target, ast.Name):
            expression(t, target)
            assign_name(t, target.id, UNDEFINED)
        elif isinstance(target, ast.Attribute):
            raise Refusal("deleting an attribute does not compile; assign None")
        else:
            _delete(t, target)


def _body(t: Builder, tree: Any, again: Label, end: Label) -> None:
    loops = t.frame.loops
    loops.append((again, end))
    try:
        block(t, tree.body)
    finally:
        loops.pop()


def _while(t: Builder, tree: ast.While) -> None:
    end, over = t.label(), t.label()

    def turn(again: Label) -> None:
        t.frame.at = tree
        condition(t, tree.test, inside := t.label(), over)
        t.arrive(inside)
        _body(t, tree, again, end)

    t.go_on(None, lambda: t.loop(tree, turn), end)
    t.go_on(over, lambda: block(t, tree.orelse), end)
    t.arrive(end)


def _for(t: Builder, tree: ast.For) -> None:
    end, source = t.label(), only_read(t, tree.iter)

    def turn(item: Value) -> None:
        def path() -> None:
            reporting(t, lambda: assign(t, tree.target, item))
            _body(t, tree, again, end)

        t.go_on(None, path, again := t.label())
        t.arrive(again)

    def whole() -> None:
        if reporting(t, lambda: iterate(t, source, turn)) == REFUSED:
            t.either(operations.truth(t, REFUSED), lambda: turn(REFUSED), lambda: NONE)
        block(t, tree.orelse)

    t.go_on(None, whole, end)
    t.arrive(end)


def _match(t: Builder, tree: ast.Match) -> None:
    value, end, start = expression(t, tree.subject), t.label(), None
    for case in tree.cases:
        no = t.label()

        def attempt(case: Any = case, no: Label = no) -> None:
            for name, item in match(t, case.pattern, value, no):
                assign_name(t, name, item)
            if case.guard:
                condition(t, case.guard, yes := t.label(), no)
                t.arrive(yes)
            block(t, case.body)

        t.go_on(start, attempt, end)
        start = no
    t.go_on(start, lambda: None, end)
    t.arrive(end)


def _raise(t: Builder, tree: Any) -> None:
    called = tree.exc.func if isinstance(tree.exc, ast.Call) else tree.exc
    error: Any = expression(t, called) if called else NONE
    if t.frame.is_trusted or (isinstance(error, Const) and error.value in REASONS):
        reason = list(REASONS).index(error.value) if error.value in REASONS else 0
        t.fault(None, REASONS.get(error.value, ""), 0 if t.sites is not None else -1 - reason)
    is_plain = isinstance(error, Const) and isinstance(error.value, type)
    is_plain = is_plain and not any(
        "__init__" in vars(c) for c in error.value.__mro__ if c.__module__ != "builtins"
    )
    _fail(t, error.value if is_plain else None, getattr(tree.exc, "args", []))


def _fail(t: Builder, error: type | None, arguments: list[Any]) -> None:
    """Only the interpreter reads an error's arguments, so they may be anything."""
    parts = (part for argument in arguments for part in ast.walk(argument))
    t.fault(None if any(isinstance(p, ast.Call | ast.NamedExpr) for p in parts) else error)


def _assert(t: Builder, tree: ast.Assert) -> None:
    if not sys.flags.optimize:
        message = [tree.msg] if tree.msg else []
        branching(t, tree.test, lambda: None, lambda: _fail(t, AssertionError, message))


def _try(t: Builder, tree: ast.Try) -> None:
    """A fault whose error is not known for sure passes every handler, and leaves compiled code."""
    if tree.finalbody:
        raise Refusal("`finally` does not compile; put its lines after the `try`")
    handlers, end, labels = t.frame.handlers, t.label(), [t.label() for _ in tree.handlers]
    before = len(handlers)
    for handler, label in reversed(list(zip(tree.handlers, labels, strict=True))):
        caught: Any = expression(t, handler.type) if handler.type else Const(BaseException)
        handlers.append((tuple(each.value for each in getattr(caught, "parts", [caught])), label))
    try:
        t.go_on(None, lambda: block(t, tree.body), fine := t.label())
    finally:
        del handlers[before:]
    t.go_on(fine, lambda: block(t, tree.orelse), end)
    for handler, label in zip(tree.handlers, labels, strict=True):

        def handle(handler: Any = handler) -> None:
            used = (p for s in handler.body if not isinstance(s, ast.Raise) for p in ast.walk(s))
            if any(isinstance(part, ast.Name) and part.id == handler.name for part in used):
                t.frame.at = handler
                raise Refusal("looking into an error does not compile; catch it by its class")
            if handler.name:
                assign_name(t, handler.name, UNDEFINED)
            block(t, handler.body)

        t.go_on(label, handle, end)
    t.arrive(end)


def _import(t: Builder, tree: Any) -> None:
    scope = t.frame.function.__globals__
    for alias in tree.names:

        def find(_: Any, alias: Any = alias) -> Any:
            if isinstance(tree, ast.Import):
                return (
                    importlib.import_module(alias.name) if alias.asname else __import__(alias.name)
                )
            module = __import__(tree.module or "", scope, None, [alias.name], tree.level)
            return getattr(module, alias.name)

        try:
            value = t.facts.guarded((tree, alias), find)
        except (ImportError, AttributeError):
            t.fault()
        assign_name(t, alias.asname or alias.name.partition(".")[0], lift(t, value, alias.name))


def _define(t: Builder, tree: ast.FunctionDef) -> None:
    decorators, function = (
        [expression(t, each) for each in tree.decorator_list],
        closure_of(t, tree),
    )
    for decorator in reversed(decorators):
        function = reporting(t, lambda: t.call(decorator, function))  # noqa: B023
    assign_name(t, tree.name, function)


def leave(t: Builder, tree: Any) -> None:
    """Return the value of an expression, or None."""
    t.jump(t.frame.exit, sealed(t, expression(t, tree) if tree else NONE, t.frame))


_RULES: dict[type, Callable[[Builder, Any], Any]] = {
    ast.Expr: _ignore,
    ast.Return: lambda t, tree: leave(t, tree.value),
    ast.Continue: lambda t, _: t.jump(t.frame.loops[-1][0]),
    ast.Break: lambda t, _: t.jump(t.frame.loops[-1][1]),
    ast.If: lambda t, tree: branching(
        t, tree.test, lambda: block(t, tree.body), lambda: block(t, tree.orelse)
    ),
    ast.AugAssign: _augment,
    ast.Delete: _delete,
    ast.While: _while,
    ast.For: _for,
    ast.Match: _match,
    ast.Raise: _raise,
    ast.Assert: _assert,
    ast.Try: _try,
    ast.FunctionDef: _define,
    **dict.fromkeys((ast.Assign, ast.AnnAssign), _assign),
    **dict.fromkeys((ast.Import, ast.ImportFrom), _import),
    # Assigning to a global is what is refused.
    **dict.fromkeys((ast.Pass, ast.Nonlocal, ast.Global), lambda *_: None),
}
