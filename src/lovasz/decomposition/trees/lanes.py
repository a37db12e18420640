"""Trees that share an edge send their values side by side, which gives Corollary A.1 its bound.

A whole value could wait on every edge for those of all other trees, β·κ rounds in all. So a value
goes whole only from a node of a few trees that knows all of it. Any other takes a *lane*, which is
named by the tree's row at the receiver, and sends whatever bits it has. If it waited for more, wide
and narrow edges in turn would cost β·κ again. A pass must therefore compute the first k bits of
what a node sends from the first k bits of what it gets.

The rows are cut into *windows*, which take turns. In its turn, a window sends a frame on each edge
on which it has bits, with at least r of them for each lane. With g windows and frames of s bits, a
lane's next turn begins within g·s bits of the edge's time. So if a node knows its j-th r bits by
round T + j·x, where x = ⌈g·s / b⌉, their frame begins by round T + j·x + g·s / b. It is through
after s more bits and the edge's few whole messages. Each hop thus adds a constant to T, and the
length of the value counts only once.
"""

from collections.abc import Iterator

from lovasz.decomposition.trees.forest import NONE, Bounds, TreeNode
from lovasz.engine import Int8, Int32, Message, Network, Ports, Public, Record, below, bits
from lovasz.runtime.native.memory import noinline

#: A node with at most this many rows may send a value whole.
FEW = 4
#: A wider edge is used as if it had this many bits, so that times in bits do not overflow.
WIDEST = 1 << 30


def _payload(bandwidth: int) -> int:
    return min(max(bandwidth, 2), 62)


def _window(bandwidth: int) -> int:
    """The most lanes in a frame. Each needs a bit of its value, and a 1 that marks its length."""
    return _payload(bandwidth) // 2


def _frame_size(addresses: int, bandwidth: int) -> int:
    return 2 + (addresses * _window(bandwidth) - 1).bit_length() + _payload(bandwidth)


class Frame(Message):
    #: The first row and the number of further ones, which share the payload equally.
    rows: int = below(lambda p: p.addresses * _window(p.bandwidth))
    payload: int = bits(lambda p: _payload(p.bandwidth))


class Lane(Record):
    value: int
    port: Int32
    #: The tree's row at the receiver, and the port's next lane.
    row: Int32
    next: Int32
    leaves: bool
    #: The bits that the value has, that are known here, and that are dealt with.
    width: Int8
    known: Int8 = 0
    done: Int8 = 0


class Parts(Record):
    """The unfinished values that a row has from its children."""

    total: int = 0
    count: Int32 = 0
    known: Int8 = 64


class LaneNode(TreeNode):
    #: Whether values go from their highest bit down.
    highest_first: Public[bool] = False
    #: Whether it has lanes. That spares most nodes a look at the other fields.
    has_lanes: bool
    lanes: list[Lane]
    parts: list[Parts]
    #: One more than the index of each port's first lane.
    heads: Ports[Int32]
    #: The window that sent last, and when its frames are through: the round times the bandwidth.
    turn: Int32
    through: int


def pass_slot(network: Network, bounds: Bounds, width: int, *, others: int = 0) -> int:
    """The rounds of one pass up or down all trees, if an edge also carries `others` more bits."""
    bandwidth, addresses = min(network.bandwidth or WIDEST, WIDEST), bounds.addresses(network)
    whole = min(FEW, bounds.congestion) * (2 + addresses.bit_length() + width) + others
    if bounds.rows <= FEW:
        return bounds.radius * -(-whole // bandwidth)
    size = _frame_size(addresses, bandwidth)
    cycle = -(-bounds.rows // _window(bandwidth)) * size
    rate = max(_payload(bandwidth) // bounds.rows, 2) - 1
    hop = -(-(cycle + size + whole) // bandwidth)
    return bounds.radius * hop + width // rate * -(-cycle // bandwidth)


def saturated(total: int, width: int) -> int:
    """A sum whose highest bit tells of an overflow. Unlike a cap, that changes no lower bit."""
    top = 1 << width - 1
    return total if total < top else total & top - 1 | top


def by_lane(node: LaneNode, port: int, row: int, value: int, known: int, width: int) -> bool:
    """Give a lane the first `known` bits of a value, unless the caller is to send it whole."""
    if known == width and len(node.trees) <= FEW and not node.has_lanes:
        return False
    return _give(node, port, row, value, known, width)


@noinline
def _give(node: LaneNode, port: int, row: int, value: int, known: int, width: int) -> bool:
    at = _find(node, port, row, True)
    # A value that does not fit goes whole too, for the engine to refuse it.
    if known == width and (
        (at == NONE and len(node.trees) <= FEW) or (width < 64 and value >> width != 0)
    ):
        return False
    if at == NONE:
        at = _open(node, port, row, True, width)
    node.lanes[at].value, node.lanes[at].known = value, known
    return True


def signal_by_lane(node: LaneNode, port: int, row: int) -> bool:
    """The same for a message that has no value."""
    return by_lane(node, port, row, 0, 1, 1)


def uses_lanes(node: LaneNode, read: int) -> bool:
    """Whether a run that has read this many whole messages has frames to read or to send.

    Few runs have, so a program keeps that part in a function that is not inlined.
    """
    return node.has_lanes or read < len(node.inbox)


def arrivals(node: LaneNode, up: int, down: int) -> Iterator[tuple[int, int, int, int]]:
    """The port, row, value so far and known bits of each lane that has brought more.

    The values that come from children have `up` bits, and those from parents `down`.
    """
    for frame in node.received(Frame):
        window = _window(node.bandwidth)
        first, lanes = frame.rows // window, frame.rows % window + 1
        share = _payload(node.bandwidth) // lanes
        for row in range(first, first + lanes):
            piece = frame.payload >> (row - first) * share & (1 << share) - 1
            if piece:
                width = down if node.trees[row].parent == frame.port else up
                value, known = _take(node, frame.port, row, width, piece)
                yield frame.port, row, value, known


def branch_at(node: LaneNode, index: int, port: int) -> int:
    at = node.trees[index].first
    while node.branches[at].port != port:
        at = node.branches[at].next
    return at


def begun(node: LaneNode) -> Iterator[tuple[int, int, int]]:
    """The rows of which every child has sent a part of its value, and some not yet all of it.

    With each come the bits that are known of all those values, and the sum of the unfinished
    ones. That sum is for counts of nodes, so it takes only 31 bits of each. No value of more than
    one bit may be on its way down.
    """
    node.parts.clear()
    for _ in range(len(node.trees)):
        node.parts.append(Parts())
    for lane in node.lanes:
        if not lane.leaves and lane.known < lane.width:
            parts = node.parts[lane.row]
            parts.count, parts.known = parts.count + 1, min(parts.known, lane.known)
            parts.total += lane.value & (1 << 31) - 1
    for index, parts in enumerate(node.parts):
        row = node.trees[index]
        if parts.count and parts.count == row.waiting - row.reported and row.parent != NONE:
            yield index, parts.known, parts.total


def send_frames(node: LaneNode) -> None:
    """Let the windows take their turns, and wake when the next one is due."""
    bandwidth = min(node.bandwidth, WIDEST)
    now = node.round * bandwidth
    turn = _next_turn(node)
    while turn != NONE and node.through < now + bandwidth:
        for at, lane in enumerate(node.lanes):
            if node.heads[lane.port] == at + 1:
                _send_frame(node, lane.port, turn)
        node.through = max(node.through, now) + _frame_size(node.addresses, bandwidth)
        node.turn = turn
        turn = _next_turn(node)
    if turn != NONE or node.through > now + bandwidth:
        node.sleep(node.through // bandwidth - node.round)
    elif all(lane.done == lane.width for lane in node.lanes):
        for lane in node.lanes:
            node.heads[lane.port] = 0
        node.lanes.clear()
        node.has_lanes, node.through = False, 0


def _on_port(node: LaneNode, port: int) -> Iterator[int]:
    at = node.heads[port] - 1
    while at != NONE:
        yield at
        at = node.lanes[at].next


def _find(node: LaneNode, port: int, row: int, leaves: bool) -> int:
    for at in _on_port(node, port):
        if node.lanes[at].row == row and node.lanes[at].leaves == leaves:
            return at
    return NONE


def _open(node: LaneNode, port: int, row: int, leaves: bool, width: int) -> int:
    node.lanes.append(Lane(0, port, row, node.heads[port] - 1, leaves, width))
    node.heads[port], node.has_lanes = len(node.lanes), True
    return len(node.lanes) - 1


def _place(node: LaneNode, lane: Lane, count: int) -> int:
    """Where the lowest of a lane's next `count` bits stands in its value."""
    return lane.width - lane.done - count if node.highest_first else lane.done


def _take(node: LaneNode, port: int, row: int, width: int, piece: int) -> tuple[int, int]:
    at = _find(node, port, row, False)
    if at == NONE:
        at = _open(node, port, row, False, width)
    lane, count = node.lanes[at], piece.bit_length() - 1
    piece, place = piece - (1 << count), _place(node, lane, count)
    if place + count == 64:
        # The highest of 64 bits is the sign.
        piece -= piece >> count - 1 << count
    lane.value |= piece << place
    lane.known = lane.done = lane.done + count
    return lane.value, lane.known


def _next_turn(node: LaneNode) -> int:
    """The first window after the last turn's, in a circle, that has bits to send."""
    least = following = NONE
    for lane in node.lanes:
        if lane.done < lane.known:
            turn = lane.row // _window(node.bandwidth)
            if least == NONE or turn < least:
                least = turn
            if turn > node.turn and (following == NONE or turn < following):
                following = turn
    return least if following == NONE else following


def _due(node: LaneNode, port: int, turn: int) -> Iterator[Lane]:
    for at in _on_port(node, port):
        lane = node.lanes[at]
        if lane.done < lane.known and lane.row // _window(node.bandwidth) == turn:
            yield lane


def _send_frame(node: LaneNode, port: int, turn: int) -> None:
    first, last = node.addresses, NONE
    for lane in _due(node, port, turn):
        first, last = min(first, lane.row), max(last, lane.row)
    if last == NONE:
        return
    share, payload = _payload(node.bandwidth) // (last - first + 1), 0
    for lane in _due(node, port, turn):
        count = min(lane.known - lane.done, share - 1)
        piece = lane.value >> _place(node, lane, count) & (1 << count) - 1 | 1 << count
        payload |= piece << (lane.row - first) * share
        lane.done += count
    node.enqueue(port, Frame(first * _window(node.bandwidth) + last - first, payload))
