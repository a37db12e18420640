"""A virtual network behaves as the same graph would, and pays for its routes."""

import numpy as np
import pytest
from cases.virtual import at_distance, tell_stories
from chaos import outcome

from lovasz import program
from lovasz.engine import Id, Message, Network, Node
from lovasz.engine.observer import Observer
from lovasz.engine.virtual.overlay import virtual_network
from lovasz.engine.virtual.packets import Shape
from lovasz.engine.wiring import Wiring
from lovasz.errors import ProgramError, Unsolved
from lovasz.graphs import generators
from lovasz.primitives.ball_routes import explore_balls
from lovasz.primitives.flooding import flood


def twin(virtual, **options):
    plain = Network(Wiring(virtual.wiring.offsets, virtual.wiring.neighbors), **options)
    plain.ledger.runs = virtual.ledger.runs
    return plain


class Steady(Observer):
    """Gives each program the randomness that it would have without the relay's runs before it."""

    def __init__(self):
        self.count = 0

    def started(self, stage):
        if stage.program.name in ("chatter", "queues", "gossip"):
            self.count += 1
            stage.key = self.count


@pytest.mark.parametrize("options", [{}, {"id_bits": 64}, {"bandwidth": "local"}, {"bandwidth": 7}])
def test_programs_cannot_tell_a_virtual_network_from_a_real_one(options):
    graph, results = generators.gnp(24, 0.12, seed=1), []
    for mode in ("interpreted", "compiled"):
        virtual = at_distance(Network(graph, mode=mode, observer=Steady(), **options), 2)
        results.append(outcome(virtual))
    assert results[0] == results[1]
    states, cost = outcome(twin(virtual, mode="interpreted", observer=Steady(), **options))
    assert results[0][0] == states
    assert results[0][1]["rounds"] > cost["rounds"] and results[0][1]["bits"] > 2 * cost["bits"]
    assert results[0][1]["max_edge_bits"] <= (virtual.bandwidth or np.inf)


@pytest.mark.parametrize("bandwidth", [16, "local"])
def test_plain_values_cross_a_virtual_network_and_pay_for_their_bits(bandwidth):
    graph, results = generators.gnp(24, 0.12, seed=1), []
    for mode in ("interpreted", "compiled"):
        virtual = at_distance(Network(graph, mode=mode, bandwidth=bandwidth), 2)
        before = virtual.cost.bits
        heard = virtual.run(tell_stories).output.tolist()
        results.append((heard, virtual.cost.rounds, virtual.cost.bits - before))
    plain = twin(virtual, mode="interpreted", bandwidth=bandwidth)
    assert results[0] == results[1] and heard == plain.run(tell_stories).output.tolist()
    assert results[0][1] > 2 * plain.cost.rounds and results[0][2] > 2 * plain.cost.bits


class Ping(Message):
    id: Id


class Pinged(Node):
    total: int


@program(Ping, slot=50)
def ping_late(node: Pinged):
    if node.round == 0:
        node.sleep(10)
    elif node.round == 10:
        node.broadcast(Ping(node.id))
    for ping in node.inbox:
        node.total += ping.id


def test_the_account_holds_real_rounds_and_bits():
    real = Network(generators.cycle(32), mode="interpreted", bandwidth=64)
    virtual = at_distance(real, 3)
    total = virtual.run(ping_late).total
    assert total.tolist() == [(v - 3) % 32 + (v + 3) % 32 for v in range(32)]
    cost = real.ledger.stages[-1].cost
    assert real.ledger.stages[-1].name == "ping-late"
    # Ten idle steps, then 64 packets of a label, a port and an ID over three edges each.
    assert (cost.rounds, cost.messages, cost.bits) == (10 + 3, 64 * 3, 64 * 3 * (3 + 3 + 5))
    assert cost.barriers == 11 and cost.scheduled_rounds >= 50 * 3


def test_subnetworks_stay_virtual():
    real = Network(generators.cycle(30), mode="interpreted")
    virtual = at_distance(real, 3)
    inner = virtual.induced(virtual.ids != 3)
    inner = inner.induced(inner.ids != 12)
    before = real.cost.rounds
    least = dict(zip(inner.ids.tolist(), inner.run(flood).least.tolist(), strict=True))
    assert (least[6], least[9], least[15], least[29]) == (6, 6, 0, 2)
    assert real.cost.rounds - before == 3 * 6


@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
@pytest.mark.parametrize("more", [0, 5, 10, 11, 12])
def test_max_rounds_counts_real_rounds(mode, more):
    graph = generators.cycle(32)
    limit = at_distance(Network(graph, mode=mode), 3).cost.rounds + more
    virtual = at_distance(Network(graph, mode=mode, max_rounds=limit), 3)
    with pytest.raises(Unsolved, match="ping-late"):
        virtual.run(ping_late)
    assert virtual.cost.rounds == limit


def test_routes_must_pair_up():
    real = Network(generators.cycle(6), mode="interpreted")
    routes, ones = explore_balls(real, 1, "").routes, np.ones(6, np.int64)
    with pytest.raises(ProgramError, match="pair up"):
        virtual_network(routes, np.arange(6), ones, ones, congestion=1)


def test_packets_return_their_fields():
    random = np.random.default_rng(0)
    widths = [3, 64, 0, 70, 1, 62, 63]
    columns = [
        random.integers(-(2**63) if width > 63 else 0, 2 ** min(width, 63), 50) for width in widths
    ]
    shape = Shape.holding(sum(widths))
    words = shape.pack(columns, widths)
    assert words.min() >= 0 and words.max() < 1 << shape.piece_bits
    assert np.array_equal(shape.unpack(words, widths), columns)
