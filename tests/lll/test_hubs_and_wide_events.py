"""A variable in many events, or an event with many variables, takes no quadratic work."""

import random
import tracemalloc

import pytest

import lovasz
from lovasz.instances.adapters import as_instance
from lovasz.lll.sampling import overlaps
from lovasz.lll.witnesses import choice


def hub(clauses, width, shared=1):
    starts = range(width, width * (clauses + 1), width)
    return as_instance([[*range(1, shared + 1), *range(s + shared, s + width)] for s in starts])


@pytest.mark.parametrize("seed", range(20))
def test_the_overlaps_are_those_of_all_pairs(seed, monkeypatch):
    monkeypatch.setattr(overlaps, "_LINKS_AT_ONCE", 1 + 7 * seed)
    draw = random.Random(seed)
    instance = as_instance([draw.sample(range(1, 25), draw.randint(1, 6)) for _ in range(12)])
    scopes, expected = instance.scopes.tolist(), set()
    for event, scope in enumerate(scopes):
        others = scopes[:event] + scopes[event + 1 :]
        for other in [*others, sum(others, [])]:
            if args := tuple(arg for arg, variable in enumerate(scope) if variable in other):
                expected.add((event, args))
    found = [
        (event, tuple(sorted(args)))
        for events, shared in overlaps.overlaps(instance)
        for event, args in zip(events.tolist(), shared.tolist(), strict=True)
    ]
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize(
    ("clauses", "width", "shared"), [(2000, 40, 1), (2000, 40, 2), (90, 900, 450)]
)
def test_inspect_does_not_list_the_pairs_of_a_hub(clauses, width, shared):
    lovasz.inspect(hub(clauses, width, shared))  # The compiler's memory is not to count.
    instance = hub(clauses, width, shared)
    tracemalloc.start()
    try:
        facts, peak = lovasz.inspect(instance), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert facts["sample"]["r"] == 2.0**-shared
    assert peak < 8 * instance.occurrences.links


@pytest.mark.parametrize("algorithm", ["few-colors", "threshold", "deterministic", "shattering"])
def test_a_hub_is_refused_by_the_algorithms_that_need_its_clique(algorithm):
    instance = hub(3000, 30)
    assert lovasz.inspect(instance)["guaranteed"] == ["moser-tardos", "cps"]
    with pytest.raises(lovasz.InputError, match=f"for {algorithm}: .* 3,000 events.* incidence"):
        lovasz.solve(instance, algorithm=algorithm)


def test_a_clause_whose_probability_underflows_is_weighed_a_few_times(monkeypatch):
    weighed, weigh = [], choice.log2_probability
    monkeypatch.setattr(choice, "log2_probability", lambda *of: weighed.append(1) or weigh(*of))
    monkeypatch.setattr(choice, "for_entries", lambda kernel, _: kernel)
    result = lovasz.solve([list(range(1, 2001))], algorithm="deterministic")
    assert result.status == "solved" and 0 < len(weighed) < 10


def test_deterministic_refuses_a_smaller_clique_outside_its_criterion():
    with pytest.raises(lovasz.InputError, match="for deterministic: .* 1,200 events.* incidence"):
        lovasz.solve(hub(1200, 4), algorithm="deterministic")


@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
def test_shattering_refuses_a_wide_clause_among_many_likely_ones():
    def formula(width):
        return [list(range(1, width + 1)), *([-v, width + v] for v in range(1, width + 1))]

    assert lovasz.solve(formula(50), algorithm="shattering").status == "solved"
    with pytest.raises(lovasz.InputError, match="starts over.*--algorithm auto"):
        lovasz.solve(formula(15_000), algorithm="shattering")
