import math
import random
from collections import Counter
from contextlib import nullcontext

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import (
    ODD_SHAPES,
    REGULAR,
    bridged_cubic,
    clique_ring,
    inflated,
    tutte_12_cage,
    with_cages,
)
from cases.shattered_colorings import hurried

import lovasz
from lovasz import Network
from lovasz.problems.coloring.shattering import distance_two, t_nodes
from lovasz.problems.coloring.shattering.leftovers import Layers, carved_centers, layer_leftovers
from lovasz.problems.coloring.shattering.trials import NONE, Survivors

each_pace = pytest.mark.parametrize("pace", [nullcontext, hurried])


def max_degree(graph):
    return max((degree for _, degree in graph.degree), default=0)


def stage(result, name):
    return next(each for each in result.stages if each.name == name)


def delta_colored(graph, **options):
    result = lovasz.color(graph, colors="delta", algorithm="shattering", **options)
    if result.status == "solved":
        colors = result.colors
        assert set(colors.values()) <= set(range(max_degree(graph)))
        assert all(colors[a] != colors[b] for a, b in graph.edges)
    return result


def square_colored(graph, **options):
    result = lovasz.color(graph, distance=2, algorithm="shattering", **options)
    colors = result.colors
    assert set(colors.values()) <= set(range(max_degree(graph) ** 2 + 1))
    assert all(len({colors[w] for w in [v, *graph[v]]}) == graph.degree[v] + 1 for v in graph)
    return result


def awkward(draw):
    """A few pieces of about one degree, of which some lose an edge."""
    degree, seed = draw.choice([3, 3, 3, 4, 5]), draw.randrange(1000)
    regular = nx.random_regular_graph(degree, 2 * draw.randint(3, 30), seed=seed)
    small = nx.random_regular_graph(degree, 2 * draw.randint(3, 6), seed=seed)
    pieces = [
        regular,
        inflated(small),
        clique_ring(draw.randint(2, 12), degree),
        bridged_cubic(draw.randint(1, 3)),
        with_cages(nx.petersen_graph(), 4, draw.choice([nx.heawood_graph(), nx.complete_graph(4)])),
        nx.complete_graph(degree + draw.randint(0, 1)),
        nx.cycle_graph(draw.randint(3, 9)),
        nx.empty_graph(2),
    ]
    graph = nx.disjoint_union_all(draw.sample(pieces, draw.randint(1, 3)))
    graph.remove_edges_from(draw.sample(list(graph.edges), min(graph.size(), draw.randint(0, 1))))
    return graph


def narrow_or_paid(draw, graph):
    return {
        "seed": draw.randrange(1000),
        "id_seed": draw.randrange(1000),
        "barriers": draw.choice(["free", "free", "paid"]),
        "bandwidth": draw.choice([max((len(graph) - 1).bit_length(), 1), 32]),
    }


@each_pace
def test_it_colors_what_brooks_colors_and_names_a_clique_otherwise(pace):
    draw, seen = random.Random(1), Counter()
    for _ in range(20):
        graph = awkward(draw)
        with pace():
            ours = delta_colored(graph, **narrow_or_paid(draw, graph))
        assert ours.status == lovasz.color(graph, algorithm="brooks").status
        assert lovasz.verify(graph, ours).valid
        seen[ours.algorithm, ours.status] += 1
    assert seen["shattering", "solved"] > 10 and seen["shattering", "impossible"] > 0


@each_pace
def test_awkward_graphs_at_distance_two(pace):
    draw = random.Random(2)
    for _ in range(6):
        graph = awkward(draw)
        with pace():
            square_colored(graph, **narrow_or_paid(draw, graph))


@each_pace
@pytest.mark.parametrize("name", ODD_SHAPES)
def test_odd_shapes_at_the_narrowest_bandwidth(name, pace):
    graph = ODD_SHAPES[name]
    with pace():
        results = square_colored(graph, bandwidth=6), delta_colored(graph, bandwidth=6)
    assert all(result.cost.max_edge_bits <= 6 for result in results)
    assert (results[1].status == "impossible") == (name in ("isolated nodes", "clique"))


@pytest.mark.parametrize("name", REGULAR)
def test_regular_graphs_with_wide_ids(name):
    assert delta_colored(REGULAR[name](), id_bits=64, id_seed=3).status == "solved"


def test_cages_get_walled_in():
    graph = with_cages(nx.random_regular_graph(3, 12_000, seed=1), 20)
    result = delta_colored(graph)
    facts = stage(result, "leftovers").facts
    assert facts.components > 0 and facts.largest_component >= 24
    assert result.cost.rounds < 400


@pytest.mark.parametrize("graph", [nx.circular_ladder_graph(20), tutte_12_cage()])
def test_leftovers_without_slack_get_layers_from_their_own_subgraphs(graph):
    network = Network(graph)
    layers = Layers(network)
    assert layer_leftovers(layers, network.degrees) > 0
    assert layers.member.any() and (layers.layer >= 0).all()


def test_a_long_leftover_takes_far_fewer_rounds_than_its_length():
    def rounds(length):
        network = Network(nx.circular_ladder_graph(length), id_seed=1)
        layers = Layers(network)
        layer_leftovers(layers, network.degrees)
        assert (layers.layer >= 0).all()
        return network.cost.rounds

    assert rounds(1600) < min(2 * rounds(100), 200)


def test_carved_centers_are_apart_and_each_component_has_one():
    graph = nx.disjoint_union_all([nx.path_graph(size) for size in (1, 2, 9, 16, 16)])
    wanting = np.arange(len(graph)) % 3 == 0
    centers = carved_centers(Network(graph).claiming_size(16), wanting, 3)
    assert not (centers & ~wanting).any()
    for center in np.flatnonzero(centers).tolist():
        assert centers[list(nx.ego_graph(graph, center, 3))].sum() == 1
    for nodes in map(list, nx.connected_components(graph)):
        assert centers[nodes].any() == wanting[nodes].any()


def test_centers_are_apart_and_a_t_node_has_two_nonadjacent_precolored_neighbors():
    graph = inflated(nx.random_regular_graph(4, 300, seed=1))
    network = Network(graph)
    centers = t_nodes.random_centers(network, np.ones(len(graph), bool))
    precolored = network.run(t_nodes.choose_pairs, start=centers).precolored
    assert precolored.sum() == 2 * centers.sum() > 2
    for center in np.flatnonzero(centers).tolist():
        assert centers[list(nx.ego_graph(graph, center, t_nodes.SPACING))].sum() == 1
        assert not graph.has_edge(*(v for v in graph[center] if precolored[v]))


@pytest.mark.parametrize("graph", [nx.cycle_graph(8), nx.cycle_graph(9), nx.path_graph(2)])
def test_below_degree_three_brooks_runs_and_the_result_says_so(graph):
    result = delta_colored(graph)
    assert result.algorithm == "brooks" and any("brooks ran" in note for note in result.notes)
    assert result.solution == lovasz.color(graph, algorithm="brooks").solution


def test_a_quarter_of_the_informed_trials_succeed_where_the_square_is_a_clique():
    graph = nx.disjoint_union_all([nx.hoffman_singleton_graph()] * 8)
    colors = np.full(len(graph), NONE)
    rest = Survivors(Network(graph), colors, np.arange(len(graph)))
    while (live := rest.live.sum()) > 30:
        rest.try_colors()
        rest = rest.narrowed()
        assert rest.live.sum() <= 3 / 4 * live
        for at in np.flatnonzero(rest.live):
            first = rest.places[at] // 50 * 50
            rivals = set(colors[first : first + 50].tolist()) - {NONE}
            assert rest.state.taken.rows([at]).tolist() == sorted(rivals)
    assert all(len(set(row) - {NONE}) == (row != NONE).sum() for row in colors.reshape(-1, 50))


@pytest.mark.parametrize("degree", [2, 3, 4, 10, 10_000])
def test_the_trials_and_the_first_guess_are_those_of_the_proof(degree):
    def within(hops):
        return 1 + sum(degree * (degree - 1) ** step for step in range(hops))

    n, (_, informed) = 2**80, distance_two.trial_counts(degree)
    assert 3 / 4 < (3 / 4) ** informed * math.e**2 * within(6) <= 1
    assert distance_two.first_guess(n, degree) == within(4) * math.ceil(2 * math.log(n))


def test_all_trials_come_before_the_first_guess_which_is_then_not_squared():
    graph = nx.disjoint_union_all([nx.petersen_graph()] * 60 + [nx.cycle_graph(400)])
    result = square_colored(graph)
    facts = stage(result, "leftovers").facts
    assert facts.nodes == 0 and facts.guess == distance_two.first_guess(len(graph), 3) < len(graph)
    assert not any("as often as they ran" in note for note in result.notes)


def test_the_trials_leave_small_components(monkeypatch):
    monkeypatch.setattr(distance_two, "trial_counts", lambda max_degree: (8, 2))
    graph = nx.disjoint_union_all([nx.petersen_graph()] * 60)
    facts = stage(square_colored(graph), "leftovers").facts
    assert 1 < facts.largest_component <= facts.nodes < 30 and facts.largest_component < 10


def test_a_guess_that_is_too_small_grows():
    with hurried():
        result = square_colored(nx.hoffman_singleton_graph())
    assert stage(result, "leftovers").facts.guess > 2


@pytest.mark.parametrize("settings", [{"colors": "delta"}, {"distance": 2}])
def test_a_sweep_has_the_leftovers_and_a_page_shows_them(settings, tmp_path):
    options = {"algorithm": "shattering", **settings}
    (row,) = lovasz.sweep(
        "color", "torus", n=25, seeds=1, output=tmp_path / "s.csv", **options
    ).rows
    assert row["status"] == "solved" and int(row["leftovers.nodes"]) >= 0
    lovasz.color(nx.petersen_graph(), report=tmp_path / "page.html", **options)
    caption = "after the trials" if "distance" in settings else "the leftovers"
    assert caption in (tmp_path / "page.html").read_text(encoding="utf-8").lower()


def test_a_hub_past_the_limit_keeps_its_ids():
    result = lovasz.color(nx.star_graph(10_001), distance=2, algorithm="shattering")
    assert any("the IDs" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colors": 4}, "uses Δ = 3 colors"),
        ({"distance": 2, "colors": 9}, "at least Δ² \\+ 1 = 10"),
        ({"distance": 3}, "up to distance 2"),
    ],
)
def test_what_it_cannot_do_is_refused(options, message):
    with pytest.raises(lovasz.InputError, match=message):
        lovasz.color(nx.petersen_graph(), algorithm="shattering", **options)
