"""Help in debugging: who sent what, round by round, and the line at which a program failed."""

import contextlib
import io
import time
from collections.abc import Callable
from typing import Any, TextIO

import numpy as np

from lovasz.engine import Network
from lovasz.engine.observer import Forwarding, Observer, Sent
from lovasz.errors import ProgramError, Unsolved
from lovasz.graphs import Graph
from lovasz.results.summary import count, printable

#: How the engine ends the text of a fault in compiled code, which knows no lines.
_NO_LINE = "the interpreted mode names the line"
#: The longest time, and the most nodes and edges, that finding the line may take.
_SECONDS, _SIZE = 3, 200_000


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


class _Stopwatch(Observer):
    def __init__(self) -> None:
        self._deadline = time.monotonic() + _SECONDS

    def advanced(self, name: str, activity: np.ndarray) -> None:
        if time.monotonic() > self._deadline:
            raise Unsolved("the fault lies too far into the run")


def with_line(
    text: str, run_on: Callable[[Network], Any], graph: Graph, options: Any, inputs: Any
) -> str:
    """A compiled fault's text with its line, which a short rerun as plain Python finds."""
    if _NO_LINE in text and graph.ranks.size == 1 and graph.nodes + graph.edges <= _SIZE:
        network = Network(
            graph, inputs=inputs, **options | {"mode": "interpreted", "observer": _Stopwatch()}
        )
        try:
            with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(Unsolved):
                run_on(network)
        except ProgramError as error:
            return str(error)
    return text.replace(_NO_LINE, "--interpreted names the line")
