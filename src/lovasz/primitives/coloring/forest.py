"""Three colors for a graph in which each node points at one parent at most, in O(log* n) rounds.

Bit steps lead to six colors (Cole and Vishkin, "Deterministic Coin Tossing with Applications to
Optimal Parallel List Ranking"). Then, three times, each node takes its parent's color, so that
siblings agree, and one class moves below 3 (Goldberg, Plotkin and Shannon, "Parallel
Symmetry-Breaking in Sparse Graphs"). Invariant: a node's color differs from its parent's.
"""

import numpy as np

from lovasz.engine import Int8, Int32, Network, Node, Public, program
from lovasz.primitives.coloring.linial import Color

#: The moves. Any other number is the color that is given up.
_BIT_STEP, _SHIFT_DOWN = -1, -2


class Child(Node):
    width: Public[int]
    move: Public[int]
    parent: Int32
    color: int
    childrens_color: Int8


def _follow(node: Child, parents: int) -> None:
    if node.move == _BIT_STEP:
        node.color = bit_step(node.color, parents)
    elif node.move == _SHIFT_DOWN:
        node.childrens_color, node.color = node.color, parents
    elif node.color == node.move:
        node.color = least_other(parents, node.childrens_color)


@program(Color, slot=1, lockstep=1, name="cole-vishkin")
def follow_parent(node: Child) -> None:
    if node.round == 0:
        node.broadcast(Color(node.color))
        if node.parent < 0:
            imagined = node.color ^ 1 if node.move == _BIT_STEP else int(node.color == 0)
            _follow(node, imagined)
    for message in node.inbox:
        if message.port == node.parent:
            _follow(node, message.color)


def cole_vishkin(network: Network, parent: np.ndarray) -> np.ndarray:
    """Color a rooted forest with three colors deterministically, in at most ten exchanges.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.
    parent : array of int
        Each node's port to its parent, or -1 at a root. The pointers may also form cycles.

    Returns
    -------
    array of int
        Each node has the color 0, 1 or 2, and no node has its parent's color.

    References
    ----------
    Cole and Vishkin, "Deterministic Coin Tossing with Applications to Optimal Parallel List
    Ranking".

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import cole_vishkin
    >>> colors = cole_vishkin(Network([(0, 1), (1, 2)]), [-1, 0, 0])
    >>> bool(colors[0] != colors[1] != colors[2])
    True
    """
    state = network.state(Child, parent=parent, color=network.ids)
    steps = bit_steps(network.id_bits)
    for step in range(steps):
        network.run(follow_parent, state, move=_BIT_STEP, width=bits_after(network.id_bits, step))
    for given_up in (5, 4, 3):
        network.run(follow_parent, state, move=_SHIFT_DOWN, width=3)
        network.run(follow_parent, state, move=given_up)
    return state.color.astype(np.int8)


_ALL_BUT_SIGN = (1 << 63) - 1


def bit_step(own: int, parents: int) -> int:
    """The place of the lowest bit in which two colors differ, followed by the own bit there.

    If a node and its parent both take this step, they differ again. A root passes `own ^ 1`.
    Colors may be signed 64-bit IDs.
    """
    differing = (own ^ parents) & _ALL_BUT_SIGN
    place = (differing & -differing).bit_length() - 1 if differing else 63
    return 2 * place + (own >> place & 1)


def top_bit_step(own: int, parents: int, id_bits: int) -> int:
    """`bit_step` on two IDs by their highest differing bit, counted from the top.

    More digits at the IDs' ends do not change it. At that bit, the larger ID has the 1.
    """
    differing = own ^ parents
    depth = 0 if differing < 0 else id_bits - differing.bit_length()
    return 2 * depth + (own > parents)


def bit_steps(id_bits: int) -> int:
    """The steps that bring IDs of this width to colors below 6: log* of the IDs, plus O(1)."""
    steps, colors = 0, 1 << id_bits
    while colors > 6:
        steps, colors = steps + 1, 2 * (colors - 1).bit_length()
    return steps


def bits_after(id_bits: int, steps: int) -> int:
    """The width of a color after this many steps."""
    for _ in range(steps):
        id_bits = (2 * id_bits - 1).bit_length()
    return id_bits


def least_other(first: int, second: int) -> int:
    """The least of the colors 0, 1 and 2 that is neither of these."""
    return next(color for color in range(3) if color not in (first, second))
