"""Replay some nodes of a compiled stage in plain Python, on the mail that they really got.

It compares what they send, when they wake, and their outputs or fields. It cannot see a fault in a
branch that none of them takes, or in the delivery of messages.
"""

import contextlib
import copy
import itertools
import math
import time
from collections import defaultdict, deque
from typing import Any

import numpy as np

from lovasz.engine.compiler.memory import Memory
from lovasz.engine.compiler.runtime.mail import ALL_PORTS, ENTRY_WORDS, GOT, RAN
from lovasz.engine.core.structs import HALTED, NEVER
from lovasz.engine.executors.checkpoint import Snapshot, changeable
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.model.messages import copied
from lovasz.engine.model.records import Message
from lovasz.engine.model.state import from_word
from lovasz.engine.stage import Stage

#: By default: the nodes that are watched, none a hub, and the words of each thread's log.
_NODES, _MOST_PORTS, _ROOM = 32, 256, 1 << 14
_ROOM_IF_ASKED = 1 << 24
#: By default the replay ends after this time and this share of the stage's.
_SECONDS, _SHARE = 0.002, 0.01


class Mismatch(Exception):
    """Its text says where compiled code and Python differ."""


class Audit:
    def __init__(self, stage: Stage, memory: Memory, nodes: list[int] | None = None) -> None:
        """Watch these nodes, or a sample. Make it before the stage runs."""
        self._stage, self._memory = stage, memory
        self._is_thorough = nodes is not None or stage.network.settings.audit is not None
        self._nodes = _sample(stage) if nodes is None else np.array(nodes)
        memory.watch(self._nodes, _ROOM_IF_ASKED if self._is_thorough else _ROOM)
        self._columns = changeable(stage, memory.translation.fields)
        self._before = [self._snapshot(node) for node in self._nodes.tolist()]
        self._began = time.perf_counter()

    def replay(self, points: np.ndarray | None) -> None:
        """Raises `Mismatch`, or the error that Python has at one of the nodes.

        `points` are the machine's, if the stage has run to its end.
        """
        now = time.perf_counter()
        deadline = math.inf if self._is_thorough else now + _SECONDS + _SHARE * (now - self._began)
        (rounds, stop), stage = self._rounds(), copy.copy(self._stage)
        stage.drained = None
        interpreter, halts = Interpreter(stage, []), self._memory.translation.traits.halts
        with contextlib.closing(interpreter):
            for index, node in enumerate(self._nodes.tolist()):
                if index and time.perf_counter() > deadline:
                    return
                after = self._snapshot(node)
                self._before[index].restore()
                try:
                    for stage.round in sorted(each for each in rounds[node] if each < stop):
                        if stage.round and time.perf_counter() > deadline + _SECONDS:
                            return
                        got, sent = rounds[node][stage.round]
                        self._run(interpreter, node, got)
                        if points is not None:
                            self._compare_mail(interpreter, node, sent)
                    if stop == NEVER and points is not None:
                        # A step function's node may have halted before compiled code took over.
                        has_run = bool(rounds[node]) or stage.program.is_protocol
                        self._compare_ends(
                            interpreter, node, after, has_run and halts and points[node] == HALTED
                        )
                finally:
                    after.restore()

    def _run(self, interpreter: Any, node: int, got: Any) -> None:
        stage = interpreter.stage
        is_due = not stage.round or got or node in interpreter.future.get(stage.round, ())
        if node in interpreter.halted or (stage.program.is_protocol and not is_due):
            raise Mismatch(f"{stage._place(node)}: it ran, and should not have")
        inbox = [(port, self._message(detail, port, words)) for port, detail, words in got]
        interpreter.mail.sent.clear()
        interpreter.coming = interpreter.inboxes(stage.round + 1)
        is_plain = stage.program.sends_values
        interpreter.activate(node, dict(inbox) if is_plain else [message for _, message in inbox])

    def _compare_mail(self, interpreter: Any, node: int, sent: Any) -> None:
        stage, every = (
            interpreter.stage,
            range(interpreter.offsets[node + 1] - interpreter.offsets[node]),
        )
        found: list[Any] = []
        for port, detail, words in sent:
            bits = detail if stage.program.sends_values else stage.sizes.bits[detail]
            message = _spelled(self._message(detail, -1, words))
            found += ((each, bits, message) for each in (every if port == ALL_PORTS else [port]))
        expected = [(port, bits, _spelled(each)) for port, bits, each in interpreter.mail.sent]
        for ours, right in itertools.zip_longest(found, expected):
            if ours != right:
                text = f"it sent {ours} in place of {right}, as port, bits and message"
                raise Mismatch(f"{stage._place(node)}: {text:.400}")

    def _compare_ends(
        self, interpreter: Interpreter, node: int, after: Snapshot, has_halted: bool
    ) -> None:
        pairs: Any = {"whether it has ended": (bool(has_halted), node in interpreter.halted)}
        if self._memory.translation.has_outputs:
            right = copied(interpreter.outputs.get(node), lambda x: x)
            pairs["the output"] = self._memory.output_of(node), right
        for name, values in self._snapshot(node).values.items():
            pairs[name] = after.values[name].tolist(), values.tolist()
        for name, (ours, right) in pairs.items():
            if _spelled(ours) != _spelled(right):
                text = f"{name} is {ours!r:.200} in place of {right!r:.200}"
                raise Mismatch(f"{interpreter.stage._place(node)}: {text}")

    def _rounds(self) -> tuple[dict[int, dict[int, Any]], int]:
        """By node and round: what it got and sent. And the first round that is not whole."""
        logs = (log.tolist() for log in self._memory.logs())
        stop = min(context.log_ends for context in self._memory.contexts)
        rounds: dict[int, dict[int, Any]] = defaultdict(dict)
        for log in logs:
            at = 0
            while at < len(log):
                what, node, round, port, detail, count = log[at : at + ENTRY_WORDS]
                at += ENTRY_WORDS + count
                if what == RAN:
                    rounds[node][round] = [], []
                else:
                    rounds[node][round][what != GOT].append((port, detail, log[at - count : at]))
        return rounds, stop

    def _message(self, kind: int, port: int, words: list[int]) -> Any:
        if self._stage.program.sends_values:
            message = self._memory.codec.message(self._memory.translation.wire, words)
        else:
            cls = self._stage.program.messages[kind]
            message = cls(*map(from_word, words, cls._fields.values()))
        if isinstance(message, Message):
            message._port = port
        return message

    def _snapshot(self, node: int) -> Snapshot:
        return Snapshot(self._stage, self._columns, np.array([node]))


def _sample(stage: Stage) -> np.ndarray:
    """Every other node is one that starts. Each stage and seed has another sample."""
    wiring, asked, starters = stage.network.wiring, stage.network.settings.audit, stage.starters
    count = _NODES if asked is None else -(-asked // wiring.ranks.size)
    pool = starters if not stage.program.wakes else None
    size = wiring.own if pool is None else len(pool)
    # A stride with no factor in common with the size visits no node twice.
    stride = next(
        s for s in itertools.count(int(0.618 * size) + 1) if math.gcd(s, size) == 1 or not size
    )
    nodes = (stage.key % max(size, 1) + stride * np.arange(min(count, size))) % max(size, 1)
    nodes = nodes if pool is None else pool[nodes]
    if pool is None and starters is not None and count < size:
        some = starters[:: max(1, 2 * len(starters) // max(count, 1))][: (count + 1) // 2]
        nodes = np.array(list(dict.fromkeys([*some.tolist(), *nodes.tolist()]))[:count], np.int64)
    if asked is None:
        is_small = wiring.offsets[nodes + 1] - wiring.offsets[nodes] <= _MOST_PORTS
        nodes = nodes[is_small] if is_small.any() else nodes[:1]
    return nodes.astype(np.int64)


def _spelled(value: Any) -> Any:
    """Equal only for equal classes, orders and bits."""
    if isinstance(value, dict):
        return type(value).__name__, *map(_spelled, value.items())
    if isinstance(value, tuple | list | deque | set | frozenset):
        return type(value).__name__, *map(_spelled, value)
    return repr(value)
