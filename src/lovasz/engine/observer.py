"""Watching a run. An observer may read everything; nothing flows back from it."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np


class Sent(NamedTuple):
    """One message. `round` and `arrival` count from the start of the whole run."""

    program: str
    round: int
    arrival: int
    sender: int
    port: int
    receiver: int
    bits: int
    message: Any


class Listener(Protocol):
    """Follows one stage of a small network closely; see `Stage.listener`."""

    def sent(self, event: Sent) -> None:
        """A node sent a message."""

    def ran(self, nodes: list[int]) -> None:
        """A round is over, in which the nodes at these positions woke."""


class Observer:
    """Override what you need."""

    #: Whether to call `sent` for every message. That runs programs interpreted.
    traces = False

    def started(self, stage: Any) -> None:
        """A node program is about to run."""

    def advanced(self, name: str, activity: np.ndarray) -> None:
        """Some rounds ran, in the stage of this name: rows of (round, awake nodes, messages sent).

        On ranks, the counts are this rank's.
        """

    def finished(self, stage: Any) -> None:
        """A node program ran until the network was quiet."""

    def sent(self, event: Sent) -> None:
        """A node sent a message."""

    def shown(self, network: Any, caption: str, columns: Callable[[], dict[str, Any]]) -> None:
        """An algorithm reached a moment worth drawing; see `Network.show`."""


class Forwarding(Observer):
    """The base of an observer that stands in front of the caller's own, and passes events on."""

    def __init__(self, other: Observer | None) -> None:
        self._other = other or Observer()
        self.traces = self._other.traces

    def started(self, stage: Any) -> None:
        self._other.started(stage)

    def advanced(self, name: str, activity: np.ndarray) -> None:
        self._other.advanced(name, activity)

    def finished(self, stage: Any) -> None:
        self._other.finished(stage)

    def sent(self, event: Sent) -> None:
        if self._other.traces:
            self._other.sent(event)

    def shown(self, network: Any, caption: str, columns: Callable[[], dict[str, Any]]) -> None:
        self._other.shown(network, caption, columns)
