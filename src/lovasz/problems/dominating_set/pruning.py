"""Drop members that later ones have made needless, in four steps.

A member is needed if it is the only one in some closed neighborhood. A node with no needed member
around it keeps the one of least ID, and all others leave.
"""

from lovasz.engine import MAIL, Id, Message, Network, State, Steps, protocol
from lovasz.primitives.neighbors import Signal
from lovasz.problems.dominating_set.greedy import NOBODY, SELF, Voter


class Status(Message):
    needed: bool
    id: Id


@protocol(Signal, Status, lockstep=1, slot=4, wakes=True, name="pruning")
def keep_needed(node: Voter) -> Steps[None]:
    """The members start. One that leaves comes back if a neighbor keeps it."""
    if node.member:
        node.broadcast(Signal())
        members = len((yield))
        dependents = len((yield))
        needed = members == 0 or dependents > 0
        node.broadcast(Status(needed, node.id))
        if needed:
            return
    elif len(node.inbox) == 1:
        node.send(node.dominator, Signal())
    yield MAIL
    _choose_dominator(node)
    if node.member and node.dominator != SELF:
        node.member = False
        yield MAIL
        node.member = True


def _choose_dominator(node: Voter) -> None:
    node.dominator, least = SELF if node.member else NOBODY, node.id
    for status in node.received(Status):
        if status.needed:
            node.dominator = status.port
            return
        if node.dominator == NOBODY or status.id < least:
            node.dominator, least = status.port, status.id
    if node.dominator != SELF:
        node.send(node.dominator, Signal())


def prune(network: Network, state: State) -> None:
    """Shrink the state's `member`, and keep its `dominator` true at the other nodes."""
    network.run(keep_needed, state, start=state.member)
