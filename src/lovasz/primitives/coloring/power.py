"""A coloring in which nodes within distance k differ, with at most Δ^k + 1 colors.

Each node learns its ball. Linial's steps on the power graph then give O(D²) colors, where D < Δ^k
bounds a ball, and in the order of those colors each node takes the least color that its ball leaves
free. That is O(log* n + D²) announcements one after another, each of O(k·D) rounds at most.
"""

import numpy as np

from lovasz.engine import Id, Int32, Message, Network, Public, State, bits, program
from lovasz.primitives.balls import BallNode, ball_bound, learn_balls, place_of, queue_rounds
from lovasz.primitives.coloring.palette import Coloring
from lovasz.primitives.coloring.polynomials import linial_schedule, value_at


class News(Message):
    id: Id
    color: int = bits("width")


class Announcer(BallNode):
    width: Public[int]
    #: The most edges that news crosses one after another.
    hops: Public[int]
    power: Public[int]
    field: Public[int]
    color: int
    #: The members whose final color the node waits for; -1 once it has announced its own.
    ahead: Int32


def _pass_on(node: Announcer, name: int, color: int, source: int) -> None:
    for port in range(node.degree):
        if port != source:
            node.enqueue(port, News(name, color))


def _relay(node: Announcer) -> int:
    """Record and pass on the news; returns how many members it was about."""
    heard = 0
    for news in node.inbox:
        member = node.ball[node.index[place_of(node, news.id)]]
        if member.port == news.port:
            heard += 1
            member.color = news.color
            if news.color < len(node.ball):
                node.ball[news.color].taken = True
            if member.inner:
                _pass_on(node, news.id, news.color, news.port)
    return heard


def _linial_color(node: Announcer) -> int:
    for point in range(node.field):
        value = value_at(node.color, point, node.power, node.field)
        values = (value_at(member.color, point, node.power, node.field) for member in node.ball)
        if sum(other == value for other in values) == 1:
            break
    return point * node.field + value


def _least_free(node: Announcer) -> int:
    return next(color for color, member in enumerate(node.ball) if not member.taken)


@program(News, slot=lambda p: p.hops * queue_rounds(p, p.id_bits + p.width), name="power-coloring")
def recolor(node: Announcer) -> None:
    """One of Linial's steps or, with no field, the greedy choice."""
    if node.round == 0:
        node.ahead = 0
        for member in node.ball:
            member.taken = False
            node.ahead += node.field == 0 and member.color < node.color
    heard = _relay(node)
    if node.ahead > 0:
        node.ahead -= heard
    if node.ahead == 0:
        node.color = _linial_color(node) if node.field else _least_free(node)
        node.ball[0].color, node.ahead = node.color, -1
        _pass_on(node, node.id, node.color, -1)


def linial_on_balls(network: Network, distance: int) -> tuple[State, int]:
    """A state with the balls and a coloring of the power graph, and the bound on its colors."""
    state, count = learn_balls(network, Announcer, distance), 1 << network.id_bits
    state.color, state.hops = network.ids, min(distance, network.n)
    rivals = ball_bound(network.max_degree, distance, count + 1) - 1
    for power, field in linial_schedule(count, rivals):
        count = field**2
        network.run(recolor, state, width=(count - 1).bit_length(), power=power, field=field)
    return state, count


def power_coloring(network: Network, distance: int) -> Coloring:
    """Color the power graph greedily, in an order that Linial's steps find."""
    state, classes = linial_on_balls(network, distance)
    count = ball_bound(network.max_degree, distance, classes)
    hops = min(state.hops * min(classes, network.n), np.iinfo(np.int64).max)
    network.run(recolor, state, width=(count - 1).bit_length(), hops=hops, power=0, field=0)
    return Coloring(state.color, count)
