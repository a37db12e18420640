"""`sample` is exact, `solve` is not, and an unfinished run returns nothing."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.stats import chisquare
from small_instances import KINDS, small_instance

import lovasz
from lovasz.cli import invoke
from lovasz.instances.adapters import as_instance
from lovasz.instances.copies import copies
from lovasz.lll import stalling

CHAIN = [[1, 2, 3], [3, 4, 5], [5, 6, 7]]


def weights_of_solutions(plain):
    rows = product(*(range(len(shares)) for shares in plain.weights))
    found = {row: math.prod(map(list.__getitem__, plain.weights, row)) for row in rows}
    return {row: weight for row, weight in found.items() if weight and not plain.violated(row)}


def p_value(samples, weights):
    seen = Counter(map(tuple, samples))
    assert seen.keys() <= weights.keys()
    expected = np.array([*weights.values()]) * len(samples) / sum(weights.values())
    return chisquare([seen[row] for row in weights], expected).pvalue


def solutions(formula, variables):
    rows = product((0, 1), repeat=variables)
    return {row: 1 for row in rows if all(any(row[v - 1] for v in c) for c in formula)}


def test_samples_of_a_formula_are_uniform_and_independent():
    samples = lovasz.sample(CHAIN, count=200_000, seed=1).solution["assignments"]
    assert p_value(samples, solutions(CHAIN, 7)) > 0.01
    ones = np.array(samples).sum(axis=1)
    assert abs(np.corrcoef(ones[1:], ones[:-1])[0, 1]) < 0.01


@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
@pytest.mark.parametrize("algorithm", ["auto", "moser-tardos"])
def test_the_same_test_fails_for_solve(algorithm):
    formula = [[1, 2], [2, 3]]
    result = lovasz.solve(copies(as_instance(formula), 20_000), algorithm=algorithm)
    assert p_value(result.own_answer.reshape(3, -1).T.tolist(), solutions(formula, 3)) < 1e-9
    samples = lovasz.sample(formula, count=20_000).solution["assignments"]
    assert p_value(samples, solutions(formula, 3)) > 0.01


def test_samples_follow_the_weights_of_tables():
    shares = [[1, 2, 3], [3, 0, 1], [2, 1, 1], [1, 1, 2]]
    tables = {(0, 1): [(2, 0), (1, 2)], (1, 2): [(0, 0), (1, 1)], (2, 3): [(1, 2), (0, 0)]}
    built = lovasz.instance({v: dict(enumerate(s)) for v, s in enumerate(shares)}, tables.items())
    weights = {
        row: math.prod(map(list.__getitem__, shares, row))
        for row in product(range(3), (0, 2), range(3), range(3))
        if not any((row[a], row[b]) in rows for (a, b), rows in tables.items())
    }
    samples = lovasz.sample(built, count=40_000, seed=1).solution["assignments"]
    assert p_value(samples, weights) > 0.01
    assert p_value(samples, dict.fromkeys(weights, 1)) < 1e-9


@pytest.mark.parametrize("kind", ["monochromatic", "defective", "frugal"])
def test_samples_of_other_events_are_uniform(kind):
    built, plain = small_instance(kind, 4, variables=5, events=3, widths=(3, 3))
    samples = lovasz.sample(built, count=20_000).solution["assignments"]
    assert p_value(samples, weights_of_solutions(plain)) > 0.01


@pytest.mark.parametrize("kind", KINDS)
def test_an_event_that_holds_nothing_is_impossible_given_its_held_values(kind):
    class Watcher(lovasz.Observer):
        spared = 0

        def finished(self, stage):
            nodes = np.arange(len(stage.state.value))
            held, values = (
                np.array(c)[len(plain.scopes) :]
                for c in (np.isin(nodes, stage.state.marked), stage.state.value)
            )
            for event, scope in enumerate(plain.scopes):
                fixed = {v: values[v] for v in scope if held[v]}
                if not fixed:
                    assert not plain.tests[event](values)
                elif len(fixed) < len(scope):
                    assert plain.probability(event, fixed) == 0
                    self.spared += 1

    watcher = Watcher()
    for seed in range(40):
        built, plain = small_instance(kind, seed, widths=(2, 3))
        lovasz.sample(built, seed=seed, observer=watcher, max_rounds=60, mode="interpreted")
    assert watcher.spared or kind == "frugal"


def test_an_unfinished_run_returns_no_sample(monkeypatch):
    # After two rounds most copies are done, and one is enough to withhold them.
    cut = lovasz.sample(CHAIN, count=50, max_rounds=2)
    assert (cut.status, cut.solution, cut.assignments) == ("unknown", None, None)
    monkeypatch.setattr(stalling, "WORK", 10**5)
    hopeless = lovasz.sample([[1], [-1]], count=2)
    assert hopeless.status == "unknown" and "exact sample" in hopeless.reason
    assert lovasz.sample([[1], []]).status == "impossible"


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: lovasz.generators.ksat(20, 24, degree=4), {"holds": True, "r": 2**-6}),
        (lambda: lovasz.generators.ksat(20, 16, degree=4), {"holds": False, "r": 2**-4}),
        (lambda: lovasz.generators.ksat(20, 8, degree=4), {"holds": False, "r": None}),
        (lambda: lovasz.generators.hypergraph(50, 28, degree=4), {"holds": True, "r": 2**-6}),
        (
            # y leaves the first event possible if it is 0 or 1, and the second only if it is 0.
            lambda: lovasz.instance(
                {"x": 100, "y": {0: 1, 1: 3, 2: 96}, "z": {0: 1, 1: 0, 2: 99}},
                [(["x", "y"], [(0, 0), (1, 0), (0, 1)]), (["y", "z"], [(0, 0), (2, 1)])],
            ),
            {"holds": True, "r": 0.04},
        ),
    ],
)
def test_inspect_has_the_criterion(make, expected):
    assert lovasz.inspect(make())["sample"] == pytest.approx(expected)
    assert lovasz.sample(make(), mode="interpreted").parameters["guaranteed"] == expected["holds"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda rows: rows.__setitem__(2, [0] * 7), "in sample 3, clause 1 is false"),
        (lambda rows: rows[1].__setitem__(6, 2), "in sample 2, variable 7 has a value"),
        (lambda rows: rows[1].__setitem__(0, "1"), "variable 1 cannot be '1'"),
        (lambda rows: rows[3].pop(), "6 entries in an assignment"),
        (lambda rows: rows.__setitem__(0, 1), "must be a list"),
        (lambda rows: rows.pop(), "there must be 4|no network"),
    ],
)
def test_verify_checks_every_sample(change, reason):
    stored = lovasz.sample(CHAIN, count=4).to_dict()
    assert lovasz.verify(CHAIN, stored)
    change(stored["solution"]["assignments"])
    verdict = lovasz.verify(CHAIN, stored)
    assert not verdict and any(part in verdict.reason for part in reason.split("|"))


def test_counts_past_the_limits_are_refused():
    for count in 0, 1.5, 10**8:
        with pytest.raises(lovasz.InputError, match="count|at most"):
            lovasz.sample(CHAIN, count=count)


def test_the_command_with_its_report_and_sweep(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.cnf").write_text("p cnf 3 2\n1 2 0\n2 3 0\n")
    assert (
        invoke(["sample", "f.cnf", "--count", "40", "-o", "r.json", "--report", "fresh.html"]) == 0
    )
    assert "samples    40, checked" in capsys.readouterr().out
    assert invoke(["report", "r.json", "--input", "f.cnf", "-o", "stored.html"]) == 0
    for page in "fresh.html", "stored.html":
        assert "40 samples by solution" in (tmp_path / page).read_text()
    rows = lovasz.sweep("sample", "ksat", n=10, count=[1, 2], seeds=1).rows
    assert [(row["status"], row["nodes"]) for row in rows] == [("solved", 50), ("solved", 100)]


def test_a_limit_inside_the_criterion_says_that_a_solution_exists():
    cut = lovasz.sample(lovasz.generators.ksat(2000, 8, degree=4), max_rounds=1)
    assert "A solution exists, since epd < 1, and `lovasz solve` finds it" in cut.reason
