"""`threshold`: its two invariants, and where it is called guaranteed."""

import math
import random
import warnings

import numpy as np
import pytest
from small_instances import KINDS, overlapping_groups, small_instance

import lovasz
from lovasz import generators
from lovasz.lll.sharp_threshold import algorithm
from lovasz.lll.sharp_threshold.weights import balance, edge_factor


class Turns(lovasz.Observer):
    def __init__(self, check):
        self.check, self.turns = check, 0

    def finished(self, stage):
        if stage.program is algorithm.take_turn:
            self.turns += 1
            self.check(stage.state, stage.network)


def solved(instance, check=lambda *_: None, **options):
    observer = Turns(check)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = lovasz.solve(instance, algorithm="threshold", observer=observer, **options)
    assert observer.turns
    return result


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_the_loads_of_a_group_add_up_to_at_most_its_size(kind, seed):
    instance, plain = small_instance(kind, seed, 12, 7, (3, 4))
    readers = [frozenset(e for e, s in enumerate(plain.scopes) if v in s) for v in range(12)]

    def check(state, network):
        if not state.by_groups:
            return
        sums, values = dict.fromkeys(readers, 0), {}
        for event in range(7):
            scope = instance.scopes[event].tolist()
            loads = state.group_loads.rows([event])[state.first.rows([event])]
            by_group = {
                readers[variable]: load for variable, load in zip(scope, loads, strict=True)
            }
            for variable, value in zip(scope, state.values.rows([event]).tolist(), strict=True):
                assert values.setdefault(variable, value) == value
            fixed = {variable: value for variable, value in values.items() if value >= 0}
            bound = plain.probability(event) * math.prod(by_group.values())
            assert plain.probability(event, fixed) == pytest.approx(bound)
            for group, load in by_group.items():
                sums[group] += load
        assert all(total <= len(group) * 1.0001 for group, total in sums.items())

    if instance.p < 1:
        solved(instance, check, mode="interpreted")


@pytest.mark.parametrize("seed", range(8))
def test_with_overlapping_groups_an_event_stays_within_its_edges_factors(seed):
    instance = overlapping_groups(seed, 9)

    def check(state, network):
        assert not state.by_groups and not state.owed.any()
        assert np.array_equal(network.wiring.across(state.near), state.far)
        factors = np.array(list(map(edge_factor, state.near, state.far))).reshape(-1, 4)
        assert (2**state.risk <= float(instance.p) * factors.prod(axis=1) * 1.0001).all()

    result = solved(instance, check, bandwidth=4 + 20 * (seed % 3), mode="interpreted")
    assert result.status == "solved" and not result.parameters["guaranteed"]
    assert "overlapping groups is not proven" in result.notes[0]
    facts = lovasz.inspect(instance)
    assert facts["below_threshold"] and "threshold" not in facts["guaranteed"]


def test_the_iteration_finds_the_weights_of_loads_that_have_some():
    rng = random.Random(0)
    for size in [2, 3, 4, 6, 10] * 10:
        hidden = [rng.random() ** 3 for _ in range(size)]
        loads = [math.prod(edge_factor(own, far) for far in hidden) for own in hidden]
        assert balance(loads, [0.0] * size, [0.0] * size) == pytest.approx(0, abs=1e-6)


def on_edges(graph, values, forbidden):
    """A variable on each edge, and at each node the rows `forbidden(is_lower_end by edge)`."""
    edges = [tuple(edge) for edge in graph.edge_array().tolist()]
    around = [[edge for edge in edges if node in edge] for node in range(graph.nodes)]
    events = [
        ([str(edge) for edge in own], forbidden([edge[0] == node for edge in own]))
        for node, own in enumerate(around)
    ]
    return lovasz.instance({str(edge): range(values) for edge in edges}, events)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_guaranteed_just_below_the_threshold_and_ignores_the_seed(seed):
    rng, rows = random.Random(seed), list(np.ndindex(3, 3, 3, 3))
    instance = on_edges(
        generators.random_regular(30, 4, seed=seed), 3, lambda _: rng.sample(rows, 5)
    )
    assert "threshold" in lovasz.inspect(instance)["guaranteed"]
    one, other = (solved(instance, seed=each) for each in (1, 2))
    assert one.parameters["guaranteed"] and one.status == "solved"
    assert one.solution == other.solution


def test_sinkless_orientation_is_not_guaranteed():
    instance = on_edges(generators.random_regular(200, 3), 2, lambda ends: [list(map(int, ends))])
    facts = lovasz.inspect(instance)
    assert (instance.p * 2**instance.d, facts["below_threshold"]) == (1, False)
    assert "threshold" not in facts["guaranteed"]
    result = solved(instance)
    assert (result.parameters["guaranteed"], result.status) == (False, "unknown")


def test_up_to_degree_58_it_covers_the_papers_criterion():
    assert [d for d in range(1, 200) if (math.e * d) ** 8 >= 2**d] == list(range(1, 59))


def test_too_many_values_are_refused():
    with pytest.raises(lovasz.InputError, match="weighs every value"):
        lovasz.solve(generators.hypergraph(9, 4), colors=10**9, algorithm="threshold")
