"""Token learning (Maus and Uitto, Lemma 4.4): a leader learns all that its members hold, or sends
each of them something of its own, in O(congestion * (radius + bits / bandwidth)) rounds.

A node forwards a token as soon as it is its tree's turn on the edge; `turns.py` proves the bound.
A member's tokens take one path through queues that are first in, first out, and keep their order.
"""

from lovasz.decomposition.trees.forest import NONE
from lovasz.decomposition.trees.turns import Dispatcher, Packet, dispatch, take_turns
from lovasz.engine import Int32, Record, program


class Token(Record):
    """A token at a leader, as a `lovasz.Record`.

    Parameters
    ----------
    member : int
        The number of the member that it came from or is meant for.
    value : int
        The token itself.

    Examples
    --------
    >>> from lovasz.decomposition import Token
    >>> Token(member=2, value=40)
    Token(member=2, value=40)
    """

    member: Int32
    value: int


class TokenHolder(Dispatcher):
    number: Int32
    held: list[int]
    gathered: list[Token]


@program(Packet)
def token_learning(node: TokenHolder) -> None:
    """Members' `held` tokens reach their leaders' `gathered`. Numbered members start."""
    if node.round == 0:
        for value in node.held:
            _forward_up(node, node.own, node.number, value)
    for packet in node.inbox:
        _forward_up(node, node.branches[packet.to].row, packet.member, packet.value)
    take_turns(node)


def _forward_up(node: TokenHolder, index: int, member: int, value: int) -> None:
    row = node.trees[index]
    if row.parent == NONE:
        node.gathered.append(Token(member, value))
    else:
        dispatch(node, index, row.parent, row.above, member, value)


@program(Packet)
def token_dissemination(node: TokenHolder) -> None:
    """The reverse, straight after a numbering. The leaders start, their tokens sorted by member."""
    if node.round == 0:
        for token in node.gathered:
            _forward_down(node, node.root, token.member, token.value)
    for packet in node.inbox:
        _forward_down(node, packet.to, packet.member, packet.value)
    take_turns(node)


def _forward_down(node: TokenHolder, index: int, member: int, value: int) -> None:
    if index == node.own and member == node.number:
        node.held.append(value)
        return
    # Tokens come in ascending order, so the search goes on from the branch that took the last.
    row = node.trees[index]
    branch = node.branches[row.note]
    while member >= branch.value and branch.next != NONE:
        row.note = branch.next
        branch = node.branches[row.note]
    dispatch(node, row.note, branch.port, branch.address, member, value)
