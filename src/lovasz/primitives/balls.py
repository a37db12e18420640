"""Each node learns the nodes within distance k, and can then broadcast to all of them.

The balls grow a layer a stage. A node records the port on which it first heard of each member, and
later accepts and passes on that member's news from this port alone, so news travels down a
breadth-first tree. Messages queue on the edges, which is what the power graph costs in CONGEST.
For packets to single members of a ball, see `ball_routes.py`.
"""

import numpy as np

from lovasz.engine import Id, Int32, Network, Node, Public, Record, State, program
from lovasz.errors import InputError
from lovasz.primitives.breadth_first import bfs
from lovasz.primitives.neighbors import Name
from lovasz.runtime.native.memory import noinline

#: The most messages that learning the balls may take. Time and memory follow this number.
MAX_MESSAGES = 60_000_000
_SAMPLES = 9

_HASH_PRIME, _HASH_FACTOR = (1 << 31) - 1, 1_540_483_477


class BallMember(Record):
    id: Id
    color: int
    port: Int32
    #: Whether it is nearer than k, so that the neighbors may have it in their balls.
    inner: bool = False
    #: Scratch space: whether the color that equals this row's index is taken.
    taken: bool = False


class BallNode(Node):
    #: A bound on the size of a ball.
    ball_size: Public[int]
    #: The node itself, then the others by distance.
    ball: list[BallMember]
    #: A hash table of indices into `ball`, with -1 for none.
    index: list[Int32]
    #: The members whose names the node has passed on.
    passed: Int32


def ball_bound(max_degree: int, radius: int, most: int) -> int:
    """The most nodes within a radius of one, or `most` if that is less."""
    if max_degree <= 2:
        return min(most, 1 + (radius * max_degree if max_degree == 2 else min(radius, max_degree)))
    radius = min(radius, most.bit_length())
    return min(most, 1 + max_degree * ((max_degree - 1) ** radius - 1) // (max_degree - 2))


def queue_rounds(public: BallNode, bits: int) -> int:
    """The rounds in which an edge carries a message of this size for each member of a ball."""
    return -(-public.ball_size * bits // public.bandwidth)


def place_of(node: BallNode, name: int) -> int:
    """Where in `index` this ID is, or would go."""
    mask = len(node.index) - 1
    place = name % _HASH_PRIME * _HASH_FACTOR >> 20 & mask
    while node.index[place] >= 0 and node.ball[node.index[place]].id != name:
        place = place + 1 & mask
    return place


@noinline
def _learn(node: BallNode, name: int, port: int) -> None:
    if 3 * len(node.ball) >= 2 * len(node.index):
        size = max(8, 2 * len(node.index))
        node.index.clear()
        for _ in range(size):
            node.index.append(-1)
        for row, member in enumerate(node.ball):
            node.index[place_of(node, member.id)] = row
    place = place_of(node, name)
    if node.index[place] < 0:
        node.index[place] = len(node.ball)
        node.ball.append(BallMember(name, name, port))


@program(Name, slot=lambda p: queue_rounds(p, p.id_bits), name="balls")
def add_layer(node: BallNode) -> None:
    if node.round == 0:
        if len(node.ball) == 0:
            _learn(node, node.id, -1)
        for row in range(node.passed, len(node.ball)):
            member = node.ball[row]
            member.inner = True
            for port in range(node.degree):
                if port != member.port:
                    node.enqueue(port, Name(member.id))
        node.passed = len(node.ball)
    for message in node.inbox:
        _learn(node, message.id, message.port)


def learn_balls(network: Network, node_class: type[BallNode], distance: int) -> State:
    """A state whose balls have this radius, and in which each member's color is its ID."""
    ball_size = ball_bound(network.max_degree, distance, network.n)
    if ball_size * network.observed_edges > MAX_MESSAGES:
        _refuse_by_sample(network, distance)
    state = network.state(node_class, ball_size=ball_size)
    onward = np.maximum(network.degrees - 1, 0)
    messages = 2 * network.observed_edges
    for radius in network.repeat(min(distance, max(network.n, 1)), uniform=True):
        messages += network.observed_sum((state.ball.sizes - state.passed) @ onward)
        if messages > MAX_MESSAGES:
            raise _too_many(radius + 1, f"{messages:,}")
        network.run(add_layer, state)
        if not network.goes_on(state.ball.sizes > state.passed):
            break
    return state


def _refuse_by_sample(network: Network, distance: int) -> None:
    """Refuse at once if a typical ball is far too large. The probes are no part of the run."""
    graph, probe = network.as_graph(), network.off_account()
    onward, costs = np.maximum(network.degrees - 1, 0), []
    for sample in range(_SAMPLES):
        position = (2 * sample + 1) * graph.nodes // (2 * _SAMPLES) - graph.first
        sources = np.arange(network.own_nodes) == position
        inner = bfs(probe, sources, depth=distance - 1).distance >= 0
        costs.append(network.observed_sum(onward[inner].sum()))
    estimate = sorted(costs)[_SAMPLES // 2] * graph.nodes
    if estimate > 2 * MAX_MESSAGES:
        raise _too_many(distance, f"about {estimate:,}")


def _too_many(distance: int, messages: str) -> InputError:
    return InputError(
        f"learning the nodes within distance {distance} takes {messages} messages on this graph, "
        f"and the limit is {MAX_MESSAGES:,}; use a smaller distance"
    )
