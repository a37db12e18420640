"""Events at the nodes and variables on the edges: the graph is its own dependency network."""

import numpy as np

from lovasz.engine import Network
from lovasz.instances.criteria import Criteria
from lovasz.instances.rules import UNSET
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.primitives.neighbors import orient_by_ids
from lovasz.runtime.rows import Rows

#: The port of an argument whose variable no other event reads.
PRIVATE = -1


def events_on_edges(
    network: Network,
    has_event: np.ndarray,
    rules: Rows,
    ports: Rows,
    criteria: Criteria,
    longest_rule: int,
) -> tuple[Network, EventNetwork]:
    """The dependency network, as a subnetwork, and its events. Collective.

    `rules` and `ports` have a row for each node with an event; `ports` names each argument's
    edge. An edge that both ends name is one variable, which the end with the smaller ID owns. How
    many edges both ends name may be an outcome of the run, so nodes know only the public d.
    """
    args = np.flatnonzero(ports.data != PRIVATE)
    firsts = network.port_starts[np.flatnonzero(has_event)]
    arg_of_port = np.full(network.own_ports, -1, np.int64)
    arg_of_port[(np.repeat(firsts, ports.lengths) + ports.data)[args]] = args
    with network.stage("dependency-network"):
        subnetwork = network.induced(has_event, ports=arg_of_port >= 0)
        precedes = orient_by_ids(subnetwork)
    offsets, args = subnetwork.port_starts, arg_of_port[subnetwork.parent_ports]
    subnetwork.max_degree = criteria.d
    owned = np.ones(len(ports.data), np.int8)
    owned[args] = ~precedes
    tails = subnetwork.port_nodes()
    ends = np.arange(1, subnetwork.own_ports + 1) - offsets[tails]
    return subnetwork, EventNetwork(
        subnetwork.as_graph(),
        criteria,
        1,
        rules,
        ports.holding(np.broadcast_to(np.int64(UNSET), len(owned))),
        ports.holding(owned),
        Rows(offsets, (args - ports.starts[tails]).astype(np.int32)),
        Rows(offsets, ends.astype(np.int32)),
        longest_rule,
    )
