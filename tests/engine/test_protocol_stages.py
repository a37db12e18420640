"""What protocols share with step functions: fields, declared mail, waking, and every network."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest

import lovasz
from lovasz import (
    MAIL,
    Int8,
    Int32,
    Lists,
    Message,
    Network,
    Node,
    Ports,
    Public,
    Tapes,
    below,
    generators,
    program,
    protocol,
)
from lovasz.engine.executors import choice, users
from lovasz.errors import ProgramError
from lovasz.primitives import luby_mis, randomized_coloring, ruling_set

GRAPH = nx.disjoint_union(nx.connected_watts_strogatz_graph(57, 4, 0.3, seed=1), nx.empty_graph(3))
STAYS_COMPILED = pytest.mark.filterwarnings("error::lovasz.LovaszWarning")
both_modes = pytest.mark.parametrize(
    "mode", ["interpreted", pytest.param("compiled", marks=STAYS_COMPILED)]
)


def network_in(mode, graph=GRAPH, **options):
    return Network(graph, mode=mode, audit=10**6, **options)


class Walker(Node):
    reach: Public[int] = 99
    distance: Int32 = -1
    is_nearer: Ports[bool]
    log: list[Int8]


@protocol(wakes=True, output="distance")
def search(node: Walker):
    for port in node.inbox:
        node.is_nearer[port] = True
    if node.round < node.reach:
        node.broadcast(None)
    return node.round


@protocol
def note_down(node: Walker, extra=0):
    node.broadcast(node.distance)
    for port, distance in (yield).items():
        if node.is_nearer[port]:
            node.log.append(distance + extra)
    return len(node.log)


@program()
def double(node: Walker):
    node.distance *= 2


@both_modes
def test_protocols_and_step_functions_share_a_state(mode):
    network, whole = network_in(mode), GRAPH
    truth = nx.single_source_shortest_path_length(whole, 0)
    state = network.run(search, start=[0])
    assert state.distance.tolist() == [truth.get(v, -1) for v in whole] == state.output.tolist()
    network.run(double, state)
    network.run(note_down, state, extra=1)
    nearer = [sum(truth.get(u, 99) < truth.get(v, -1) for u in whole[v]) for v in whole]
    assert state.output.tolist() == nearer == state.log.sizes.tolist()
    assert state.log.rows().tolist() == np.repeat(state.distance - 1, nearer).tolist()


@both_modes
def test_mail_starts_only_a_protocol_that_wakes(mode):
    network, sleeper = network_in(mode, generators.path(5)), protocol(search.function)
    for _ in range(2):
        assert network.run(search, start=[1], reach=2).output.tolist() == [1, 0, 1, 2, -1]
        assert network.run(sleeper, start=[1]).output.tolist() == [None, 0, None, None, None]
        assert network.run(sleeper, start=[4]).output.tolist() == [None, None, None, None, 0]


def test_run_sets_fields_and_arguments_and_reports_the_field():
    assert lovasz.run(search, [("a", "b")], parameters={"reach": 0}).outputs == {"a": 0, "b": 0}
    given = {"extra": 1, "distance": 3, "is_nearer": True}
    assert lovasz.run(note_down, [("a", "b")], parameters=given).outputs == {"a": 1, "b": 1}
    assert pickle.loads(pickle.dumps(protocol(wakes=True)(plain_search))).wakes


def plain_search(node):
    return node.round


@both_modes
def test_a_narrow_field_refuses_what_does_not_fit(mode):
    network = network_in(mode)
    with pytest.raises(ProgramError, match="does not fit"):
        network.run(note_down, network.run(search, start=[0]), extra=200)


@pytest.mark.parametrize("hint", [set[int], list[int], int | None])
def test_a_class_that_only_names_attributes_works_as_in_the_releases(hint):
    def collect(node):
        node.seen = [node.id]
        node.seen += ["text"]
        return len(node.seen)

    collect.__annotations__["node"] = type("Named", (Node,), {"__annotations__": {"seen": hint}})
    with pytest.warns(lovasz.LovaszWarning, match="has no fields"):
        entry = protocol(collect)
    assert lovasz.run(entry, [(0, 1)]).outputs == {0: 2, 1: 2}


class Wide(Message):
    value: int = below(1 << 40)


class Done(Message):
    pass


@protocol(Wide, Done, lockstep=2)
def gossip(node):
    node.broadcast(Wide(node.id << 30))
    node.broadcast(Done())
    first = yield
    done = node.received(Done)
    node.broadcast(Wide(len(first)))
    yield
    return [m.port for m in done], sum(m.value for m in node.inbox), [*map(repr_of, first)]


def repr_of(message):
    return message.value if isinstance(message, Wide) else None


@both_modes
def test_declared_mail_works_at_any_bandwidth_and_can_be_kept(mode):
    for bandwidth, rounds in (82, 2), (32, 6), (2, 82):
        network = network_in(mode, generators.path(3), bandwidth=bandwidth)
        middle = network.run(gossip).output[1]
        assert middle == ([0, 1], 4, [0, None, 2 << 30, None])
        assert (network.cost.rounds, network.cost.messages) == (rounds, 12)


def test_lock_step_needs_the_kinds():
    with pytest.raises(ProgramError, match="list their classes"):
        protocol(lockstep=1)(plain_search)


@both_modes
def test_tapes_replace_the_seed(mode):
    @protocol
    def digits(node):
        first = node.random(10)
        yield
        return 10 * node.random(10) + first

    tapes = Tapes(np.arange(60), 100)
    assert network_in(mode).run(digits, tapes=tapes).output.tolist() == [*range(60)]


@both_modes
def test_a_step_function_that_halts_gets_no_more_mail(mode):
    @program(Done)
    def once(node: Walker):
        node.distance += 1
        node.broadcast(Done())
        if node.round == node.id:
            node.halt()

    network = network_in(mode, generators.path(3))
    assert network.run(once, limit=9, cutoff=5).distance.tolist() == [0, 1, 2]


def test_a_protocol_may_wait_in_more_places_than_a_byte_counts():
    from both_modes import agree, protocol_of

    agree(protocol_of("x = node.id\n" + "x = x * 3 % 1001 + len((yield))\n" * 140 + "return x"))


@protocol(wakes=True)
def spread(node: Walker):
    """It changes its fields in every round, so a start from half-changed ones would show."""
    for _ in range(4):
        node.distance += 1 + node.random(5)
        node.log.append(len(node.inbox))
        node.broadcast(node.distance)
        yield MAIL.until(node.round + 2)
    return node.distance << 70 * (node.id == node.reach)


@pytest.mark.parametrize("reach", [99, 7])
@pytest.mark.filterwarnings("ignore:.*goes on interpreted")
def test_fields_are_put_back_when_a_protocol_changes_its_executor(monkeypatch, reach):
    def outcome(mode):
        network, rows = network_in(mode), np.zeros(60, np.int8)
        state = network.run(spread, start=[0], reach=reach, log=Lists(Int8, [1] * 60, rows))
        columns = state.output, state.distance, state.log.rows()
        return [each.tolist() for each in columns], network.cost.rounds, network.cost.bits

    expected = outcome("interpreted")
    monkeypatch.setattr(users, "_budget", lambda stage: 1e-9)
    assert outcome("auto") == expected


@pytest.mark.filterwarnings("ignore:cps is guaranteed")
@pytest.mark.parametrize("barriers", ["free", "paid"])
def test_built_in_protocols_start_again_in_compiled_code(monkeypatch, barriers):
    def outcome():
        network = Network(GRAPH, barriers=barriers)
        found = luby_mis(network), randomized_coloring(network)[0], ruling_set(network, 2)[0]
        hosted = lovasz.color(GRAPH, defect=1, colors=9, algorithm="cps", barriers=barriers)
        costs = network.cost.rounds, network.cost.bits, hosted.cost | {"seconds": 0}
        return [each.tolist() for each in found], hosted.solution, costs

    monkeypatch.setattr(choice, "_budget", lambda stage: math.inf)
    expected = outcome()
    monkeypatch.setattr(choice, "_budget", lambda stage: 1e-9)
    assert outcome() == expected


@STAYS_COMPILED
def test_the_audit_knows_of_nodes_that_halted_in_the_interpreter(monkeypatch):
    @program(Done)
    def once(node: Walker):
        node.broadcast(Done())
        node.halt()

    monkeypatch.setattr(users, "_budget", lambda stage: 1e-9)
    network = network_in("auto")
    network.run(once, start={0})
    assert network.cost.messages == 2 * GRAPH.number_of_edges()


def test_a_write_that_misses_its_field_is_reported():
    @protocol
    def misspelt(node: Walker):
        node.distanse = 1

    @protocol
    def unannotated(node):
        node.distance = 1

    def assigning(node: Walker):
        node.is_nearer = [True] * node.degree

    network = Network(GRAPH)
    state = network.state(Walker)
    for entry, text in (misspelt, "nothing reads it"), (unannotated, "annotate"):
        with pytest.warns(lovasz.LovaszWarning, match=text):
            network.run(entry, state)
    with pytest.raises(ProgramError, match="set its items in a loop"):
        protocol(output="distance")(assigning)
    with pytest.raises(ProgramError, match="set its items"), pytest.warns(lovasz.LovaszWarning):
        network.run(protocol(assigning), state)


class Judged(Node):
    failed: bool


def test_derandomize_refuses_a_protocol_that_its_leaders_cannot_follow():
    @protocol(slot=0, output="failed")
    def fine(node: Judged):
        return False

    @protocol(slot=0)
    def mute(node: Judged):
        return True

    for entry, check, text in [
        (fine, mute, "never sets node.failed"),
        (protocol(lambda node: node.input), fine, "takes input in another way"),
        (protocol(lambda node, k: k), fine, "takes k in another way"),
    ]:
        with pytest.raises(lovasz.InputError, match=text):
            lovasz.derandomize(entry, check, rounds=1)
