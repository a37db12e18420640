"""What a user of families meets between runs: files, edited rules, slips and their messages."""

import functools
import itertools
import random
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest

import lovasz
from lovasz import InputError, LovaszWarning, ProgramError
from lovasz.harness.instances import prepare_probabilities
from lovasz.instances.coded.calls import calling
from lovasz.lll.events import log2_probability

pytestmark = pytest.mark.filterwarnings("ignore:.*is guaranteed for")


def same(values):
    return values[0] == values[1]


def pair(rule, **options):
    return lovasz.instance([16, 16], [lovasz.events([[0, 1]], rule, **options)])


@pytest.mark.parametrize("run", [lovasz.solve, lovasz.sample])
@pytest.mark.parametrize("kind", [tuple, frozenset])
def test_values_that_json_lacks_verify(kind, run):
    values = [kind([0, n]) for n in range(1, 5)]
    built = lovasz.instance({"a": values, "b": values}, [lovasz.events([["a", "b"]], same)])
    result = run(built)
    assert lovasz.verify(built, result) and result.array.flat[0] in values


@pytest.mark.parametrize(
    "run",
    [
        lambda: lovasz.solve(pair(same)),
        lambda: lovasz.sample(pair(same), count=3),
        lambda: lovasz.solve(lovasz.instance([3, 3], [([0, 1], [(0, 0)])])),
        lambda: lovasz.sample(lovasz.instance({1: 9, 0: 9}, [lovasz.events([[0, 1]], same)])),
        lambda: lovasz.avoid(lovasz.generators.cycle(5), 16, lambda m, t: m in t),
        lambda: lovasz.avoid([((0, 1), "b"), ("b", 7)], 16, lambda m, t: m in t),
    ],
)
def test_a_loaded_answer_is_the_fresh_one(run, tmp_path):
    (fresh := run()).save(tmp_path / "result.json")
    loaded = lovasz.Result.load(tmp_path / "result.json")
    assert loaded.answer == fresh.answer and loaded.to_dict() == fresh.to_dict()
    assert loaded.array.dtype == np.int64 and np.array_equal(loaded.array, fresh.array)
    assert lovasz.verify(fresh.input, tmp_path / "result.json")


@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
def test_an_integer_beside_a_float_stays_one(mode):
    built = pair(lambda v, w: v[w[0]] > w[1], parameters=[(-1, 0.5)])
    assert lovasz.solve(built, mode=mode).array[1] == 0 and built.p == 15 / 16


def test_an_infinite_bound_is_none():
    family = lovasz.counts([[0, 1]], at_least=1, at_most=np.inf)
    assert lovasz.instance([2, 2], [family]).p == 1 / 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: lovasz.instance([2] * 3, lovasz.events([[0, 1], [2, 2]], same)),
            r"\[1\] repeats 2",
        ),
        (lambda: lovasz.instance([2] * 3, lovasz.events([[0, 1], [2, 7]], same)), r"\[1\] has 7"),
        (lambda: lovasz.instance([2] * 3, lovasz.events([[0.0, 1]], same)), "dtype float64"),
        (lambda: pair(same, probability=0.1), "give a number as `p`"),
        (lambda: pair(max, parameters=[(2**60, 0.5)]), "49 beside floats"),
        (lambda: lovasz.avoid([(0, 1)], {0: [1], 1: [2]}, max), "give each node its own"),
    ],
)
def test_a_message_names_the_mistake(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_probability_must_be_returned():
    with pytest.raises(ProgramError, match="`probability` must return a number"):
        lovasz.solve(pair(same, probability=lambda values: None))


GAP = 1


def close(values):
    return abs(values[0] - values[1]) < GAP


def test_p_follows_what_a_rule_reads(monkeypatch):
    array, box, module = np.ones(1), SimpleNamespace(gap=1), ModuleType("settings")
    module.gap = 1
    rules = [
        lambda v: close(v),
        lambda v: abs(v[0] - v[1]) < array[0],
        lambda v: abs(v[0] - v[1]) < box.gap,
        lambda v: abs(v[0] - v[1]) < module.gap,
    ]
    for built in (instances := [*map(pair, rules)]):
        known = built.likelihood
        assert lovasz.solve(built).input.p == 1 / 16 and built.likelihood is known
    array[0] = box.gap = module.gap = 16
    monkeypatch.setitem(globals(), "GAP", 16)
    assert instances[0].p == 1
    assert {lovasz.solve(built).status for built in instances} == {"impossible"}


@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
def test_probabilities_are_looked_up(mode, monkeypatch):
    variables = {0: 5, 1: {0: 1, 1: 2, 2: 4, 3: 1}, 2: 6}
    ours = lovasz.instance(variables, [lovasz.events([[0, 1, 2]], lambda v: v[0] + v[1] == v[2])])
    table = lovasz.instance(variables, [([0, 1, 2], lambda x, y, z: x + y == z)])
    if mode == "interpreted":
        monkeypatch.delattr("lovasz.instances.coded.family._tried")
    with calling(ours, mode) as calls:
        prepare_probabilities(ours, calls, "deterministic")
        for values in itertools.product(range(-1, 5), range(-1, 4), range(-1, 6)):
            found, expected = (log2_probability(i.rules[0].tolist(), values) for i in (ours, table))
            assert found == pytest.approx(expected)


@pytest.mark.parametrize("mode", ["interpreted", "compiled"])
def test_an_exception_in_the_count_of_p_names_the_values(mode):
    with pytest.raises(ProgramError, match=r"values \(7, 0\): ZeroDivisionError"):
        lovasz.solve(pair(lambda v: 10 // (v[0] - 7) == v[1]), mode=mode)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda v: None, "returned None"),
        (lambda v: (x == 0 for x in v), "`all` or `any`"),
        (lambda v: [x == 0 for x in v], "`all` or `any`"),
    ],
)
def test_a_slip_gets_a_warning(rule, message):
    with pytest.warns(LovaszWarning, match=message):
        lovasz.inspect(pair(rule))
    with pytest.warns(LovaszWarning, match=message):
        lovasz.instance([2, 2], [([0, 1], lambda *v: rule(v))])


def test_a_random_rule_is_refused():
    rng = random.Random(0)
    with pytest.raises(ProgramError, match="two answers for the same values"):
        lovasz.solve(pair(lambda v: rng.random() < 0.05), mode="compiled")


def test_a_rule_that_does_not_compile_gets_a_small_budget():
    for p, basis in (None, "estimated"), (1e-4, "stated"):
        family = lovasz.events([range(5)], lambda v: str(v) == "(0, 0, 0, 0, 0)", p=p)
        assert lovasz.inspect(lovasz.instance([16] * 5, family))["p_basis"] == basis


def test_a_partial_function_goes_by_its_own_name():
    rule = functools.partial(lambda v, gap: v[0] == gap, gap=1)
    with pytest.warns(LovaszWarning, match="^<lambda> cannot be compiled"):
        lovasz.solve(pair(rule), mode="compiled")
