"""Two randomized carvings to compare with.

Linial and Saks, "Low Diameter Graph Decompositions": each node draws a radius, and a node joins the
largest ID whose ball holds it, unless it lies within k of that ball's rim.

Elkin and Neiman, "Distributed Strong Diameter Network Decomposition": each node draws a head start,
and a node joins the first ID to reach it, unless another comes within k steps.

In both, a node that drew more starts sooner, so that all IDs under way have equally far left to go.
A node is left out with probability about 1/x. At distance 1 only the subset passes IDs on, and
Elkin and Neiman's trees then stay inside their clusters.
"""

import math

import numpy as np

from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.forest import (
    NONE,
    Attached,
    Bounds,
    Tree,
    TreeNode,
    adopt,
    find_row,
    note_parents,
)
from lovasz.engine import Id, Int32, Message, Network, Program, Public, Record, below, program


class Claim(Message):
    cluster: Id


class Trace(Record):
    """An ID that this node passed on, and the port that it came from."""

    cluster: Id
    port: Int32


class Claimant(TreeNode):
    distance: Public[int]
    #: A draw is geometric, exceeds i with probability exp(-rate * (i + 1)), and is cut off.
    rate: Public[float]
    longest: Public[int]
    #: The last step in which an ID arrives.
    horizon: Public[int]
    candidate: bool
    begins: int = NONE
    traces: list[Trace]
    #: The cluster that it would join, the step in which that ID came, and whether it does join.
    cluster: Id
    since: int
    joins: bool


def _draw(node: Claimant, unit: int) -> None:
    if node.round == 0:
        drawn = min(int(-math.log(1.0 - node.uniform()) / node.rate), node.longest)
        node.begins = unit * (node.longest - drawn)
        if node.begins:
            node.sleep(node.begins)


def _pass_on(node: Claimant, cluster: int, port: int) -> None:
    node.traces.append(Trace(cluster, port))
    if node.round < node.horizon:
        node.broadcast(Claim(cluster))


@program(Claim, lockstep=1, slot="horizon")
def linial_saks(node: Claimant) -> None:
    _draw(node, node.distance)
    found, largest, port = node.round == node.begins, node.id, NONE
    for claim in node.inbox:
        if not found or claim.cluster > largest:
            found, largest, port = True, claim.cluster, claim.port
    relays = node.candidate or node.distance > 1
    if found and relays and (len(node.traces) == 0 or largest > node.cluster):
        node.cluster = largest
        node.joins = node.candidate and node.round + node.distance <= node.horizon
        _pass_on(node, largest, port)


@program(Claim, lockstep=2, slot="horizon")
def elkin_neiman(node: Claimant) -> None:
    _draw(node, 1)
    if node.round == node.begins:
        _consider(node, node.id, NONE)
    if node.candidate or node.distance > 1:
        for claim in node.inbox:
            _consider(node, claim.cluster, claim.port)


def _consider(node: Claimant, cluster: int, port: int) -> None:
    if len(node.traces) == 0:
        node.cluster, node.since, node.joins = cluster, node.round, node.candidate
    elif len(node.traces) > 1 or cluster == node.cluster or node.round > node.since + node.distance:
        return
    else:
        node.joins = False
    _pass_on(node, cluster, port)


@program(Claim, lockstep=1, slot="horizon")
def nearest_leader(node: Claimant) -> None:
    if node.round == 0:
        _consider(node, node.id, NONE)
    for claim in node.inbox:
        if node.candidate and not node.joins:
            _consider(node, claim.cluster, claim.port)


class Join(Message):
    cluster: Id
    address: int = below("addresses")


@program(Join, Attached, lockstep=2, slot=lambda p: p.horizon + 1)
def retrace(node: Claimant) -> None:
    """The nodes that join start, and build the trees back along their IDs' ways.

    A node passes on one `Join` a step, first that of the ID which came last. No two of its trees'
    IDs came in one step. So by induction, the `Join` of step s leaves by step `horizon` - s.
    """
    if node.round == 0:
        node.own = _row_for(node, node.cluster)
    for join in node.received(Join):
        index = _row_for(node, join.cluster)
        adopt(node.trees, node.branches, index, join.port, join.address)
        node.send(join.port, Attached(join.address, node.trees[index].first, index))
    note_parents(node, node.trees)
    unsent, latest = 0, 0
    for index, row in enumerate(node.trees):
        unsent += row.note != NONE
        if row.note > node.trees[latest].note:
            latest = index
    if unsent:
        row = node.trees[latest]
        row.note = NONE
        node.send(row.parent, Join(row.cluster, latest))
    if unsent > 1:
        node.sleep(1)


def _row_for(node: Claimant, cluster: int) -> int:
    """Until its `Join` is sent, a row's note is the place of its trace."""
    index = find_row(node, cluster)
    if index == NONE:
        index = len(node.trees)
        at = next(at for at, trace in enumerate(node.traces) if trace.cluster == cluster)
        port = node.traces[at].port
        node.trees.append(Tree(cluster, port, note=NONE if port == NONE else at))
        if port == NONE:
            node.root = index
    return index


def carve_linial_saks(network: Network, subset: np.ndarray, distance: int, x: float) -> Clusters:
    rate = -math.log1p(-1 / x)
    longest = _longest(network, rate)
    horizon = distance * longest
    # An edge carries one ID a step in each direction.
    bounds = Bounds(horizon, 2 * horizon)
    public = {"distance": distance, "rate": rate, "longest": longest, "horizon": horizon}
    return _carve(network, subset, linial_saks, bounds, public)


def carve_elkin_neiman(network: Network, subset: np.ndarray, distance: int, x: float) -> Clusters:
    rate = -math.log1p(-1 / x) / (distance + 1)
    longest = _longest(network, rate)
    public = {"distance": distance, "rate": rate, "longest": longest, "horizon": longest + distance}
    return _carve(network, subset, elkin_neiman, Bounds(longest, 1), public)


def clusters_around(
    network: Network, leaders: np.ndarray, members: np.ndarray, bounds: Bounds
) -> Clusters:
    """A BFS tree from each leader through the members, each of whose components has one leader."""
    public = {"horizon": bounds.radius, "distance": 1, "rate": 0.0, "longest": 0}
    return _carve(network, members, nearest_leader, bounds, public, leaders)


def _longest(network: Network, rate: float) -> int:
    """A draw that, with probability 3/4, none of the n nodes reaches."""
    return math.ceil(math.log(4 * max(network.n, 1)) / rate)


def _carve(
    network: Network,
    subset: np.ndarray,
    claims: Program,
    bounds: Bounds,
    public: dict[str, float],
    start: np.ndarray | None = None,
) -> Clusters:
    start = subset if start is None else start
    state = network.state(Claimant, candidate=subset, addresses=bounds.addresses(network), **public)
    network.run(claims, state, start=start)
    network.run(retrace, state, start=state.joins)
    return Clusters(network, state, bounds)
