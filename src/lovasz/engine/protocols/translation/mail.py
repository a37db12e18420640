"""The node of a translated protocol: its attributes, its mail, and the count of its bits.

The engine carries one kind of message, which holds any value's slots. A value's size is known only
to its sender, who tests it against the bandwidth and adds it to the fields `bits` and `peak`.
"""

import enum
import functools
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from lovasz.engine.model.node import Ports, Public
from lovasz.engine.model.scalars import Int8
from lovasz.engine.protocols.definition import MAIL, Protocol
from lovasz.engine.protocols.messages import FLOAT_BITS, Scales
from lovasz.engine.protocols.translation.flow import Block, Wait
from lovasz.engine.protocols.translation.operators import Operators
from lovasz.engine.protocols.translation.values import (
    BOOL,
    FLOAT,
    INBOX,
    INT,
    NONE,
    NUMBERS,
    WHOLES,
    Kind,
    Value,
    joined,
    single,
    slot_pairs,
)
from lovasz.engine.stage import Stage

Part = enum.Enum("Part", "NODE WEIGHTS")
#: A field's type, by the first letter of its name.
FIELD_TYPES: dict[str, Any] = {"t": Int8, "b": Int8, "v": int, "f": float}
_NUMBERS = ("id", "degree", "round", "n", "max_degree", "id_bits", "bandwidth")
_NAMED = types.FunctionType | types.BuiltinFunctionType | types.ModuleType | type | Protocol
_TAG_OF_DTYPE = {"b": BOOL, "i": INT, "f": FLOAT}


class Mail(Operators):
    def __init__(self, stage: Stage, scales: Scales, kinds: list[Kind], shapes: Any) -> None:
        super().__init__(kinds, shapes)
        self.stage, self.scales = stage, scales
        #: The step function's fields: their types, and the values that some of them start with.
        self.fields: dict[str, Any] = {}
        self.given: dict[str, Any] = {}
        #: The port and message of each loop over the inbox that is under way.
        self._reading: list[tuple[str, Value]] = []
        self._input: Value | None = None
        self.widen("output", single(NONE))

    def constant(self, thing: Any, number: Callable[[Any], Value] | None = None) -> Value:
        if type(thing) in (bool, int, float):
            return (number or self.number)(thing)
        if type(thing) is tuple:
            return self.tuple_of(self.constant(item, number) for item in thing)
        is_member = isinstance(thing, enum.Enum) and not isinstance(thing, int | str | float)
        is_member |= isinstance(thing, enum.IntEnum)
        if thing is None or type(thing) is str or is_member or isinstance(thing, _NAMED):
            return self.opaque(thing)
        self.refuse(f"a {type(thing).__name__} does not compile")

    def public(self, number: Any) -> Value:
        """A number that can change from run to run without compiling again."""
        tag = self._tag_in_field(number)
        name = self.fresh("f" if tag == FLOAT else "v")
        self.fields[name], self.given[name] = (
            Public[float] if tag == FLOAT else Public[int],
            +number,
        )
        return single(tag, f"node.{name}")

    def _tag_in_field(self, number: Any) -> int:
        if type(number) is int and not -(1 << 63) <= number < 1 << 63:
            self.refuse("a whole number has more than 63 bits")
        return min(self.number(number).tags)

    def _field(self, letter: str) -> str:
        self.fields[name := self.fresh(letter)] = FIELD_TYPES[letter]
        return f"node.{name}"

    @property
    def output(self) -> Value:
        return self.variable("output", self._field)

    def set_output(self, value: Value) -> None:
        value = self._portable(value)
        self.widen("output", value)
        self.move(self.output, value)

    def node_attribute(self, name: str) -> Value:
        if name == "round":  # the one that a `yield` in the same expression would change
            return self.computed(INT, "node.round")
        if name in _NUMBERS:
            return single(INT, f"node.{name}")
        if name == "output":
            return self.copied(self.output)
        if name == "input":
            self._input = self._input or self._inputs()
            return self._input
        if name == "weights":
            return self.opaque(Part.WEIGHTS)
        return self.copied(self.load(("node", name), f"the node has no {name!r}"))

    def set_node_attribute(self, name: str, value: Value) -> None:
        if name in (*_NUMBERS, "input", "weights", "inbox", "received", "sleep"):
            self.fail(f"node.{name} cannot be assigned")
        self.set_output(value) if name == "output" else self.store(("node", name), value)

    def weight(self, port: str) -> Value:
        weights = self.given["weights"] = self.stage.network.wiring.weights
        tag = _TAG_OF_DTYPE[weights.dtype.kind]
        self.fields["weights"] = Ports[float] if tag == FLOAT else Ports[int]
        return self.computed(tag, f"node.weights[{port}]")

    def _inputs(self) -> Value:
        column = self.stage.state.inputs
        if column is None:
            return single(NONE)
        if column.dtype != object:
            value = self.allocated(single(_TAG_OF_DTYPE[column.dtype.kind]), self._field)
            self.given[value.number.removeprefix("node.")] = column
            return value
        items, ranks = column.tolist(), self.stage.network.wiring.ranks
        outlines = {repr(outline): outline for outline in map(_outline, items)}
        outlines = {k: v for part in ranks.allgather(outlines) for k, v in part.items()}
        shapes = (self._as_numbers(outlines[key]) for key in sorted(outlines))
        value = self.allocated(functools.reduce(joined, shapes, single(NONE)), self._field)
        rows = [slot_pairs(value, self._as_numbers(item)) for item in items]
        columns = {name: [] for name, _ in slot_pairs(value, value)}  # type: ignore[var-annotated]
        for name, number in (pair for row in rows for pair in row):
            columns[name].append(float(number) if name[5] == "f" else int(number))
        self.given |= {name.removeprefix("node."): np.array(c) for name, c in columns.items()}
        return value

    def _as_numbers(self, item: Any) -> Value:
        return self.constant(item, lambda n: single(self._tag_in_field(n), repr(+n)))

    def node_method(self, name: str, arguments: list[Value]) -> Value:
        match name, arguments:
            case "random", [bound]:
                return self.computed(INT, f"node.random({self.whole(bound)})")
            case "uniform", []:
                return self.computed(FLOAT, "node.uniform()")
            case "mark", []:
                self.do("node.mark()")
            case "send", [port, message]:
                self._post(f"node.send({self.whole(port)}, {{}})", "1", message)
            case "broadcast", [message]:
                self._post("node.broadcast({})", "node.degree", message)
            case _:
                self.refuse(f"this call of node.{name} does not compile")
        return single(NONE)

    def wait(self, until: Value) -> Value:
        if self._reading:
            self.refuse("a `yield` inside a loop over the inbox does not compile")
        until = self.only(until, self.opaque(MAIL).tags | {NONE}, "write `yield` or `yield MAIL`")
        self.branch(self.test(until, {NONE}), lambda: self.do("node.sleep(1)"))
        self.body.append(Wait(self.line))
        return self.computed(INBOX, "node.round")

    def each_letter(self, inbox: Value, body: Callable[[Value, Value, Block], Any]) -> None:
        """Write a loop over the ports with mail, and their messages."""
        self.fresh_inbox(inbox)
        letter, reading = self.fresh("m"), self._reading

        def fill(loop: Block) -> None:
            port, message = self.computed(INT, f"{letter}.port"), self._unpacked(letter)
            if declared := self.tags_of(message, "message"):
                is_declared = self.test(message, declared)
                whole = self.let(f"{port.whole} if {is_declared} else {message.whole}")
                message = message._replace(whole=whole)
            self._reading = [*reading, (port.whole, message)]
            body(port, message, loop)

        try:
            self.block(fill, f"for {letter} in node.inbox")
        finally:
            self._reading = reading

    def look_up(self, inbox: Value, port: Value, found: Any, missing: Callable[[], Value]) -> Value:
        self.fresh_inbox(inbox)

        def fill(search: Block) -> Value:
            def offer(here: Value, message: Value, _: Any = None) -> None:
                is_here = self.truth(self.equal(here, port))
                self.branch(is_here, lambda: self.leave(search, found(message)))

            # `inbox[port]` in a loop over the inbox must not take a second loop.
            for here, message in self._reading:
                offer(single(INT, here), message)
            self.each_letter(inbox, offer)
            return missing()

        return self.block(fill)

    def _portable(self, value: Value) -> Value:
        """A value that means something outside this node."""
        plain = NUMBERS | self.tags_of(value, "tuple") | self.tags_of(value, "message")
        details = {tag: self.kinds[tag].detail for tag in self.tags_of(value, "constant")}
        plain |= {
            tag for tag, thing in details.items() if isinstance(thing, str | enum.Enum | None)
        }
        plain -= {tag for tag, thing in details.items() if isinstance(thing, Part)}
        if not value.tags & plain or any(self._portable(i) != i for i in value.items if i.tags):
            self.refuse("only numbers, texts, None, tuples and messages compile here")
        return self.only(value, plain, "this value cannot leave the node")

    def _post(self, call: str, count: str, message: Value) -> None:
        message = self.shallow(self._portable(message), 2)
        self.widen("mail", message)
        bits = self.let(f"max(1, {self._bits(message).whole})")

        def post() -> None:
            self.fail_if(f"{bits} > node.bandwidth", "a message exceeds the bandwidth")
            self.do(f"node.bits + {bits} * {count}", "node.bits")
            self.do(f"max(node.peak, {bits})", "node.peak")
            self.do(call.format(f"Slots({', '.join(self._packed(message))})"))

        self.branch("True" if count == "1" else f"{count} > 0", post)

    def _bits(self, value: Value) -> Value:
        """As `Scales.weigh`."""

        def arm(one: Value) -> Value:
            sort, detail = self.kinds[min(one.tags)]
            if one.tags in ({BOOL}, {FLOAT}):
                return self.number(1 if BOOL in one.tags else FLOAT_BITS)
            if one.tags <= WHOLES:
                return self.computed(
                    INT, f"max(1, ({one.whole}).bit_length()) + int({one.whole} < 0)"
                )
            if sort == "constant":
                return self.number(self.scales.weigh(detail)[0])
            if sort == "tuple":
                parts = [self._bits(item).whole for item in one.items]
                return self.computed(INT, f"max(1, {' + '.join(parts) or 0})")
            bits, widths = self.scales.declared(detail)
            for item, width, scalar in zip(one.items, widths, detail._fields.values(), strict=True):
                if width < 64 and scalar.dtype != "bool":
                    forbidden = self.public(-1 << width).whole
                    self.fail_if(
                        f"{item.whole} & {forbidden} != 0", "a value does not fit its field"
                    )
            return self.public(bits)

        return self.split(value, arm)

    def words(self) -> tuple[Value, list[list[tuple[str, int]]]]:
        """A value with the slots of any message, and by word the slots in it, with their bits.

        Tags and bools share words, and an int that the bandwidth keeps short goes on top of them.
        """
        names = iter(range(1 << 30))
        shape = self.allocated(self.shapes.get("mail", Value()), lambda s: f"{s}_{next(names)}")
        if not shape.tags & WHOLES:
            shape = shape._replace(whole="0")  # a message's port is the receiver's to fill in
        slots = [name for name, _ in slot_pairs(shape, shape)]
        small = [(name, 7 if name[0] == "t" else 1) for name in slots if name[0] in "tb"]
        words = [small[start : start + 8] for start in range(0, len(small), 8)]
        wide = sorted((name for name in slots if name[0] in "vf"), key=lambda name: name[0] == "f")
        room = 62 - sum(bits for _, bits in words[-1]) if words else 0
        if wide and wide[0][0] == "v" and (self.stage.network.bandwidth or 64) <= room:
            words[-1].append((wide.pop(0), 0))
        return shape, words + [[(name, 0)] for name in wide]

    def _packed(self, message: Value) -> list[str]:
        shape, words = self.words()
        texts, packed = dict(slot_pairs(shape, message)), []
        for word in words:
            terms, shift = [], 0
            for name, bits in word:
                terms.append(f"{texts[name]} * {1 << shift}" if shift else texts[name])
                shift += bits
            packed.append(" + ".join(terms))
        return packed or ["0"]

    def _unpacked(self, letter: str) -> Value:
        shape, words = self.words()
        if not shape.tags:
            self.fail("no node sends anything")
        texts = {}
        for index, word in enumerate(words):
            shift = 0
            for name, bits in word:
                text = f"{letter}.word{index}" + f" >> {shift}" * bool(shift)
                texts[name] = self.let(text + f" & {(1 << bits) - 1}" * bool(bits), name[0])
                shift += bits
        return _renamed(shape, texts)


def _renamed(value: Value, texts: dict[str, str]) -> Value:
    tag, whole, real = (texts.get(text, text) for text in value[1:4])
    return Value(value.tags, tag, whole, real, tuple(_renamed(i, texts) for i in value.items))


def _outline(item: Any) -> Any:
    """A value of the same kinds, which stands for many."""
    if type(item) is tuple:
        return tuple(map(_outline, item))
    if type(item) is int and not -(1 << 63) <= item < 1 << 63:
        return 1 << 63
    return type(item)() if type(item) in (bool, int, float, list, set, dict) else item
