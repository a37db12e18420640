"""Make a function's control flow plain, in Numba's untyped form.

Inner functions and comprehensions are inlined, a reduction such as `any` becomes a loop, and a
variable that may be read before it has a value gets a test.
"""

import enum
import inspect
import itertools
import operator
import sys
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numba.core import compiler, ir, ir_utils
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.unsafe import eh

from lovasz.engine.checked import functions
from lovasz.engine.lowering.support import Refusal

_REDUCTIONS = (any, all, sum, min, max)
_NAMES = (ir.Global, ir.FreeVar, ir.Const)
_TESTS = (operator.eq, operator.ne, operator.is_, operator.is_not)
_SETTINGS = {str, types.NoneType, bool, int, float}
_numbers = itertools.count()
_LOOSE_GENERATOR = "a generator compiles only as the argument of any, all, sum, min or max"


class _Outer(NamedTuple):
    """In an inner function's closure, it stands for a variable of the function around it."""

    owner: types.CodeType
    name: str


def _each(items: Any) -> Iterator[Any]:
    for item in items:  # noqa: UP028 - Numba has no `yield from`
        yield item


class Editor:
    """Appends statements to `block`."""

    block: Any
    loc: Any

    def __init__(self, func_ir: Any) -> None:
        self.ir, self.blocks = func_ir, func_ir.blocks
        self.scope = self.blocks[min(self.blocks)].scope
        self.index()

    def index(self) -> None:
        self.ir._definitions = ir_utils.build_definitions(self.blocks)

    def definition(self, variable: Any) -> Any:
        """What the variable was assigned, if there is only one such place."""
        return ir_utils.guard(ir_utils.get_definition, self.ir, variable)

    def constant(self, variable: Any) -> Any:
        found = self.definition(variable)
        return found.value if isinstance(found, ir.Global | ir.FreeVar | ir.Const) else None

    def assignments(self) -> Iterator[Any]:
        for block in list(self.blocks.values()):
            yield from block.find_insts(ir.Assign)

    def statements(self) -> Iterator[Any]:
        """Each statement in turn; what is appended meanwhile comes before it."""
        for block in list(self.blocks.values()):
            self.block, body, block.body = block, block.body, []
            for statement in body:
                self.loc = statement.loc
                yield statement
                self.block.append(statement)

    def fresh(self) -> Any:
        return self.scope.define(f"$checked{next(_numbers)}", self.loc)

    def assign(self, value: Any, target: Any = None) -> Any:
        target = target or self.fresh()
        value = value if isinstance(value, ir.AbstractRHS) else ir.Const(value, self.loc)
        self.block.append(ir.Assign(value, target, self.loc))
        return target

    def call(self, function: Any, *arguments: Any) -> Any:
        named = self.assign(ir.Global(function.__name__, function, self.loc))
        return ir.Expr.call(named, list(arguments), (), self.loc)

    def new_block(self) -> int:
        label = max(self.blocks) + 1
        self.blocks[label] = ir.Block(self.scope, self.loc)
        return label

    def jump(self, label: int, resume: int | None = None) -> None:
        self.block.append(ir.Jump(label, self.loc))
        self.block = self.blocks[label if resume is None else resume]

    def branch(self, test: Any) -> tuple[Any, Any]:
        test = self.assign(self.call(bool, test))
        labels = self.new_block(), self.new_block()
        self.block.append(ir.Branch(test, *labels, self.loc))
        return self.blocks[labels[0]], self.blocks[labels[1]]


def is_op(value: Any, *ops: str) -> bool:
    return isinstance(value, ir.Expr) and value.op in ops


class Flow(Editor):
    def __init__(self, func_ir: Any, function: Any) -> None:
        super().__init__(func_ir)
        self.function = function

    def simplify(self) -> None:
        self._resolve_constants()
        self._decide_settings()
        self._drop_handlers()
        self._undo_shortcuts()
        self._drop_unreachable()
        self._leave_for_messages()
        while self._expand(self._is_reduction, self._reduce):
            pass
        while self._expand(self._inner_function, self._call_inner):
            pass
        for each in self.assignments():
            if is_op(each.value, "make_function"):
                parts = {v.name for v in each.value.list_vars()} | {each.target.name}
                for part in self.assignments():
                    is_code = isinstance(self.constant(part.target), types.CodeType)
                    if part.target.name in parts or is_code:
                        part.value = ir.Const(None, part.loc)
        self._test_unassigned()
        # Numba infers types in the order of the labels.
        self.blocks = self.ir.blocks = ir_utils.rename_labels(self.blocks)
        self.index()

    def _resolve_constants(self) -> None:
        """A module's attribute becomes a global, and `float("inf")` a number."""
        for each in self.assignments():
            old = each.value
            if is_op(old, "getattr"):
                owner = self.constant(old.value)
                is_fixed = isinstance(owner, types.ModuleType | enum.EnumType | enum.Enum)
                is_fixed = is_fixed or isinstance(owner, np.iinfo)
                if is_fixed and hasattr(owner, old.attr):
                    each.value = ir.Global(old.attr, getattr(owner, old.attr), each.loc)
            elif is_op(old, "call") and self.constant(old.func) is float and len(old.args) == 1:
                text = str(self.constant(old.args[0]))
                if text.lower() in ("inf", "-inf", "nan"):
                    each.value = ir.Const(float(text), each.loc)
            elif is_op(old, "call") and self.constant(old.func) is np.iinfo and len(old.args) == 1:
                kind = self.constant(old.args[0])
                if isinstance(kind, type) and issubclass(kind, np.integer):
                    each.value = ir.Global("iinfo", np.iinfo(kind), each.loc)
            if each.value is not old:
                self.index()

    def _decide_settings(self) -> None:
        """A test such as `MODE == "fast"` or `LIMIT is None`, of a global, has one outcome."""
        decided = []
        for each in self.assignments():
            test = each.value
            if not is_op(test, "binop") or test.fn not in _TESTS:
                continue
            sides = [self.ir._definitions[v.name] for v in (test.lhs, test.rhs) if v.is_temp]
            values = [s[0].value for s in sides if len(s) == 1 and isinstance(s[0], _NAMES)]
            kinds = set(map(type, values))
            if len(values) == 2 and kinds & {str, types.NoneType} and kinds <= _SETTINGS:
                each.value = ir.Const(test.fn(*values), each.loc)
                decided.append(each.value)
        self.index()
        for block in self.blocks.values():
            last = block.terminator
            truth: Any = self.definition(last.cond) if isinstance(last, ir.Branch) else None
            if is_op(truth, "call") and self.constant(truth.func) is bool and truth.args[0].is_temp:
                outcome: Any = self.definition(truth.args[0])
                if any(outcome is each for each in decided):
                    block.body[-1] = ir.Jump(
                        last.truebr if outcome.value else last.falsebr, last.loc
                    )

    def _drop_handlers(self) -> None:
        """From Python 3.12 on, a comprehension stands in a `try`, which must not catch `Inexact`.

        A program with a `try` of its own does not get this far.
        """
        for block in self.blocks.values():
            last = block.terminator
            test: Any = self.definition(last.cond) if isinstance(last, ir.Branch) else None
            if is_op(test, "call") and self.constant(test.func) is eh.exception_check:
                block.body[-1] = ir.Jump(last.falsebr, last.loc)
        marks = eh.exception_check, eh.mark_try_block, eh.end_try_block
        for each in self.assignments():
            called = self.constant(each.value.func) if is_op(each.value, "call") else None
            if any(called is mark for mark in marks):
                each.value = ir.Const(None, each.loc)

    def _undo_shortcuts(self) -> None:
        """Python 3.14 writes `any(...)` twice: as a loop if `any is any`, and else as a call."""
        for block in self.blocks.values():
            last = block.terminator
            truth: Any = self.definition(last.cond) if isinstance(last, ir.Branch) else None
            test: Any = self.definition(truth.args[0]) if is_op(truth, "call") else None
            if is_op(test, "binop") and test.fn is operator.is_:
                left, right = self.constant(test.lhs), self.constant(test.rhs)
                if left is right and (left is any or left is all):
                    block.body[-1] = ir.Jump(last.falsebr, last.loc)
                    for each in block.find_insts(ir.Assign):
                        if each.value is test:
                            each.value = ir.Const(False, each.loc)

    def _drop_unreachable(self) -> None:
        """With the blocks go the copies that were made for them."""
        for label in compute_cfg_from_blocks(self.blocks).dead_nodes():
            del self.blocks[label]
        read = {v.name for block in self.blocks.values() for s in block.body for v in read_by(s)}
        for block in self.blocks.values():
            copies = (a for a in block.find_insts(ir.Assign) if a.target.name.startswith("$phi"))
            unread = {id(each) for each in copies if each.target.name not in read}
            block.body = [each for each in block.body if id(each) not in unread]
        self.index()

    def _leave_for_messages(self) -> None:
        """An error whose message is computed, as by an f-string, is left to the interpreter."""
        for block in self.blocks.values():
            last = block.terminator
            if not isinstance(last, ir.Raise) or last.exception is None:
                continue
            error = self.definition(last.exception)
            if is_op(error, "call") and any(self.constant(v) is None for v in error.list_vars()):
                self.block, self.loc, block.body = block, last.loc, []
                self.assign(self.call(functions.require, self.assign(False)))
                never = self.assign(ir.Global("AssertionError", AssertionError, self.loc))
                block.append(ir.Raise(never, self.loc))
        self.index()

    def _expand(self, applies: Any, replace: Any) -> bool:
        """Replace the first call to which this applies by statements that compute its value."""
        for block in self.blocks.values():
            for at, each in enumerate(block.body):
                if (
                    isinstance(each, ir.Assign)
                    and is_op(each.value, "call")
                    and applies(each.value)
                ):
                    self.block, self.loc, rest = block, each.loc, block.body[at + 1 :]
                    del block.body[at:]
                    self.assign(replace(each.value), each.target)
                    self.block.body += rest
                    self.index()
                    return True
        return False

    def _is_reduction(self, call: Any) -> bool:
        function = self.constant(call.func)
        most = 2 if function is sum else 1
        return any(function is each for each in _REDUCTIONS) and 1 <= len(call.args) <= most

    def _inner_function(self, call: Any) -> Any:
        made = self.definition(call.func)
        if not is_op(made, "make_function"):
            return None
        if made.defaults or call.kws or call.vararg or len(call.args) != made.code.co_argcount:
            raise Refusal("an inner function compiles only with plain arguments", call.loc)
        outer = self.function.__code__
        cells = dict(zip(outer.co_freevars, self.function.__closure__ or (), strict=True))
        closure = (cells.get(n, types.CellType(_Outer(outer, n))) for n in made.code.co_freevars)
        return types.FunctionType(made.code, self.function.__globals__, closure=tuple(closure))

    def _call_inner(self, call: Any) -> Any:
        function = self._inner_function(call)
        if inspect.isgeneratorfunction(function):
            raise Refusal(_LOOSE_GENERATOR, call.loc)
        return self._inline((function, call.args), None)

    def _inline(self, source: tuple[Any, Any], on_yield: Any) -> Any:
        function, arguments = source
        callee, loc = compiler.run_frontend(function), self.loc
        Flow(callee, function).simplify()
        result, after = self.fresh(), self.new_block()
        labels = {label: self.new_block() for label in sorted(callee.blocks)}
        names = ir_utils.get_name_var_table(callee.blocks)
        ir_utils.replace_vars(callee.blocks, {name: self.fresh() for name in names})
        self.jump(labels[min(labels)])
        for label, block in callee.blocks.items():
            self.block = self.blocks[labels[label]]
            for each in block.body:
                self.loc = each.loc = loc if function is _each else each.loc
                value = getattr(each, "value", None)
                if isinstance(each, ir.Return):
                    self.assign(value, result)
                    each = ir.Jump(after, each.loc)
                elif isinstance(each, ir.Jump):
                    each.target = labels[each.target]
                elif isinstance(each, ir.Branch):
                    each.truebr, each.falsebr = labels[each.truebr], labels[each.falsebr]
                elif isinstance(value, ir.Arg):
                    each.value = arguments[value.index]
                elif isinstance(value, ir.Yield):
                    on_yield(value.value)
                    each.value = ir.Const(None, each.loc)
                elif isinstance(value, ir.FreeVar) and self._owns(value.value):
                    each.value = self.scope.get_exact(value.value.name)
                self.block.append(each)
        self.block, self.loc = self.blocks[after], loc
        return result

    def _owns(self, cell: Any) -> bool:
        return isinstance(cell, _Outer) and cell.owner is self.function.__code__

    def _source(self, items: Any) -> tuple[Any, Any]:
        """The generator function that gives the items, and its arguments."""
        call = self.definition(items)
        function = self._inner_function(call) if is_op(call, "call") else None
        if function is None or not inspect.isgeneratorfunction(function):
            return _each, [items]
        if not items.is_temp or function.__name__ != "<genexpr>":
            raise Refusal(_LOOSE_GENERATOR, self.loc)
        for each in self.assignments():
            if each.value is call:
                each.value = ir.Const(None, each.loc)
        return function, call.args

    def _reduce(self, call: Any) -> Any:
        function, named = self.constant(call.func), dict(call.kws)
        keyword = {sum: "start", min: "default", max: "default"}.get(function, "")
        given = call.args[1] if len(call.args) == 2 else named.pop(keyword, None)
        if named or call.vararg:
            raise Refusal(f"these arguments of `{function.__name__}` do not compile", self.loc)
        source = self._source(call.args[0])
        if function is sum:
            return self._sum(source, given)
        if function in (min, max):
            return self._extreme(source, function, given)
        result, done = self.assign(function is all), self.new_block()

        def on_yield(item: Any) -> None:
            self.block, undecided = self.branch(item)[:: 1 if function is any else -1]
            self.assign(function is any, result)
            self.jump(done)
            self.block = undecided

        self._inline(source, on_yield)
        self.jump(done)
        return result

    def _sum(self, source: Any, start: Any) -> Any:
        total, lost = self.assign(start or 0), self.assign(0.0)

        def on_yield(item: Any) -> None:
            if sys.version_info >= (3, 12):
                self.assign(self.call(functions.compensation, lost, total, item), lost)
            self.assign(ir.Expr.binop(operator.add, total, item, self.loc), total)

        self._inline(source, on_yield)
        return self.call(functions.compensated, total, lost)

    def _extreme(self, source: Any, function: Any, default: Any) -> Any:
        best, result, seen = self.fresh(), self.fresh(), self.assign(False)

        def choose(target: Any, if_seen: Any, otherwise: Any) -> None:
            after = self.new_block()
            for block, value in zip(self.branch(seen), (if_seen, otherwise), strict=True):
                self.block = block
                self.assign(value(), target)
                self.jump(after)

        def on_yield(item: Any) -> None:
            choose(best, lambda: self.call(function, best, item), lambda: item)
            self.assign(True, seen)

        self._inline(source, on_yield)
        if default is None:
            self.assign(self.call(functions.require, seen))
            return best
        choose(result, lambda: best, lambda: default)
        return result

    def _test_unassigned(self) -> None:
        own = {each.target.name for each in self.assignments() if not each.target.is_temp}
        graph, first = compute_cfg_from_blocks(self.blocks), min(self.blocks)
        sets = {k: {a.target.name for a in b.find_insts(ir.Assign)} for k, b in self.blocks.items()}
        #: By block: the variables that may have no value when it begins.
        unset: dict[int, set[str]] = {label: set() for label in self.blocks} | {first: own}
        waiting = [first]
        for label in waiting:
            for later, _ in graph.successors(label):
                if more := unset[label] - sets[label] - unset[later]:
                    unset[later] |= more
                    waiting.append(later)
        # From Python 3.12 on, a comprehension puts its variable aside and back, value or not.
        restores = {id(a): s for a in self.assignments() if (s := self._put_aside(a)) is not None}
        unsure = {a.target.name for a in self.assignments() if id(a) in restores}
        doubts: dict[int, list[str]] = {}
        for label, block in self.blocks.items():
            missing = set(unset[label])
            for each in block.body:
                names = (variable.name for variable in read_by(each))
                doubts[id(each)] = [name for name in names if name in missing or name in unsure]
                if isinstance(each, ir.Assign):
                    missing.discard(each.target.name)
        self.loc = self.ir.loc
        flags = {name: self.fresh() for names in doubts.values() for name in names}
        aside = {id(each): self.fresh() for each in restores.values()}
        for each in self.statements():
            tests = [flags[name] for name in doubts[id(each)]]
            if id(each) in aside:
                had_value = not is_op(self.definition(each.target), "undef")
                self.assign(tests.pop() if tests else had_value, aside[id(each)])
            for flag in tests:
                self.assign(self.call(functions.require, flag))
            if isinstance(each, ir.Assign) and each.target.name in flags:
                has_value = aside[id(restores[id(each)])] if id(each) in restores else True
                self.assign(has_value, flags[each.target.name])
        self.blocks[first].body[:0] = (
            ir.Assign(ir.Const(False, self.loc), flag, self.loc) for flag in flags.values()
        )

    def _put_aside(self, restore: Any) -> Any:
        """The statement that saved what this one gives back to the same variable, if any."""
        saved, name = restore.value, restore.target.unversioned_name
        if restore.target.is_temp or not isinstance(saved, ir.Var) or not saved.is_temp:
            return None
        if len(self.ir._definitions[saved.name]) != 1:
            return None
        first = next(each for each in self.assignments() if each.target.name == saved.name)
        is_same = isinstance(first.value, ir.Var) and first.value.unversioned_name == name
        return first if is_same or is_op(self.definition(saved), "undef") else None


def read_by(statement: Any) -> list[Any]:
    if not isinstance(statement, ir.Assign):
        return statement.list_vars()
    value = statement.value
    return [value] if isinstance(value, ir.Var) else getattr(value, "list_vars", list)()
