"""The two lemmas behind Δ-coloring, each against its own statement."""

import random

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import REGULAR, connected_atlas

from lovasz.engine import Lists, Network
from lovasz.problems.coloring.brooks.center_lists import MOST_NEIGHBORS, most_members
from lovasz.problems.coloring.brooks.choosable import Arc, color_from_lists
from lovasz.problems.coloring.brooks.search import search_balls, search_radius, trace_cycles


def is_flexible(graph):
    nodes, edges = len(graph), graph.number_of_edges()
    odd_cycle = nodes == edges and nodes % 2
    return nx.is_biconnected(graph) and not odd_cycle and edges < nodes * (nodes - 1) // 2


def traced(graph, center, radius):
    network = Network(graph)
    state = network.run(search_balls, start=[center], radius=radius)
    network.run(trace_cycles, state, start=state.marked)
    return graph.subgraph(np.array(graph)[state.member].tolist())


def random_regular(seed):
    return lambda: nx.random_regular_graph(3 + seed % 3, 12 + 8 * seed, seed=seed)


@pytest.mark.parametrize("make", [*REGULAR.values(), *map(random_regular, range(12))])
def test_every_ball_of_full_degree_holds_a_flexible_subgraph(make):
    graph = make()
    radius = search_radius(len(graph), graph.degree[0])
    for center in random.Random(0).sample(range(len(graph)), 6):
        members = traced(graph, center, radius)
        assert list(graph)[center] in members
        assert nx.is_connected(members)
        assert is_flexible(nx.k_core(members, 2))
        assert len(members) <= most_members(len(graph), radius)
        assert max(degree for _, degree in members.degree) <= MOST_NEIGHBORS


def test_whatever_the_search_finds_is_flexible():
    findings = 0
    for graph in connected_atlas():
        members = traced(graph, 0, 6)
        findings += len(members) > 0
        assert not members or is_flexible(nx.k_core(members, 2))
    assert findings > 500


@pytest.mark.parametrize(
    "graph", [nx.complete_graph(5), nx.cycle_graph(9), nx.windmill_graph(3, 4)]
)
def test_nothing_is_found_among_cliques_and_odd_cycles(graph):
    assert not any(traced(graph, center, 9) for center in range(len(graph)))


def test_flexible_graphs_are_colored_from_lists_as_long_as_their_degrees():
    rng, jobs = random.Random(0), []
    for block in filter(is_flexible, connected_atlas()):
        for tail, spread in (0, 0), (0, 1), (2, 0), (2, 2):
            graph = block.copy()
            nx.add_path(graph, range(-tail, 1))
            lists = {v: rng.sample(range(d + spread), d) for v, d in sorted(graph.degree)}
            jobs.append((graph, lists))
    rows = [
        (owner, neighbor, color)
        for graph, lists in jobs
        for owner in lists
        for neighbor, color in zip(graph[owner], lists[owner], strict=True)
    ]
    columns = dict(zip(("owner", "neighbor", "color"), np.array(rows).T, strict=True))
    arcs = Lists(Arc, [2 * graph.number_of_edges() for graph, _ in jobs], columns)
    centers = Network(nx.empty_graph(len(jobs)), mode="compiled")
    members = centers.run(color_from_lists, arcs=arcs).members
    for job, (graph, lists) in enumerate(jobs):
        colors = dict(members.rows([job])[["id", "color"]].tolist())
        assert all(colors[node] in lists[node] for node in graph)
        assert all(colors[a] != colors[b] for a, b in graph.edges)
