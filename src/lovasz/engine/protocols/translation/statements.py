"""Statements and functions. Every call of a Python function is written out in place."""

import ast
import contextlib
import functools
import inspect
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from lovasz.engine.protocols.definition import Protocol
from lovasz.engine.protocols.translation.expressions import Expressions
from lovasz.engine.protocols.translation.flow import FOREVER, Block
from lovasz.engine.protocols.translation.mail import Part
from lovasz.engine.protocols.translation.source import (
    Closure,
    Definition,
    Scope,
    definition_of,
    local_names,
    own_parts,
    owner_of,
)
from lovasz.engine.protocols.translation.values import (
    INBOXES,
    NONE,
    RANGE,
    Unreachable,
    Value,
)


@dataclass
class _Call:
    tree: Definition
    scope: Scope
    block: Block
    #: For each loop under way, the blocks that `break` and `continue` leave.
    loops: list[tuple[Block, Block]] = field(default_factory=list)


class Translator(Expressions):
    def translate(self) -> None:
        function, state = self.stage.program.function, self.stage.state
        self._file, self.line = function.__code__.co_filename, function.__code__.co_firstlineno
        self.place = f"{self._file}, line {self.line}"
        self._calls: list[_Call] = []
        self._volatile = set()
        for key in [key for key in self.shapes if key[0] == "node"]:
            self.declare(key)
        named = {
            name: self.constant(value, self.public) for name, value in state.parameters.items()
        }
        waits = inspect.isgeneratorfunction(function)
        with contextlib.suppress(Unreachable):
            result = self._inlined(function, (), [self.opaque(Part.NODE)], named, waits)
            self.branch(self.test(result, {NONE}), lambda: None, lambda: self.set_output(result))
            self.do("True", "node.has_returned")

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
            case ast.Assign([ast.Tuple() | ast.List() as target], value):
                self._assign(target, self._container(value, scope), scope)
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
            case ast.Match(subject, cases):
                matched = self.copied(self.value(subject, scope))
                self.block(lambda whole: self._cases(matched, cases, scope, whole))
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

    def _cases(
        self, subject: Value, cases: list[ast.match_case], scope: Scope, whole: Block
    ) -> None:
        def attempt(case: ast.match_case, miss: Block) -> None:
            self._fit(case.pattern, subject, scope, miss)
            if case.guard:
                self._unless(self.truth(self.value(case.guard, scope)), miss)
            self._run(case.body, scope)
            self.leave(whole)

        for case in cases:
            self.block(functools.partial(attempt, case))

    def _unless(self, test: str, block: Block) -> None:
        self.branch(test, lambda: None, lambda: self.leave(block))

    def _fit(self, pattern: ast.pattern, value: Value, scope: Scope, miss: Block) -> None:
        """Bind the pattern's names, which Python does only once all of it fits."""
        for name, part in list(self._captures(pattern, value, scope, miss)):
            self._assign(ast.Name(name), part, scope)

    def _captures(self, pattern: Any, value: Value, scope: Scope, miss: Block) -> Iterator[Any]:
        def narrowed(tags: frozenset[int]) -> Value:
            self._unless(self.test(value, tags), miss)
            return self.taken_as(value, value.tags & tags)

        match pattern:
            case ast.MatchAs(inner, name):
                yield from self._captures(inner, value, scope, miss) if inner else ()
                yield from [(name, value)] if name else ()
            case ast.MatchValue(wanted):
                self._unless(self.truth(self.equal(value, self.value(wanted, scope))), miss)
            case ast.MatchSingleton(thing):
                self._unless(self.truth(self.identical(value, self.constant(thing))), miss)
            case ast.MatchSequence(parts) if RANGE not in value.tags and not any(
                isinstance(part, ast.MatchStar) for part in parts
            ):
                self.only(value, value.tags - self.opaque(Part.WEIGHTS).tags, "weights are matched")
                items = narrowed(frozenset({self.tag_of("tuple", len(parts))})).items
                for part, item in zip(parts, items, strict=True):
                    yield from self._captures(part, item, scope, miss)
            case ast.MatchClass(kind, [], names, parts):
                own = narrowed(self.instances(value, self.value(kind, scope)))
                for name, part in zip(names, parts, strict=True):
                    yield from self._captures(part, self._attribute(own, name), scope, miss)
            case _:
                self.refuse("this pattern does not compile")

    def _assign(self, target: ast.expr, value: Value, scope: Scope) -> None:
        match target:
            case ast.Name(name):
                owner = owner_of(name, scope) or self.refuse(f"{name} is shared by all nodes")
                self.store((owner.path, name), value)
            case ast.Tuple(targets) | ast.List(targets):
                if value.tags <= INBOXES:
                    wrong = f"len(node.inbox) != {len(targets)}"
                    self.fail_if(wrong, "the inbox has another number of messages")
                    value = self.tuple_of(self.nth(value, str(i)) for i in range(len(targets)))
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
