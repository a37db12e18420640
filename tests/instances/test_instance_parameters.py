import math
from fractions import Fraction

import numpy as np
import pytest
from small_instances import KINDS, small_instance

from lovasz.errors import InputError
from lovasz.instances import build, occurrences
from lovasz.instances.adapters import as_instance
from lovasz.instances.criteria import Criteria
from lovasz.instances.described import instance
from lovasz.instances.generators import clause_grid, clause_ring, hypergraph, ksat
from lovasz.runtime.rows import Rows


@pytest.mark.parametrize("kind", KINDS)
def test_p_and_d_equal_brute_force(kind):
    for seed in range(25):
        built, plain = small_instance(kind, seed)
        chances = [plain.probability(event) for event in range(built.events)]
        assert built.likeliest == (max(chances), chances.index(max(chances)))
        assert built.d == max(len(plain.neighbors(event)) for event in range(built.events))


def test_a_probability_below_the_least_float_is_exact():
    formula = as_instance([range(1, 2001), range(-2000, 0)])
    assert formula.p == Fraction(1, 2**2000)
    assert str(formula.criteria) == "p = 2^-2000, d = 1"
    assert all(formula.criteria.met.values())


def test_tables_that_floats_cannot_tell_apart_give_the_exact_p():
    variables = {"x": {0: 1, 1: 2**60}, "y": {0: 1, 1: 2**60 - 1}}
    assert instance(variables, [(["x"], [[0]]), (["y"], [[0]])]).p == Fraction(1, 2**60)


def test_decimal_weights_count_as_typed():
    assert instance({"x": {"a": 0.1, "b": 0.9}}, [(["x"], [["a"]])]).p == Fraction(1, 10)
    assert 0 < instance({"x": {"a": 1e-300, "b": 1}}, [(["x"], [["a"]])]).p < 2**-61


@pytest.mark.parametrize(("width", "met"), [(3, 0), (4, 1), (5, 1), (6, 2), (27, 2), (28, 3)])
def test_the_criteria_at_degree_four(width, met):
    criteria = Criteria(Fraction(1, 2**width), 4, width, 1)
    assert list(criteria.met.values()) == [True] * met + [False] * (3 - met)
    assert criteria.exponent == math.floor(width / math.log2(4 * math.e))


def test_range_bounded():
    assert ksat(50, 28, degree=4).criteria.range_bounded
    assert not hypergraph(50, 2, colors=2**62).criteria.range_bounded


def test_one_variable_in_every_clause_is_not_quadratic():
    hub = as_instance(np.column_stack([np.ones(30_000, int), np.arange(2, 30_002)]))
    assert (hub.d, hub.criteria.d_is_exact) == (29_999, True)


def test_past_the_budget_d_is_a_bound_and_says_so(monkeypatch):
    assert (ksat(40, 12, degree=4).d, ksat(40, 12, degree=4).criteria.d_is_exact) == (4, True)
    monkeypatch.setattr(occurrences, "DEGREE_BUDGET", 0)
    monkeypatch.setattr(occurrences, "DEGREE_BUDGET_PER_ARG", 0)
    assert str(ksat(40, 12, degree=4).criteria).endswith("d <= 12")


@pytest.mark.parametrize(("width", "times", "degree"), [(12, 2, 4), (8, 2, None), (7, 3, 6)])
def test_ksat_has_the_occurrences_and_degree_asked_for(width, times, degree):
    formula = ksat(300, width, occurrences=times, degree=degree, seed=3)
    assert set(formula.scopes.lengths) == {width}
    assert set(np.bincount(formula.scopes.data, minlength=formula.variables)) == {times}
    assert formula.d == (degree or width)


@pytest.mark.parametrize(("rows", "columns", "width"), [(3, 5, 28), (1, 4, 4), (4, 2, 11)])
def test_the_clauses_of_a_grid_share_variables_with_their_neighbors_only(rows, columns, width):
    formula = clause_grid(rows, columns, width)
    scopes = [set(row) for row in formula.scopes.data.reshape(-1, width).tolist()]
    assert set().union(*scopes) == set(range(formula.variables))
    for a, b in np.ndindex(rows * columns, rows * columns):
        hops = abs(a // columns - b // columns) + abs(a % columns - b % columns)
        assert len(scopes[a] & scopes[b]) == {0: width, 1: width // 4}.get(hops, 0)


def test_generators_follow_their_seed():
    for family in (ksat, hypergraph, clause_ring):
        first, again, other = (family(20, 5, seed=seed).fingerprint for seed in (1, 1, 2))
        assert first == again != other


def test_the_fingerprint_sees_signs_colors_and_spellings():
    pair = Rows.of_lists([[0, 1]])
    different = [
        as_instance([[1, 2]]),
        as_instance([[1, -2]]),
        as_instance([[1], [2]]),
        build.monochromatic(pair, 2, 2),
        build.monochromatic(pair, 2, 3),
        build.monochromatic(pair, 3, 3),
        instance({"x": ["a", "b"]}, []),
        instance({"x": ["b", "a"]}, []),
    ]
    assert len({each.fingerprint for each in different}) == len(different)


def test_a_pysat_formula_keeps_its_unused_variables():
    formulas = pytest.importorskip("pysat.formula")
    formula = formulas.CNF(from_clauses=[[1, -2]])
    formula.nv = 5
    assert (as_instance(formula).variables, as_instance(formula).events) == (5, 1)
    with pytest.raises(InputError, match="weighted"):
        as_instance(formulas.WCNF())


@pytest.mark.parametrize(
    "clauses", [[[1, 0]], [[1.5]], [[True]], [1, 2], "1 2 0", [[10**12]], [[2**70]], None]
)
def test_bad_clauses_are_refused(clauses):
    with pytest.raises(InputError):
        as_instance(clauses)


def test_a_shared_predicate_is_enumerated_once():
    calls = []

    def equal(x, y):
        calls.append((x, y))
        return x == y

    path = instance(dict.fromkeys(range(50), 3), [((v, v + 1), equal) for v in range(49)])
    assert (len(calls), path.p, path.d) == (9, Fraction(1, 3), 2)


def test_a_predicate_whose_work_explodes_is_never_called():
    built = instance(dict.fromkeys(range(64), 2), [(range(64), lambda *_: 1 / 0)])
    assert (built.family, len(built.rules.data)) == ("events", 3)
