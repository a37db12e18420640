"""Drop members that later ones have made needless, in four steps.

A member is needed if it is the only one in some closed neighborhood. A node with no needed member
around it keeps the one of least ID, and all others leave.
"""

from lovasz.engine import Id, Int32, Message, Network, Node, State, program
from lovasz.primitives.neighbors import Signal
from lovasz.problems.dominating_set.greedy import NOBODY, SELF


class Status(Message):
    needed: bool
    id: Id


class Pruner(Node):
    member: bool
    needed: bool
    dominator: Int32


@program(Signal, Status, lockstep=1, slot=4, name="pruning")
def keep_needed(node: Pruner) -> None:
    """The members start."""
    if node.round == 0:
        node.needed = True
        node.broadcast(Signal())
        node.sleep(2)
    elif node.round == 1:
        node.needed = False
        if not node.member and len(node.inbox) == 1:
            node.send(node.dominator, Signal())
    elif node.round == 2:
        node.needed = node.needed or len(node.inbox) > 0
        node.broadcast(Status(node.needed, node.id))
    elif node.round == 3 and not node.needed:
        _choose_dominator(node)
    elif node.round == 4:
        node.needed = True


def _choose_dominator(node: Pruner) -> None:
    node.dominator, least = SELF if node.member else NOBODY, node.id
    for status in node.received(Status):
        if status.needed:
            node.dominator = status.port
            return
        if node.dominator == NOBODY or status.id < least:
            node.dominator, least = status.port, status.id
    if node.dominator == SELF:
        node.needed = True
    else:
        node.send(node.dominator, Signal())


def prune(network: Network, state: State) -> None:
    """Shrink the state's `member`, and keep its `dominator` true at the other nodes."""
    given = {"member": state.member, "dominator": state.dominator}
    state.member = network.run(keep_needed, start=state.member, **given).needed
