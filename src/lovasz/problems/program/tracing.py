"""Help in debugging: who sent what, round by round."""

from typing import Any, TextIO

from lovasz.engine.observer import Forwarding, Observer, Sent
from lovasz.errors import count
from lovasz.graphs import Graph
from lovasz.results.summary import printable


class Tracer(Forwarding):
    """Prints each message under the nodes' own names."""

    def __init__(self, graph: Graph, stream: TextIO, other: Observer | None) -> None:
        super().__init__(other)
        self.traces = True
        self._names = [printable(name) for name in graph.labels.strings()]
        self._stream = stream
        self._round: int | None = None

    def sent(self, event: Sent) -> None:
        if event.round != self._round:
            self._round = event.round
            print(f"round {event.round}, {event.program}", file=self._stream)
        late = f", arrives in round {event.arrival}" if event.arrival > event.round + 1 else ""
        print(
            f"  {self._names[event.sender]} -> {self._names[event.receiver]}: {event.message!r} "
            f"[port {event.port}, {count(event.bits, 'bit')}{late}]",
            file=self._stream,
        )
        super().sent(event)

    def started(self, stage: Any) -> None:
        self._round = None
        super().started(stage)
