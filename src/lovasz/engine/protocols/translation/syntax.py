"""Statements and expressions. Every call of a Python function is written out in place."""

import ast
import builtins
import contextlib
import functools
import inspect
import types
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from lovasz.engine.model.node import Node
from lovasz.engine.protocols.definition import Protocol
from lovasz.engine.protocols.translation.flow import FOREVER, Block
from lovasz.engine.protocols.translation.library import Indexed, Library, Source
from lovasz.engine.protocols.translation.mail import Part
from lovasz.engine.protocols.translation.source import (
    COMPREHENSIONS,
    Closure,
    Definition,
    Scope,
    assigned_names,
    definition_of,
    local_names,
    own_parts,
)
from lovasz.engine.protocols.translation.values import (
    BOOL,
    FLOAT,
    INBOX,
    INT,
    NONE,
    NUMBERS,
    Unreachable,
    Value,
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
#: The name of the argument that follows the iterable.
_REDUCTIONS = {any: "", all: "", sum: "start", next: "default", min: "", max: ""}


@dataclass
class _Call:
    tree: Definition
    scope: Scope
    block: Block
    #: For each loop under way, the blocks that `break` and `continue` leave.
    loops: list[tuple[Block, Block]] = field(default_factory=list)


class Translator(Library):
    def translate(self) -> None:
        function, state = self.stage.program.function, self.stage.state
        self._file, self.line = function.__code__.co_filename, function.__code__.co_firstlineno
        self.place = f"{self._file}, line {self.line}"
        self._calls: list[_Call] = []
        #: The variables that an expression can assign while another part of it holds their value.
        self._volatile: set[str] = set()
        for key in [key for key in self.shapes if key[0] == "node"]:
            self.declare(key)
        named = {
            name: self.constant(value, self.public) for name, value in state.parameters.items()
        }
        waits = inspect.isgeneratorfunction(function)
        with contextlib.suppress(Unreachable):
            result = self._inlined(function, (), [self.opaque(Part.NODE)], named, waits)
            self.branch(self.test(result, {NONE}), lambda: None, lambda: self.set_output(result))
            self.do("0", "node.resume")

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

    def _inlined(
        self, target: Any, path: Any, given: list[Value], named: Any, waits: bool
    ) -> Value:
        if isinstance(target, Closure):
            tree, parent, function = target.tree, target.scope, target.scope.function
        else:
            function = target.function if isinstance(target, Protocol) else target
            tree, parent = definition_of(function), None  # type: ignore[assignment]
            if tree is None:
                self.refuse(f"the source of {function.__name__} is not at hand, or has changed")
        parts = list(own_parts(tree))
        if any(call.tree is tree for call in self._calls):
            self.refuse("a function that calls itself does not compile")
        if any(isinstance(part, ast.Yield | ast.YieldFrom) for part in parts) != waits:
            self.refuse("a generator, and only a generator, is called with `yield from`")
        for part in ast.walk(tree):
            self._volatile.update(part.names if isinstance(part, ast.Nonlocal) else ())
            self._volatile.update([part.target.id] if isinstance(part, ast.NamedExpr) else ())
        scope = Scope((*path, tree), local_names(tree), parent, function)
        arguments = self._bound_arguments(tree, None if parent else function, given, named)
        for name in sorted(scope.names):
            self.declare((scope.path, name))
        for name, value in arguments.items():
            self.store((scope.path, name), value)

        def fill(block: Block) -> Value | None:
            self._calls.append(_Call(tree, scope, block))
            try:
                if isinstance(tree, ast.Lambda):
                    return self.value(tree.body, scope)
                return self._run(tree.body, scope)  # type: ignore[func-returns-value]
            finally:
                self._calls.pop()

        result = self.block(fill)
        if any(isinstance(self.kinds[tag].detail, Closure) for tag in result.tags):
            self.refuse("a function that is returned does not compile")
        return self.copied(result)

    def _bound_arguments(self, tree: Definition, function: Any, given: Any, named: Any) -> Any:
        listed = tree.args
        if (
            listed.vararg
            or listed.kwarg
            or (function is None and (listed.defaults or listed.kwonlyargs))
        ):
            self.refuse("`*`, `**` and an inner function's defaults do not compile")
        plain = inspect.Parameter.POSITIONAL_OR_KEYWORD
        signature = inspect.Signature([inspect.Parameter(a.arg, plain) for a in listed.args])
        if function is not None:
            signature = inspect.signature(function, follow_wrapped=False)
        try:
            bound = signature.bind(*given, **named).arguments
        except TypeError as error:
            self.fail(str(error))
        return {
            n: bound.get(n) or self.constant(p.default) for n, p in signature.parameters.items()
        }

    def _run(self, statements: list[ast.stmt], scope: Scope) -> None:
        for statement in statements:
            with self._at(statement, scope):
                self._statement(statement, scope)

    def _statement(self, statement: ast.stmt, scope: Scope) -> None:
        call = self._calls[-1]
        match statement:
            case ast.Pass() | ast.Nonlocal() | ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
                pass
            case ast.Expr(value):
                self.value(value, scope)
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                self._assign(target, self.value(value, scope), scope)
            case ast.Assign(targets, value):
                shared = self.copied(self.value(value, scope))
                for target in targets:
                    self._assign(target, shared, scope)
            case ast.AugAssign(target, sign, value):
                self._assign(
                    target,
                    self.value(ast.copy_location(ast.BinOp(target, sign, value), target), scope),
                    scope,
                )
            case ast.If(test, then, otherwise):
                arms = (functools.partial(self._run, arm, scope) for arm in (then, otherwise))
                self.branch(self.truth(self.value(test, scope)), *arms)
            case ast.While() | ast.For():
                self.block(lambda whole: self._loop(statement, scope, whole))
            case ast.Break() | ast.Continue():
                self.leave(call.loops[-1][isinstance(statement, ast.Continue)])
            case ast.Return(value):
                self.leave(call.block, value and self.value(value, scope))  # type: ignore[arg-type]
            case ast.Assert(test) if __debug__:
                holds = self.truth(self.value(test, scope))
                self.branch(holds, lambda: None, lambda: self.fail("an assertion failed"))
            case ast.Raise():
                self.fail("the protocol raised an exception")
            case ast.FunctionDef(name, decorator_list=[]):
                self._assign(ast.Name(name), self.opaque(Closure(statement, scope)), scope)
            case _:
                self._unknown(statement)

    def _loop(self, statement: ast.While | ast.For, scope: Scope, whole: Block) -> None:
        loops = self._calls[-1].loops

        def turn(item: Value | None, loop: Block) -> None:
            if isinstance(statement, ast.While):
                goes_on = self.truth(self.value(statement.test, scope))
                self.branch(goes_on, lambda: None, lambda: self.leave(loop))
            elif item is not None:
                self._assign(statement.target, item, scope)
            self.block(body)

        def body(once: Block) -> None:
            loops.append((whole, once))
            try:
                self._run(statement.body, scope)
            finally:
                loops.pop()

        if isinstance(statement, ast.While):
            self.block(lambda loop: turn(None, loop), FOREVER)
        else:
            self._source(statement.iter, scope, is_lazy=True)(turn)
        self._run(statement.orelse, scope)

    def _assign(self, target: ast.expr, value: Value, scope: Scope) -> None:
        match target:
            case ast.Name(name):
                owner = _owner(name, scope) or self.refuse(f"{name} is shared by all nodes")
                self.store((owner.path, name), value)
            case ast.Tuple(targets) | ast.List(targets):
                if not self.tags_of(value, "tuple") and not value.tags <= NUMBERS | {NONE}:
                    self.refuse("unpacking compiles for tuples alone")
                fitting = frozenset({self.tag_of("tuple", len(targets))})
                if any(isinstance(each, ast.Starred) for each in targets):
                    self.refuse("`*` does not compile")
                value = self.copied(
                    self.only(value, fitting, f"this is no tuple of {len(targets)}")
                )
                for each, item in zip(targets, value.items, strict=True):
                    self._assign(each, item, scope)
            case ast.Attribute(holder, name) if self.value(holder, scope) == self.opaque(Part.NODE):
                self.set_node_attribute(name, value)
            case _:
                self.refuse("only variables and the node's attributes can be assigned")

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
                return self.tuple_of(map(of, items))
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
            case ast.Subscript(container, index):
                return self.item(of(container), of(index))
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
        if owner := _owner(name, scope):
            value = self.load((owner.path, name), f"{name} has no value yet")
            return self.copied(value) if name in self._volatile else value
        function = scope.function
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        with contextlib.suppress(ValueError):
            if name in cells:
                return self.constant(cells[name].cell_contents)
        for names in function.__globals__, vars(builtins):
            if name in names and name not in cells:
                return self.constant(names[name])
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

    def _within(self, wanted: Value, tree: ast.expr, scope: Scope) -> Value:
        container = self._container(
            ast.copy_location(ast.List(tree.elts), tree) if isinstance(tree, ast.Set) else tree,
            scope,
        )
        if container.tags == {INBOX}:
            return self.look_up(
                container, wanted, lambda _: self.number(True), lambda: self.number(False)
            )
        return self.contains(self.source(container), wanted)

    def _container(self, tree: ast.expr, scope: Scope) -> Value:
        """A list that is only read is as good as a tuple."""
        if isinstance(tree, ast.List):
            return self.tuple_of(self.value(item, scope) for item in tree.elts)
        return self.value(tree, scope)

    def _builtin(self, tree: ast.expr, scope: Scope) -> str:
        """The name of the built-in function that the tree calls without keywords, if it does."""
        match tree:
            case ast.Call(ast.Name(name), _, []) if name in vars(builtins) and not _owner(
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

    def _source(self, tree: Any, scope: Scope, is_lazy: bool) -> Source:
        """With `is_lazy`, the loop may end early or act, so a list cannot be made along the way."""
        name = self._builtin(tree, scope)
        if name in ("reversed", "zip"):
            return self.counted(*self._indexed(tree, scope))
        if name in ("iter", "enumerate") and len(tree.args) == 1:
            inner = self._source(tree.args[0], scope, is_lazy)
            return inner if name == "iter" else functools.partial(self._enumerated, inner)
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

    def _enumerated(self, source: Source, body: Any) -> None:
        count = self.let("0")

        def turn(item: Value, loop: Block) -> None:
            index = self.computed(INT, count)
            self.do(f"{count} + 1", count)
            body(self.tuple_of([index, item]), loop)

        source(turn)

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
        if callee is len and call.args[1:] == [] and isinstance(call.args[0], ast.ListComp):
            source = self._source(call.args[0], scope, is_lazy=False)
            return self.reduced(
                sum, lambda body: source(lambda _, loop: body(self.number(1), loop)), path, {}
            )
        if second is None or waits or not 1 <= len(call.args) <= 1 + bool(second):
            given = [self.value(each, scope) for each in call.args]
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
            else:
                more[name] = self.value(each, scope)
        return self.copied(self.reduced(callee, source, path, more))


def _owner(name: str, scope: Scope | None) -> Scope | None:
    while scope is not None and name not in scope.names:
        scope = scope.parent
    return scope
