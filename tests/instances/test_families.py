"""Families of events, beside the same instances as tables. Under mpiexec, the same on ranks."""

import ctypes
import itertools
import math
import pickle
import random
import subprocess
import sys
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from test_instances_on_ranks import MPIEXEC

import lovasz
from lovasz import InputError, LovaszWarning, ProgramError
from lovasz.instances.coded.calls import Calls, calling
from lovasz.instances.rules import UNSET
from lovasz.lll.algorithms import SOLVERS
from lovasz.lll.events import holds, log2_probability
from lovasz.runtime.native import slots

pytestmark = pytest.mark.filterwarnings("ignore:.*is guaranteed for")
MODES = ("interpreted", "compiled")


def sums_to(values, goal):
    return sum(values) % goal[0] == goal[1] and values[0] == values[-1]


def twins(seed, events=6):
    """A ring of coded events and counts, and the same as tables. Odd seeds have weights."""
    rng, count = random.Random(seed), 3 * events
    sizes = [rng.choice([3, 4] if seed % 4 > 1 else [4]) for _ in range(count)]
    variables = {
        v: {x: rng.randint(1, 1 + 2 * (seed % 2)) for x in range(q)} for v, q in enumerate(sizes)
    }
    scopes = [[(3 * e + i) % count for i in range(rng.choice([4, 5]))] for e in range(events)]
    coded, counted = scopes[: events // 2], scopes[events // 2 :]
    goals = [(rng.randint(9, 11), rng.randint(0, 2)) for _ in coded]
    values = [[rng.randrange(3) for _ in scope] for scope in counted]
    most = [len(scope) - rng.choice([1, 1, 2]) for scope in counted]
    least = [int(seed % 8 == 7)] * len(counted)
    families = [
        lovasz.events(coded, sums_to, parameters=goals),
        lovasz.counts(counted, value=values, at_least=least, at_most=most),
    ]
    tests = [lambda *x, goal=goal: sums_to(x, goal) for goal in goals]
    tests += [
        lambda *x, v=v, a=a, b=b: not a <= sum(p == q for p, q in zip(x, v, strict=True)) <= b
        for v, a, b in zip(values, least, most, strict=True)
    ]
    return lovasz.instance(variables, families), lovasz.instance(
        variables, zip(scopes, tests, strict=True)
    )


def is_solution(tables, values):
    rows = zip(tables.rules.tolist(), tables.scopes.tolist(), strict=True)
    return not any(holds(rule, [values[v] for v in scope]) for rule, scope in rows)


@pytest.fixture
def compiled_slots(monkeypatch):
    """Whether each attempt to compile a rule gave machine code."""
    outcomes, compile = [], Calls._compile

    def watched(self, slot):
        outcomes.append((code := compile(self, slot)) is not None)
        return code

    monkeypatch.setattr(Calls, "_compile", watched)
    return outcomes


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(8))
def test_probabilities_are_those_of_the_tables(seed, mode):
    (ours, tables), rng = twins(seed), random.Random(seed)
    assert (tables.family, ours.family) == ("tables", "events")
    with calling(ours, mode):
        assert (ours.likeliest, ours.d) == (tables.likeliest, tables.d)
        for event in [*range(ours.events)] * 20:
            values = [rng.choice([UNSET, rng.randrange(3)]) for _ in ours.scopes[event]]
            found, expected = (
                log2_probability(i.rules[event].tolist(), values) for i in (ours, tables)
            )
            assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("algorithm", SOLVERS)
@pytest.mark.parametrize("seed", range(4))
def test_every_algorithm_solves_them_alike_in_both_modes(seed, algorithm, compiled_slots):
    ours, tables = twins(seed)
    plain = lovasz.solve(ours, algorithm=algorithm, seed=seed, mode="interpreted")
    assert is_solution(tables, plain.array) and not compiled_slots
    fast = lovasz.solve(ours, algorithm=algorithm, seed=seed, mode="compiled")
    assert fast.answer == plain.answer and compiled_slots and all(compiled_slots)


@pytest.mark.skipif(MPIEXEC is None, reason="there is no mpiexec")
def test_three_ranks_do_what_one_process_does():
    pytest.importorskip("mpi4py")
    command = [MPIEXEC, "-n", "3", sys.executable, "-m", "mpi4py", __file__]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert (done.returncode, done.stdout) == (0, "all agree\n"), done.stderr


def test_samples_follow_the_weights():
    variables = {v: {0: 1, 1: 1 + v} for v in range(4)}
    odd = lovasz.events([[0, 1]], lambda values: values[0] > values[1])
    built = lovasz.instance(variables, [odd, lovasz.counts([[1, 2, 3]], at_least=1, at_most=2)])
    seen = Counter(map(tuple, lovasz.sample(built, count=20_000).array.tolist()))
    every = itertools.product((0, 1), repeat=4)
    weights = {
        x: math.prod(1 + v * x[v] for v in range(4))
        for x in every
        if x[0] <= x[1] and 1 <= sum(x[1:]) <= 2
    }
    expected = {x: 20_000 * weight / sum(weights.values()) for x, weight in weights.items()}
    assert seen.keys() == expected.keys()
    assert sum((seen[x] - mean) ** 2 / mean for x, mean in expected.items()) < 26


def test_sampling_says_early_why_it_will_not_color_a_path():
    path = lovasz.instance([3] * 300, [([v, v + 1], lambda x, y: x == y) for v in range(299)])
    result = lovasz.sample(path)
    assert result.status == "unknown" and "draws the same 300 variables again" in result.reason
    assert result.stages[0].facts["iterations"] < 300


def test_a_count_on_thousands_of_variables_is_exact():
    scopes = np.arange(3000) + 2000 * np.arange(3)[:, None]
    built = lovasz.instance(np.full(7000, 2), [lovasz.counts(scopes, at_least=1300, at_most=1700)])
    assert built.p == Fraction(2 * sum(math.comb(3000, k) for k in range(1300)), 2**3000)
    found = log2_probability(built.rules[0].tolist(), [1] * 1000 + [UNSET] * 2000)
    ways = sum(math.comb(2000, k) for k in range(2001) if not 300 <= k <= 700)
    assert found == pytest.approx(math.log2(ways) - 2000, abs=1e-9)
    result = lovasz.solve(built, algorithm="shattering")
    assert (
        result.parameters.guaranteed and abs(result.array[scopes].sum(axis=1) - 1500).max() <= 200
    )


def test_the_leaders_look_past_values_that_are_all_bad():
    built = lovasz.instance([4096], [lovasz.events([[0]], lambda values: values[0] < 100)])
    result = lovasz.solve(built, algorithm="deterministic")
    assert result.parameters.guaranteed and result.answer == {0: 100}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("rule", "parameter"),
    [
        (lambda values, w: values[0] * w < values[1], 0.75),
        (lambda values, w: w[0] * values[0] > w[1] + values[2], [1.5, -0.5]),
        (lambda values, w: len(set(values)) < 3 if w else False, True),
        (lambda values, w: values[:2] == values[1:] or values == (1, w, 0), 2),
        (lambda values, w: values in {(0, 1, 2), (w, w, 1)} or values.count(w) > 1, 3),
        (lambda values, w: sorted(values)[1] == w and len(list(range(9000))) > 0, 1),
        (lambda values, w: (values[0] + w) ** 5 % 7 == values[1], 2**40),
    ],
)
def test_a_rule_means_what_it_does_in_python(rule, parameter, mode, compiled_slots):
    built = lovasz.instance([4] * 3, [lovasz.events([[0, 1, 2]], rule, parameters=[parameter])])
    with calling(built, mode):
        p = built.p
    assert p == Fraction(sum(rule(x, parameter) for x in itertools.product(range(4), repeat=3)), 64)
    assert compiled_slots == [True] * (mode == "compiled")


def test_a_changed_global_or_rule_is_never_stale(compiled_slots):
    allowed = [0]
    built = lovasz.instance([9], [lovasz.events([[0]], lambda values: values[0] not in allowed)])
    for allowed[0] in (3, 5):
        assert lovasz.solve(built, mode="compiled").answer == {0: allowed[0]}
    for rule, value in (lambda values: values[0] != 1, 1), (lambda values: values[0] != 2, 2):
        built = lovasz.instance([9], [lovasz.events([[0]], rule)])
        assert lovasz.solve(built, mode="compiled").answer == {0: value}
    assert all(compiled_slots)


def test_a_rule_that_does_not_compile_runs_in_python():
    built = lovasz.instance(
        [9, 9], [lovasz.events([[0, 1]], lambda values: str(values) != "(4, 2)")]
    )
    with pytest.warns(LovaszWarning, match=r"test_families.py, line \d+.*`str` does not compile"):
        assert lovasz.solve(built, mode="compiled").answer == {0: 4, 1: 2}


def divides(values, by):
    return sum(values) // by == 1000


def failing():
    scopes = np.arange(150).reshape(5, 30)
    return lovasz.instance(
        [2] * 150, [lovasz.events(scopes, divides, parameters=[1, 2, 3, 0, 5], p=0)]
    )


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("in_the_run", [False, True])
def test_an_exception_names_the_line_and_the_event(mode, in_the_run, monkeypatch):
    if in_the_run:
        monkeypatch.setattr("lovasz.instances.coded.likelihood.SAMPLED_EVENTS", 1)
    line = divides.__code__.co_firstlineno + 1
    with pytest.raises(
        ProgramError, match=f"divides, event 4, .*ZeroDivisionError.*py, line {line}"
    ):
        lovasz.solve(failing(), mode=mode)


def wide(rule=lambda values: sum(values) < 3, **options):
    scopes = np.arange(30) + 20 * np.arange(5)[:, None]
    return lovasz.instance([2] * 110, [lovasz.events(scopes, rule, **options)])


def test_p_is_stated_or_estimated_where_it_cannot_be_counted():
    stated = lovasz.solve(wide(p=1e-6))
    assert stated.parameters.guaranteed and any("p that you state" in n for n in stated.notes)
    assert lovasz.inspect(stated.input)["guaranteed"] == ["moser-tardos", "cps"]
    unknown = lovasz.solve(wide())
    assert unknown.parameters.p_basis == "estimated" and not unknown.parameters.guaranteed
    assert lovasz.inspect(unknown.input)["guaranteed"] == []
    with pytest.warns(LovaszWarning, match="a sample shows"):
        facts = lovasz.inspect(wide(lambda values: sum(values[:4]) == 0, p=1e-6))
    assert facts["p_interval"][0] < 1 / 16 < facts["p_interval"][1] < 0.07
    assert (facts["p_basis"], facts["p_confidence"], facts["guaranteed"]) == ("estimated", 0.95, [])


@pytest.mark.parametrize("mode", MODES)
def test_conditional_probabilities_are_the_users_or_are_refused(mode):
    def chance(values):
        return 0.0 if 1 in values else 0.5 ** values.count(None)

    with pytest.raises(InputError, match="shattering needs.*moser-tardos, cps or local-search"):
        lovasz.solve(wide(p=1e-6), algorithm="shattering")
    built = wide(lambda values: 1 not in values, probability=chance)
    result = lovasz.solve(built, algorithm="shattering", mode=mode)
    assert (result.status, built.p, result.parameters.p_basis) == ("solved", 2.0**-30, "stated")


@pytest.mark.parametrize("mode", MODES)
def test_a_predicate_too_large_for_a_table_is_called_with_spelled_values(mode, compiled_slots):
    variables = {f"x{i}": ["a", "b", "c"] for i in range(30)} | {"n": 5}
    rare = ([*variables], lambda *x: x.count("a") != 12 + x[-1])
    answer = lovasz.solve(lovasz.instance(variables, [(["n"], [[0], [1]]), rare]), mode=mode).answer
    assert [*answer.values()].count("a") == 12 + answer["n"] >= 14 and all(compiled_slots)


@pytest.mark.parametrize("events", [10, 60_000])
def test_the_checker_sees_one_bad_event_and_says_how_it_looks(events):
    pairs = np.arange(2 * events).reshape(-1, 2)
    built = lovasz.instance(np.full(2 * events, 9), [lovasz.events(pairs, lambda v: v[0] == v[1])])
    result = lovasz.solve(built)
    assert (
        ("on a sample" in result.notes[0]) == (events > 10) != ("Python on all" in result.notes[0])
    )
    stored = result.to_dict()
    stored["solution"]["assignment"][14:16] = 0, 0
    assert str(lovasz.verify(built, stored)) == "invalid: bad event 8 holds"


def test_the_checker_counts_for_itself():
    built = lovasz.instance([2] * 4, [lovasz.counts([range(4)], at_least=2, at_most=3)])
    stored = lovasz.solve(built).to_dict()
    for ones in range(5):
        stored["solution"]["assignment"] = [1] * ones + [0] * (4 - ones)
        assert lovasz.verify(built, stored).valid == (ones in (2, 3))


def test_an_event_that_always_holds_is_a_witness():
    for family in (
        lovasz.counts([[0, 1]], at_least=3),
        lovasz.events([[0, 1]], lambda v: sum(v) < 3),
    ):
        built = lovasz.instance([2, 2], [([0], [[1]]), family])
        stored = lovasz.solve(built).to_dict()
        assert stored["witness"] == {"event": 1} and lovasz.verify(built, stored)
    stored["witness"]["event"] = 0
    assert not lovasz.verify(built, stored)


def test_the_checker_does_not_trust_compiled_code(monkeypatch):
    never = slots.Function(lambda *_: 0.0)

    def miscompile(self, slot):
        self.table[slot, slots.FUNCTION] = ctypes.cast(never, ctypes.c_void_p).value
        return never

    built = lovasz.instance([2] * 70_000, [lovasz.events(np.arange(70_000)[:, None], any)])
    assert built.p == 0.5
    monkeypatch.setattr(Calls, "_compile", miscompile)
    with pytest.raises(lovasz.CheckFailed, match="bad event"):
        lovasz.solve(built, algorithm="cps", mode="compiled")


def test_a_rule_is_never_stored(tmp_path):
    result = lovasz.solve(built := wide(p=1e-6), output=tmp_path / "result.json")
    assert lovasz.verify(wide(), tmp_path / "result.json")
    assert pickle.loads(pickle.dumps(result)).answer == result.answer
    with pytest.raises(InputError, match="never stored"):
        lovasz.write(built, tmp_path / "instance.json")
    with pytest.raises(InputError, match="build the instance again"):
        lovasz.verify(tmp_path / "instance.json", tmp_path / "result.json")


@pytest.mark.parametrize(
    ("family", "message"),
    [
        (lambda: lovasz.events([[0, 1]], lambda x, y: 0), r"called as <lambda>\(values\)"),
        (lambda: lovasz.events([[0, 2]], sum), "family 1: a variable is a number from 0 to 1"),
        (lambda: lovasz.events([[0, 0]], sum), "twice"),
        (lambda: lovasz.events([0, 1], sum), "a matrix or a list of lists"),
        (lambda: lovasz.events([[0.5]], sum), "a matrix or a list of lists"),
        (lambda: lovasz.events([[0]], sum, p=2), "from 0 to 1"),
        (lambda: lovasz.events([[0]], sum, parameters=[1, 2]), "2 parameters for 1 event"),
        (lambda: lovasz.events([[0]], sum, parameters=["a"]), "a number or a row of numbers"),
        (lambda: lovasz.counts([[0]]), "needs a bound"),
        (lambda: lovasz.counts([[0]], value=2, at_most=0), "no value 2"),
        (lambda: lovasz.counts([[0]], at_most=[1, 2]), "one for each of 1 event"),
    ],
)
def test_a_mistake_is_named(family, message):
    with pytest.raises(InputError, match=message):
        lovasz.instance([2, 2], [family()])


def has_a_twin(mine, theirs):
    return mine in theirs


def test_avoid_runs_on_the_graph_and_inside_an_algorithm():
    graph = lovasz.generators.random_regular(40, 3)
    one, other = graph.edge_array().T
    result = lovasz.avoid(graph, [*"abcde"], has_a_twin)
    assert (result.array[one] != result.array[other]).all() and result.network.edges == 60
    assert set(result.answer) == set(range(40)) and lovasz.verify(result.input, result)
    assert lovasz.verify(graph, result) and not lovasz.verify(lovasz.generators.cycle(40), result)
    values = lovasz.avoid(network := lovasz.Network(graph), 5, has_a_twin)
    assert (values[one] != values[other]).all() and network.cost.rounds > 1
    assert lovasz.avoid(graph, 1, has_a_twin).status == "impossible"


def on_ranks(comm):
    warnings.simplefilter("ignore")
    for seed, algorithm in enumerate(SOLVERS):
        ours, tables = twins(seed)
        alone = lovasz.solve(ours, algorithm=algorithm)
        spread = lovasz.solve(ours, algorithm=algorithm, comm=comm)
        assert (spread.answer, spread.input.p) == (alone.answer, tables.p)
        assert is_solution(tables, spread.array)
    assert lovasz.inspect(wide(), comm=comm) == lovasz.inspect(wide())
    given = lovasz.generators.cycle(20), [*"abc"], has_a_twin
    assert lovasz.avoid(*given, comm=comm).answer == lovasz.avoid(*given).answer
    with pytest.raises(ProgramError, match="event 4"):
        lovasz.solve(failing(), comm=comm)
    if comm.rank == 0:
        print("all agree")


if __name__ == "__main__":
    from mpi4py import MPI

    on_ranks(MPI.COMM_WORLD)
