"""The interpreter's mail: messages of declared kinds, or a protocol's plain values.

Mail that leaves this process's nodes is handed to the transport as the compiled engine's records.
"""

import itertools
import operator
import traceback
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from lovasz.engine.core import faults
from lovasz.engine.core.structs import FILLER, KIND_BITS, KIND_MASK, PORT_MASK
from lovasz.engine.model.messages import Inbox, PickledSet, Sizer, copied, is_fixed
from lovasz.engine.model.records import Message
from lovasz.engine.model.state import as_word, from_word
from lovasz.engine.observer import Sent
from lovasz.engine.stage import Stage
from lovasz.errors import BandwidthError, ProgramError

SECOND_MESSAGE = "a port carries one message a round, and this is the second; send one tuple"
_BY_PORT = operator.attrgetter("_port")
_ENGINE = __file__.rpartition("executors")[0]


class Run(Protocol):
    """What mail and nodes read of their interpreter."""

    stage: Stage
    offsets: memoryview
    nodes: dict[int, Any]

    def inboxes(self, round: int) -> dict[int, Any]: ...


class Mail:
    #: What makes an inbox, and what turns one into that which the node sees.
    empty: Callable[[], Any]
    opened: Callable[[Any], Any]
    #: See `Stage.carry`.
    carry: Any = None

    def __init__(self, run: Run, sent: list[Any] | None) -> None:
        self.run, self.stage, self.sent = run, run.stage, sent
        network, wiring = run.stage.network, run.stage.network.wiring
        self.offsets, self.mirror = wiring.offsets.data, wiring.mirror.data
        self.neighbors = (network.transport or wiring).neighbors.data
        self.own, self.capacity = wiring.own, run.stage.sizes.capacity
        self.tracing = network.observer.traces or not (run.stage.listener is sent is None)
        #: Round -> the records that the transport takes after it.
        self.leaving: dict[int, list[list[int]]] = {}

    def post(
        self, node: int, ports: Iterable[int], message: Any, may_wait: bool, port: int
    ) -> None:
        """`port` is the one to name in an error, or -1 for all."""
        raise NotImplementedError

    def file(self, arrival: int, records: np.ndarray) -> None:
        """Take in what the transport has brought."""
        raise NotImplementedError

    def _leave(self, node: int, port: int, arrival: int, kind: int, words: list[int]) -> None:
        record = [node << 32 | port << KIND_BITS | kind, *words]
        record += [0] * (self.stage.program._words - len(record))
        self.leaving.setdefault(arrival - 1, []).append(record)
        if arrival - 1 > self.stage.round:
            self.run.inboxes(arrival - 1)

    def _trace(self, node: int, port: int, arrival: int, bits: int, message: Any) -> None:
        if self.sent is not None:
            self.sent.append((port, bits, message))
            return
        stage, wiring = self.stage, self.stage.network.wiring
        rounds = (stage.first_round + r * stage.sizes.step for r in (stage.round, arrival))
        ends = wiring.numbers[[node, wiring.neighbors[self.offsets[node] + port]]].tolist()
        event = Sent._make((stage.program.name, *rounds, ends[0], port, ends[1], bits, message))
        if stage.listener is not None:
            stage.listener.sent(event)
        if stage.network.observer.traces:
            stage.network.observer.sent(event)


class DeclaredMail(Mail):
    """An inbox is a list. An edge carries as many messages in a round as its bits allow."""

    empty = list

    def __init__(self, run: Run, sent: list[Any] | None) -> None:
        super().__init__(run, sent)
        self.kinds = {kind: index for index, kind in enumerate(run.stage.program.messages)}
        #: Edge -> the moment, counted in bits, at which its queue is empty.
        self.clocks: dict[int, int] = {}
        self.opened = lambda inbox: sorted(inbox, key=_BY_PORT)

    def kind_of(self, kind: Any) -> int:
        if kind not in self.kinds:
            raise TypeError(faults.undeclared(getattr(kind, "__name__", kind)))
        return self.kinds[kind]

    def post(
        self, node: int, ports: Iterable[int], message: Any, may_wait: bool, port: int
    ) -> None:
        stage, kind = self.stage, self.kind_of(type(message))
        bits, capacity, values = stage.sizes.bits[kind], self.capacity, message._values
        for index, (value, width) in enumerate(zip(values, stage.sizes.widths[kind], strict=True)):
            fits = 0 <= value < 1 << width if width < 64 else -(1 << 63) <= value < 1 << 63
            if not fits and not isinstance(value, float):
                raise stage.overflowed(node, port, kind, index, value)
        now = stage.round * capacity
        for port in ports:
            edge = self.offsets[node] + port
            self.clocks[edge] = max(self.clocks.get(edge, 0), now) + bits
            load = self.clocks[edge] - now
            if load > capacity and not may_wait:
                raise stage.oversent(node, port, load)
            arrival = stage.round + -(-load // capacity)
            stage.messages += 1
            stage.bits += bits
            stage.peak = max(stage.peak, load)
            if stage.drained is not None:
                stage.drained[node] = max(stage.drained[node], arrival - 1)
            copy = _arrived(message, self.mirror[edge])
            if self.neighbors[edge] < self.own:
                self.run.inboxes(arrival)[self.neighbors[edge]].append(copy)
            else:
                self._leave(node, port, arrival, kind, [*map(as_word, values)])
            if self.tracing:
                self._trace(node, port, arrival, bits, copy)

    def file(self, arrival: int, records: np.ndarray) -> None:
        for header, *words in records.tolist():
            kind = self.stage.program.messages[header & KIND_MASK]
            message = kind(*map(from_word, words, kind._fields.values()))
            message._port = header >> KIND_BITS & PORT_MASK
            self.run.inboxes(arrival)[header >> 32].append(message)


class PlainMail(Mail):
    """An inbox is a dict by port. A record has only the number of its value in `abroad`."""

    empty = dict

    def __init__(self, run: Run, sent: list[Any] | None) -> None:
        super().__init__(run, sent)
        network = self.stage.network
        self.sizer = Sizer(self.stage.program._reach.kinds, self.stage._public())
        self.abroad: dict[int, Any] = {}
        self._numbers = itertools.count()
        #: Whether a broadcast may go straight into the inboxes.
        self.is_direct = network.transport is None and not self.tracing
        # Senders run in order, so most inboxes are filled in order.
        is_in_order = network.transport is None and network.wiring.has_ordered_ports
        self.opened = Inbox if is_in_order else _in_order

    def post(
        self, node: int, ports: Iterable[int], message: Any, may_wait: bool, port: int
    ) -> None:
        stage, view, bits = self.stage, self.run.nodes[node], self.sizer.size(message)
        now, is_shared, is_spread = (
            stage.round,
            is_fixed(message),
            stage.network.wiring.ranks.size > 1,
        )
        if may_wait:
            self.opened = _in_order
        for port in ports:
            leaves = max(view._arrivals.get(port, 0), now + (view._has_broadcast == now))
            arrival = view._arrivals[port] = leaves - (-bits // self.capacity)
            if arrival > now + 1 and not may_wait:
                raise self._oversent(node, port, bits, is_second=leaves > now)
            view._is_free = max(view._is_free, arrival)
            if stage.drained is not None:
                stage.drained[node] = view._is_free - 1
            stage.messages += 1
            stage.bits += bits
            stage.peak = max(stage.peak, bits)
            receiver, back = self.neighbors[view._first + port], self.mirror[view._first + port]
            if is_shared or isinstance(message, Message):
                content = message if is_shared else _arrived(message, back)
            elif is_spread and receiver >= self.own:
                content = copied(message, make_set=PickledSet)
            else:
                content = copied(message)
            if receiver < self.own:
                self.run.inboxes(arrival)[receiver][back] = content
            else:
                for step in range(leaves + 1, arrival) if stage.network.is_virtual else ():
                    self._leave(node, port, step, FILLER, [])
                self._leave(node, port, arrival, 0, [self._kept(content)])
            if self.tracing:
                shown = content if isinstance(message, Message) else copied(message)
                self._trace(node, port, arrival, bits, shown)

    def file(self, arrival: int, records: np.ndarray) -> None:
        for header, number in records.tolist():
            inbox = self.run.inboxes(arrival)[header >> 32]
            inbox[header >> KIND_BITS & PORT_MASK] = self.abroad.pop(number)

    def carry(self, records: np.ndarray, sent: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """The values go to their ranks as pickles, since they have no fixed layout."""
        ranks, values = (
            self.stage.network.wiring.ranks,
            map(self.abroad.pop, records[:, 1].tolist()),
        )
        with ranks.together():
            parcels = [self.sizer.pickled([*itertools.islice(values, n)]) for n in sent.tolist()]
        records = ranks.alltoallv(records, sent, expected)
        came = (self.sizer.unpickled(parcel) for parcel in ranks.alltoall_objects(parcels))
        records[:, 1] = [self._kept(value) for parcel in came for value in parcel]
        return records

    def _kept(self, value: Any) -> int:
        self.abroad[number := next(self._numbers)] = value
        return number

    def _oversent(self, node: int, port: int, bits: int, is_second: bool) -> ProgramError:
        frame = next(
            f for f in traceback.extract_stack()[::-1] if not f.filename.startswith(_ENGINE)
        )
        place, line = self.stage._place(node), f"({frame.filename}, line {frame.lineno})"
        if is_second:
            return BandwidthError(f"{place}: on port {port}: {SECOND_MESSAGE} {line}")
        return BandwidthError(
            f"{place}: {bits} bits on port {port}, which carries {self.stage.sizes.capacity}. "
            f'Send less, use enqueue, or set the bandwidth to more bits or to "local" {line}'
        )


def _in_order(inbox: dict[int, Any]) -> Inbox:
    return Inbox(sorted(inbox.items()))


def _arrived(message: Message, port: int) -> Message:
    copy = object.__new__(type(message))
    copy._values, copy._port = message._values, port
    return copy
