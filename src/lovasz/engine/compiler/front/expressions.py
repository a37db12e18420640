"""Expressions, and conditions, which narrow the variables that they test."""

import ast
import builtins
import contextlib
import functools
import operator
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from lovasz.engine.compiler.front import operations
from lovasz.engine.compiler.front.boxes import defined, narrowed, partition
from lovasz.engine.compiler.front.builder import Builder, Dead, Frame, Label
from lovasz.engine.compiler.front.constants import lift
from lovasz.engine.compiler.front.functions import Closure, Rest, deepest_frame, iterate
from lovasz.engine.compiler.front.members import MISSING, attribute, call_method, real_class
from lovasz.engine.compiler.front.operations import as_bool, is_foldable, truth
from lovasz.engine.compiler.front.values import (
    NONE,
    REFUSED,
    UNDEFINED,
    Boxed,
    Const,
    Group,
    NoneType,
    Refusal,
    Union,
    Value,
    is_tuple,
)
from lovasz.engine.compiler.source import Definition, as_generator, constants_in

OPERATORS = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.Mod: "mod"},
    **{ast.FloorDiv: "floordiv", ast.Pow: "pow", ast.LShift: "lshift", ast.RShift: "rshift"},
    **{ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor", ast.MatMult: "matmul"},
}
_UNARY = {ast.USub: "neg", ast.UAdd: "pos", ast.Invert: "invert"}
_ORDERS = {ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"}
_MAKERS = {ast.ListComp: list, ast.SetComp: set, ast.DictComp: dict}
#: They only read their first argument, so a list that is written there needs no memory.
_READERS = (min, max, sum, any, all, len, sorted, np.array)


def reporting(t: Builder, translate: Callable[[], Any]) -> Any:
    """Note a refusal at the user's line and go on, so that all are reported at once."""
    try:
        return translate()
    except (Dead, RecursionError, MemoryError):
        raise
    except Exception as error:
        is_a_bug = not isinstance(error, Refusal)
        if not t.frame.is_users or (is_a_bug and os.environ.get("LOVASZ_DEBUG")):
            raise
        texts = (
            [f"the compiler has failed here ({error!r:.80}); please report that"]
            if is_a_bug
            else error.args
        )
        t.refusals += (t.place_of(text) for text in texts)
        t.block = t.new_block()
        return REFUSED


def expression(t: Builder, tree: Any) -> Value:
    frame = t.frame
    outer, frame.at = frame.at, tree
    try:
        return reporting(t, lambda: _RULES.get(type(tree), _other)(t, tree))
    finally:
        frame.at = outer


def _other(t: Builder, tree: Any) -> Value:
    raise Refusal(f"`{ast.unparse(tree):.40}` does not compile; use numbers, tuples or fixed texts")


def owner_of(t: Builder, name: str) -> Frame | None:
    frame: Frame | None = t.frame
    while frame and name not in frame.names:
        frame = frame.parent
    return frame


def assign_name(t: Builder, name: str, value: Value) -> None:
    frame = owner_of(t, name)
    if frame is None:
        raise Refusal(f"it assigns {name}, which all nodes see; give each node its own variable")
    if frame.depth < len(t.frames) - 1 and deepest_frame(value) > frame.depth:
        raise Refusal("this function outlives its variables; return it from where it is defined")
    t.variables[frame.depth, name] = value


def _name(t: Builder, tree: ast.Name) -> Value:
    name, function = tree.id, t.frame.function
    if frame := owner_of(t, name):
        known = defined(t, t.variables.get((frame.depth, name), UNDEFINED), None)
        t.variables[frame.depth, name] = known
        return known

    def look_up(_: Any) -> Any:
        if name in function.__code__.co_freevars:
            with contextlib.suppress(ValueError):
                return function.__closure__[function.__code__.co_freevars.index(name)].cell_contents
            return MISSING
        return function.__globals__.get(name, vars(builtins).get(name, MISSING))

    value = t.facts.guarded((function, name), look_up) if t.frame.is_users else look_up(None)
    return t.fault() if value is MISSING else lift(t, value, name)


def closure_of(t: Builder, tree: Definition) -> Group:
    frame, given = t.frame, tree.args
    positional = (given.posonlyargs + given.args)[::-1]
    pairs = [*zip(positional, given.defaults[::-1], strict=False)][::-1]
    pairs += (pair for pair in zip(given.kwonlyargs, given.kw_defaults, strict=True) if pair[1])  # type: ignore[misc]
    names, place = tuple(each.arg for each, _ in pairs), (frame.depth, frame.path)
    trust = frame.is_users, frame.is_trusted
    closure = Closure(tree, frame.function, place, names, len(names), *trust)
    return Group(Closure, tuple(expression(t, default) for _, default in pairs), closure)


def _comprehension(t: Builder, tree: Any) -> Value:
    source = only_read(t, tree.generators[0].iter)
    generator = t.call(closure_of(t, as_generator(tree)), source)
    return t.call(_MAKERS[type(tree)], generator) if type(tree) in _MAKERS else generator


def only_read(t: Builder, tree: Any) -> Value:
    """An expression whose value nothing can change or keep."""
    if isinstance(tree, ast.List):
        return expression(t, ast.copy_location(ast.Tuple(tree.elts, ast.Load()), tree))
    is_constant = isinstance(tree, ast.Set) and (found := _frozen(t, tree)) is not None
    return lift(t, found) if is_constant else expression(t, tree)


def _frozen(t: Builder, tree: ast.Set) -> frozenset[Any] | None:
    """The constant that Python has made of a set's display. Its table decides the order."""
    if any(isinstance(part, ast.Name | ast.Starred) for part in ast.walk(tree)):
        return None
    with contextlib.suppress(Exception):
        items = sorted(map(repr, eval(compile(ast.Expression(tree), "", "eval"), {})))
        constants = (c for c in constants_in(t.frame.function.__code__) if type(c) is frozenset)
        return next((each for each in constants if sorted(map(repr, each)) == items), None)
    return None


def _items(t: Builder, trees: list[Any]) -> tuple[list[Value], Value | None]:
    """Of a display or of arguments. From a star of unknown length on, the values are a list."""
    known: list[Value] = []
    rest: Value | None = None
    for tree in trees:
        is_starred = isinstance(tree, ast.Starred)
        value: Any = expression(t, tree.value if is_starred else tree)
        if rest is None and (not is_starred or is_tuple(value)):
            known += value.parts if is_starred else [value]
        else:
            rest = rest or t.call(list)
            call_method(t, rest, "extend" if is_starred else "append", value)
    return known, rest


def _sequence(t: Builder, tree: ast.Tuple | ast.List) -> Value:
    known, rest = _items(t, tree.elts)
    if isinstance(tree, ast.Tuple) and rest is None:
        return Group(tuple, (*known,))
    items = rest or t.call(list)
    for index, item in enumerate(known):
        call_method(t, items, *(("insert", index) if rest else ("append",)), item)
    return items if isinstance(tree, ast.List) else t.call(tuple, items)


def _set(t: Builder, tree: ast.Set) -> Value:
    if len(tree.elts) > 2 and (found := _frozen(t, tree)) is not None:
        return t.call(set, lift(t, found))
    keys = t.call(set)
    for each in tree.elts:
        name, item = ("update", each.value) if isinstance(each, ast.Starred) else ("add", each)
        call_method(t, keys, name, expression(t, item))
    return keys


def _dict(t: Builder, tree: ast.Dict) -> Value:
    table = t.call(dict)
    for key, value in zip(tree.keys, tree.values, strict=True):
        given = (expression(t, each) for each in (key, value) if each)
        call_method(t, table, "__setitem__" if key else "update", *given)
    return table


def _call(t: Builder, tree: ast.Call) -> Value:
    function = expression(t, tree.func)
    if isinstance(function, Const) and function.value in _READERS and len(tree.args) == 1:
        is_starred = isinstance(tree.args[0], ast.Starred)
        is_list = not is_starred and isinstance(tree.args[0], ast.List)
        arguments, rest = ([only_read(t, tree.args[0])], None) if is_list else _items(t, tree.args)
    else:
        arguments, rest = _items(t, tree.args)
    if any(keyword.arg is None for keyword in tree.keywords):
        raise Refusal("`**` in a call does not compile; name the arguments")
    named: Any = {keyword.arg: expression(t, keyword.value) for keyword in tree.keywords}
    return t.call(function, *arguments, *([Group(Rest, (rest,))] if rest else []), **named)


def _compare(t: Builder, tree: ast.Compare, left: Value | None = None, index: int = 0) -> Value:
    op, left = type(tree.ops[index]), left or expression(t, tree.left)
    is_last, is_search = index == len(tree.ops) - 1, op in (ast.In, ast.NotIn)
    right = (only_read if is_search and is_last else expression)(t, tree.comparators[index])
    if op in _ORDERS:
        result = operations.compare(t, _ORDERS[op], left, right)
    else:
        test = (
            operations.contains(t, right, left) if is_search else operations.is_same(t, left, right)
        )
        result = as_bool(t.negated(test) if op in (ast.NotIn, ast.IsNot) else test)
    if is_last:
        return result
    return t.either(truth(t, result), lambda: _compare(t, tree, right, index + 1), lambda: result)


def _boolean(t: Builder, tree: ast.BoolOp, index: int = 0) -> Value:
    value = expression(t, tree.values[index])
    if index == len(tree.values) - 1:
        return value
    test = truth(t, value)
    if isinstance(tree.op, ast.And):
        return t.either(test, lambda: _boolean(t, tree, index + 1), lambda: value)
    known = (
        narrowed(t, partition(t, value, lambda cls: cls is NoneType)[2] or value) if test else value
    )
    return t.either(test, lambda: known, lambda: _boolean(t, tree, index + 1))


def branching(
    t: Builder, test: Any, then: Callable[[], Any], otherwise: Callable[[], Any]
) -> Value:
    yes, no, end, refusals = t.label(), t.label(), t.label(), list[Refusal]()
    condition(t, test, yes, no)
    # The prelude asks for a class, which is often possible only because items are not told apart.
    is_lenient = not t.frame.is_users and _narrowing(test) and yes.edges and no.edges

    def path(translate: Callable[[], Any]) -> Any:
        with t.failing_if_refused(refusals) if is_lenient else contextlib.nullcontext():
            return translate()

    t.go_on(yes, lambda: path(then), end)
    t.go_on(no, lambda: path(otherwise), end)
    if len(refusals) == 2 or not all(refusal.args for refusal in refusals):
        raise refusals[0]
    return t.arrive(end)


def condition(t: Builder, tree: Any, yes: Label, no: Label) -> None:
    """End the block by going to one of two labels."""
    with contextlib.suppress(Dead):
        if isinstance(tree, ast.UnaryOp) and isinstance(tree.op, ast.Not):
            condition(t, tree.operand, no, yes)
        elif isinstance(tree, ast.BoolOp):
            for part in tree.values[:-1]:
                rest = t.label()
                condition(t, part, *((rest, no) if isinstance(tree.op, ast.And) else (yes, rest)))
                t.arrive(rest)
            condition(t, tree.values[-1], yes, no)
        else:
            value = expression(t, tree)
            test = reporting(t, lambda: truth(t, value))
            sides = t.label(), t.label()
            t.fork(truth(t, test) if test is REFUSED else test, *sides)
            for holds, side, label in zip((True, False), sides, (yes, no), strict=True):
                t.go_on(side, functools.partial(_narrow, t, tree, holds), label)


def _narrowing(tree: Any) -> tuple[str, Any, str] | None:
    """The variable whose class a test asks for, the other operand, and the kind of test."""
    match tree:
        case ast.UnaryOp(ast.Not(), inner):
            return _narrowing(inner)
        case ast.Call(ast.Name("isinstance"), [ast.Name(name), classes]):
            return name, classes, "isinstance"
        case ast.Compare(ast.Name(name), [ast.Is() | ast.IsNot()], [other]):
            return name, other, "is"
        case ast.Compare(
            ast.Call(ast.Name("type"), [ast.Name(name)]), [ast.Is() | ast.IsNot()], [c]
        ):
            return name, c, "type"
    return None


def _narrow(t: Builder, tree: Any, holds: bool) -> None:
    name, other, kind = _narrowing(tree) or (getattr(tree, "id", ""), ast.Constant(None), "truth")
    frame = owner_of(t, name)
    value = frame and t.variables.get((frame.depth, name))
    if frame is None or not isinstance(value, Union | Boxed):
        return
    if any(isinstance(part, ast.Call | ast.NamedExpr | ast.Yield) for part in ast.walk(other)):
        return
    called = tree.func if kind == "isinstance" else tree.left.func if kind == "type" else None
    if called and expression(t, called) != Const(vars(builtins)[kind]):
        return
    given: Any = expression(t, other)
    holds ^= kind == "truth" or isinstance(getattr(tree, "ops", [0])[0], ast.IsNot)
    if kind == "isinstance":
        wanted = is_instance(given)
    elif kind == "type" and isinstance(given, Const):
        wanted = lambda cls: real_class(cls) is given.value  # noqa: E731
    elif isinstance(given, Const) and given.cls in _SINGLETONS and not (kind == "truth" and holds):
        wanted = lambda cls: cls is given.cls  # noqa: E731
    else:
        return
    _, yes, no = partition(t, value, wanted)
    if known := yes if holds else no:
        t.variables[frame.depth, name] = narrowed(t, known)


class Absent:
    """The class of the prelude's one value for an argument or an item that is not there."""


_SINGLETONS = NoneType, Absent


def is_instance(classes: Any) -> Callable[[type], bool]:
    if is_tuple(classes):
        tests = [is_instance(each) for each in classes.parts]
        return lambda cls: any(test(cls) for test in tests)
    if not isinstance(classes, Const) or classes == REFUSED:
        raise Refusal("`isinstance` compiles with fixed classes; name them here")
    return lambda cls: issubclass(real_class(cls), classes.value) or issubclass(cls, classes.value)


def _unary(t: Builder, tree: ast.UnaryOp) -> Value:
    value = expression(t, tree.operand)
    if isinstance(tree.op, ast.Not):
        return as_bool(t.negated(truth(t, value)))
    return operations.unary(t, _UNARY[type(tree.op)], value)


def _named(t: Builder, tree: ast.NamedExpr) -> Value:
    assign_name(t, tree.target.id, value := expression(t, tree.value))
    return value


def _yield(t: Builder, tree: ast.Yield | ast.YieldFrom) -> Value:
    frame, value = t.frame, expression(t, tree.value) if tree.value else NONE
    assert frame.on_yield
    if value == REFUSED:
        return value
    if isinstance(tree, ast.YieldFrom):
        return iterate(t, value, frame.on_yield)
    t.last_yield = tree if frame.is_users else t.last_yield
    with t.in_case(frame.path, tree):
        return frame.on_yield(value)


def subscript(t: Builder, container: Value, key: Value) -> Value:
    if is_foldable(container) and is_foldable(key):
        return operations.folded(t, operator.getitem, container, key)
    return call_method(t, container, "__getitem__", key)


_RULES: dict[type, Callable[[Builder, Any], Value]] = {
    ast.Constant: lambda t, tree: Const(tree.value),
    ast.Name: _name,
    ast.Attribute: lambda t, tree: attribute(t, expression(t, tree.value), tree.attr),
    ast.Subscript: lambda t, tree: subscript(
        t, expression(t, tree.value), expression(t, tree.slice)
    ),
    ast.Slice: lambda t, tree: t.call(
        slice, *(part and expression(t, part) for part in (tree.lower, tree.upper, tree.step))
    ),
    ast.BinOp: lambda t, tree: operations.binary(
        t, OPERATORS[type(tree.op)], expression(t, tree.left), expression(t, tree.right)
    ),
    ast.IfExp: lambda t, tree: branching(
        t, tree.test, lambda: expression(t, tree.body), lambda: expression(t, tree.orelse)
    ),
    ast.UnaryOp: _unary,
    ast.BoolOp: _boolean,
    ast.Compare: _compare,
    ast.NamedExpr: _named,
    ast.Call: _call,
    ast.Lambda: closure_of,
    ast.Set: _set,
    ast.Dict: _dict,
    **dict.fromkeys((ast.Tuple, ast.List), _sequence),
    **dict.fromkeys((ast.Yield, ast.YieldFrom), _yield),
    **dict.fromkeys((ast.GeneratorExp, *_MAKERS), _comprehension),
}
