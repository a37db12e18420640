"""Structured code that can wait, and the step function that resumes it.

The step function keeps the nesting of the code. On entry, `at` is the number of the wait to resume;
every statement before that wait is passed over, and the wait sets `at` to 0.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

#: A local's first letter is its type: a tag, a bool, a whole number or a float.
_LOCAL = re.compile(r"(?<![.\w])[tbvf]\d+\b")


@dataclass(eq=False)
class Statement:
    line: int


@dataclass(eq=False)
class Plain(Statement):
    text: str
    target: str = ""


@dataclass(eq=False)
class If(Statement):
    test: str
    then: list[Statement] = field(default_factory=list)
    otherwise: list[Statement] = field(default_factory=list)


@dataclass(eq=False)
class Block(Statement):
    #: Empty if the body runs once, or else the head of a Python loop.
    loop: str
    body: list[Statement] = field(default_factory=list)
    #: For the builder: the ways out.
    ends: list[Any] = field(default_factory=list)


@dataclass(eq=False)
class Leave(Statement):
    block: Block


@dataclass(eq=False)
class Wait(Statement):
    pass


FOREVER = "while True"
#: A depth of indentation, a line of Python, and the user's line that it comes from.
Text = tuple[int, str, int]


def _walk(statements: list[Statement]) -> Iterator[Statement]:
    for statement in statements:
        yield statement
        if isinstance(statement, If):
            yield from _walk(statement.then + statement.otherwise)
        elif isinstance(statement, Block):
            yield from _walk(statement.body)


def _flattened(statements: list[Statement]) -> list[Statement]:
    """Without the blocks that are only left at their ends."""
    flat: list[Statement] = []
    for each in statements:
        if isinstance(each, If):
            each.then, each.otherwise = _flattened(each.then), _flattened(each.otherwise)
        elif isinstance(each, Block):
            each.body = _flattened(each.body)
            if not each.loop:
                _drop_last_leaves(each.body, each)
                if not any(isinstance(s, Leave) and s.block is each for s in _walk(each.body)):
                    flat += each.body
                    continue
                each.body.append(Leave(each.line, each))
        flat.append(each)
    return flat


def _drop_last_leaves(statements: list[Statement], block: Block) -> None:
    match statements[-1:]:
        case [Leave() as last] if last.block is block:
            statements.pop()
        case [If() as last]:
            _drop_last_leaves(last.then, block)
            _drop_last_leaves(last.otherwise, block)


class StepFunction:
    """`lines` are its body, and `kept` the locals that it keeps in fields of the same names."""

    def __init__(self, statements: list[Statement], line: int) -> None:
        statements = _flattened(statements)
        every = list(_walk(statements))
        self._waits = {s: n for n, s in enumerate((s for s in every if isinstance(s, Wait)), 1)}
        self._numbers = {s: n for n, s in enumerate(every, 1)}
        #: The locals that are needed after each wait or block, and at the head of each loop.
        self._after: dict[Statement, frozenset[str]] = {}
        self._head: dict[Statement, frozenset[str]] = {}
        #: Those that the tests of `at` and `leaving` would make look unassigned.
        self._unsure: set[str] = set()
        #: The copies that nothing reads.
        self._idle: set[Statement] = set()
        self._needed(statements, frozenset())
        self.kept = sorted({name for wait in self._waits for name in self._after[wait]})
        # A node that is at no wait after round 0 never started.
        start = ["at = node.resume", "if at == 0 and node.round != 0: return", "leaving = 0"]
        start += [f"{name} = {0.0 if name[0] == 'f' else 0}" for name in sorted(self._unsure)]
        self.lines = [(0, text, line) for text in start] + list(self._written(statements, []))

    def _needed(self, statements: list[Statement], live: frozenset[str]) -> frozenset[str]:
        """The locals whose values are needed before the statements, given those needed after."""
        for each in reversed(statements):
            after = live
            match each:
                case Plain() if each.text.startswith("raise "):
                    live = frozenset()
                case Plain():
                    is_copy = _LOCAL.fullmatch(each.text) and _LOCAL.fullmatch(each.target)
                    self._idle.add(each)
                    if not is_copy or each.target in live:
                        self._idle.remove(each)
                        live = live - {each.target} | set(_LOCAL.findall(each.text))
                case If():
                    live = self._needed(each.then, live) | self._needed(each.otherwise, live)
                    live |= set(_LOCAL.findall(each.test))
                case Leave():
                    live = self._after[each.block]
                case Block():
                    self._after[each] = live
                    live = self._needed_in(each, live)
                case Wait():
                    self._after[each] = live
            if isinstance(each, Block) or self._last_wait([each]):
                self._unsure |= live | after
        return live

    def _needed_in(self, block: Block, after: frozenset[str]) -> frozenset[str]:
        if not block.loop:
            return self._needed(block.body, after)
        head = self._head.get(block, frozenset()) | (set() if block.loop == FOREVER else after)
        while not (needed := self._needed(block.body, head)) <= head:
            head |= needed
        self._head[block] = head
        return head

    def _last_wait(self, statements: list[Statement]) -> int:
        return max((self._waits.get(each, 0) for each in _walk(statements)), default=0)  # type: ignore[call-overload]

    def _written(self, statements: list[Statement], blocks: list[Block]) -> Iterator[Text]:
        last, guard = self._last_wait(statements), None
        for each in statements:
            own = self._last_wait([each])
            if own == last:
                last = 0
            elif last and guard != own:
                yield 0, f"if at <= {own}:", each.line
            guard = own
            for depth, text, line in self._statement(each, blocks):
                yield depth + bool(last), text, line

    def _indented(self, statements: list[Statement], blocks: list[Block], line: int) -> list[Text]:
        lines = list(self._written(statements, blocks)) or [(0, "pass", line)]
        return [(depth + 1, text, line) for depth, text, line in lines]

    def _statement(self, each: Statement, blocks: list[Block]) -> Iterator[Text]:
        line = each.line
        match each:
            case Plain():
                text = f"{each.target} = {each.text}" if each.target else each.text
                yield 0, "pass" if each in self._idle else text, line
            case If():
                test = each.test
                if self._last_wait([each]):
                    test = f"({test}) if at == 0 else at <= {self._last_wait(each.then)}"
                yield 0, f"if {test}:", line
                yield from self._indented(each.then, blocks, line)
                if each.otherwise:
                    yield 0, "else:", line
                    yield from self._indented(each.otherwise, blocks, line)
            case Leave():
                if each.block is not blocks[-1]:
                    yield 0, f"leaving = {self._numbers[each.block]}", line
                yield 0, "break", line
            case Block():
                yield 0, f"{each.loop or FOREVER}:", line
                yield from self._indented(each.body, [*blocks, each], line)
                if any(isinstance(s, Leave) and s.block in blocks for s in _walk(each.body)):
                    yield 0, "if leaving:", line
                    yield 1, f"if leaving == {self._numbers[blocks[-1]]}: leaving = 0", line
                    yield 1, "break", line
            case Wait():
                kept = sorted(self._after[each])
                yield 0, "if at == 0:", line
                yield from ((1, f"node.{name} = {name}", line) for name in kept)
                yield 1, f"node.resume = {self._waits[each]}; return", line
                yield from ((0, f"{name} = node.{name}", line) for name in kept)
                yield 0, "at = 0", line
