"""What is called guaranteed does not fail, and no component depends on a disconnected one."""

import math
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from cases.shattering import small_clusters

import lovasz
from lovasz.instances.criteria import Criteria
from lovasz.instances.generators import clause_ring
from lovasz.lll import guarantees
from lovasz.lll.few_colors import leader_search
from lovasz.lll.hosted import dependency
from lovasz.lll.shattering import algorithm as shattering

ALGORITHMS = ["shattering", "deterministic", "few-colors"]
UNLUCKY = Path(__file__).parents[1] / "fixtures" / "unlucky_tapes.json.gz"
pytestmark = pytest.mark.filterwarnings("ignore:.*trying anyway")


def passes(result):
    return [stage.facts for stage in result.stages if stage.name == "derandomization"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_event_that_forbids_what_the_tapes_draw(algorithm):
    result = lovasz.solve(UNLUCKY, algorithm=algorithm)
    assert result.status == "solved" and result.parameters["guaranteed"]
    assert algorithm in lovasz.inspect(UNLUCKY)["guaranteed"]


def test_witness_dags_take_over_after_two_passes_on_tapes():
    result = lovasz.solve(UNLUCKY, algorithm="deterministic", tapes=4)
    assert result.status == "solved" and not result.parameters["guaranteed"]
    assert [each.get("tapes", "exact") for each in passes(result)] == [4, 8, "exact"]


def against_an_adversary(algorithm, **options):
    """The result after each of 12 answers was forbidden in turn."""
    variables, forbidden = {"x": range(2**30), "y": range(2**10)}, [(5, 5)]
    for _ in range(12):
        instance = lovasz.instance(variables, [(["x", "y"], forbidden)])
        result = lovasz.solve(instance, algorithm=algorithm, mode="interpreted", **options)
        assert result.status == "solved" and instance.criteria.holds(8, 8)
        forbidden = [*forbidden, (result.assignment["x"], result.assignment["y"])]
    return result


@pytest.mark.parametrize("tapes", [None, 1])
@pytest.mark.parametrize("algorithm", ["shattering", "deterministic"])
def test_an_adversary_who_knows_the_seed_and_the_tapes(algorithm, tapes):
    *on_tapes, exact = passes(against_an_adversary(algorithm, tapes=tapes))
    assert exact["clusters"] == exact["dag_size"] == 1 and len(on_tapes) == (2 if tapes else 0)


@pytest.mark.parametrize(("trials", "attempts"), [(100, 1), (0, 2)])
def test_an_adversary_who_knows_the_leaders_sequence(trials, attempts, monkeypatch):
    monkeypatch.setattr(leader_search, "STEPS", 0)
    monkeypatch.setattr(leader_search, "TRIALS", trials)
    monkeypatch.setattr(leader_search, "TRIALS_PER_ARG", 0)
    result = against_an_adversary("few-colors")
    assert result.assignment["x"] < 12, "the sequence's own draws are large"
    assert len(passes(result)) == attempts


def test_backtracking_alone_solves_a_ring_in_several_colors(monkeypatch):
    monkeypatch.setattr(leader_search, "STEPS", 0)
    monkeypatch.setattr(leader_search, "STEPS_PER_EVENT", 0)
    with small_clusters():
        result = lovasz.solve(clause_ring(60, 12), algorithm="few-colors", mode="compiled")
    (only,) = passes(result)
    assert result.status == "solved" and only["colors"] > 1


def test_inside_the_criterion_a_component_expects_fewer_than_one_failure():
    for d in [*range(40), 100, 1000, 10_000]:
        p = Fraction(0.999999 / (math.e * max(d, 1)) ** 8)
        theta = 2 ** guarantees.log2_threshold(Criteria(p, d, 1, 1))
        assert math.sqrt(p) <= theta * (1 + 1e-9)
        assert guarantees.component_bound(2**64, d) * theta < 0.72
        assert math.e**2 * sum(d * (d - 1) ** i for i in range(1, 5)) * p <= theta * (1 + 1e-9)


def at_the_edge(d):
    return Criteria(Fraction(0.999999 / (math.e * max(d, 1)) ** 8), d, 1, 1)


def test_the_figures_of_the_main_theorem_for_huge_n():
    def size(n, d=2):
        return guarantees.shattered_dag_size(guarantees.component_bound(n, d), at_the_edge(d))

    assert {size(2**64, d) for d in [*range(40), 100, 10_000]} == {1}
    assert (size(2**85), size(2**86), size(2**200)) == (1, 2, 2)
    theta = 2 ** guarantees.log2_threshold(at_the_edge(2))
    assert guarantees.component_bound(2**200, 2) == 1946
    assert guarantees.expected_dags(1946, theta, 2, 2) == pytest.approx(0.0102, abs=5e-5)


@pytest.mark.parametrize("d", [2, 3, 10, 11, 100])
def test_the_dags_of_the_main_theorem_grow_with_the_logarithm_of_a_component(d):
    criteria = at_the_edge(d)
    assert math.e * 2 ** guarantees.log2_threshold(criteria) * d**2 < 0.013
    for events in (10, 10**6, 10**12, 10**60):
        most = math.ceil(math.log(2 ** (d + 1) * events, 1 / 0.013))
        assert guarantees.shattered_dag_size(events, criteria) <= most


def test_the_main_theorem_with_dags_of_two_nodes(monkeypatch):
    monkeypatch.setattr(shattering, "component_bound", lambda n, d: 1946)
    result = lovasz.solve(clause_ring(20_000, 20), algorithm="shattering", mode="compiled")
    (only,) = passes(result)
    assert result.status == "solved" and result.parameters["guaranteed"]
    assert only["dag_size"] == 2 and only["clusters"] > 0
    assert 0 < only["expectations"][0] < 0.0102 and only["expectations"][-1] == 0


def test_inside_the_criterion_no_component_is_too_large(monkeypatch):
    monkeypatch.setattr(shattering, "component_bound", lambda n, d: 1)
    monkeypatch.setattr(shattering, "DOUBLINGS", -1)
    result = lovasz.solve(clause_ring(20_000, 20), algorithm="shattering", mode="compiled")
    assert result.status == "solved" and len(passes(result)) > 1


@pytest.mark.parametrize("bound", [1, 2, 3])
def test_a_component_past_the_bound_starts_over(bound, monkeypatch):
    monkeypatch.setattr(shattering, "component_bound", lambda n, d: bound)
    result = lovasz.solve(clause_ring(20_000, 20), algorithm="shattering", mode="compiled")
    first, *later = passes(result)
    assert result.status == "solved" and first["size_bound"] == bound
    assert later and min(each["size_bound"] for each in later) >= 2 * bound
    assert any("as often as they ran" in note for note in result.notes)


def test_at_the_edge_of_the_criterion_only_a_small_instance_is_guaranteed():
    small, large = clause_ring(30, 4), clause_ring(3000, 4)
    resampling = "moser-tardos", "cps"
    assert lovasz.inspect(small)["guaranteed"] == [*resampling, *ALGORITHMS[1:], "threshold"]
    assert lovasz.inspect(large)["guaranteed"] == [*resampling, "threshold"]
    result = lovasz.solve(large, algorithm="deterministic", max_rounds=5, mode="compiled")
    assert not result.parameters["guaranteed"] and "limit of work" in result.notes[0]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_limit_inside_the_criterion_says_that_a_solution_exists(algorithm):
    result = lovasz.solve(clause_ring(30, 20), algorithm=algorithm, max_rounds=3)
    assert result.status == "unknown" and "no solution" not in result.reason
    assert "A solution exists" in result.reason and "moser-tardos finds it" in result.reason
    assert "guaranteed unless --max-rounds" in result.notes[0]


def test_below_the_sharp_threshold_a_limit_says_so_too():
    events = [([v, (v + 1) % 9], [(0, 0), (1, 1)]) for v in range(9)]
    instance = lovasz.instance(dict.fromkeys(range(9), range(3)), events)
    result = lovasz.solve(instance, algorithm="deterministic", max_rounds=3)
    assert not instance.criteria.holds(1, 1) and "exists, since p2^d < 1" in result.reason


def rings(lengths, width):
    """Clauses. The first ring is the same whatever the others are."""
    rng, clauses, half = np.random.default_rng(width), [], width // 2
    for length in lengths:
        first = len(clauses) * half + 1
        scopes = first + (half * np.arange(length)[:, None] + np.arange(width)) % (half * length)
        clauses += (scopes * rng.choice([-1, 1], scopes.shape)).tolist()
    return clauses


@pytest.mark.parametrize(
    ("algorithm", "width", "options"),
    [
        ("deterministic", 10, {}),
        ("deterministic", 6, {}),
        ("deterministic", 4, {}),
        ("deterministic", 4, {"tapes": 1}),
        ("few-colors", 8, {}),
        ("shattering", 4, {}),
    ],
)
def test_an_answer_does_not_depend_on_a_disconnected_component(
    algorithm, width, options, monkeypatch
):
    monkeypatch.setattr(shattering, "first_guess", lambda n, d: 4)
    answers, messages = set(), set()
    for others in ([120], [4] * 30, [70, 50]):
        clauses = rings([40, *others], width)
        result = lovasz.solve(clauses, algorithm=algorithm, mode="compiled", **options)
        answers.add(tuple(result.to_dict()["solution"]["assignment"][: 20 * width]))
        messages.add(result.cost.messages)
    assert len(answers) == 1 and len(messages) == 3


@pytest.mark.parametrize(
    "run",
    [
        lambda graph: lovasz.color(graph, defect=1, colors=40, algorithm="cps"),
        lambda graph: lovasz.color(graph, lists=dict.fromkeys(graph, range(60)), algorithm="cps"),
    ],
)
def test_hosted_events_are_told_public_bounds_and_not_what_they_came_to(run, monkeypatch):
    told, run_algorithm = set(), dependency.run_algorithm

    def watched(name, network, events, deliver):
        assert network.wiring.max_degree <= network.max_degree
        assert events.shared.lengths.max() <= events.longest_row >= events.rules.lengths.max()
        told.add((network.n, network.max_degree, network.id_bits, events.criteria))
        told.add((events.most_shared, events.longest_rule))
        return run_algorithm(name, network, events, deliver)

    monkeypatch.setattr(dependency, "run_algorithm", watched)
    stars = nx.disjoint_union_all([nx.star_graph(3)] * 5)
    for graph in (
        stars,
        nx.dodecahedral_graph(),
        nx.disjoint_union_all([nx.complete_graph(4)] * 5),
    ):
        assert run(graph).status == "solved"
    assert len(told) == 2
