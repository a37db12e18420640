"""Expressions, with the iterables that exist only as the loop that reads them."""

import ast
import builtins
import contextlib
import enum
import functools
import itertools
import types
from collections.abc import Iterator
from typing import Any

from lovasz.engine.model.node import Node
from lovasz.engine.protocols.definition import Protocol
from lovasz.engine.protocols.translation.flow import Block
from lovasz.engine.protocols.translation.library import Indexed, Library, Source
from lovasz.engine.protocols.translation.mail import Part
from lovasz.engine.protocols.translation.source import (
    COMPREHENSIONS,
    Closure,
    Scope,
    assigned_names,
    owner_of,
)
from lovasz.engine.protocols.translation.values import (
    BOOL,
    FLOAT,
    INBOX,
    INBOXES,
    INT,
    NONE,
    Value,
    literal,
    single,
)

_SIGNS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%"},
    **{ast.Pow: "**", ast.LShift: "<<", ast.RShift: ">>"},
    **{ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"},
    **{ast.UAdd: "+", ast.USub: "-", ast.Invert: "~", ast.Not: "not"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
}
_NAMES = {"JoinedStr": "an f-string", "Try": "`try`", "Starred": "`*`", "Global": "`global`"}
_NAMES |= {k + end: f"a {k.lower()}" for k in ("List", "Set", "Dict") for end in ("", "Comp")}
_LISTING = ("list", "tuple", "sorted")
#: The name of the argument that follows the iterable.
_REDUCTIONS = {any: "", all: "", sum: "start", next: "default", min: "", max: ""}


class Expressions(Library):
    #: The protocol's own file, whose lines the step function shows.
    _file: str
    #: The variables that an expression can assign while another part of it holds their value.
    _volatile: set[str]

    def _assign(self, target: ast.expr, value: Value, scope: Scope) -> None:
        raise NotImplementedError

    def _inlined(
        self, target: Any, path: Any, given: list[Value], named: Any, waits: bool
    ) -> Value:
        raise NotImplementedError

    @contextlib.contextmanager
    def _at(self, tree: Any, scope: Scope) -> Iterator[None]:
        before, file = (self.place, self.line), scope.function.__code__.co_filename
        self.place = f"{file}, line {tree.lineno}"
        self.line = tree.lineno if file == self._file else self.line
        try:
            yield
        finally:
            self.place, self.line = before

    def _unknown(self, tree: ast.AST) -> Any:
        self.refuse(f"{_NAMES.get(type(tree).__name__, 'this syntax')} does not compile")

    def value(self, tree: ast.expr, scope: Scope) -> Value:
        with self._at(tree, scope):
            return self._value(tree, scope)

    def _value(self, tree: ast.expr, scope: Scope) -> Value:
        of = functools.partial(self.value, scope=scope)
        match tree:
            case ast.Constant(thing):
                return self.constant(thing)
            case ast.Name(name):
                return self._named(name, scope)
            case ast.Tuple(items):
                return self.tuple_of(self._spread(items, scope))
            case ast.UnaryOp(sign, operand):
                return self.unary(_SIGNS[type(sign)], of(operand))
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                return self.binary(_SIGNS[type(sign)], of(left), of(right))
            case ast.BoolOp(sign, [first, *rest]):
                head = of(first)
                tail = ast.copy_location(ast.BoolOp(sign, rest), tree) if rest[1:] else rest[0]
                arms = [lambda: head, lambda: of(tail)]
                return self.branch(
                    self.truth(head), *arms[:: 1 if isinstance(sign, ast.Or) else -1]
                )
            case ast.IfExp(test, then, otherwise):
                return self.branch(self.truth(of(test)), lambda: of(then), lambda: of(otherwise))
            case ast.Compare(left, signs, others):
                return self._chain(of(left), list(zip(signs, others, strict=True)), scope)
            case ast.NamedExpr(target, value):
                self._assign(target, assigned := self.copied(of(value)), scope)
                return assigned
            case ast.Attribute(holder, name):
                return self._attribute(of(holder), name)
            case ast.Subscript(container, ast.Slice(start, stop, step)):
                whole = of(container)
                given = start, stop, step
                bounds: Any = [literal(self.whole(of(b))) if b else "" for b in given]
                if None in bounds or bounds[2] == 0:
                    self.refuse("a slice compiles with fixed bounds")
                part = slice(*(None if bound == "" else bound for bound in bounds))
                whole = self.only(whole, self.tags_of(whole, "tuple"), "this value is no tuple")
                return self.split(whole, lambda one: self.tuple_of(one.items[part]))
            case ast.Subscript(container, index):
                listed = self._container(container, scope)
                if listed.tags <= INBOXES and self._builtin(container, scope) in _LISTING:
                    return self.nth(listed, self.whole(of(index)))
                return self.item(listed, of(index))
            case ast.Lambda():
                return self.opaque(Closure(tree, scope))
            case ast.Yield(until):
                return self.wait(of(until) if until else single(NONE))
            case ast.YieldFrom(ast.Call() as call):
                return self._call(call, scope, waits=True)
            case ast.Call():
                return self._call(tree, scope, waits=False)
        return self._unknown(tree)

    def _named(self, name: str, scope: Scope) -> Value:
        if owner := owner_of(name, scope):
            value = self.load((owner.path, name), f"{name} has no value yet")
            return self.copied(value) if name in self._volatile else value
        return self.constant(self._global(name, scope))

    def _global(self, name: str, scope: Scope) -> Any:
        function = scope.function
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        with contextlib.suppress(ValueError):
            if name in cells:
                return cells[name].cell_contents
        for names in function.__globals__, vars(builtins):
            if name in names and name not in cells:
                return names[name]
        self.fail(f"{name} is not defined")

    def _attribute(self, holder: Value, name: str) -> Value:
        def arm(one: Value) -> Value:
            sort, thing = self.kinds[min(one.tags)]
            if sort == "message" and name in (*thing._fields, "port"):
                if name == "port":
                    return single(INT, one.whole)
                tag = {"bool": BOOL, "float64": FLOAT}.get(thing._fields[name].dtype, INT)
                return self.taken_as(one.items[list(thing._fields).index(name)], frozenset({tag}))
            if thing is Part.NODE:
                if hasattr(Node, name):
                    self.refuse(f"node.{name} compiles only where it is called")
                return self.node_attribute(name)
            if (
                sort == "constant"
                and isinstance(thing, types.ModuleType | type)
                and hasattr(thing, name)
            ):
                return self.constant(getattr(thing, name))
            if isinstance(thing, enum.Enum) and name == "value":
                return self.constant(thing.value)
            self.fail(f"the attribute {name} is missing, or does not compile")

        return self.split(holder, arm)

    def _chain(self, left: Value, links: list[Any], scope: Scope) -> Value:
        (sign, tree), *rest = links
        right = None
        if isinstance(sign, ast.In | ast.NotIn):
            if rest:
                self.refuse("a chain of comparisons with `in` does not compile")
            holds = self._within(left, tree, scope)
        else:
            right = self.value(tree, scope)
            if type(sign) in _SIGNS:
                holds = self.ordered(_SIGNS[type(sign)], left, right)
            else:
                holds = (self.equal if isinstance(sign, ast.Eq | ast.NotEq) else self.identical)(
                    left, right
                )
        if isinstance(sign, ast.NotIn | ast.NotEq | ast.IsNot):
            holds = self.unary("not", holds)
        if not rest or right is None:
            return holds
        return self.branch(
            self.truth(holds), lambda: self._chain(right, rest, scope), lambda: holds
        )

    def _within(self, wanted: Value, tree: Any, scope: Scope) -> Value:
        if isinstance(tree, ast.Set):
            tree = ast.copy_location(ast.List(tree.elts), tree)
        elif self._builtin(tree, scope) in ("set", "frozenset") and len(tree.args) == 1:
            tree = tree.args[0]
        container = self._container(tree, scope)
        if container.tags == {INBOX}:
            return self.look_up(
                container, wanted, lambda _: self.number(True), lambda: self.number(False)
            )
        return self.contains(self.source(container), wanted)

    def _container(self, tree: Any, scope: Scope) -> Value:
        """A list that is only read is as good as a tuple."""
        if isinstance(tree, ast.List):
            return self.tuple_of(self._spread(tree.elts, scope))
        is_global = isinstance(tree, ast.Name) and not owner_of(tree.id, scope)
        if is_global and type(listed := self._global(tree.id, scope)) is list:
            return self.constant(tuple(listed))
        if (name := self._builtin(tree, scope)) in _LISTING and len(tree.args) == 1:
            inner = self._container(tree.args[0], scope)
            return self.in_order(inner) if name == "sorted" else inner
        return self.value(tree, scope)

    def _spread(self, trees: list[ast.expr], scope: Scope) -> Iterator[Value]:
        for tree in trees:
            if isinstance(tree, ast.Starred):
                yield from self.items_of(self._container(tree.value, scope))
            else:
                yield self.value(tree, scope)

    def _builtin(self, tree: ast.expr, scope: Scope) -> str:
        """The name of the built-in function that the tree calls without keywords, if it does."""
        match tree:
            case ast.Call(ast.Name(name), _, []) if name in vars(builtins) and not owner_of(
                name, scope
            ):
                return name if self._named(name, scope) == self.opaque(vars(builtins)[name]) else ""
        return ""

    def _indexed(self, tree: Any, scope: Scope) -> Indexed:
        name = self._builtin(tree, scope)
        if name == "reversed" and len(tree.args) == 1:
            length, item = self._indexed(tree.args[0], scope)
            return length, lambda index: item(self.let(f"{length} - 1 - {index}"))
        if name == "zip" and len(tree.args) > 1:
            lengths, items = zip(*(self._indexed(each, scope) for each in tree.args), strict=True)
            shortest = self.let(f"min({', '.join(lengths)})")
            return shortest, lambda index: self.tuple_of(item(index) for item in items)
        return self.indexed(self._container(tree, scope))

    def _joined_lists(self, tree: Any, scope: Scope) -> list[ast.expr]:
        """The parts of a list such as `[a, *b]` or `[a] + list(b)`; none if it is no list."""
        match tree:
            case ast.List(items) if any(isinstance(item, ast.Starred) for item in items):
                return [
                    i.value if isinstance(i, ast.Starred) else ast.copy_location(ast.List([i]), i)
                    for i in items
                ]
            case ast.BinOp(left, ast.Add(), right):
                first, second = (self._joined_lists(side, scope) for side in (left, right))
                return first + second if first and second else []
        is_list = isinstance(tree, ast.List | ast.ListComp) or self._builtin(tree, scope) == "list"
        return [tree] if is_list else []

    def _source(self, tree: Any, scope: Scope, is_lazy: bool) -> Source:
        """With `is_lazy`, the loop may end early or act, so a list cannot be made along the way."""
        name, parts = self._builtin(tree, scope), self._joined_lists(tree, scope)
        if not is_lazy and parts not in ([], [tree]):

            def in_turn(body: Any) -> None:
                for part in parts:
                    self._source(part, scope, is_lazy)(body)

            return in_turn
        if isinstance(tree, ast.Call) and not tree.keywords and len(tree.args) < 2:
            is_named = isinstance(getattr(tree.func, "value", tree.func), ast.Name)
            if is_named and self._callee(tree.func, scope) is itertools.count:
                start = self.let(self.whole(self.value(tree.args[0], scope)) if tree.args else "0")
                return self.counted(str(2**63 - 1), lambda i: self.computed(INT, f"{start} + {i}"))
        if name in ("reversed", "zip"):
            return self.counted(*self._indexed(tree, scope))
        if name in ("iter", "enumerate") and len(tree.args) == 1:
            inner = self._source(tree.args[0], scope, is_lazy)
            return inner if name == "iter" else functools.partial(self.enumerated, inner)
        if not isinstance(tree, COMPREHENSIONS) or (is_lazy and isinstance(tree, ast.ListComp)):
            return self.source(self._container(tree, scope))
        names = assigned_names(part for loop in tree.generators for part in ast.walk(loop.target))
        own = Scope((*scope.path, tree), names, scope, scope.function)

        def nest(loops: list[Any], source: Source, body: Any) -> None:
            def passing(tests: list[ast.expr], loop: Block) -> None:
                if tests:
                    self.branch(
                        self.truth(self.value(tests[0], own)), lambda: passing(tests[1:], loop)
                    )
                elif loops[1:]:
                    nest(loops[1:], self._source(loops[1].iter, own, True), body)
                else:
                    body(self.value(tree.elt, own), loop)

            def turn(item: Value, loop: Block) -> None:
                self._assign(loops[0].target, item, own)
                passing(loops[0].ifs, loop)

            source(turn)

        return functools.partial(
            nest, tree.generators, self._source(tree.generators[0].iter, scope, True)
        )

    def _callee(self, tree: ast.expr, scope: Scope) -> Any:
        """A function, or else a value and the name of its method."""
        if not isinstance(tree, ast.Attribute):
            return self.known(self.value(tree, scope))
        holder = self.value(tree.value, scope)
        if all(isinstance(self.kinds[tag].detail, types.ModuleType) for tag in holder.tags):
            return self.known(self._attribute(holder, tree.attr))
        return holder, tree.attr

    def _apply(self, callee: Any, path: Any, given: list[Value], named: Any, waits: bool) -> Value:
        if isinstance(callee, Closure | Protocol | types.FunctionType):
            return self._inlined(callee, path, given, named, waits)
        if waits or (isinstance(callee, tuple) and named):
            self.refuse("this call does not compile")
        if isinstance(callee, tuple):
            return self.method(*callee, given)  # type: ignore[call-arg]
        return self.function(callee, given, named)

    def _call(self, call: ast.Call, scope: Scope, waits: bool) -> Value:
        callee, path = self._callee(call.func, scope), (*scope.path, call)
        keywords: dict[Any, ast.expr] = {each.arg: each.value for each in call.keywords}
        if None in keywords:
            self.refuse("`**` does not compile")
        second = _REDUCTIONS.get(callee)
        if callee is len and len(call.args) == 1 and isinstance(call.args[0], ast.ListComp):
            source = self._source(call.args[0], scope, is_lazy=False)
            return self.reduced(
                sum, lambda body: source(lambda _, loop: body(self.number(1), loop)), path, {}
            )
        if callee in (tuple, len) and len(call.args) == 1 and not keywords:
            listed = self._container(call.args[0], scope)
            return self.function(callee, [listed], {})
        is_spread = any(isinstance(each, ast.Starred) for each in call.args)
        if callee in (min, max) and is_spread and not keywords and not waits:
            return self._extreme_of_arguments(callee, call, scope, path)
        if second is None or waits or is_spread or not 1 <= len(call.args) <= 1 + bool(second):
            given = list(self._spread(call.args, scope))
            named = {name: self.value(each, scope) for name, each in keywords.items()}
            return self._apply(callee, path, given, named, waits)
        if callee is next and not (
            isinstance(call.args[0], ast.GeneratorExp) or self._builtin(call.args[0], scope)
        ):
            self.fail("this value is no iterator")
        is_lazy = (
            callee in (any, all, next) or bool(keywords.keys() - {"default"}) or len(call.args) > 1
        )
        source = self._source(call.args[0], scope, is_lazy)
        more: dict[str, Any] = {}
        for name, each in (dict(zip([second], call.args[1:], strict=False)) | keywords).items():
            if name == "key":
                key = self._callee(each, scope)
                more[name] = lambda item, key=key: self._apply(key, path, [item], {}, False)
            elif is_lazy or isinstance(call.args[0], ast.GeneratorExp):
                more[name] = self.value(each, scope)
            else:  # Python makes all of a list before it looks at the default
                more[name] = functools.partial(self.value, each, scope)
        return self.copied(self.reduced(callee, source, path, more))

    def _extreme_of_arguments(self, callee: Any, call: ast.Call, scope: Scope, path: Any) -> Value:
        """As `max(a, *b)`, which means something else if there is only one argument."""
        count = self.let("0")
        source = self._source(ast.copy_location(ast.List(call.args), call), scope, is_lazy=False)

        def counting(body: Any) -> None:
            def turn(item: Value, loop: Block) -> None:
                self.do(f"{count} + 1", count)
                body(item, loop)

            source(turn)
            self.fail_if(f"{count} < 2", f"{callee.__name__} has only one argument")

        return self.copied(self.reduced(callee, counting, path, {}))
