"""What a user of families meets between runs: files, edited rules, slips and their messages."""

import numpy as np
import pytest

import lovasz
from lovasz import InputError, ProgramError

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
