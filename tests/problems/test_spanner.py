"""Spanners: the stretch, the number of edges, and the exact check with or without a certificate."""

from fractions import Fraction
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import ODD_SHAPES
from cases.applications import small_clusters
from estimators import costs_and_means

import lovasz
from lovasz import InputError
from lovasz.decomposition import Derandomizer
from lovasz.problems.spanner import check

each_algorithm = pytest.mark.parametrize("algorithm", ["randomized", "deterministic"])
WEIGHTS = {
    "equal": lambda random: 7,
    "zero": lambda random: 0,
    "few": lambda random: int(random.integers(3)),
    "spread": lambda random: float(random.choice([-0.0, 2 ** (9 * random.random())], p=[0.1, 0.9])),
    "huge": lambda random: (1 << 61) * int(random.integers(1, 4)) + 1,
    "huge floats": lambda random: 1.7e308 * random.random(),
}


def weighted(graph, kind, seed=0):
    graph, random = graph.copy(), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: WEIGHTS[kind](random) for edge in graph.edges}, "weight")
    return graph


def has_stretch(graph, edges, stretch):
    kept = nx.empty_graph(graph)
    kept.add_weighted_edges_from((u, v, exact(graph[u][v])) for u, v in edges)
    distance = dict(nx.all_pairs_dijkstra_path_length(kept))
    return all(
        v in distance[u] and distance[u][v] <= stretch * exact(data)
        for u, v, data in graph.edges(data=True)
    )


def exact(data):
    return Fraction(data.get("weight", 1))


def by_hand(graph, edges, stretch, **certificate):
    solution = {"labels": [*map(str, graph)], "edges": [*map(list, edges)], **certificate}
    head = {"format": "lovasz-result", "version": 1, "problem": "spanner", "status": "solved"}
    return {**head, "parameters": {"stretch": stretch}, "solution": solution}


@each_algorithm
@pytest.mark.parametrize("name", ODD_SHAPES)
def test_odd_graphs_at_a_narrow_bandwidth(name, algorithm):
    graph = ODD_SHAPES[name]
    result = lovasz.spanner(graph, algorithm=algorithm, bandwidth=6, mode="interpreted")
    assert has_stretch(graph, result.edges, 3) and lovasz.verify(graph, result.to_dict())


@each_algorithm
@pytest.mark.parametrize(("kind", "stretch"), [*zip(WEIGHTS, [3, 3, 5, 7, 3, 99], strict=True)])
def test_the_stretch_holds_and_the_certificate_spares_every_search(kind, stretch, algorithm):
    graph = weighted(nx.gnp_random_graph(30, 0.6, seed=stretch), kind)
    with mock.patch.object(check, "_first_stretched", side_effect=AssertionError), small_clusters():
        result = lovasz.spanner(graph, stretch=stretch, algorithm=algorithm, mode="interpreted")
    assert has_stretch(graph, result.edges, stretch)
    assert len(result.edges) < graph.number_of_edges()
    if algorithm == "deterministic":
        assert len(result.edges) <= result.stages[-1].facts["edges_bound"]


def test_the_proven_size_holds_where_it_is_below_the_number_of_edges():
    graph = weighted(nx.complete_graph(256), "spread")
    result = lovasz.spanner(graph, stretch=15, algorithm="deterministic", mode="compiled")
    most = result.stages[-1].facts["edges_bound"]
    assert len(result.edges) <= most == 256 * 2 * (1 + 7 * 8) < graph.number_of_edges()


def test_the_terms_add_up_to_the_second_moment_of_each_level(monkeypatch):
    graph, fix, seen = weighted(nx.complete_graph(25), "spread"), Derandomizer.fix, []

    def watched(self, terms, prime, **options):
        fix(self, terms, prime, **options)
        seen.append((terms.take(), prime))

    monkeypatch.setattr(Derandomizer, "fix", watched)
    lovasz.spanner(graph, algorithm="deterministic", mode="interpreted")
    ((terms, prime),) = seen
    sampled = {node for node in graph if terms.rows([node])["value"][0] == 0}
    expected = 25 * len(sampled)
    for node in graph:
        nearest = sorted(graph[node], key=lambda other: (graph[node][other]["weight"], other))
        for j in (5, 10, 20):
            expected += Fraction((j - prime * len(sampled & set(nearest[:j]))) ** 2, j) - j
    assert costs_and_means(terms, prime, at_zero=True)[0][0] == 2**3 * expected


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_verdict_is_exact_whatever_the_certificate_says(kind):
    random, verdicts = np.random.default_rng(3), set()
    for seed in range(40):
        graph = weighted(nx.gnp_random_graph(9, 0.6, seed=seed), kind, seed)
        stretch, share = int(random.integers(1, 7)), random.uniform(0.4, 1)
        edges = [edge for edge in graph.edges if random.random() < share]
        truth = has_stretch(graph, edges, stretch)
        parents = [random.choice([node, *graph[node]], 4).tolist() for node in graph]
        for certificate in {}, {"parents": parents}:
            stored = by_hand(graph, edges, stretch, **certificate)
            assert lovasz.verify(graph, stored).valid == truth
        verdicts.add(truth)
    assert verdicts == {False, True}


def test_the_compiled_search_finds_the_one_edge_that_is_stretched():
    graph = weighted(nx.circular_ladder_graph(700), "equal")
    rungs = [(node, node + 700) for node in range(1, 700, 2)]
    edges = sorted(set(graph.edges) - set(rungs))
    assert lovasz.verify(graph, by_hand(graph, edges, 3))
    graph[601][1301]["weight"] = 6.999
    assert "node '601' and node '1301'" in lovasz.verify(graph, by_hand(graph, edges, 3)).reason


@pytest.mark.parametrize(
    ("edges", "certificate", "reason"),
    [
        ([(0, 1), (1, 2), (2, 3)], {}, "node '0' and node '4' have an edge of weight 1"),
        ([(0, 1), (0, 2)], {}, "no edge in the graph"),
        ([(0, 0)], {}, "no edge in the graph"),
        ([(0, 1), (1, 0)], {}, "listed twice"),
        ([(0, 5)], {}, "not a position"),
        ([(0, 1)], {"parents": [[5]] * 5}, "positions among the labels"),
        ([(0, 1)], {"parents": [0] * 5}, "positions among the labels"),
        ([(0, 1)], {"parents": [[0], [0, 1], [0], [0], [0]]}, "must be a list of 1"),
    ],
)
def test_a_fault_is_named(edges, certificate, reason):
    cycle = nx.cycle_graph(5)
    assert reason in lovasz.verify(cycle, by_hand(cycle, edges, 3, **certificate)).reason


def test_a_result_belongs_to_its_weights():
    graph = weighted(nx.complete_graph(6), "few")
    stored = lovasz.spanner(graph, stretch=1).to_dict()
    assert len(stored["solution"]["edges"]) == 15
    assert lovasz.verify(nx.Graph(reversed([*graph.edges(data=True)])), stored)
    assert "other weights" in lovasz.verify(graph, stored, weights=False).reason
    graph[0][1]["weight"] += 1
    assert "other weights" in lovasz.verify(graph, stored).reason


@pytest.mark.parametrize("weight", [-1, -0.5, np.inf, np.nan])
def test_a_weight_that_is_no_length_is_refused(weight):
    graph = nx.Graph([("a", "b", {"weight": 1}), ("b", "c", {"weight": weight})])
    with pytest.raises(InputError, match=r"'b' and .*'c'.*--no-weights"):
        lovasz.spanner(graph)
    assert len(lovasz.spanner(graph, weights=False).edges) == 2


def test_an_even_stretch_means_the_odd_one_below():
    even, odd = (lovasz.spanner(nx.complete_graph(12), stretch=stretch) for stretch in (4, 3))
    assert (even.solution, even.parameters) == (odd.solution, odd.parameters)
    assert "means 3" in even.notes[0]
    with pytest.raises(InputError, match="stretch must be a whole number from 1"):
        lovasz.spanner([(0, 1)], stretch=0)
