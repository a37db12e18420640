"""Each primitive's statement, checked with NetworkX. A stage that overruns its slot is an error."""

import math

import networkx as nx
import numpy as np
import pytest

from lovasz import primitives
from lovasz.engine import Network
from lovasz.errors import InputError
from lovasz.graphs import generators
from lovasz.primitives import balls
from lovasz.primitives.coloring import distance_two
from lovasz.primitives.coloring.forest import bit_step, bit_steps, bits_after
from lovasz.primitives.coloring.polynomials import linial_schedule, prime_from, value_at
from lovasz.primitives.leaders import leaders

GRAPHS = {
    "one node": nx.empty_graph(1),
    "no edges": nx.empty_graph(5),
    "one edge": nx.path_graph(2),
    "cycle": nx.cycle_graph(101),
    "clique": nx.complete_graph(9),
    "star": nx.star_graph(20),
    "petersen": nx.petersen_graph(),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 8)),
    "cubic": nx.random_regular_graph(3, 120, seed=1),
    "components": nx.gnp_random_graph(90, 0.02, seed=2),
}
SETTINGS = {
    "default": lambda n: {},
    "narrow": lambda n: {"bandwidth": max(1, (n - 1).bit_length()), "id_seed": 1},
    "64-bit": lambda n: {"id_bits": 64, "id_seed": 2},
    "local": lambda n: {"bandwidth": "local", "id_bits": 33},
}


@pytest.fixture(params=GRAPHS)
def graph(request):
    return GRAPHS[request.param]


@pytest.fixture(params=SETTINGS)
def network(request, graph):
    return Network(graph, **SETTINGS[request.param](len(graph)))


def assert_proper(graph, coloring, most, distance=1):
    colors = coloring.colors
    assert 0 <= colors.min() <= colors.max() < coloring.count <= most
    assert all(colors[u] != colors[v] for u, v in nx.power(graph, distance).edges)


def neighbor(network, node, port):
    return network.wiring.neighbors[network.wiring.offsets[node] + port]


@pytest.mark.parametrize("depth", [None, 0, 2])
def test_bfs_joins_the_least_of_the_nearest_sources(graph, network, depth):
    sources = list(range(0, len(graph), 17))
    forest = primitives.bfs(network, sources, depth=depth)
    lengths = {s: nx.single_source_shortest_path_length(graph, s, depth) for s in sources}
    for node in graph:
        offers = [(lengths[s][node], network.ids[s]) for s in sources if node in lengths[s]]
        if not offers:
            assert forest.distance[node] == forest.parent[node] == -1
            continue
        distance, root = min(offers)
        assert (forest.distance[node], forest.root[node]) == (distance, root)
        assert (forest.parent[node] == -1) == (distance == 0)
        if distance:
            parent = neighbor(network, node, forest.parent[node])
            assert (forest.distance[parent], forest.root[parent]) == (distance - 1, root)
    assert network.cost.rounds <= forest.distance.max() + 1


def test_cole_vishkin_gives_three_colors_in_ten_steps(network):
    parent = np.random.default_rng(0).integers(-1, network.degrees)
    colors = primitives.cole_vishkin(network, parent)
    assert set(colors.tolist()) <= {0, 1, 2}
    for node in np.flatnonzero(parent >= 0):
        assert colors[node] != colors[neighbor(network, node, parent[node])]
    if (network.bandwidth or 3) >= 3:
        assert network.cost.rounds <= bit_steps(network.id_bits) + 6 <= 10


def test_a_bit_step_keeps_a_chain_proper_at_the_ends_of_the_signed_range():
    ids = [-(2**63), -(2**63) + 1, -1, 0, 1, 2**62, 2**63 - 1]
    for a, b, c in ((a, b, c) for a in ids for b in ids for c in ids if a != b != c):
        assert bit_step(a, b) != bit_step(b, c)
        assert 0 <= bit_step(a, b) < 1 << bits_after(64, 1)


def test_linial_gives_the_square_of_the_least_prime_above_twice_the_degree(graph, network):
    most = prime_from(2 * network.max_degree + 1) ** 2
    assert_proper(graph, primitives.linial(network), most)
    assert network.cost.rounds <= 4


@pytest.mark.parametrize("degree", [1, 2, 3, 10, 1000, 10**5, 2**26])
def test_linials_schedule_is_short_and_sound_for_every_id_width(degree):
    for width in range(1, 65):
        colors, schedule = 1 << width, linial_schedule(1 << width, degree)
        for power, field in schedule:
            assert field ** (power + 1) >= colors and power * degree < field < 2**31
            colors = field**2
        assert len(schedule) <= 4 and colors <= prime_from(2 * degree + 1) ** 2


def test_signed_colors_have_distinct_polynomials():
    graphs = {tuple(value_at(c, x, 2, 5) for x in range(3)) for c in range(-62, 63)}
    assert len(graphs) == 125


def test_reduction_gives_one_color_more_than_the_degree(graph, network):
    coloring = primitives.deterministic_coloring(network)
    assert_proper(graph, coloring, network.max_degree + 1)
    assert (coloring.colors <= network.degrees).all()


@pytest.mark.parametrize("seed", range(20))
def test_reduction_takes_linear_time_from_any_coloring_of_a_clique(seed):
    clique, rng = nx.complete_graph(6), np.random.default_rng(seed)
    network = Network(clique)
    start = primitives.Coloring(rng.choice(121, 6, replace=False), 121)
    assert_proper(clique, primitives.reduce_colors(network, start), 6)
    assert network.cost.rounds <= 3 * 5 + 1


@pytest.mark.parametrize("color", [primitives.randomized_coloring, primitives.greedy_coloring])
def test_no_color_of_a_randomized_coloring_exceeds_its_nodes_degree(graph, network, color):
    coloring = color(network)
    assert_proper(graph, coloring, network.max_degree + 1)
    assert (coloring.colors <= network.degrees).all()


def test_the_greedy_coloring_skips_no_color(graph, network):
    colors = primitives.greedy_coloring(network).colors
    assert all(set(range(colors[v])) <= {colors[u] for u in graph[v]} for v in graph)


@pytest.mark.parametrize("algorithm", [primitives.randomized_coloring, primitives.luby_mis])
@pytest.mark.parametrize("make", [lambda: nx.complete_graph(128), lambda: generators.cycle(20_000)])
def test_randomized_algorithms_take_logarithmic_time(algorithm, make):
    network = Network(make())
    algorithm(network)
    assert network.cost.rounds <= 4 * math.log2(network.n)


@pytest.mark.parametrize("distance", [2, 3, 1000])
def test_distance_coloring_keeps_to_the_power_of_the_degree(graph, network, distance):
    coloring = primitives.distance_coloring(network, distance)
    assert_proper(graph, coloring, network.max_degree**distance + 1, distance)


@pytest.mark.parametrize("degree", [2, 3, 4, 10, 30])
@pytest.mark.parametrize("id_bits", [20, 64])
def test_distance_two_is_scheduled_in_time_quadratic_in_the_degree(degree, id_bits):
    graph = nx.random_regular_graph(degree, 60, seed=0)
    network = Network(graph, id_bits=id_bits)
    assert_proper(graph, primitives.distance_coloring(network, 2), degree**2 + 1, 2)
    assert network.cost.scheduled_rounds <= 70 * degree**2


def test_work_past_the_limits_is_refused_before_it_is_done(monkeypatch):
    network = Network(generators.star(distance_two.MAX_DEGREE + 1), id_bits=64)
    with pytest.raises(InputError, match="too dense"):
        primitives.distance_coloring(network, 2)
    assert network.cost.messages == 0
    network = Network(generators.star(100_000))
    with pytest.raises(InputError, match="takes about"):
        primitives.distance_coloring(network, 3)
    assert network.cost.messages == 0
    monkeypatch.setattr(balls, "MAX_MESSAGES", 6000)
    network = Network(generators.star(100))
    with pytest.raises(InputError, match="within distance 2 takes 10,100 messages"):
        primitives.distance_coloring(network, 3)
    assert network.cost.messages == 200


@pytest.mark.parametrize("spacing", [0, 1, 2, 7, 80])
def test_ruling_sets_are_spread_and_dominate(graph, network, spacing):
    mask, radius = primitives.ruling_set(network, spacing)
    centers = set(np.flatnonzero(mask).tolist())
    for center in centers:
        near = nx.single_source_shortest_path_length(graph, center, spacing)
        assert centers & set(near) == {center}
    assert len(nx.multi_source_dijkstra_path_length(graph, centers, radius)) == len(graph)
    assert radius == spacing * math.ceil(network.id_bits / 4)
    assert network.cost.rounds <= 15 * radius


@pytest.mark.parametrize("algorithm", [primitives.luby_mis, primitives.deterministic_mis])
def test_independent_sets_are_maximal(graph, network, algorithm):
    members = np.flatnonzero(algorithm(network)).tolist()
    assert graph.subgraph(members).number_of_edges() == 0
    assert nx.is_dominating_set(graph, members)


def test_primitives_run_on_a_subnetwork():
    graph = GRAPHS["grid"]
    inside = np.arange(len(graph)) % 5 > 0
    part = nx.convert_node_labels_to_integers(graph.subgraph(np.flatnonzero(inside)), 0, "sorted")
    network = Network(graph).induced(inside)
    for distance in (1, 2, 3):
        coloring = primitives.distance_coloring(network, distance)
        assert_proper(part, coloring, 4**distance + 1, distance)


@pytest.mark.parametrize("id_bits", [9, 40, 63, 64])
def test_the_leader_has_the_least_id_from_the_lowest_bit_up(id_bits):
    network = Network(nx.path_graph(500), id_bits=id_bits)
    least = min(network.ids.tolist(), key=lambda name: f"{name % 2**64:064b}"[::-1])
    assert network.ids[leaders(network)].tolist() == [least]
    assert network.cost.messages < 500 * 40
