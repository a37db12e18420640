"""Emit blocks, keep the variables, and merge both where paths meet.

Whatever leaves the current block for good raises `Dead`: a jump, a return or a fault.
"""

import contextlib
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from lovasz.engine.compiler.front.facts import Facts
from lovasz.engine.compiler.front.values import (
    NONE,
    UNDEFINED,
    Refusal,
    Value,
    fresh,
    join,
    shape_of,
)
from lovasz.engine.compiler.ir import BIT, FLOAT, INT, Block, Instruction, Operand, Register

#: A variable is the depth of its frame and its name.
Variables = dict[tuple[int, str], Value]
_MOST_BLOCKS = 400_000
_FOLDED = {"and": operator.and_, "or": operator.or_, "icmp eq": operator.eq, "icmp ne": operator.ne}


class Dead(Exception):
    """No code follows on this path."""


class Site(NamedTuple):
    file: str
    line: int
    reason: str


@dataclass(eq=False)
class Label:
    """A place that paths lead to, each with a value. Frames from `depth` on have ended there."""

    depth: int
    edges: list[tuple[Block, Variables, Value]] = field(default_factory=list)


@dataclass(eq=False)
class Frame:
    """One inlined call."""

    depth: int
    #: A number for the chain of calls that led here, the same in each pass.
    path: int
    #: The Python function in whose text it stands, its own variables, and the frame around it.
    function: Any
    names: frozenset[str]
    parent: "Frame | None"
    caller: "Frame | None"
    #: A user's code is named in messages. Trusted code computes in words, without checks.
    is_users: bool
    is_trusted: bool
    exit: Label
    tree: Any = None
    #: The syntax that is being translated.
    at: Any = None
    on_yield: Callable[[Value], Value] | None = None
    #: For `continue` and `break`, and the classes and labels of `except`, the innermost last.
    loops: list[tuple[Label, Label]] = field(default_factory=list)
    handlers: list[tuple[Any, Label]] = field(default_factory=list)


class Builder:
    frame: Frame
    parameters: list[Register]

    def __init__(self, facts: Facts, sites: dict[Site, int] | None) -> None:
        """The runtime itself has no `sites`."""
        self.facts, self.sites = facts, sites
        self.block = Block()
        self.blocks = [self.block]
        self.variables: Variables = {}
        self.frames: list[Frame] = []
        self.refusals: list[Site] = []
        #: Stands for the current attempt at the innermost loop, and tells the current case.
        self.iteration: object = None
        self.case: Any = None
        #: The user's `yield` that was reached last.
        self.last_yield: Any = None
        #: The names of the functions that are called and not inlined, and whether this is one.
        self.outlines: dict[Any, str] = {}
        self.is_outline = False

    @property
    def is_checked(self) -> bool:
        return self.facts.is_checked and not self.frame.is_trusted

    def call(self, function: Any, /, *arguments: Any, **named: Any) -> Value:
        """Each of these is a value, or else a Python object that is taken as a constant."""
        raise NotImplementedError

    def operands_for(self, value: Value, shape: Value) -> list[Operand]:
        raise NotImplementedError

    def emit(
        self, op: str, type: str, *operands: Operand, detail: Any = None, site: int | None = None
    ) -> Register:
        result = Register(type)
        self.block.instructions.append(Instruction(op, result, operands, detail, site))
        return result

    def do(self, op: str, *operands: Operand, detail: Any = None, site: int | None = None) -> None:
        self.block.instructions.append(Instruction(op, None, operands, detail, site))

    def op(self, op: str, one: Operand, other: Operand) -> Any:
        """An operation of the machine, on words, truth values or floats."""
        if op in _FOLDED and not isinstance(one, Register) and not isinstance(other, Register):
            return _FOLDED[op](one, other)
        are_bits = all(getattr(x, "type", type(x)) in (BIT, bool) for x in (one, other))
        is_test = "cmp" in op or (are_bits and op in ("and", "or", "xor"))
        return self.emit(op, BIT if is_test else FLOAT if op[0] == "f" else INT, one, other)

    def select(self, test: Operand, one: Operand, other: Operand, type: str = INT) -> Operand:
        if not isinstance(test, Register) or one is other:
            return one if test else other
        return self.emit("select", type, test, one, other)

    def negated(self, test: Operand) -> Operand:
        return self.op("xor", test, True) if isinstance(test, Register) else not test

    def load(self, address: Operand, index: Operand, held: str = INT) -> Register:
        return self.emit("load", FLOAT if held[0] == "d" else INT, address, index, detail=held)

    def place_of(self, reason: str) -> Site:
        """The innermost line of the user's."""
        frame: Any = self.frame
        while not frame.is_users and frame.caller:
            frame = frame.caller
        if not frame.is_users and self.facts.given:
            code = self.facts.given.program.function.__code__
            return Site(code.co_filename, code.co_firstlineno, reason)
        return Site(frame.function.__code__.co_filename, getattr(frame.at, "lineno", 0), reason)

    def site(self, reason: str = "") -> int:
        if self.sites is None:
            return -1
        return self.sites.setdefault(self.place_of(reason), len(self.sites))

    def fault(self, error: type | None = None, reason: str = "", site: int = 0) -> NoReturn:
        """Leave compiled code. If Python surely raises `error` here, a handler may catch it."""
        if handler := self.handler_of(error):
            self.jump(handler)
        self.block.exit = Instruction("fault", None, (), None, site or self.site(reason))
        raise Dead

    def require(self, test: Operand, error: type | None = None, reason: str = "") -> None:
        if not isinstance(test, Register):
            if not test:
                self.fault(error, reason)
        elif handler := self.handler_of(error):
            self.fork(test, fine := self.label(), handler)
            self.arrive(fine)
        else:
            self.do("guard", test, site=self.site(reason))

    def handler_of(self, error: type | None) -> Label | None:
        frame: Frame | None = self.frame
        while frame and error:
            for caught, label in reversed(frame.handlers):
                if issubclass(error, caught):
                    return label
            if error is StopIteration and frame.on_yield:  # A generator makes another error of it.
                break
            frame = frame.caller
        return None

    def label(self) -> Label:
        return Label(len(self.frames))

    def new_block(self) -> Block:
        if len(self.blocks) > _MOST_BLOCKS:
            raise Refusal("the program is too long with all calls inlined; call a helper in a loop")
        self.blocks.append(Block())
        return self.blocks[-1]

    def jump(self, label: Label, value: Value = NONE) -> NoReturn:
        label.edges.append((self.block, self.variables, value))
        raise Dead

    def fork(self, test: Operand, yes: Label, no: Label) -> None:
        """End the block. Go on with `arrive`."""
        if not isinstance(test, Register):
            (yes if test else no).edges.append((self.block, self.variables, NONE))
            return
        self.block.exit = Instruction("branch", None, (test,))
        self.block.targets = self.new_block(), self.new_block()
        yes.edges.append((self.block.targets[0], self.variables.copy(), NONE))
        no.edges.append((self.block.targets[1], self.variables, NONE))

    def go_on(self, start: Label | None, path: Callable[[], Value | None], end: Label) -> None:
        """Translate a path from one label, or from here, to another."""
        try:
            if start:
                self.arrive(start)
            value = path() or NONE
            end.edges.append((self.block, self.variables, value))
        except Dead:
            pass

    def either(self, test: Operand, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Value:
        if not isinstance(test, Register):
            return then() if test else otherwise()
        yes, no, end = self.label(), self.label(), self.label()
        self.fork(test, yes, no)
        self.go_on(yes, then, end)
        self.go_on(no, otherwise, end)
        return self.arrive(end)

    def arrive(self, label: Label) -> Value:
        """Go on at a label, with the value that the paths have brought."""
        edges = [edge for edge in label.edges if not edge[0].is_discarded]
        if not edges:
            raise Dead
        self.block, variables, value = edges[0]
        if len(edges) > 1:
            variables[_RESULT], changed = value, dict[Any, None]()
            for _, others, others[_RESULT] in edges[1:]:
                changed |= dict.fromkeys(_differences(variables, others, label.depth))
            shapes = {name: _joined(name, edges) for name in changed}
            target, merged = self._entered(shapes)
            for block, each, _ in edges:
                self._pass_on(block, each, shapes, target)
            self.block, variables = target, variables | merged
            value = variables.pop(_RESULT)
        self.variables = {name: each for name, each in variables.items() if name[0] < label.depth}
        return value

    def loop(self, key: Any, body: Callable[[Label], Any]) -> NoReturn:
        """Repeat the body, which may also jump to the label that it is given.

        It is translated again until the shapes at its end fit those that were assumed at its start.
        """
        entry, before, outer = self.block, self.variables, self.iteration
        depth, refusals = len(self.frames), len(self.refusals)
        carried = self.facts.loops.setdefault((self.frame.path, self.case, key), {})
        try:
            while True:
                first, again, self.iteration = len(self.blocks), self.label(), object()
                shapes = {
                    n: join(s, shape_of(before.get(n, UNDEFINED))) for n, s in carried.items()
                }
                head, merged = self._entered(shapes)
                assumed = before | merged
                self.block, self.variables = head, assumed.copy()
                self.go_on(None, lambda: body(again), again)  # noqa: B023
                edges = [edge for edge in again.edges if not edge[0].is_discarded]
                carried |= shapes
                for _, variables, _ in edges:
                    for name in _differences(assumed, variables, depth):
                        start = carried.get(name) or shape_of(assumed.get(name, UNDEFINED))
                        carried[name] = join(start, shape_of(variables.get(name, UNDEFINED)))
                if carried == shapes:
                    break
                self.discard(first)
                del self.refusals[refusals:]
        finally:
            self.iteration = outer
        for block, variables, _ in [(entry, before, NONE), *edges]:
            self._pass_on(block, variables, shapes, head)
        raise Dead

    @contextlib.contextmanager
    def in_case(self, *key: Any) -> Iterator[None]:
        """Tell this translation of some text from its others, whose loops have other shapes."""
        outer, paths = self.case, self.facts.paths
        self.case = paths.setdefault((outer, key), len(paths))
        try:
            yield
        finally:
            self.case = outer

    def discard(self, first: int) -> None:
        for block in self.blocks[first:]:
            block.is_discarded = True

    @contextlib.contextmanager
    def failing_if_refused(self, refusals: list[Refusal]) -> Iterator[None]:
        """For a path that may never be taken: what does not compile there is a fault instead."""
        entry, first = self.block, len(self.blocks)
        self.block = self.new_block()
        entry.exit, entry.targets = Instruction("jump", None, ()), (self.block,)
        try:
            yield
        except Refusal as refusal:
            refusals.append(refusal)
            self.discard(first)
            self.block, entry.targets = entry, ()
            self.fault(reason=str(refusal).partition(";")[0])

    def suspend(self) -> None:
        self.block.exit, self.block.targets = Instruction("suspend", None, ()), (self.new_block(),)
        self.block = self.block.targets[0]

    def _entered(self, shapes: Variables) -> tuple[Block, Variables]:
        block, variables = self.new_block(), {}
        for name, shape in shapes.items():
            variables[name], registers = fresh(shape)
            block.parameters += registers
        return block, variables

    def _pass_on(
        self, block: Block, variables: Variables, shapes: Variables, target: Block
    ) -> None:
        self.block, self.variables, operands = block, {}, []
        with contextlib.suppress(Dead):
            for name, shape in shapes.items():
                operands += self.operands_for(variables.get(name, UNDEFINED), shape)
            self.block.exit, self.block.targets = Instruction("jump", None, (*operands,)), (target,)


_RESULT = -1, "result"


def _differences(one: Variables, other: Variables, depth: int) -> list[tuple[int, str]]:
    found = [name for name, value in one.items() if other.get(name) is not value]
    found += (name for name in other if name not in one)
    return [name for name in found if name[0] < depth and one.get(name) != other.get(name)]


def _joined(name: tuple[int, str], edges: list[tuple[Block, Variables, Value]]) -> Value:
    shape, *others = (shape_of(variables.get(name, UNDEFINED)) for _, variables, _ in edges)
    for other in others:
        shape = join(shape, other)
    return shape
