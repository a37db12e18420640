"""The base of an observer that stands in front of the caller's own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lovasz.engine.observer import Observer, Sent


class Forwarding(Observer):
    """Passes every event on."""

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
