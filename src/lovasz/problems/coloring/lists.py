"""List coloring: each node draws from its list, and an edge's event is that its ends agree.

The event of an edge whose lists share s colors has probability s / (|L(u)| |L(v)|), and d ≤ 2Δ - 2.
The end with the smaller ID hosts it, and learns the other end's list first.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lovasz.engine import Network
from lovasz.instances.criteria import Criteria
from lovasz.instances.rules import TABLE
from lovasz.instances.tables import side_by_side
from lovasz.lll.hosted import HostedEvents, Sizes, uniform_variables
from lovasz.primitives.ball_routes import require_affordable
from lovasz.primitives.local_steps import distinct_rows, lookup
from lovasz.primitives.neighbors import neighbor_ids, neighbor_lists
from lovasz.runtime.rows import Rows


class ListParameters(NamedTuple):
    """Public parameters of the lists."""

    longest: int
    color_bits: int
    p: Fraction


def list_parameters(network: Network, lists: Rows) -> ListParameters:
    """From the input, before round 1. Collective."""
    longest = network.observed_max(lists.lengths.max(initial=2))
    color_bits = network.observed_max(lists.data.max(initial=1)).bit_length()
    sizes = ListParameters(longest, color_bits, Fraction(1))
    rules = list_events(network.off_account(), lists, sizes).rules
    shapes, _ = distinct_rows(Rows.of_matrix(rules.data[rules.starts[:-1, None] + [1, 2, 4]]))
    p = max((Fraction(s, a * b) for s, a, b in shapes), default=Fraction(0))
    return sizes._replace(p=max(network.observed_all(p)))


def list_events(network: Network, lists: Rows, public: ListParameters) -> HostedEvents:
    """`lists` are the own nodes', each ascending. A variable's value is a place in its list."""
    tails, sizes, (longest, color_bits, p) = network.port_nodes(), lists.lengths, public
    far_ids = neighbor_ids(network)
    told = far_ids < network.ids[tails]
    require_affordable(network, sizes[tails[told]], "comparing the lists", "Shorten the lists")
    far = neighbor_lists(network, lists, told, color_bits, longest)

    ports = far.row_of_entries()
    found = lookup((lists.row_of_entries(), lists.data), (tails[ports], far.data))
    common = np.flatnonzero(found >= 0)
    ports = ports[common]
    pairs = [found[common] - lists.starts[tails[ports]], common - far.starts[ports]]
    shared = np.bincount(ports, minlength=len(tails))
    edges = np.flatnonzero(shared)
    hosts, shared = tails[edges], shared[edges]

    head = np.zeros((len(edges), 6), np.int64)
    head[:, 0], head[:, 1], head[:, 2], head[:, 4] = TABLE, shared, sizes[hosts], far.lengths[edges]
    forbidden = Rows.of_lengths(2 * shared, np.column_stack(pairs).ravel())
    d = max(2 * network.max_degree - 2, 0)
    return HostedEvents(
        hosts,
        side_by_side(Rows.of_matrix(head), forbidden),
        Rows.of_matrix(np.column_stack([network.ids[hosts], far_ids[edges]])),
        np.zeros(2 * len(edges), np.int8),
        np.arange(len(lists)),
        uniform_variables(sizes),
        1,
        Criteria(p, d, 2, (longest - 1).bit_length(), False),
        Sizes(events=network.max_degree, variables=1, rule=6 + 2 * longest, shared=1),
    )
