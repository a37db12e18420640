"""With no retry loop, `scheduled_rounds` is a function of the public parameters alone."""

import networkx as nx
import pytest

import lovasz
from lovasz import Network
from lovasz.decomposition import decompose
from lovasz.lll.derandomization.surroundings import Surroundings
from lovasz.problems.orientation import coins
from lovasz.runtime.rows import Rows

#: Graphs of 48 nodes, by their degree.
REGULAR = {
    2: [nx.cycle_graph(48), nx.disjoint_union_all([nx.cycle_graph(4)] * 12)],
    3: [
        nx.circular_ladder_graph(24),
        nx.random_regular_graph(3, 48, seed=1),
        nx.disjoint_union_all([nx.complete_bipartite_graph(3, 3)] * 8),
    ],
}


@pytest.mark.parametrize("degree", REGULAR)
@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lovasz.decompose, {"distance": 3, "colors": 2}),
        (lovasz.decompose, {"algorithm": "levels"}),
        (lovasz.mis, {"algorithm": "deterministic"}),
        (lovasz.color, {"algorithm": "linial", "distance": 2}),
        (lovasz.color, {"algorithm": "linial", "distance": 5}),
        (lovasz.color, {"colors": "delta"}),
        (lovasz.color, {"algorithm": "derandomized", "distance": 2}),
        (lovasz.spanner, {"algorithm": "deterministic"}),
        (lovasz.orient, {}),
    ],
)
def test_graphs_of_one_size_and_degree_have_one_timetable(function, options, degree):
    costs = [function(graph, **options).cost for graph in REGULAR[degree]]
    assert len({cost.messages for cost in costs}) > 1
    assert len({cost.scheduled_rounds for cost in costs}) == 1


def test_shattering_has_one_timetable_whatever_it_leaves():
    left, timetables = set(), set()
    for seed in range(8):
        formula = lovasz.generators.clause_ring(600 >> seed % 2, 20, rings=1 << seed % 2, seed=seed)
        result = lovasz.solve(formula, algorithm="shattering", seed=seed, mode="compiled")
        assert not any("as often as they ran" in note for note in result.notes)
        left.add(result.stages[1].facts["components"])
        timetables.add(result.cost.scheduled_rounds)
    assert 0 in left and len(left) > 1 and len(timetables) == 1


def test_an_orientation_by_coins_has_one_timetable():
    results = [lovasz.orient(graph, algorithm="few-colors", bandwidth=16) for graph in REGULAR[3]]
    assert not any("as often as they ran" in note for each in results for note in each.notes)
    # Each cell of the last graph has a cycle, which leaves no event.
    assert len({each.cost.scheduled_rounds for each in results}) == 1


def test_cells_are_told_the_bound_on_their_degree_and_not_what_it_came_to(monkeypatch):
    told, run = [], coins.run_algorithm

    def watched(name, network, events):
        assert network.wiring.max_degree < 8
        told.append((network.max_degree, events.criteria.d, events.criteria.width))
        return run(name, network, events)

    monkeypatch.setattr(coins, "run_algorithm", watched)
    for id_seed in (0, 3):
        cubic = lovasz.generators.random_regular(200, 3, seed=1)
        assert lovasz.orient(cubic, algorithm="cps", id_seed=id_seed).status == "solved"
    assert told == [(8, 8, 8)] * 2


def test_leaders_of_every_color_get_the_time_for_the_longest_report():
    network = Network(lovasz.generators.cycle(40), bandwidth=6)
    collections = decompose(network, distance=2, patience=1).collections
    reports = Rows.of_lists([[0] * 30] + [[0]] * 39)
    slots, reach_the_longest = set(), set()
    for clusters in collections:
        around = Surroundings(clusters, 0)
        before = network.cost.scheduled_rounds
        around.learn([reports], 30)
        slots.add(network.cost.scheduled_rounds - before)
        reach_the_longest.add(0 in around.nodes)
    assert reach_the_longest == {False, True} and len(slots) == 1
