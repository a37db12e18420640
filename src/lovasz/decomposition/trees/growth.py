"""One step of ball growing, for both carvings (Maus and Uitto, "One step" in appendix E).

Growing clusters send offers to distance k. A node that takes one proposes: it grafts the offer's
path onto that cluster's Steiner tree. The tree counts its proposals, and the leader accepts them
all or kills them all. A step adds at most k to a radius (Observation E.7) and an edge to at most
two trees (Observation E.8).

A step leaves no possible proposer in reach of the nodes that made offers. So only the nodes that
have just joined make the next ones, and only the ACTIVE part of a tree, above them, counts.
"""

import numpy as np

from lovasz.decomposition.trees.forest import (
    ACTIVE,
    FREE,
    IDLE,
    NONE,
    Attached,
    Bounds,
    Branch,
    Tree,
    children,
    find_row,
    note_parents,
)
from lovasz.decomposition.trees.lanes import (
    Frame,
    LaneNode,
    arrivals,
    begun,
    by_lane,
    pass_slot,
    saturated,
    send_frames,
    signal_by_lane,
    uses_lanes,
)
from lovasz.engine import Id, Int16, Int32, Message, Network, Public, State, below, program, upto
from lovasz.runtime.native.memory import noinline

#: A node's key is its cluster's: twice the level, plus the color. Nodes move to lower keys.
OUTSIDE, BLUE, RED = -1, 0, 1


class Grower(LaneNode):
    distance: Public[int]
    #: Rises by more than `distance` with each phase, so that `nearness` never needs a reset.
    epoch: Public[int] = 1
    #: Whether a count follows, for which the paths to the leaders must be made ACTIVE.
    counting: Public[bool] = True
    cluster: Id
    key: Int16 = OUTSIDE
    #: The offer that this node took last: whose, with which key, and from which port.
    offered: Id
    offered_key: Int16 = BLUE
    via: Int32 = NONE
    #: `epoch` plus the most hops that an offer had left here.
    nearness: int
    #: The row of the cluster that it proposes to.
    proposal: Int32 = NONE
    #: The first of a chain of unused branches.
    spare: Int32 = NONE
    #: Whether all trees through this node have retired.
    resting: bool


class Offer(Message):
    cluster: Id


@program(Offer, lockstep=1, slot="distance")
def offers(node: Grower) -> None:
    """BFS from the nodes that start. It marks the red nodes that it reaches."""
    if node.round == 0:
        node.via = NONE
        node.broadcast(Offer(node.cluster))
        return
    nearness = node.epoch + node.distance - node.round
    # An offer that goes no farther than an earlier one of this phase would find no red node.
    if node.key != BLUE and nearness > node.nearness:
        for offer in node.inbox:
            node.nearness, node.offered, node.via = nearness, offer.cluster, offer.port
            break
        if node.key == RED:
            node.mark()
        if node.round < node.distance:
            node.broadcast(Offer(node.offered))


class Attach(Message):
    address: int = below("addresses")


class Wake(Message):
    row: int = below("addresses")


@program(Attach, Attached, Wake, Frame)
def graft(node: Grower) -> None:
    """Extend the trees along the paths of the offers that were taken. The proposers start.

    At distance 1, an `Attach` is its sender's whole tally too. The other proposers are marked.
    """
    if node.round == 0:
        node.proposal = _enter(node)
        row = node.trees[node.proposal]
        if node.distance > 1 or row.parent == NONE or row.above != NONE:
            row.note = 1
            node.mark()
    read = 0
    for attach in node.received(Attach):
        read += 1
        index = node.own if node.distance == 1 or node.via == NONE else _enter(node)
        row = node.trees[index]
        branch = Branch(0, index, attach.port, attach.address, row.first)
        if node.spare == NONE:
            row.first = len(node.branches)
            node.branches.append(branch)
        else:
            row.first, node.spare = node.spare, node.branches[node.spare].next
            node.branches[row.first] = branch
        node.enqueue(attach.port, Attached(attach.address, row.first, index))
        _activate(node, row)
        row.waiting += 1
        if node.distance == 1:
            row.note += 1
            row.reported += 1
    read += note_parents(node, node.trees)
    for wake in node.received(Wake):
        read += 1
        _wake(node, wake.row)
    if uses_lanes(node, read):
        _wake_in_lanes(node)


@noinline
def _wake_in_lanes(node: Grower) -> None:
    for _, index, _, _ in arrivals(node, 1, 1):
        _wake(node, index)
    send_frames(node)


def _wake(node: Grower, index: int) -> None:
    row = node.trees[index]
    row.waiting += 1
    _activate(node, row)


def _enter(node: Grower) -> int:
    """The row of the offering cluster. A node that is in that tree already keeps its place."""
    index = find_row(node, node.offered)
    if index != NONE:
        _activate(node, node.trees[index])
        return index
    row = Tree(node.offered, node.via, note=0, status=ACTIVE)
    index = next((at for at, old in enumerate(node.trees) if old.status == FREE), len(node.trees))
    if index == len(node.trees):
        node.trees.append(row)
    else:
        node.trees[index] = row
    node.resting = False
    node.enqueue(node.via, Attach(index))
    return index


def _activate(node: Grower, row: Tree) -> None:
    if row.status == IDLE and node.counting:
        row.status, row.note = ACTIVE, 0
        if row.parent != NONE and not signal_by_lane(node, row.parent, row.upper):
            node.enqueue(row.parent, Wake(row.upper))


class Tally(Message):
    row: int = below("addresses")
    proposals: int = upto("n")


class Reject(Message):
    address: int = below("addresses")


class ProposalCounter(Grower):
    #: A leader accepts q proposals if q * patience >= tokens; else it pays `price` for each.
    patience: Public[int]
    price: Public[int]
    tokens: int
    #: In how many steps of this phase it has accepted.
    accepted: Int32


@program(Tally, Reject, Frame)
def count_proposals(node: ProposalCounter) -> None:
    """Count the proposals up the active trees. A leader that accepts them says nothing.

    A row's `note` sums them. This is a carving's busiest pass, so going up it touches no branch.
    """
    if node.round == 0:
        if node.own != NONE and _is_tip(node.trees[node.own]):
            _report(node, node.own)
        index = node.proposal
        if index != NONE and node.trees[index].note and _is_tip(node.trees[index]):
            _report(node, index)
    read = 0
    for tally in node.received(Tally):
        read += 1
        _add(node, tally.row, tally.proposals)
    for reject in node.received(Reject):
        read += 1
        _reject(node, reject.address)
    if uses_lanes(node, read):
        _count_in_lanes(node)


@noinline
def _count_in_lanes(node: ProposalCounter) -> None:
    width = node.n.bit_length() + 1
    for port, index, proposals, known in arrivals(node, width, 1):
        if port == node.trees[index].parent:
            _reject(node, index)
        elif known == width:
            _add(node, index, proposals)
    for index, known, proposals in begun(node):
        row = node.trees[index]
        by_lane(node, row.parent, row.upper, row.note + proposals, known, width)
    send_frames(node)


def _add(node: ProposalCounter, index: int, proposals: int) -> None:
    row = node.trees[index]
    row.note += proposals
    # The children that have proposals are those that will report in the next step too.
    row.reported += proposals > 0
    row.waiting -= proposals == 0
    if row.reported == row.waiting:
        _report(node, index)


def _is_tip(row: Tree) -> bool:
    return row.status == ACTIVE and row.reported == row.waiting


def _report(node: ProposalCounter, index: int) -> None:
    row = node.trees[index]
    # The cap matters only where n is a guess that was too small.
    total, proposals, width = row.note, min(row.note, node.n), node.n.bit_length() + 1
    row.note, row.reported, row.status = 0, 0, ACTIVE if proposals else IDLE
    if row.parent != NONE:
        if not by_lane(node, row.parent, row.upper, saturated(total, width), width, width):
            node.enqueue(row.parent, Tally(row.upper, proposals))
    elif proposals > (node.tokens - 1) // node.patience:
        node.tokens += proposals
        node.accepted += 1
    else:
        node.tokens -= proposals * node.price
        _reject(node, index)


def _reject(node: ProposalCounter, index: int) -> None:
    row = node.trees[index]
    if row.waiting:
        for branch in children(node, row):
            if not signal_by_lane(node, branch.port, branch.address):
                node.enqueue(branch.port, Reject(branch.address))
    row.waiting, row.status = 0, IDLE
    if index == node.proposal:
        node.own, node.proposal, node.key = NONE, NONE, OUTSIDE


def settle_proposals(
    network: Network, state: State, bounds: Bounds, offerers: np.ndarray, counting: bool
) -> np.ndarray:
    """The rest of a step, after the offers of these nodes. Returns the nodes that joined.

    Without `counting`, every leader accepts.
    """
    proposers = state.marked
    # A node takes one offer, so an edge has at most one `Attach` and one `Attached` each way.
    grafting = 4 + 4 * bounds.addresses(network).bit_length()
    slot = (state.distance + 1) * -(-grafting // (network.bandwidth or grafting))
    if counting:
        slot += pass_slot(network, bounds, 1, others=grafting)
    network.run(graft, state, start=proposers, slot=slot, counting=counting)
    if counting:
        slot = 2 * pass_slot(network, bounds, network.n.bit_length() + 1)
        tips = np.concatenate([offerers, state.marked], dtype=np.int32)
        network.run(count_proposals, state, start=tips, slot=slot)
    # NumPy would widen these positions anew for each column.
    joined = proposers.astype(np.intp)
    joined = joined[state.proposal[joined] != NONE]
    state.own[joined] = state.proposal[joined]
    state.cluster[joined] = state.offered[joined]
    state.key[joined] = state.offered_key[joined]
    state.proposal[joined] = NONE
    return joined
