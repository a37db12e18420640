"""The two node programs behind paid barriers: an election, and a wave up and down its tree.

Both end with a countdown from the root, after which a whole component goes on in the same round.
"""

import numpy as np

from lovasz.engine.model.node import Node, Ports, Public
from lovasz.engine.model.programs import program
from lovasz.engine.model.records import Message, below, bits
from lovasz.engine.model.scalars import Id, Int32
from lovasz.engine.randomness import MIXERS
from lovasz.engine.stage import AS_USED

#: The parent of a root, and the height at a node that has no tree.
NONE = -1


class TreeNode(Node):
    #: The last step in which it ran.
    last: int
    parent: Int32 = NONE
    child: Ports[bool]
    children: Int32
    #: The height of the whole tree, and that less the node's depth.
    height: Int32 = NONE
    countdown: Int32


class Candidate(TreeNode):
    deadline: Public[int]
    #: The least key that it has heard of, and the step in which it passed that on.
    key: int
    since: int
    #: The ports that have answered with this key, and the height of the subtree so far.
    answers: Int32
    below: Int32


class Offer(Message):
    key: Id


class Echo(Message):
    height: int = below("n")


class Start(Message):
    height: int = below("n")
    countdown: int = below("n")


@program(Offer, Echo, Start, lockstep=1, slot=AS_USED, name="barrier-election")
def elect(node: Candidate) -> None:
    """Echo with extinction (Tel, "Introduction to Distributed Algorithms", section 7.3).

    Every node floods its key, and only the least key's echo returns, along a breadth-first tree.
    By the deadline, all nodes of a component have the tree or none has.
    """
    node.last = node.round
    if node.round >= node.deadline:
        return
    is_news = node.round == 0
    for offer in node.received(Offer):
        if offer.key < node.key:
            node.key, node.parent, node.answers, is_news = offer.key, offer.port, 0, True
        node.answers += offer.key == node.key
    if is_news:
        node.since, node.children, node.below = node.round, 0, 0
        for port in range(node.degree):
            node.child[port] = False
            if port != node.parent:
                node.send(port, Offer(node.key))
    elif node.round > node.since + 1:  # an earlier echo answers an earlier key
        for echo in node.received(Echo):
            node.child[echo.port], node.below = True, max(node.below, echo.height + 1)
            node.children += 1
            node.answers += 1
    if node.answers == node.degree:
        node.answers += 1
        if node.parent != NONE:
            node.send(node.parent, Echo(node.below))
        elif node.round + node.below < node.deadline:
            _start(node, node.below, node.below)
    for start in node.received(Start):
        _start(node, start.height, start.countdown)


def _start(node: Candidate, height: int, countdown: int) -> None:
    node.height, node.countdown = height, countdown
    for port in range(node.degree):
        if node.child[port]:
            node.send(port, Start(height, countdown - 1))
    if countdown:
        node.sleep(countdown)


def keys(ids: np.ndarray, id_bits: int) -> np.ndarray:
    """A fixed permutation of the IDs. Along ascending keys, flooding takes n² messages."""
    words: np.ndarray = ids.view(np.uint64)
    mask = (1 << id_bits) - 1
    for mixer in MIXERS:
        words = (words + 1) * mixer & mask
        words = words ^ words >> np.uint64((id_bits + 1) // 2)
    return words.view(np.int64)


class Summand(TreeNode):
    width: Public[int]
    adds: Public[bool]
    value: int
    missing: Int32


class Partial(Message):
    value: int = bits("width")


@program(Partial, lockstep=1, slot=AS_USED, name="barrier-wave")
def wave(node: Summand) -> None:
    """Every node learns the sum, or the largest, of its tree's values."""
    node.last = node.round
    if node.round == 0:
        node.missing = node.children
    for partial in node.inbox:
        if partial.port == node.parent:
            node.value = partial.value
            _pass_down(node)
        else:
            node.value = node.value + partial.value if node.adds else max(node.value, partial.value)
            node.missing -= 1
    if node.missing == 0:
        node.missing = -1
        if node.parent == NONE:
            _pass_down(node)
        else:
            node.send(node.parent, Partial(node.value))


def _pass_down(node: Summand) -> None:
    for port in range(node.degree if node.children else 0):
        if node.child[port]:
            node.send(port, Partial(node.value))
    if node.countdown:
        node.sleep(node.countdown)
