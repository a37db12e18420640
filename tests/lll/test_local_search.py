"""Local search keeps its invariants, is what `auto` runs outside the criteria, and gives up."""

import itertools

import numpy as np
import pytest
from small_instances import KINDS, small_instance

import lovasz
from lovasz.generators import cycle, hypergraph, ksat, random_regular
from lovasz.lll import stalling
from lovasz.lll.local_search.algorithm import schedule
from lovasz.lll.local_search.metropolis import Searcher, chances, change_variables
from lovasz.lll.networks.incidence import incidence_fields, incidence_wiring

pytestmark = pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")

LABELINGS = {
    "independent set": "M^3\nP O^2\n\nM PO\nO O",
    "matching": "M O^2\nP^3\n\nM M\nO OP",
    "edge coloring": "A B C\nA B D\nA C D\nB C D\n\nA A\nB B\nC C\nD D",
}


class AfterEachStage(lovasz.Observer):
    def __init__(self, check):
        self.check, self.stages = check, 0

    def finished(self, stage):
        if stage.program.name == "local-search":
            self.check(stage.state)
        self.stages += 1


def test_a_variable_knows_its_break_count(monkeypatch):
    monkeypatch.setattr("lovasz.lll.local_search.algorithm.LONGEST_FIRST_ESCAPE", 64)
    for seed in range(4):
        built, plain = small_instance("clauses", seed, 8, 45, (2, 4))

        def check(state, plain=plain):
            values = state.value[45:].tolist()
            false = set(plain.violated(values))
            assert set(np.flatnonzero(state.violated)) == false
            for v in range(8):
                flipped = [x ^ (i == v) for i, x in enumerate(values)]
                assert state.breaks[45 + v] == len(set(plain.violated(flipped)) - false)

        watcher = AfterEachStage(check)
        options = {
            "algorithm": "local-search",
            "mode": "interpreted",
            "max_rounds": 900,
        }
        lovasz.solve(built, observer=watcher, **options)
        assert watcher.stages


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_noise_each_change_alone_would_violate_no_more_events(kind):
    changes = 0
    for seed in range(15):
        built, plain = small_instance(kind, seed, 9, 14, (2, 4))
        network = lovasz.Network(incidence_wiring(built), seed=seed, mode="interpreted")
        state = network.state(Searcher, odds=chances(99) * 0, **incidence_fields(built))
        violated = network.run(change_variables, state, iterations=0).marked
        for _ in range(8):
            before = state.value[14:].tolist()
            assert violated.tolist() == plain.violated(before)
            focus, count = {v for e in violated for v in plain.scopes[e]}, len(violated)
            violated = network.run(change_variables, state, start=violated, iterations=1).marked
            for v in np.flatnonzero(state.value[14:] != before):
                alone = [*before[:v], state.value[14 + v], *before[v + 1 :]]
                assert v in focus and len(plain.violated(alone)) <= count
                changes += 1
    assert changes > 5


@pytest.mark.parametrize("kind", KINDS)
def test_it_solves_every_small_instance_that_has_a_solution(kind):
    solvable = 0
    for seed in range(25):
        built, plain = small_instance(kind, seed, 5, 9, (2, 3))
        drawable = ([x for x, share in enumerate(shares) if share] for shares in plain.weights)
        if any(not plain.violated(row) for row in itertools.product(*drawable)):
            assert lovasz.solve(built, algorithm="local-search").status == "solved", seed
            solvable += 1
    assert solvable > 3


def test_auto_searches_exactly_where_resampling_has_no_guarantee():
    inside, outside = ksat(100, 5), ksat(900, 3, occurrences=10)
    assert lovasz.solve(inside).algorithm == "moser-tardos"
    assert lovasz.solve(ksat(100, 12, occurrences=8)).algorithm == "moser-tardos"
    with pytest.warns(lovasz.LovaszWarning, match="local-search"):
        result = lovasz.solve(outside)
    assert (result.status, result.algorithm) == ("solved", "local-search")
    assert (result.parameters.network, result.parameters.guaranteed) == ("incidence", False)
    assert [stage.name for stage in result.stages] == ["local-search"]
    assert lovasz.solve(outside, algorithm="cps", max_rounds=3000).status == "unknown"
    assert lovasz.solve(outside, network="dependency", max_rounds=9).algorithm == "moser-tardos"
    assert lovasz.solve(inside, algorithm="local-search").parameters.guaranteed is False
    with pytest.raises(lovasz.InputError, match="incidence network only"):
        lovasz.solve(inside, algorithm="local-search", network="dependency")


def rare_values():
    """Changing a variable to its other value would drift away from the likely ones."""
    domains = dict.fromkeys(range(12), {0: 9, 1: 1})
    return lovasz.instance(domains, [(list(range(12)), lambda *row: sum(row) > 0)])


def forced_hub():
    """The one change that repairs the first event breaks hundreds of others."""
    events = [([0], [(0,)]), *(([0, v], [(1, 0)]) for v in range(1, 200))]
    return lovasz.instance(dict.fromkeys(range(200), 2), events)


def misleading():
    """Repeated clauses draw a greedy search away from the only solution."""
    groups = [range(first, first + 6) for first in range(1, 120, 6)]
    pulls = [[-a, b] for group in groups for a, b in itertools.permutations(group, 2)]
    return [*pulls * 5, *map(list, groups)]


@pytest.mark.parametrize(
    "make", [rare_values, forced_hub, misleading, lambda: hypergraph(500, 4, occurrences=4)]
)
def test_auto_solves_what_resampling_solves(make):
    for seed in range(2):
        assert lovasz.solve(make(), algorithm="cps", network="incidence", seed=seed).solution
        result = lovasz.solve(make(), seed=seed)
        assert (result.algorithm, result.status) == ("local-search", "solved")


@pytest.mark.parametrize("side", ["edges", "auto"])
@pytest.mark.parametrize("name", LABELINGS)
def test_lcl_finds_labelings_without_slack(name, side):
    result = lovasz.lcl(LABELINGS[name], random_regular(200, 3), side=side)
    assert (result.status, result.algorithm) == ("solved", "local-search")


def test_colorings_search_below_the_colors_of_the_criterion():
    graph = random_regular(60, 4)
    lists = dict.fromkeys(range(60), [0, 1, 2, 3])
    for options in {"defect": 1, "colors": 3}, {"frugal": 2, "colors": 15}, {"lists": lists}:
        result = lovasz.color(graph, **options)
        assert (result.status, result.algorithm) == ("solved", "local-search")
    enough = lovasz.color(graph, defect=1)
    named = lovasz.color(graph, defect=1, algorithm="local-search")
    assert (enough.algorithm, named.algorithm) == ("moser-tardos", "local-search")
    assert named.parameters.colors == enough.parameters.colors


def test_it_gives_up_by_work_without_progress(monkeypatch):
    monkeypatch.setattr(stalling, "WORK", 10**5)
    for result in lovasz.solve([[1], [-1]]), lovasz.lcl("A^2\nB^2\n\nA B", cycle(5)):
        assert result.status == "unknown" and "iterations of local search" in result.reason
    assert lovasz.solve([[1], [-1]], max_rounds=5000).cost.rounds == 5000

    limit = stalling.StallLimit(lovasz.Network([(0, 1)]), "search")
    for violated in 64, 32, 16, 8, 7:
        limit.check(violated, 150)
    with pytest.raises(lovasz.Unsolved):
        limit.check(5, 150)


def test_stages_are_few_and_only_small_networks_resample_in_between():
    large, small = (list(itertools.islice(schedule(n), 50)) for n in (10**6, 100))
    assert sum(iterations for iterations, _ in large) > 10**6
    assert all(greed for _, greed in large) and not all(greed for _, greed in small)
