"""The model's rules, in both executors."""

import time

import numpy as np
import pytest

import lovasz.primitives.flooding
from lovasz import program
from lovasz.engine import (
    AS_USED,
    Id,
    Int8,
    Lists,
    Message,
    Network,
    Node,
    Ports,
    Public,
    Table,
    Tapes,
    below,
    bits,
)
from lovasz.errors import BandwidthError, InputError, ProgramError, SlotOverrun, Unsolved
from lovasz.graphs import generators
from lovasz.primitives.flooding import flood


@pytest.fixture(params=["interpreted", "compiled"])
def network(request):
    def make(graph=None, **options):
        return Network(graph or generators.path(3), mode=request.param, **options)

    return make


class Blob(Message):
    value: int = bits("width")


class Sender(Node):
    width: Public[int]
    value: Public[int] = 0
    broadcasts: Public[int] = 0
    sends: Public[int] = 0
    queued: Public[int] = 0
    arrivals: list[int]


def speak(node):
    for _ in range(node.broadcasts if node.round == 0 else 0):
        node.broadcast(Blob(node.value))
    for _ in range(node.sends if node.round == 0 else 0):
        node.send(0, Blob(node.value))
    for _ in node.inbox:
        node.arrivals.append(node.round)


@program(Blob, slot=1)
def plain(node: Sender):
    speak(node)


@program(Blob, slot=1, lockstep=2)
def in_lock_step(node: Sender):
    speak(node)


@program(Blob)
def queuing(node: Sender):
    for _ in range(node.queued if node.round == 0 else 0):
        node.enqueue(0, Blob(node.value))
    speak(node)


@pytest.mark.parametrize(
    ("sender", "load", "plan"),
    [
        (plain, 33, {"width": 33, "sends": 1}),
        (plain, 33, {"width": 33, "broadcasts": 1}),
        (plain, 33, {"width": 11, "sends": 3}),
        (plain, 34, {"width": 17, "broadcasts": 2}),
        (plain, 34, {"width": 17, "broadcasts": 1, "sends": 1}),
        (queuing, 40, {"width": 20, "queued": 1, "sends": 1}),
    ],
)
def test_oversending_is_stopped(network, sender, load, plan):
    expected = f"program {sender.name}, node 1, round 0: {load} bits on port 0, which carries 32"
    with pytest.raises(BandwidthError, match=expected):
        network().run(sender, start=[1], **plan)


def test_an_edge_carries_exactly_its_bandwidth_and_all_is_counted(network):
    net = network()
    net.run(plain, start=[1], width=16, broadcasts=1, sends=1)
    cost = net.cost
    assert (cost.rounds, cost.barriers, cost.scheduled_rounds) == (1, 0, 1)
    assert (cost.messages, cost.bits, cost.max_edge_bits) == (3, 48, 32)


def test_local_has_no_cap(network):
    net = network(bandwidth="local")
    net.run(queuing, start=[0], width=1000, sends=5, queued=5)
    assert (net.cost.rounds, net.cost.max_edge_bits) == (1, 10_000)


@pytest.mark.parametrize("value", [-1, 256])
@pytest.mark.parametrize(("how", "where"), [("sends", "port 0"), ("broadcasts", "every port")])
def test_a_value_must_fit_its_field(network, value, how, where):
    expected = f"node 0, round 0: {value} does not fit the 8 unsigned bits of Blob.value.* {where}"
    with pytest.raises(ProgramError, match=expected):
        network().run(plain, width=8, value=value, **{how: 1})


def test_a_queued_1000_bit_message_takes_32_rounds_at_32_bits(network):
    net = network(bandwidth=32)
    assert net.run(queuing, start=[0], width=1000, queued=1).arrivals.rows([1]).tolist() == [32]
    assert (net.cost.rounds, net.cost.bits, net.cost.max_edge_bits) == (32, 1000, 32)


def test_queued_messages_share_rounds_and_arrive_with_their_last_bit(network):
    net = network()
    for _ in range(2):
        arrivals = net.run(queuing, start=[0], width=20, queued=5).arrivals
        assert arrivals.rows([1]).tolist() == [1, 2, 2, 3, 4]


def test_a_step_costs_the_rounds_that_its_width_needs(network):
    net = network(bandwidth=8)
    net.run(in_lock_step, width=21, sends=2)
    assert (net.cost.rounds, net.cost.scheduled_rounds, net.cost.max_edge_bits) == (6, 6, 8)


class Sleeper(Node):
    nap: int
    naps: int = 1
    woke: int


@program()
def doze(node: Sleeper):
    node.woke = node.round
    if node.naps:
        node.naps -= 1
        node.sleep(node.nap)


def test_idle_rounds_count_but_are_skipped(network):
    net = network()
    naps = [1, 10**15, 10**15 + 1]
    assert net.run(doze, nap=naps).woke.tolist() == naps
    assert (net.cost.rounds, net.cost.scheduled_rounds) == (10**15 + 1, None)


@pytest.mark.parametrize(
    ("options", "limit", "rounds"), [({}, None, 3 * 10_011), ({}, 5, 12), ({"max_rounds": 7}, 1, 7)]
)
def test_an_endless_program_is_stopped(network, options, limit, rounds):
    net = network(**options)
    with pytest.raises(Unsolved, match=f"doze was not done after {rounds} rounds"):
        net.run(doze, nap=3, naps=-1, limit=limit)
    assert net.cost.rounds == rounds


class Clumsy(Node):
    mistake: Public[int]
    index: Public[int]
    small: Int8
    by_port: Ports[int]
    table: Table[int]
    items: list[int]


class Ping(Message):
    pass


@program(Ping)
def stumble(node: Clumsy):
    if node.mistake == 0:
        node.send(node.index, Ping())
    elif node.mistake == 1:
        node.by_port[node.index] = 1
    elif node.mistake == 2:
        node.small = node.table[node.index]
    elif node.mistake == 3:
        node.items.append(1)
        node.items[node.index] = 1
    elif node.mistake == 4:
        node.items.pop()
    elif node.mistake == 5:
        node.small = node.index
    elif node.mistake == 6:
        node.small = node.random(node.index)
    elif node.mistake == 7:
        node.sleep(node.index)
    else:
        node.small = 1 // node.index


@pytest.mark.parametrize(
    ("mistake", "index", "text"),
    [
        *[(0, index, f"no port {index} at a node of degree 1") for index in (-1, 1, 2**40)],
        *[
            (kind, index, "out of range")
            for kind in (1, 2, 3)
            for index in (-2, 1, 2**32, -(2**63))
        ],
        (4, 0, "empty list"),
        (5, 128, "does not fit small"),
        (6, 0, "random takes"),
        (7, 0, "sleep takes"),
        (7, 2**62, "sleep takes"),
        (8, 0, "ZeroDivisionError"),
    ],
)
def test_a_mistake_is_an_error_that_names_its_place(network, mistake, index, text):
    net = network()
    with pytest.raises(ProgramError, match=f"program stumble, node 2, round 0: .*{text}"):
        net.run(stumble, start=[2], mistake=mistake, index=index, table=[5])
    assert net.run(flood).least.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    "given",
    [
        {"nap": [1, 2]},
        {"nap": [0.5, 1, 1]},
        {"napp": 1},
        {"start": [3]},
        {"start": [-1]},
        {"start": [True]},
    ],
)
def test_columns_that_compiled_code_could_overrun_are_refused(network, given):
    with pytest.raises(ProgramError):
        network().run(doze, **given)


def test_a_state_must_suit_network_and_program(network):
    net = network()
    with pytest.raises(ProgramError, match="another network"):
        net.run(doze, network(generators.path(2)).state(Sleeper))
    with pytest.raises(ProgramError, match="needs a state"):
        net.run(flood, net.state(Sleeper))
    with pytest.raises(ProgramError, match="parameter 'width'"):
        net.run(plain)
    with pytest.raises(ProgramError, match="Lists"):
        net.run(plain, width=1, arrivals=Lists(Int8, [0, 0, 0]))
    for sizes in ([-1, 2, 0], [1, -1, 0], [1, 1, 0]):
        with pytest.raises(ProgramError):
            Lists(int, sizes, [7])


class Gambler(Node):
    first: int
    second: int


@program()
def gamble(node: Gambler):
    node.first, node.second = node.random(6), node.random(6)


def test_draws_are_uniform_and_independent(network):
    net = network(generators.path(7200), seed=3)
    one, other = net.run(gamble), net.run(gamble)
    for pair in (
        (one.first, one.second),
        (one.first, other.first),
        (one.first[1:], one.first[:-1]),
    ):
        counts = np.bincount(6 * pair[0] + pair[1], minlength=36)
        assert ((counts - 200) ** 2 / 200).sum() < 75  # chi-square, 35 degrees of freedom
    assert (net.cost.rounds, net.cost.barriers, net.cost.scheduled_rounds) == (0, 0, 0)


def test_tapes_replace_the_seed(network):
    drawn = [network(seed=seed).run(gamble, tapes=Tapes([4, 9, 4])).first for seed in (0, 1)]
    assert drawn[0].tolist() == drawn[1].tolist()
    assert drawn[0][0] == drawn[0][2]
    values = np.array([0, 7, 35])
    literal = network().run(gamble, tapes=Tapes(values, 36))
    assert (literal.first.tolist(), literal.second.tolist()) == ([0, 1, 5], [0, 1, 5])
    assert values.tolist() == [0, 7, 35]
    with pytest.raises(ProgramError, match="spent"):
        network().run(gamble, tapes=Tapes(0, 6))


@pytest.mark.parametrize("width", [7, 8, 40, 63, 64])
def test_ids_fill_their_width_in_order(network, width):
    net = network(generators.cycle(100), id_bits=width)
    unsigned = [int(value) + (2**63 if width == 64 else 0) for value in net.ids]
    assert unsigned == sorted(set(unsigned))
    assert unsigned[0] >= 0 and unsigned[-1].bit_length() == width
    assert (net.run(flood).least == net.ids[0]).all()
    assert net.cost.bits == net.cost.messages * width


@pytest.mark.parametrize("n", [1, 2, 5, 64, 1000])
def test_shuffled_ids_are_a_permutation(n):
    ids = Network(generators.path(n), id_seed=1).ids.tolist()
    assert sorted(ids) == list(range(n))
    assert n < 5 or ids != sorted(ids)


@pytest.mark.parametrize(
    "option", [{"id_bits": 1}, {"id_bits": 65}, {"bandwidth": 0}, {"threads": 0}, {"seed": "x"}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(InputError):
        Network(generators.path(3), **option)


def test_a_subnetwork_has_only_its_own_edges_and_shares_the_account(network):
    net = network(generators.cycle(8))
    sub = net.induced(np.arange(8) % 4 != 1)
    assert sub.run(flood).least.tolist() == [0, 2, 2, 2, 0, 0]
    assert [stage.name for stage in net.ledger.stages] == ["subnetwork", "flood"]
    assert net.cost.rounds == 1 + 3


def test_a_loop_is_scheduled_at_its_proven_count(network):
    net = network()
    with net.stage("talks"):
        for turn in net.repeat(10):
            net.run(plain, width=1, sends=1, slot=4)
            if net.any(turn == 2):
                break
    assert (net.cost.rounds, net.cost.scheduled_rounds, net.cost.barriers) == (3, 40, 3)
    assert net.ledger.stages[0].cost == net.cost
    assert not net.ledger.as_used
    net.run(doze, nap=5, slot=AS_USED)
    assert (net.cost.scheduled_rounds, net.ledger.as_used) == (45, True)


def test_a_stage_past_its_slot_is_reported(network):
    with pytest.warns(SlotOverrun, match="5 steps, past its slot of 4"):
        network().run(doze, nap=5, slot=4)


@pytest.mark.parametrize("entry", [gamble, flood])
def test_seconds_leave_out_compilation(monkeypatch, entry):
    from lovasz.runtime.native import cache

    clock, load = [0.0], cache.load
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(entry, "_known", None)
    monkeypatch.setattr(entry, "_entry", None)
    monkeypatch.setattr(cache, "load", lambda *p: (clock.insert(0, 100.0), load(*p))[1])
    net = Network(generators.path(3), mode="compiled")
    net.run(entry)
    assert (clock[0], net.cost.seconds) == (100, 0)


def test_declarations_are_checked():
    with pytest.raises(ProgramError, match="needs a width"):
        type("Bare", (Message,), {"__annotations__": {"x": int}})
    with pytest.raises(ProgramError, match="has the type"):
        type("Text", (Message,), {"__annotations__": {"x": str}})
    with pytest.raises(ProgramError, match="uses that name"):

        class Shadow(Node):
            id: Id

        @program()
        def shadow(node: Shadow):
            pass

    class Lost(Message):
        x: int = below("nowhere")

    with pytest.raises(ProgramError, match="'nowhere', which is none of the public parameters"):
        Network(generators.path(2)).run(program(Lost)(gamble.function))


@program(Blob)
def late(node: Sender):
    if node.round == 0:
        node.sleep(node.value)
    elif node.round == node.value:
        node.enqueue(0, Blob(0))
    for _ in node.inbox:
        node.arrivals.append(node.round)


def test_a_queue_keeps_time_or_is_refused(network):
    def arrivals(round):
        state = network(bandwidth=1 << 24).run(late, start=[0], width=8, value=round)
        return state.arrivals.rows().tolist()

    assert arrivals(1 << 37) == [(1 << 37) + 1]
    with pytest.raises(ProgramError, match="a program that enqueues must end by round"):
        arrivals(3 << 38)


def test_no_stage_takes_a_negative_number_of_rounds(network):
    with pytest.raises(ProgramError, match="cutoff is -5"):
        network().run(flood, cutoff=-5)


@pytest.mark.parametrize("rows", [np.zeros((2, 0), int), [[1, 2], [3, 4]], [1, 2, 3]])
def test_lists_take_exactly_one_row_for_each_item(rows):
    for sizes in ([1, 1], [0, 0]):
        with pytest.raises(ProgramError, match="sizes add up to"):
            Lists(int, sizes, rows)


def test_only_the_packages_own_programs_are_built_in():
    def step(node: Node):
        pass

    step.__module__ = "lovasz.primitives.flooding"
    assert not program()(step).is_built_in
    assert program()(lovasz.primitives.flooding.flood.function).is_built_in
