"""`shattering`, `deterministic` and `few-colors`, from instance to checked answer."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from cases import comparable
from cases.shattering import small_clusters
from small_instances import KINDS, small_instance

import lovasz
from lovasz.instances.generators import clause_ring, hypergraph, ksat
from lovasz.instances.rules import UNSET
from lovasz.lll.few_colors import algorithm as few_colors
from lovasz.lll.networks.dependency import event_network
from lovasz.lll.shattering import algorithm as shattering

ALGORITHMS = ["shattering", "deterministic", "few-colors"]
pytestmark = pytest.mark.filterwarnings("ignore:.*trying anyway")


def solved(instance, algorithm, **options):
    result = lovasz.solve(instance, algorithm=algorithm, **{"mode": "compiled"} | options)
    assert (result.status, result.algorithm) == ("solved", algorithm), result.reason
    return result


def facts(result, name):
    return [stage.facts for stage in result.stages if stage.name == name]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_event(kind, algorithm):
    drawn = [small_instance(kind, seed, 16, events=5, widths=(3, 4)) for seed in range(20)]
    easy = [(instance, plain) for instance, plain in drawn if instance.p < Fraction(1, 2)]
    assert len(easy) >= 3
    for instance, plain in easy[:3]:
        result = solved(instance, algorithm, bandwidth=3)
        assert plain.violated(result.to_dict()["solution"]["assignment"]) == []
        assert result.cost.max_edge_bits <= 3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("clauses", "options"),
    [
        ([], {}),
        ([[1, 2, 3]], {"bandwidth": 1}),
        ([[1, -1], [1, 2, -2]], {}),
        ([[1, 2], [-1, 2]], {"bandwidth": 1}),
        ([[v, -v - 1, v + 2] for v in range(1, 30)], {"id_bits": 64, "id_seed": 1}),
    ],
)
def test_extreme_networks(algorithm, clauses, options):
    for seed in range(3):
        solved(clauses, algorithm, seed=seed, **options)


def weighted_tables(events, width):
    """A ring in which an event forbids three rows of loaded dice."""
    rng, half = random.Random(0), width // 2
    variables = {v: {"a": 4, "b": 2, "c": 1} for v in range(half * events)}
    scopes = [[(half * e + i) % len(variables) for i in range(width)] for e in range(events)]
    rows = [{tuple(rng.sample("aaabbc" * (width // 6), width)) for _ in range(3)} for _ in scopes]
    return lovasz.instance(variables, zip(scopes, map(sorted, rows), strict=True))


def loaded_clauses(events, width):
    """A ring in which an event holds if all its loaded coins show their likelier side."""
    variables = {v: {"a": 9, "b": 7} for v in range(width // 2 * events)}
    scopes = [[(width // 2 * e + i) % len(variables) for i in range(width)] for e in range(events)]
    return lovasz.instance(variables, [(scope, [("a",) * width]) for scope in scopes])


INSIDE = [
    lambda: clause_ring(20_000, 20),
    lambda: ksat(50_000, 26, degree=3),
    lambda: ksat(10**5, 28, degree=4),
    lambda: hypergraph(20_000, 22, degree=2),
    lambda: hypergraph(20_000, 14, degree=2, colors=3),
    lambda: loaded_clauses(5000, 24),
]


@pytest.mark.parametrize("make", INSIDE)
def test_inside_the_criterion_one_pass_solves_all_components(make):
    instance = make()
    result = solved(instance, "shattering", id_bits=64)
    assert instance.criteria.holds(8, 8) and result.parameters["guaranteed"]
    stages = "distance-2-coloring pre-shattering decomposition derandomization resampling"
    assert [stage.name for stage in result.stages] == stages.split()
    (left,), (only,) = facts(result, "pre-shattering"), facts(result, "derandomization")
    assert left["components"] >= 2 and 3 <= left["largest_component"] <= only["size_bound"]
    assert 0 < only["expectations"][0] < 1 and only["expectations"][-1] == 0


def test_inside_the_criterion_a_component_may_have_several_clusters():
    """An adversary who knows the seed makes every other event of a ring dangerous."""
    n, colors = 400, 2**30
    variables, scopes = dict.fromkeys(range(n), range(colors)), [[v, (v + 1) % n] for v in range(n)]
    drawn = solved(lovasz.instance(variables, [(s, [(0, 0)]) for s in scopes]), "shattering")
    rows = [[tuple(drawn.assignment[v] for v in scope)] for scope in scopes]
    result = solved(lovasz.instance(variables, zip(scopes, rows, strict=True)), "shattering")
    (left,), first = facts(result, "pre-shattering"), facts(result, "derandomization")[0]
    assert result.parameters["guaranteed"] and left["largest_component"] > 50
    assert first["clusters"] > left["components"] and first["colors"] > 1


@pytest.mark.parametrize(
    ("make", "least_components", "least_largest"),
    [
        (lambda: ksat(30_000, 12, degree=4), 300, 8),
        (lambda: ksat(30_000, 8, degree=4), 1200, 20),
        (lambda: weighted_tables(2000, 6), 50, 4),
        (lambda: hypergraph(20_000, 6, degree=3, colors=3), 300, 6),
    ],
)
def test_components_outside_the_criterion(make, least_components, least_largest):
    result = solved(make(), "shattering", id_bits=64)
    (left,), first = facts(result, "pre-shattering"), facts(result, "derandomization")[0]
    assert left["components"] >= least_components and left["largest_component"] >= least_largest
    assert first["clusters"] >= left["components"] and first["size_bound"] <= 128


def test_each_component_doubles_its_own_guess_until_it_fits(monkeypatch):
    monkeypatch.setattr(shattering, "first_guess", lambda n, d: 4)
    result = solved(ksat(2000, 8, degree=4), "shattering")
    (left,), passes = facts(result, "pre-shattering"), facts(result, "derandomization")
    bounds = sorted({each["size_bound"] for each in passes})
    assert bounds[:3] == [4, 8, 16] and bounds[-1] / 2 < left["largest_component"] <= bounds[-1]


def test_on_long_rings_choosing_tapes_solves_what_the_first_tape_does_not():
    at_once = {1: 0, 4: 0}
    for seed, tapes in itertools.product(range(8), at_once):
        with small_clusters(patience=4):
            result = solved(clause_ring(400, 4, seed=seed), "deterministic", tapes=tapes)
        first, *repetitions = facts(result, "derandomization")
        assert first["colors"] >= 2 and first["clusters"] >= 4
        at_once[tapes] += not repetitions
    assert at_once[4] >= at_once[1] + 2, at_once


def test_few_colors_keeps_every_event_within_its_bound():
    ring = clause_ring(3000, 8, rings=3)
    events, plain = event_network(ring), ring.criteria
    network = lovasz.Network(events.graph, bandwidth="local", mode="compiled")
    values = events.values.holding(np.array(events.values.data, np.int64))
    falsifying = events.rules.data[1::2, None] >> np.arange(8) & 1
    for done in few_colors.set_by_color(network, events, values, plain.exponent):
        rows = values.data.reshape(-1, 8)
        open_still = ((rows == UNSET) | (rows == falsifying)).all(axis=1)
        probabilities = open_still * 0.5 ** (rows == UNSET).sum(axis=1)
        assert probabilities.max() <= plain.p * (math.e * plain.d) ** done < 1
    assert (values.data != UNSET).all() and not probabilities.any()
    stage = network.ledger.stages[-1].facts
    assert stage["colors"] >= 2 and stage["clusters"] >= 10


def test_few_colors_keeps_the_bound_where_random_values_would_break_it():
    ring = clause_ring(15_000, 16)
    events = event_network(ring)
    network = lovasz.Network(events.graph, bandwidth="local", mode="compiled")
    values = events.values.holding(np.array(events.values.data, np.int64))
    falsifying = events.rules.data[1::2, None] >> np.arange(16) & 1
    with small_clusters(patience=2):
        for done in few_colors.set_by_color(network, events, values, 6):
            rows = values.data.reshape(-1, 16)
            half_set = (rows == UNSET).sum(axis=1) == 8
            all_false = ((rows == UNSET) | (rows == falsifying)).all(axis=1)
            if done == 1:
                # Each such clause would rise to 256p with probability 1/256; p·ed is below 6p.
                assert half_set.sum() > 1500 and not (half_set & all_false).any()


def test_few_colors_is_local_and_needs_no_bounded_range():
    wide = hypergraph(300, 2, colors=2**61)
    assert not wide.criteria.range_bounded
    assert solved(wide, "few-colors").to_dict()["network"]["bandwidth"] is None
    assert solved(ksat(20, 700, degree=2), "few-colors", bandwidth=8).cost.max_edge_bits == 8


def test_few_colors_obeys_the_number_of_colors():
    ring = clause_ring(300, 8)
    one = solved(ring, "few-colors", decomposition_colors=1)
    assert facts(one, "derandomization") == [{"colors": 1, "clusters": 1}]
    with pytest.warns(lovasz.LovaszWarning, match="at most 3 colors"):
        solved(ring, "few-colors", decomposition_colors=4)
    with pytest.raises(lovasz.InputError, match="decomposition-colors"):
        solved(ring, "few-colors", decomposition_colors=0)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_only_shattering_reads_the_seed(algorithm):
    first, second = (
        comparable(solved(ksat(300, 8, degree=4), algorithm, seed=seed)) | {"seed": None}
        for seed in (1, 2)
    )
    assert (first == second) == (algorithm != "shattering")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_unsatisfiable_formula_warns_and_ends_as_unknown(algorithm):
    with pytest.warns(lovasz.LovaszWarning, match="trying anyway"):
        clauses = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
        result = lovasz.solve(clauses, algorithm=algorithm, mode="compiled")
    assert (result.status, result.algorithm) == ("unknown", algorithm)
    assert "moser-tardos" in result.reason


def test_an_instance_that_does_not_shatter_is_given_up_before_any_decomposition():
    result = lovasz.solve(ksat(40_000, 8), algorithm="shattering", mode="compiled")
    assert result.status == "unknown" and "did not shatter" in result.reason
    assert facts(result, "pre-shattering")[0]["largest_component"] > 4096
    assert "decomposition" not in [stage.name for stage in result.stages]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_hard_formula_is_given_up(algorithm, public_data):
    result = lovasz.solve(public_data / "uf250-01.cnf", algorithm=algorithm, mode="compiled")
    assert result.status == "unknown" and len(facts(result, "derandomization")) <= 1
