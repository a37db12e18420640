"""The balanced coloring (Maus and Uitto, Lemma D.1): in each distance-k component of two or more
clusters, between 1/2 and 3/4 of the clusters are blue.

Each cluster has selected a neighbor, its parent. Cole and Vishkin's steps give six classes with no
cluster in its parent's class. Class by class, unmatched clusters propose to their parents, which
gives a maximal matching; each pair is one blue and one red. The parent of an unmatched cluster is
matched, and colors such children alternately, blue first. A pair with its children is then at
least half blue, and at most 3/4: when each of the two has one child.

This replaces the paper's heavy and light clusters, whose steps can leave a cluster with no star.
"""

import numpy as np

from lovasz.decomposition.trees import aggregation
from lovasz.decomposition.trees.aggregation import COUNT, Aggregator, count_width
from lovasz.decomposition.trees.forest import NONE, Bounds, Tree
from lovasz.decomposition.trees.growth import BLUE, RED
from lovasz.decomposition.trees.lanes import (
    Frame,
    arrivals,
    branch_at,
    pass_slot,
    send_frames,
    signal_by_lane,
    uses_lanes,
)
from lovasz.engine import Int8, Message, Network, State, below, program
from lovasz.runtime.native.memory import noinline

CLASSES = 6
UNMATCHED = -1


class Propose(Message):
    branch: int = below("addresses")


class Accept(Message):
    address: int = below("addresses")


class Linked(Aggregator):
    """A node of the links. The leaders that selected a cluster are the members of its tree."""

    color: Int8


@program(Propose, Accept, Frame)
def match_clusters(node: Linked) -> None:
    """The unmatched leaders of one class start."""
    if node.round == 0:
        _propose(node, node.trees[node.own])
    read = 0
    for proposal in node.received(Propose):
        read += 1
        _consider(node, proposal.branch)
    for accept in node.received(Accept):
        read += 1
        _accept(node, accept.address)
    if uses_lanes(node, read):
        _match_in_lanes(node)


@noinline
def _match_in_lanes(node: Linked) -> None:
    for port, index, _, _ in arrivals(node, 1, 1):
        if port == node.trees[index].parent:
            _accept(node, index)
        else:
            _consider(node, branch_at(node, index, port))
    send_frames(node)


def _propose(node: Linked, row: Tree) -> None:
    if not signal_by_lane(node, row.parent, row.upper):
        node.enqueue(row.parent, Propose(row.above))


def _consider(node: Linked, at: int) -> None:
    index = node.branches[at].row
    row = node.trees[index]
    # Behind any earlier proposal, of this class or another, the parent is matched.
    if row.note == NONE:
        row.note = at
        if row.parent != NONE:
            _propose(node, row)
        elif node.color == UNMATCHED:
            node.color = BLUE
            _accept(node, index)


def _accept(node: Linked, index: int) -> None:
    if index == node.own:
        node.color = RED
        return
    branch = node.branches[node.trees[index].note]
    if not signal_by_lane(node, branch.port, branch.address):
        node.enqueue(branch.port, Accept(branch.address))


def red_blue(
    network: Network,
    links: State,
    bounds: Bounds,
    nodes: np.ndarray,
    leaders: np.ndarray,
    classes: np.ndarray,
) -> np.ndarray:
    """BLUE or RED for each of these leaders, whose `classes` have had one Cole-Vishkin step.

    `nodes` are those that hold links.
    """
    parents = leaders[links.root[leaders] != NONE]
    count = 2 * network.id_bits
    while count > CLASSES:
        bits = (count - 1).bit_length()
        links.given[leaders] = classes
        slot = pass_slot(network, bounds, bits)
        network.run(aggregation.tree_broadcast, links, start=parents, slot=slot, width=bits)
        classes, count = _bit_steps(classes, links.value[leaders].astype(np.int16)), 2 * bits

    links.color[leaders] = UNMATCHED
    for turn in range(count):
        proposers = leaders[classes == turn]
        proposers = proposers[links.color[proposers] == UNMATCHED]
        network.run(match_clusters, links, start=proposers, slot=2 * pass_slot(network, bounds, 1))

    colors = links.color[leaders]
    unmatched = colors == UNMATCHED
    links.given[leaders], links.number[leaders] = unmatched, 0
    bits = count_width(network.n)
    slot = pass_slot(network, bounds, bits)
    network.run(aggregation.tree_aggregate, links, start=nodes, slot=slot, width=bits, rule=COUNT)
    network.run(aggregation.tree_numbering, links, start=parents, slot=slot)
    return np.where(unmatched, links.number[leaders] & 1, colors)


def _bit_steps(own: np.ndarray, parent: np.ndarray) -> np.ndarray:
    differing = own ^ parent
    position = np.bitwise_count((differing & -differing) - 1)
    return 2 * position + (own >> position & 1)
