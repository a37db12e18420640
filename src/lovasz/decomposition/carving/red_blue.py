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
from lovasz.decomposition.trees.aggregation import COUNT, Aggregator
from lovasz.decomposition.trees.forest import NONE, Bounds, Tree
from lovasz.decomposition.trees.growth import BLUE, RED
from lovasz.engine import Int8, Message, Network, State, below, program

CLASSES = 6
UNMATCHED = -1


class Propose(Message):
    branch: int = below("addresses")


class Accept(Message):
    address: int = below("addresses")


class Linked(Aggregator):
    """A node of the links. The leaders that selected a cluster are the members of its tree."""

    color: Int8


@program(Propose, Accept)
def match_clusters(node: Linked) -> None:
    """The unmatched leaders of one class start."""
    if node.round == 0:
        row = node.trees[node.own]
        node.enqueue(row.parent, Propose(row.above))
    for proposal in node.received(Propose):
        row = node.trees[node.branches[proposal.branch].row]
        # Behind any earlier proposal, of this class or another, the parent is matched.
        if row.note == NONE:
            row.note = proposal.branch
            if row.parent != NONE:
                node.enqueue(row.parent, Propose(row.above))
            elif node.color == UNMATCHED:
                node.color = BLUE
                _accept(node, row)
    for accept in node.received(Accept):
        if accept.address == node.own:
            node.color = RED
        else:
            _accept(node, node.trees[accept.address])


def _accept(node: Linked, row: Tree) -> None:
    branch = node.branches[row.note]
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
        slot = bounds.sweep(network, bits)
        network.run(aggregation.tree_broadcast, links, start=parents, slot=slot, width=bits)
        classes, count = _bit_steps(classes, links.value[leaders].astype(np.int16)), 2 * bits

    links.color[leaders] = UNMATCHED
    for turn in range(count):
        proposers = leaders[classes == turn]
        proposers = proposers[links.color[proposers] == UNMATCHED]
        network.run(match_clusters, links, start=proposers, slot=2 * bounds.sweep(network, 0))

    colors = links.color[leaders]
    unmatched = colors == UNMATCHED
    links.given[leaders], links.number[leaders] = unmatched, 0
    bits = (network.n + 1).bit_length()
    slot = bounds.sweep(network, bits)
    network.run(aggregation.tree_aggregate, links, start=nodes, slot=slot, width=bits, rule=COUNT)
    network.run(aggregation.tree_numbering, links, start=parents, slot=slot)
    return np.where(unmatched, links.number[leaders] & 1, colors)


def _bit_steps(own: np.ndarray, parent: np.ndarray) -> np.ndarray:
    differing = own ^ parent
    position = np.bitwise_count((differing & -differing) - 1)
    return 2 * position + (own >> position & 1)
