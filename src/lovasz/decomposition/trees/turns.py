"""Trees that share an edge take turns on it, which makes token learning's bound a sum.

Were an edge first come, first served, a token could wait on every edge for all tokens of the other
trees. Here each tree has its own queue for an edge, and puts a token on the edge only in a round in
which its previous one is through. So at most two tokens of each other tree get ahead of it: with
tokens of s bits, one is through 2κs bits of the edge's time after it came or its predecessor left.

Follow the last token back: from each edge, to the one that brought the token with which its queue
was last busy without a break. That meets each token once, and one more on each of the β edges.
"""

from lovasz.decomposition.trees.forest import FREE, NONE, Bounds, TreeNode
from lovasz.decomposition.trees.lanes import WIDEST
from lovasz.engine import Int32, Message, Network, Ports, Public, Record, below, bits


class Packet(Message):
    to: int = below("addresses")
    member: int = below("members")
    value: int = bits("width")


class Queue(Record):
    #: When its latest packet is through the edge. Times are in bits: the round times the bandwidth.
    through: int = 0
    port: Int32 = NONE
    to: Int32 = NONE
    #: The ends of its chain in `buffer`.
    head: Int32 = NONE
    tail: Int32 = NONE


class Buffered(Record):
    value: int
    member: Int32
    next: Int32


class Dispatcher(TreeNode):
    width: Public[int]
    members: Public[int]
    #: How many trees pass through this node; 0 until it has counted them.
    tree_count: Int32
    queues: list[Queue]
    #: The queues that have packets, the packets, and the first of a chain of unused places.
    turns: list[Int32]
    buffer: list[Buffered]
    vacant: Int32 = NONE
    #: When each edge is through with what it was given, and the round of the latest timer.
    drained: Ports[int]
    timer: int


def slot_for(network: Network, bounds: Bounds, payload: int, tokens: int) -> int:
    """The rounds in which each tree moves this many tokens, to its leader or from it."""
    latency = bounds.radius * (1 + bounds.hop(network, payload, each=2))
    return latency + bounds.hop(network, payload, each=2 * tokens)


def dispatch(node: Dispatcher, index: int, port: int, to: int, member: int, value: int) -> None:
    """Put a packet in the queue of this index. A node's run must end with `take_turns`."""
    if node.tree_count == 0:
        node.tree_count = sum(row.status != FREE for row in node.trees)
    if node.tree_count == 1:
        node.enqueue(port, Packet(to, member, value))
        return
    while len(node.queues) <= index:
        node.queues.append(Queue())
    place = node.vacant
    if place == NONE:
        place = len(node.buffer)
        node.buffer.append(Buffered(value, member, NONE))
    else:
        node.vacant = node.buffer[place].next
        node.buffer[place] = Buffered(value, member, NONE)
    queue = node.queues[index]
    if queue.head == NONE:
        queue.port, queue.to, queue.head = port, to, place
        node.turns.append(index)
    else:
        node.buffer[queue.tail].next = place
    queue.tail = place


def take_turns(node: Dispatcher) -> None:
    """Go round the queues until none may send in this round, and wake when the next one may."""
    bandwidth = min(node.bandwidth, WIDEST)
    now = soonest = node.round * bandwidth
    while len(node.turns) and soonest < now + bandwidth:
        kept = 0
        for index in node.turns:
            queue = node.queues[index]
            if queue.through < now + bandwidth:
                _send_first(node, queue, now)
            if queue.head != NONE:
                soonest = min(soonest, queue.through) if kept else queue.through
                node.turns[kept] = index
                kept += 1
        while len(node.turns) > kept:
            node.turns.pop()
    if len(node.turns) and soonest // bandwidth != node.timer:
        node.timer = soonest // bandwidth
        node.sleep(node.timer - node.round)


def _send_first(node: Dispatcher, queue: Queue, now: int) -> None:
    place = queue.head
    first = node.buffer[place]
    node.enqueue(queue.port, Packet(queue.to, first.member, first.value))
    size = (node.addresses - 1).bit_length() + (node.members - 1).bit_length() + node.width
    queue.through = node.drained[queue.port] = max(node.drained[queue.port], now) + size
    queue.head, first.next, node.vacant = first.next, node.vacant, place
