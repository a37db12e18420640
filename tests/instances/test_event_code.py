import math
import random
from fractions import Fraction

import numpy as np
import pytest
from small_instances import KINDS, small_instance

from lovasz.checkers.assignments import check_assignment, stored_values
from lovasz.errors import CheckFailed, InputError
from lovasz.instances.adapters import as_instance
from lovasz.instances.criteria import log2
from lovasz.instances.described import instance
from lovasz.instances.probability import probability
from lovasz.instances.rules import COUNT, FRUGAL, MONOCHROMATIC, UNSET, total_weight, value_at
from lovasz.lll.events import holds, log2_probability
from lovasz.lll.networks import dependency
from lovasz.runtime import threads
from lovasz.runtime.native import kernel, kernels


@kernel
def evaluate(rule, values, out):
    out[0] = log2_probability(rule, values)
    return 1 if holds(rule, values) else 0


@pytest.mark.parametrize("kind", KINDS)
def test_conditional_probabilities_equal_brute_force(kind):
    rng, out = random.Random(kind), np.zeros(1)
    for seed in range(15):
        built, plain = small_instance(kind, seed, widths=(1, 5))
        for event in range(built.events):
            rule, scope = built.rules[event], built.scopes[event].tolist()
            for share in (0, 0.4, 0.7, 1, 1):
                fixed = {
                    v: rng.randrange(len(plain.weights[v])) for v in scope if rng.random() < share
                }
                values = [fixed.get(v, UNSET) for v in scope]
                expected = pytest.approx(log2(plain.probability(event, fixed)), abs=1e-9)
                assert log2_probability(rule.tolist(), values) == expected
                compiled = evaluate.compiled(rule, np.array(values, np.int8), out)
                assert out[0] == expected
                if share == 1:
                    assert holds(rule.tolist(), values) == compiled == plain.tests[event](fixed)


@pytest.mark.parametrize(
    ("rule", "width"),
    [
        ([MONOCHROMATIC, 2**62], 2),
        ([MONOCHROMATIC, 2**62], 40),
        ([COUNT, 2**62, 30], 40),
        ([COUNT, 136, 16], 33),
        ([FRUGAL, 2**62, 2], 8),
        ([FRUGAL, 2**62, 20], 24),
        ([FRUGAL, 2_300_000, 2], 4),
        ([FRUGAL, 11, 4], 24),
    ],
)
def test_huge_ranges_neither_underflow_nor_cancel(rule, width):
    exact = log2(probability(rule, width))
    assert log2_probability(rule, [UNSET] * width) == pytest.approx(exact, rel=1e-12)


def test_the_bound_for_wide_frugal_events_never_rises_in_expectation():
    rule = [FRUGAL, 30, 4]
    for unset in (27, 25):
        values = [3, 3, 7] + [UNSET] * unset
        after = [2 ** log2_probability(rule, [*values[:-1], color]) for color in range(30)]
        assert math.fsum(after) / 30 <= 2 ** log2_probability(rule, values) * (1 + 1e-12) < 1


def test_tickets_draw_values_by_their_weights():
    rule = instance({"x": {"a": 0, "b": 3, "c": 0, "d": 1}}, [(["x"], [["d"]])]).rules[0].tolist()
    assert [value_at(rule, 0, ticket) for ticket in range(total_weight(rule, 0))] == [1, 1, 1, 3]
    assert probability(rule, 1) == Fraction(1, 4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_checker_names_the_first_bad_event(kind):
    rng, outcomes = random.Random(kind), set()
    for seed in range(40):
        built, plain = small_instance(kind, seed, widths=(2, 4))
        values = [rng.choices(range(len(weights)), weights)[0] for weights in plain.weights]
        violated = plain.violated(values)
        outcomes.add(bool(violated))
        if violated:
            with pytest.raises(CheckFailed, match=f" {violated[0] + 1} "):
                check_assignment(built, np.array(values))
        else:
            check_assignment(built, np.array(values))
    assert outcomes == {False, True}


@pytest.mark.parametrize(
    "assignment", [[1], [1, 0, 0], [1, 2], [1, -1], [True, 0], [1, "0"], [1, 0.5], [1, 2**70], None]
)
def test_the_checker_rejects_values_that_no_variable_has(assignment):
    formula = as_instance([[1, 2]])
    check_assignment(formula, stored_values(formula, [1, 0]))
    with pytest.raises(CheckFailed):
        check_assignment(formula, stored_values(formula, assignment))


def test_the_checker_rejects_a_value_of_weight_zero():
    weighted = instance({"x": {"a": 0, "b": 1, "c": 0, "d": 2}}, [])
    for value in "bd":
        check_assignment(weighted, stored_values(weighted, [value]))
    for value in "ac":
        with pytest.raises(CheckFailed, match="variable 'x'"):
            check_assignment(weighted, stored_values(weighted, [value]))


@pytest.mark.parametrize(("variables", "events"), [(9, 6), (5, 70), (60, 12)])
def test_the_ends_of_an_edge_agree_on_its_variables(variables, events):
    for seed in range(5):
        built, plain = small_instance("defective", seed, variables, events)
        network, scopes = dependency.event_network(built), built.scopes.tolist()
        graph = network.graph
        for event, scope in enumerate(scopes):
            neighbors = graph.neighbors[graph.offsets[event] : graph.offsets[event + 1]].tolist()
            assert neighbors == plain.neighbors(event)
            parts = np.split(network.shared[event], network.shared_ends[event])
            for other, args in zip(neighbors, parts[:-1], strict=True):
                assert [scope[arg] for arg in args] == sorted({*scope} & {*scopes[other]})
        owned = built.scopes.data[network.owned.data == 1]
        assert sorted(owned) == sorted(set(built.scopes.data))


def test_a_quadratic_dependency_network_is_refused():
    hub = as_instance(np.column_stack([np.ones(30_000, int), np.arange(2, 30_002)]))
    with pytest.raises(InputError, match="30,000 events.*--network incidence"):
        dependency.event_network(hub)


@pytest.mark.parametrize("small", [kernels.SMALL, 0], ids=["interpreted", "compiled"])
def test_threads_and_the_shortcut_for_pairs_build_the_same_network(monkeypatch, small):
    monkeypatch.setattr(kernels, "SMALL", small)
    monkeypatch.setattr(threads, "ENTRIES_PER_THREAD", 1)

    def columns(instance):
        events = dependency.event_network(instance)
        rows = events.shared, events.shared_ends, events.owned
        return events.graph.neighbors.tolist(), *(each.tolist() for each in rows)

    taken = set()
    for seed in range(40):
        plain, quick = (small_instance("clauses", seed, 25, 9)[0] for _ in range(2))
        vars(plain)["pairs"] = None
        with threads.at_most(1):
            expected = columns(plain)
        with threads.at_most(3):
            assert columns(quick) == expected
        assert (quick.pairs is None) == (np.bincount(quick.scopes.data).max() > 2)
        taken.add(quick.pairs is None)
    assert taken == {False, True}
