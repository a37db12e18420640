"""Sinkless orientation as an LLL instance.

Each node names D of its edges, and each named edge is a fair coin. A node's bad event is that all
its named edges point at it: p = 2^-D, and d <= D. Where degrees are below D, cells stand in for
nodes: one with an inner edge needs no coin, and any other names D of its leaving edges. Its center
holds the event, and talks to the centers beyond those edges over routes through the cells' trees.
"""

from fractions import Fraction
from itertools import count

import numpy as np

from lovasz.engine import Network, Node, Ports, Public, program
from lovasz.engine.virtual.overlay import virtual_network
from lovasz.engine.virtual.relay import Routes
from lovasz.instances.criteria import Criteria
from lovasz.instances.rules import CLAUSE
from lovasz.lll.algorithms import ALGORITHMS, run_algorithm
from lovasz.lll.hosted.edge_events import events_on_edges
from lovasz.primitives.neighbors import Name
from lovasz.problems.orientation.cells import NONE, cells_of_radius, drain
from lovasz.problems.orientation.naming import Namer, join_routes, name_edges, open_exits
from lovasz.runtime.rows import Rows

#: This many edges meet every algorithm's criterion, and their clause fits one word.
MOST_NAMED = 59


def leaving_edges(min_degree: int, radius: int) -> int:
    """The least number that a cell with no inner edge has, counted up to `MOST_NAMED`."""
    return min(min_degree * (min_degree - 1) ** min(radius, 6), MOST_NAMED)


def _criteria(named: int) -> Criteria:
    return Criteria(Fraction(1, 2**named), named, named, 1, d_is_exact=False)


def edges_needed(algorithm: str) -> int:
    """The least D from 3 up that meets an algorithm's criterion."""
    return next(named for named in count(3) if ALGORITHMS[algorithm].applies(_criteria(named)))


def plan_cells(algorithm: str, min_degree: int, radius: int | None) -> tuple[int, int]:
    """The cells' radius, by default the least that meets the criterion, and D."""
    needed = edges_needed(algorithm)
    if radius is None:
        radius = next(r for r in count() if leaving_edges(min_degree, r) >= needed)
    available = leaving_edges(min_degree, radius)
    return radius, min(available, needed) if radius else available


def toss_coins(network: Network, radius: int, named: int, algorithm: str) -> np.ndarray:
    """Each node's outgoing port."""
    if radius:
        return _toss_at_cells(network, radius, named, algorithm)
    return _toss_at_nodes(network, named, algorithm)


class Tosser(Node):
    named: Public[int]
    greater: Ports[bool]


@program(Name, lockstep=1, slot=1)
def compare_ids(node: Tosser) -> None:
    """Unlike `orient_by_ids`, it uses the named edges only."""
    if node.round == 0:
        for port in range(node.named):
            node.send(port, Name(node.id))
    for name in node.inbox:
        node.greater[name.port] = node.id > name.id


def _toss_at_nodes(network: Network, named: int, algorithm: str) -> np.ndarray:
    """A node names its first ports."""
    with network.stage("naming"):
        greater = network.run(compare_ids, named=named).greater
    ports = np.tile(np.arange(named, dtype=np.int32), (network.own_nodes, 1))
    greater = greater[network.port_starts[:-1, None] + ports]
    return _toss(network, ports, greater, algorithm)


def _toss_at_cells(network: Network, radius: int, named: int, algorithm: str) -> np.ndarray:
    cells = cells_of_radius(network, radius)
    with network.stage("naming") as facts:
        state = network.state(
            Namer,
            named=named,
            depth=cells.depth,
            parent=cells.parent,
            role=cells.role,
            closed=cells.inner != NONE,
            exit=cells.inner.copy(),
        )
        network.run(name_edges, state)
        network.run(join_routes, state, start=state.marked)
        hosts = np.flatnonzero(state.args.sizes)
        args = state.args.rows(hosts).reshape(-1, named)
        shared = args["shared"]
        facts["events"] = network.observed_sum(len(hosts))
        facts["shared_edges"] = network.observed_sum(shared.sum()) // 2

    routes = Routes(network, state.hops, labels=2 * named, dilation=2 * cells.depth + 1)
    labels = 2 * np.nonzero(shared)[1]
    centers = virtual_network(
        routes, hosts, shared.sum(axis=1), labels, congestion=named, max_degree=named
    )
    ports = np.where(shared, shared.cumsum(axis=1, dtype=np.int32) - 1, NONE)
    state.pick[hosts] = _toss(centers, ports, args["greater"], algorithm)
    with network.stage("drain-cells"):
        network.run(open_exits, state, start=hosts)
        return drain(network, cells, state.exit)


def _toss(network: Network, ports: np.ndarray, greater: np.ndarray, algorithm: str) -> np.ndarray:
    """Each event's first argument whose edge points away.

    A coin of 1 points a shared edge at its greater end, and any other away from who named it.
    """
    named = ports.shape[1]
    inward = np.zeros((len(ports), 8), np.uint8)
    inward[:, : -(-named // 8)] = np.packbits(greater, axis=1, bitorder="little")
    clauses = np.column_stack([np.full(len(ports), CLAUSE), inward.view("<i8")])
    rules, criteria = Rows.of_matrix(clauses), _criteria(named)
    dependency, events = events_on_edges(
        network, np.ones(len(ports), bool), rules, Rows.of_matrix(ports), criteria, clauses.shape[1]
    )
    coins = run_algorithm(algorithm, dependency, events)
    return np.argmax(coins.reshape(-1, named) != greater, axis=1).astype(np.int32)
