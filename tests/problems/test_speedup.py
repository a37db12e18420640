"""The speedup lemma."""

import networkx as nx
import numpy as np
import pytest
from example_files import example

import lovasz
from lovasz import LCL, InputError, Network, generators
from lovasz.instances.rules import UNSET
from lovasz.lll.algorithms import ALGORITHMS
from lovasz.lll.events import holds, log2_probability
from lovasz.problems.lcl.local_view import LocalView
from lovasz.problems.lcl.speedup import views
from lovasz.problems.lcl.speedup.lemma import Promise, ToldSmallerN
from lovasz.problems.lcl.speedup.resampling import independent_events

pytestmark = pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")

CYCLE, TRIALS = example("speedup_cycle"), example("speedup_trials")


def three_color(nodes, **options):
    cycle, inputs = CYCLE.oriented_cycle(nodes)
    options = {"rounds": CYCLE.rounds, "bits": CYCLE.id_bits, "inputs": inputs, **options}
    return lovasz.speedup(CYCLE.three_color, CYCLE.problem, cycle, **options)


def is_three_colored(result, nodes):
    colors = [result.half_edges[node, (node + 1) % nodes] for node in range(nodes)]
    return set(colors) <= {0, 1, 2} and all(colors[v] != colors[v - 1] for v in range(nodes))


def facts(result, name):
    return next(stage["facts"] for stage in result.stages if stage["name"] == name)


@pytest.mark.parametrize("algorithm", list(ALGORITHMS))
def test_chosen_bits_succeed_where_random_ones_fail(algorithm):
    network = Network(CYCLE.oriented_cycle(60)[0])
    network.n = 4
    plain = network.run(CYCLE.three_color, inputs=CYCLE.oriented_cycle(60)[1]).color
    assert (plain == np.roll(plain, 1)).any()
    result = three_color(60, distinct_within=1, n0=4, algorithm=algorithm)
    assert is_three_colored(result, 60) and result.parameters["bits"] == 4
    assert result.parameters["p_is"] == "exact"


@pytest.mark.parametrize("algorithm", ["moser-tardos", "cps"])
def test_the_check_as_the_event(algorithm):
    result = three_color(400, error=lambda n: 5 / n**2, n0=8, algorithm=algorithm)
    assert is_three_colored(result, 400) and facts(result, "resampling")["failed_at_first"] > 0
    assert result.parameters["p_is"] == "given" and "caller gave" in result.notes[0]


@pytest.mark.parametrize("by_port", [False, True])
def test_a_protocol_is_sped_up(by_port):
    @lovasz.protocol
    def try_twice(node):
        color = node.random(4) % 3
        node.broadcast(color)
        if color in (yield).values():
            color = node.random(4) % 3
        return [color] * node.degree if by_port else color

    cycle, inputs = CYCLE.oriented_cycle(12)
    promise = {"rounds": 1, "bits": 4, "error": 0.5, "n0": 8, "algorithm": "cps"}
    result = lovasz.speedup(try_twice, CYCLE.problem, cycle, inputs=inputs, **promise)
    assert is_three_colored(result, 12) and facts(result, "resampling")["failed_at_first"] > 0


def test_a_second_program_with_its_check_as_the_event():
    graph = nx.random_regular_graph(3, 300, seed=1)
    result = TRIALS.sped_up(graph, n0=1)
    assert facts(result, "resampling")["failed_at_first"] > 0
    assert all(result.half_edges[a, b] != result.half_edges[b, a] for a, b in graph.edges)
    assert lovasz.verify(graph, result, problem=TRIALS.problem).valid
    assert TRIALS.sped_up(graph).parameters["guaranteed"]


class Painter(lovasz.Node):
    color: int


@lovasz.program(output="color")
def guess(node: Painter):
    node.color = node.random(32)


def proper(colors):
    return LCL(range(colors), on_nodes=True, edge=lambda a, b: a.output != b.output)


@pytest.mark.parametrize("algorithm", ["shattering", "deterministic", "few-colors", "threshold"])
def test_each_node_tabulates_its_own_event(algorithm):
    promise = {"rounds": 0, "bits": 5, "error": 63 / 1024, "n0": 4, "algorithm": algorithm}
    result = lovasz.speedup(guess, proper(32), generators.cycle(12), **promise)
    assert result.status == "solved" and result.algorithm == algorithm
    assert all(
        result.half_edges[v, (v + 1) % 12] != result.half_edges[(v + 1) % 12, v] for v in range(12)
    )


def test_the_main_theorem_is_guaranteed_for_a_program_alone():
    @lovasz.program(output="color")
    def mostly_one(node: Painter):
        node.color = min(node.random(128), 1)

    some_one = LCL(
        range(2),
        on_nodes=True,
        radius=1,
        check=lambda node: any(seen.half_edges[0].output for seen in (node, *node.neighbors)),
    )
    matching = [(v, v + 1) for v in range(0, 600, 2)]
    promise = {"rounds": 0, "bits": 7, "error": 2**-14, "algorithm": "shattering"}
    result = lovasz.speedup(mostly_one, some_one, matching, **promise)
    assert result.status == "solved" and result.parameters["guaranteed"]
    assert facts(result, "pre-shattering")["components"] > 0


@lovasz.protocol
def gossip(node):
    """It reads the ID, the ports and the bits two hops away, and may return no label."""
    word = node.random(2) + node.id
    for _ in range(2):
        for port in range(node.degree):
            node.send(port, word + port)
        word += sum((port + 1) * heard for port, heard in (yield).items())
    return [(word + port) % 5 for port in range(node.degree)]


@pytest.mark.parametrize(
    ("program", "rounds", "problem"),
    [
        (gossip, 2, LCL(range(4), edge=lambda a, b: a.output + b.output != 3)),
        (
            gossip,
            2,
            LCL(
                range(5),
                radius=2,
                check=lambda node: (
                    sum(half.output for near in node.neighbors for half in near.half_edges) % 3 > 0
                ),
            ),
        ),
        (CYCLE.three_color, 1, CYCLE.problem),
    ],
)
def test_a_table_holds_exactly_when_the_real_check_fails(program, rounds, problem):
    graph = nx.disjoint_union(nx.lollipop_graph(3, 4), nx.empty_graph(1))
    network, bits = Network(graph, id_seed=1), 1 if program is gossip else 2
    inputs = np.arange(network.own_ports) % max(len(problem.inputs), 1)
    plan = Promise(rounds, bits, 1.0, None).plan(2, 3, problem.radius)
    told = ToldSmallerN(program, LocalView(network, problem, inputs), plan)
    events, place, seen = views.failing_bits(told), np.argsort(network.ids), set()
    for values in np.random.default_rng(1).integers(1 << bits, size=(25, len(graph))):
        by_table = [holds(events.rules[v], values[place[events.homes[v]]]) for v in graph]
        assert by_table == told.run(values)[1].tolist()
        seen.add(tuple(by_table))
    assert len(seen) > 3


def test_a_table_has_the_conditional_probabilities_and_only_the_bits_that_matter():
    network = Network(generators.path(3))
    plan = Promise(1, 5, 0.5, None).plan(8, 2, 1)
    told = ToldSmallerN(guess, LocalView(network, proper(32), np.zeros(4, np.int64)), plan)
    events = views.failing_bits(told)
    assert events.homes.tolist() == [[0, 1], [1, 0, 2], [2, 1]]
    given = {(UNSET, UNSET, UNSET): 63 / 1024, (UNSET, 3, 4): 2 / 32, (3, 4, UNSET): 1 / 32}
    for values, chance in given.items():
        assert 2 ** log2_probability(events.rules[1], values) == pytest.approx(chance)


def test_tabulating_refuses_too_many_bits_and_finds_out_a_false_error(monkeypatch):
    def run(**promise):
        promise = {"rounds": 0, "bits": 5, "error": 0.07, "n0": 4, **promise}
        return lovasz.speedup(
            guess, proper(32), generators.cycle(9), algorithm="shattering", **promise
        )

    with pytest.raises(InputError, match="up to 25, and the limit is 24.*moser-tardos or cps"):
        run(rounds=1)
    result = run(error=0.06)
    assert result.status == "unknown" and f"probability {63 / 1024}" in result.reason
    for limit in ("MOST_WORDS", "MOST_STEPS"):
        monkeypatch.setattr(views, limit, 1000)
        with pytest.raises(InputError, match="the limit is 1,000. Give distinct_within"):
            run()


def test_n0_and_the_programs_rounds_do_not_grow_with_the_graph():
    small, large = (three_color(n, distinct_within=1, algorithm="shattering") for n in (40, 400))
    assert small.parameters == large.parameters and large.parameters["bits"] == 20
    for result in (small, large):
        rounds = next(s["cost"]["rounds"] for s in result.stages if s["name"] == "program")
        assert rounds == CYCLE.rounds(result.parameters["n0"])


@pytest.mark.parametrize(("name", "power"), [("moser-tardos", 1), ("cps", 2), ("shattering", 8)])
def test_n0_is_the_least_power_of_two_that_meets_the_criterion(name, power):
    plan = Promise(2, 10, lambda n: 1 / n, None).least_plan(ALGORITHMS[name], 2, 1)
    needed = np.e ** ALGORITHMS[name].powers[0] * 12**power
    assert plan.criteria.d == 12 and plan.n0 / 2 <= needed < plan.n0


def test_n0_exceeds_what_a_node_can_see():
    assert Promise(3, 10, 0.0, None).least_plan(ALGORITHMS["cps"], 3, 1).n0 == 64


@pytest.mark.parametrize("maximal", [False, True])
def test_events_that_resample_together_are_far_apart(maximal):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 9))
    failed = np.random.default_rng(0).random(81) < 0.4
    chosen = independent_events(Network(graph, id_seed=1), failed, 3, maximal=maximal)
    near = [list(nx.ego_graph(graph, node, 3)) for node in graph]
    assert chosen.any() and all(
        failed[v] and chosen[near[v]].sum() == 1 for v in graph if chosen[v]
    )
    assert not maximal or all(chosen[near[v]].any() for v in graph if failed[v])


def test_false_promises_and_refusals():
    result = three_color(50, distinct_within=1, rounds=1)
    assert result.status == "unknown" and "promise" in result.reason
    with pytest.raises(InputError, match="Give distinct_within"):
        three_color(50, algorithm="shattering")
    with pytest.raises(InputError, match="no n0"):
        three_color(50, error=0.5)
    with pytest.raises(InputError, match="node program"):
        lovasz.speedup(print, CYCLE.problem, generators.cycle(5), rounds=1, bits=1)
