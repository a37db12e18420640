"""Attempts at an instance, one after another, each on the components that are still unsolved."""

from collections.abc import Callable, Sequence

import numpy as np

from lovasz.engine import Network
from lovasz.errors import Unsolved
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.primitives.components import components_of

#: It returns the values by argument, and whether each event failed: it holds, or lacks a value.
Attempt = Callable[[Network, EventNetwork], tuple[np.ndarray, np.ndarray]]


def in_attempts(network: Network, events: EventNetwork, attempts: Sequence[Attempt]) -> np.ndarray:
    """The values by argument. The attempts are public, so a component's answer is its own."""
    values, failed = attempts[0](network, events)
    for _ in network.repeat(1):
        if not network.goes_on(failed):
            break
        if len(attempts) == 1:
            left = network.observed_sum(failed.sum())
            raise Unsolved(
                f"the leaders reached their limit of work, and bad events hold: {left:,}"
            )
        network.ledger.as_used = True
        with network.stage("repetition"):
            again = network.induced(components_of(network, failed))
        args = events.values.entries_of(again.parent_nodes)
        values[args] = in_attempts(again, events.on(again), attempts[1:])
    return values
