"""What is left of an instance when some of its variables are set."""

from typing import NamedTuple

import numpy as np

from lovasz.engine import Network
from lovasz.instances.rules import UNSET
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.runtime.rows import starts_of


class Residual(NamedTuple):
    network: Network
    events: EventNetwork
    #: Where its events' arguments stand among those of the instance that it came from.
    args: np.ndarray

    def within(self, chosen: np.ndarray) -> "Residual":
        """Some of its components. It costs one round."""
        network = self.network.induced(chosen)
        args = self.args[self.events.values.entries_of(network.parent_nodes)]
        return Residual(network, self.events.on(network), args)


def residual(network: Network, events: EventNetwork, chosen: np.ndarray) -> Residual:
    """The chosen events, adjacent where they share an unset variable. It costs one round.

    All events of an unset variable must be chosen together.
    """
    nodes = np.flatnonzero(chosen)
    values, shared = events.values.take(nodes), events.shared.take(nodes)
    ends, ports = events.shared_ends.take(nodes), events.shared_ends.entries_of(nodes)
    is_open = values.data[shared.data + np.repeat(values.starts[:-1], shared.lengths)] == UNSET
    port_ends = starts_of(is_open)[ends.data + np.repeat(shared.starts[:-1], ends.lengths)]
    offered = np.zeros(network.own_ports, bool)
    offered[ports] = np.diff(port_ends, prepend=0) > 0
    subnetwork = network.induced(chosen, ports=offered)
    return Residual(subnetwork, events.on(subnetwork), events.values.entries_of(nodes))
