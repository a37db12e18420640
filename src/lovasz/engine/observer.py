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
    """The base class of an `observer=`, which is told what happens in a run.

    Override the methods that you need. An observer may read everything, but nothing may flow back
    from it to the nodes.

    Attributes
    ----------
    traces : bool
        Set it to True to have `sent` called for every message. Programs are then interpreted.

    Examples
    --------
    >>> import lovasz
    >>> from lovasz import Observer, protocol
    >>> class Printer(Observer):
    ...     traces = True
    ...     def sent(self, event):
    ...         print(event.round, event.sender, "to", event.receiver)
    >>> @protocol
    ... def greet(node):
    ...     node.broadcast(True)
    ...     yield
    >>> result = lovasz.run(greet, [(0, 1)], observer=Printer())
    0 0 to 1
    0 1 to 0
    """

    traces = False

    def started(self, stage: Any) -> None:
        """This is called before a node program runs.

        Parameters
        ----------
        stage : object
            It has the `program`, its `state` and the `network`. A protocol's state has `output`,
            and `locals_of(node)`, which gives a waiting node's variables as a dict.
        """

    def advanced(self, name: str, activity: np.ndarray) -> None:
        """This is called after one or more rounds have run.

        Parameters
        ----------
        name : str
            The name of the stage.
        activity : array
            Each row holds a round, the number of nodes that were awake, and the number of messages
            that they sent. Under MPI the counts are those of this rank.
        """

    def finished(self, stage: Any) -> None:
        """This is called after a node program has run until the network was quiet.

        Parameters
        ----------
        stage : object
            It is the one that `started` got.
        """

    def sent(self, event: Sent) -> None:
        """This is called for each message that a node sends, if `traces` is true.

        Parameters
        ----------
        event : object
            It has the name of the `program`, the `round` and the round of `arrival`, the `sender`,
            its `port`, the `receiver`, the `bits` and the `message`. Rounds count from the start of
            the whole run.
        """

    def shown(self, network: Any, caption: str, columns: Callable[[], dict[str, Any]]) -> None:
        """This is called when an algorithm reaches a moment that is worth drawing.

        Parameters
        ----------
        network : Network
            The network on which `lovasz.Network.show` was called.
        caption : str
            What the moment is.
        columns : function
            Call it to get a dict of arrays, each with an entry for each node.
        """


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
