"""Paid barriers: the same states as free ones, in rounds that the nodes can really keep."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from chaos import outcome
from test_overlay import at_distance, ping_late

import lovasz
from lovasz import generators, program
from lovasz.engine import Message, Network, Node, Public
from lovasz.engine.observer import Observer
from lovasz.errors import InputError, ProgramError, Unsolved
from lovasz.primitives.flooding import flood


def paid(graph, **options):
    return Network(graph, barriers="paid", **{"mode": "interpreted"} | options)


def clocks(network):
    """When each node is ready for a further stage."""
    network.barriers.turn_to(network)
    return network.clocks.rounds.tolist()


def rounds_until_ready(network):
    return max(clocks(network))


def union(*graphs):
    return nx.disjoint_union_all(graphs)


class Tick(Message):
    pass


class Timed(Node):
    until: int
    runs: int


@program(Tick)
def idle(node: Timed):
    if node.round == 0:
        node.runs += 1
        if node.until:
            node.sleep(node.until)


class Talker(Node):
    rounds: Public[int]
    heard: int


@program(Tick, slot="rounds")
def talk(node: Talker):
    node.heard += len(node.inbox)
    if node.round < node.rounds:
        node.broadcast(Tick())


class Wire(Observer):
    traces = True

    def __init__(self):
        self.events = []

    def sent(self, event):
        self.events.append(event)


@pytest.mark.parametrize("options", [{}, {"id_bits": 64}, {"bandwidth": 7}, {"bandwidth": "local"}])
@pytest.mark.parametrize("kind", ["real", "virtual"])
def test_programs_cannot_tell_paid_barriers_from_free_ones(options, kind):
    results = []
    for mode, barriers in ("compiled", "free"), ("compiled", "paid"), ("interpreted", "paid"):
        network = Network(generators.gnp(16, 0.13, seed=1), mode=mode, barriers=barriers, **options)
        results.append(outcome(network if kind == "real" else at_distance(network, 2)))
    (free_states, free), (states, cost), interpreted = results
    assert states == free_states and (states, cost) == interpreted
    assert cost["barriers"] == 0 < free["barriers"] and cost["messages"] > free["messages"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_first", [True, False])
def test_each_component_elects_one_tree_and_leaves_it_in_one_round(seed, is_first):
    graph = nx.gnp_random_graph(40, 0.06, seed)
    network = paid(graph, id_seed=seed)
    if not is_first:
        some = network.induced(np.arange(40) % 3 > 0)
        some.run(idle, until=np.random.default_rng(seed).integers(0, 40, len(some.ids)))
    ready = clocks(network)
    network.run(idle)
    clocks(network)
    state, wiring = network.clocks.forest._state, network.wiring
    children = np.flatnonzero(state.parent >= 0)
    parents = wiring.neighbors[wiring.offsets[children] + state.parent[children]]
    trees = nx.empty_graph(40)
    trees.add_edges_from(zip(children.tolist(), parents.tolist(), strict=True))
    for component in nx.connected_components(graph):
        (root,) = [node for node in component if state.parent[node] < 0]
        depths = nx.shortest_path_length(trees, root)
        assert depths.keys() == component
        assert depths == nx.shortest_path_length(graph, root)
        assert {state.height[node] for node in component} == {max(depths.values())}
        (end,) = {clocks(network)[node] for node in component}
        assert end >= max(ready[node] for node in component) + 2 * max(depths.values())


def test_no_node_goes_on_before_word_from_the_last_one_can_have_reached_it():
    path = nx.path_graph(30)
    for last, until in itertools.product((0, 17, 29), (0, 5, 64, 1000)):
        network = paid(path)
        network.run(idle)
        before, height = rounds_until_ready(network), int(network.clocks.forest.heights[0])
        network.run(idle, until=np.where(np.arange(30) == last, until, 0))
        took = rounds_until_ready(network) - 1 - before
        assert until + max(last, 29 - last) <= took
        assert took <= 2 * max(until, height) + 2 * height * max(1, until.bit_length() - 2)


def test_waves_and_stages_together_keep_the_bandwidth_and_the_count():
    wire = Wire()
    network = paid(generators.grid(3, 4), bandwidth=9, observer=wire)
    network.run(flood, slot=10**6)
    network.run(talk, rounds=40, slot=10**6)
    assert network.sum(network.degrees) == 34
    owners, loads = {}, Counter()
    for event in wire.events:
        rounds = range(event.round, event.arrival)
        for round in rounds:
            assert owners.setdefault(round, event.program) == event.program
            loads[event.sender, event.port, round] += event.bits / len(rounds)
    assert set(owners.values()) == {"flood", "talk", "barrier-election", "barrier-wave"}
    assert max(loads.values()) <= 9 and max(owners) + 2 == network.cost.rounds
    assert len(wire.events) == network.cost.messages
    assert sum(event.bits for event in wire.events) == network.cost.bits


def test_a_short_slot_is_waited_out_and_a_long_diameter_is_not_paid():
    network = paid(generators.cycle(400))
    network.run(talk, rounds=1, slot=20)
    assert (rounds_until_ready(network), network.cost.messages) == (21, 800)
    # The first stage gives an election a quarter of its slot. The second does not try again.
    network.run(talk, rounds=1, slot=100)
    network.run(talk, rounds=1, slot=100)
    assert rounds_until_ready(network) == 21 + 126 + 101 == network.cost.rounds
    small = paid(generators.cycle(6))
    small.run(talk, rounds=1, slot=100)
    assert rounds_until_ready(small) < 25


def test_the_last_stage_pays_for_no_barrier():
    network = paid(generators.cycle(400))
    network.run(idle, until=7)
    assert (network.cost.rounds, network.cost.running_time, network.cost.messages) == (7, 7, 0)
    network.run(idle)
    assert network.cost.running_time > 400 < network.cost.messages


def test_a_slot_that_is_too_short_is_an_error():
    with pytest.raises(ProgramError, match="not done within its slot of 3 steps"):
        paid(generators.cycle(6)).run(talk, rounds=5, slot=3)


def test_a_subnetwork_pays_for_its_own_diameter_alone():
    network = paid(generators.cycle(400))
    pieces = network.induced(np.arange(400) % 10 < 3)
    pieces.run(flood, slot=10**6)
    network.run(talk, rounds=1)
    assert len(set(clocks(network))) == 1 and 6 < network.cost.rounds < 30


def test_a_finished_component_sits_out_the_innermost_loop():
    network = paid(union(nx.path_graph(3), nx.path_graph(3)))
    state, needs = network.state(Timed), np.array([0, 0, 1, 4, 0, 0])
    for _ in network.repeat(2):
        for done in network.retry():
            network.run(idle, state)
            if not network.goes_on(needs > done + 1):
                break
    assert state.runs.tolist() == [2, 2, 2, 8, 8, 8]
    assert 2 * clocks(network)[0] < clocks(network)[3] == network.cost.rounds


def test_a_loop_cannot_go_on_where_its_question_was_not_heard():
    network = paid(generators.cycle(6))
    half = network.induced(np.arange(6) < 3)
    with pytest.raises(ProgramError, match="no other node hears"):
        for _ in network.retry():
            half.goes_on(np.ones(3, bool))
            network.run(idle)
    with pytest.raises(ProgramError, match="for each node"):
        for _ in network.retry():
            network.goes_on([1])


@pytest.mark.parametrize("values", [[3, -9, 0, 2**40, 1], [0] * 5, [-1] * 5, 7, [0.5] * 5, []])
def test_reductions_work_on_a_connected_network_alone(values):
    path = nx.path_graph(5)
    for name in "any", "sum", "max":
        network = paid(path)
        assert getattr(network, name)(values) == getattr(Network(path), name)(values)
        assert network.cost.rounds >= 4 and network.cost.barriers == 0
        with pytest.raises(InputError, match="ask about all nodes.*disconnected"):
            getattr(paid(union(nx.path_graph(2), nx.path_graph(3))), name)(values)


def test_a_virtual_step_takes_at_least_its_route():
    real = paid(generators.cycle(12), bandwidth=64)
    at_distance(real, 3).run(ping_late, slot=10**6)
    assert real.ledger.stages[-1].cost.rounds >= 10 + 3 + 2 * 6


def test_a_virtual_subnetwork_builds_its_own_trees():
    def rounds(n):
        real = paid(generators.cycle(n), id_bits=12)
        pieces = at_distance(real, 2).induced(np.arange(n) % 12 < 6)
        pieces.run(idle, until=3)
        return rounds_until_ready(real)

    assert rounds(120) == rounds(1200)


def test_max_rounds_counts_paid_rounds():
    def rounds(most):
        network = paid(generators.cycle(20), max_rounds=most)
        network.run(idle, until=50)
        network.run(idle, until=5)
        return network.cost.rounds

    needed = rounds(None)
    assert rounds(needed) == needed
    with pytest.raises(Unsolved, match=f"after {needed - 1} rounds"):
        rounds(needed - 1)


def twice(entry):
    return lambda network: [network.run(entry).output for _ in range(2)][0]


def test_a_protocol_runs_with_paid_barriers():
    @lovasz.protocol
    def count_down(node):
        for _ in range(3 * node.id):
            node.broadcast(node.random(8))
            yield lovasz.MAIL.until(node.round + 1)
        return node.random(1000)

    algorithm = twice(count_down)
    free, ours = (lovasz.run(algorithm, nx.path_graph(6), barriers=b) for b in ("free", "paid"))
    assert ours.solution == free.solution and ours.cost.rounds > free.cost.rounds + 5


def test_waves_are_paid_once_when_compiled_code_hands_a_stage_back():
    @lovasz.protocol
    def outgrow(node):
        power = 1
        for _ in range(30 + node.id):
            node.broadcast(1)
            power *= 8
            yield lovasz.MAIL.until(node.round + 1)
        return power % 1001

    def run(mode):
        result = lovasz.run(twice(outgrow), nx.path_graph(4), barriers="paid", mode=mode)
        return result.solution, result.cost.rounds, result.cost.messages

    with pytest.warns(lovasz.LovaszWarning):
        compiled = run("compiled")
    assert compiled == run("interpreted")


def test_sweeps_and_reports_know_the_setting(tmp_path):
    for _ in range(2):
        done = lovasz.sweep(
            "decompose",
            "cycle",
            n=9,
            seeds=1,
            barriers=["free", "paid"],
            output=tmp_path / "runs.csv",
        )
        kinds = [(row["barrier_kind"], row["barriers"] > 0) for row in done.rows]
        assert kinds == [("free", True), ("paid", False)]
    lovasz.decompose(generators.cycle(9), barriers="paid", report=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "no free global signal" in page and "timetable without barriers" not in page
    with pytest.raises(InputError, match="free or paid"):
        lovasz.mis(generators.cycle(9), barriers="cheap")
