"""The paper's applications: dominating sets, spanners, distance-2 coloring and Δ-coloring."""

import heapq
import json
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx
import numpy as np

import lovasz
from benchmarks.frame import LIMIT, LOVASZ, Table, Target, benchmark, best, generated, run
from lovasz import Graph, generators

ALGORITHMS = ("randomized", "deterministic")


def _geometric(n: int, degree: int) -> Graph:
    return generators.geometric(n, math.sqrt(degree / math.pi / n), seed=1)


def _weighted(graph: Graph) -> Graph:
    weights = np.random.default_rng(1).integers(1, 1001, graph.edges)
    return Graph.from_edges(graph.nodes, *graph.edge_array().T, weights=weights)


def _with_cages(n: int) -> Graph:
    """A cubic graph of about n nodes, with Tutte's 8-cage spliced into every 20th edge."""
    base = generators.random_regular(2 * round(n / 6.5), 3, seed=1)
    edges, cage = base.edge_array(), nx.LCF_graph(30, [-13, -9, 7, -7, 9, 13], 5)
    cage.remove_edge(0, 1)
    cut = np.arange(len(edges)) % 20 == 0
    firsts = base.nodes + 30 * np.arange(cut.sum())
    inner = (firsts[:, None, None] + np.array(cage.edges)).reshape(-1, 2)
    splices = [np.column_stack([edges[cut, end], firsts + end]) for end in (0, 1)]
    ends = np.concatenate([edges[~cut], inner, *splices]).T
    return Graph.from_edges(base.nodes + 30 * len(firsts), *ends)


def _as_networkx(graph: Graph) -> nx.Graph:
    twin = nx.empty_graph(graph.nodes)
    ends = graph.edge_array().T.tolist()
    if graph.weights is None:
        twin.add_edges_from(zip(*ends, strict=True))
    else:
        twin.add_weighted_edges_from(zip(*ends, graph.edge_weights().tolist(), strict=True))
    return twin


def _their_spanner(twin: nx.Graph, stretch: int, seed: int = 1) -> int:
    weight = "weight" if nx.is_weighted(twin) else None
    return nx.spanner(twin, stretch, weight, seed=seed).number_of_edges()


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    value = call()
    return time.perf_counter() - began, value


def _sequential_greedy(graph: Graph) -> int:
    """The size of the set that always takes the largest span, and of those the least node."""
    rows = np.split(graph.neighbors, graph.offsets[1:-1])
    closed = [[node, *row.tolist()] for node, row in enumerate(rows)]
    heap = sorted((-len(row), node) for node, row in enumerate(closed))
    undominated, size = set(range(graph.nodes)), 0
    while undominated:
        stale, node = heapq.heappop(heap)
        span = len(undominated.intersection(closed[node]))
        if span == -stale:
            undominated.difference_update(closed[node])
            size += 1
        else:
            heapq.heappush(heap, (-span, node))
    return size


@benchmark
def dominating_sizes() -> Iterator[Target]:
    """The size of dominating sets.

    Beside sequential greedy, which always takes a node that dominates the most new ones.
    """
    graphs = {
        "4-regular, 10⁵ nodes": generators.random_regular(10**5, 4, seed=1),
        "torus, 10⁵ nodes": generators.torus(316, 316),
        "G(n, p), 10⁵ nodes of degree 20": generators.gnp(10**5, 20 / 10**5, seed=1),
        "preferential attachment, 10⁵ nodes": Graph.from_edges(
            10**5, *np.array(nx.barabasi_albert_graph(10**5, 3, seed=1).edges).T
        ),
        "geometric, 3·10⁴ nodes of degree 20": _geometric(30_000, 20),
    }
    for name, graph in graphs.items():
        theirs = _sequential_greedy(graph)
        for algorithm in ALGORITHMS:
            ours = len(lovasz.dominate(graph, algorithm=algorithm).members)
            yield Target(f"{name}, {algorithm}", ours, "greedy", theirs, "nodes", at_most=1.05)


@benchmark
def spanner_sizes() -> Iterator[Target]:
    """The size of spanners.

    Beside `networkx.spanner`. Weights are uniform from 1 to 1,000. Both randomized algorithms are
    taken at their mean over three seeds.
    """
    dense = generators.gnp(1500, 0.095, seed=1)
    for name, plain, stretches in (
        ("G(n, p), 1,500 nodes of degree 140", dense, (3, 5, 9)),
        ("geometric, 5,000 nodes of degree 60", _geometric(5000, 60), (9,)),
    ):
        for kind, graph in ("weighted", _weighted(plain)), ("unweighted", plain):
            twin = _as_networkx(graph)
            for stretch in stretches:
                theirs = sum(_their_spanner(twin, stretch, seed) for seed in range(3)) // 3
                for algorithm, seeds in zip(ALGORITHMS, (3, 1), strict=True):
                    options = {"stretch": stretch, "algorithm": algorithm}
                    runs = (lovasz.spanner(graph, seed=seed, **options) for seed in range(seeds))
                    ours = sum(len(result.edges) for result in runs) // seeds
                    what = f"{name}, {kind}, stretch {stretch}, {algorithm}"
                    yield Target(what, ours, "NetworkX", theirs, "edges", at_most=1.15)


@benchmark
def dominating_speed() -> Iterator[Target]:
    """Dominating sets against NetworkX.

    `min_weighted_dominating_set` takes quadratic time, and about a minute on this random
    4-regular graph of 20,000 nodes. Both get the same NetworkX graph, and our time has the check.
    """
    twin = _as_networkx(generators.random_regular(20_000, 4, seed=1))
    theirs, members = _timed(lambda: nx.approximation.min_weighted_dominating_set(twin))
    yield Target("time", best(lambda: lovasz.dominate(twin)), "NetworkX", theirs, faster=20)
    yield Target("size", len(lovasz.dominate(twin).members), "NetworkX", len(members), "nodes")


@benchmark
def spanner_speed() -> Iterator[Target]:
    """Spanners against NetworkX.

    Stretch 5 on a weighted G(n, p) of 40,000 nodes and 2·10⁶ edges, on which `networkx.spanner`
    takes about a minute. Each gets the graph in its own form, and our time has the exact check.
    The second row has the time to convert NetworkX's graph too.
    """
    graph = _weighted(generators.gnp(40_000, 100 / 40_000, seed=1))
    twin = _as_networkx(graph)
    theirs, edges = _timed(lambda: nx.spanner(twin, 5, "weight", seed=1).number_of_edges())
    ours = best(lambda: lovasz.spanner(graph, stretch=5))
    yield Target("time", ours, "NetworkX", theirs, faster=20)
    converted = best(lambda: lovasz.spanner(twin, stretch=5), 1)
    yield Target("time, from a NetworkX graph", converted, "NetworkX", theirs, faster=20)
    ours = len(lovasz.spanner(graph, stretch=5).edges)
    yield Target("size", ours, "NetworkX", edges, "edges", at_most=1.15)


@benchmark
def delta_coloring_rounds() -> Iterator[Target | Table]:
    """The rounds of Δ-coloring by shattering.

    On random cubic graphs, as they are and with a cage of 30 nodes in every 20th edge. Precolored
    nodes wall some cages in, which makes leftovers.
    """
    rows = []
    for n in (10**3, 10**4, 10**5, 10**6):
        plain = generators.random_regular(n, 3, seed=1)
        for kind, graph in ("cubic", plain), ("with cages", _with_cages(n)):
            ours, brooks = (lovasz.color(graph, algorithm=a) for a in ("shattering", "brooks"))
            left = next(stage.facts for stage in ours.stages if stage.name == "leftovers")
            name, rounds = f"{kind}, {graph.nodes:,} nodes", ours.cost.rounds
            rows.append([name, rounds, left.components, left.largest_component, brooks.cost.rounds])
            yield Target(name, rounds, LIMIT, 399, "rounds", at_most=1)
    yield Table(["", "rounds", "leftovers", "the largest", "rounds of `brooks`"], rows)


@benchmark
def million_nodes() -> Iterator[Target | Table]:
    """The applications on 10⁶ nodes.

    Whole processes on a random 4-regular graph in a METIS file, reading and checking included. The
    last two rows are on a power law with 5·10⁶ edges.
    """
    file, rows = generated("random_regular", 10**6, 4, suffix=".graph"), []
    hubs = generated("power_law", 10**6, 10, seed=1, suffix=".graph")

    def measured(name: str, line: str, graph: Any) -> float:
        """Add a row, and return the megabytes."""
        usage = run(*LOVASZ, *line.split(), graph, "--json")
        cost = json.loads(usage.output)["cost"]
        rows.append([name, cost["rounds"], cost["messages"], usage.seconds])
        return usage.megabytes

    for line in (
        "dominate --connected",
        "dominate --algorithm deterministic",
        "spanner",
        "spanner --algorithm deterministic",
        "color --distance 2 --algorithm derandomized",
        "color --distance 2 --algorithm shattering",
        "color --colors delta --algorithm shattering",
    ):
        megabytes = measured(f"`{line}`", line, file)
        yield Target(f"`{line}`", megabytes, LIMIT, 2000, "B a node", at_most=1)
    for command in "dominate", "spanner":
        measured(f"`{command}`, power law", command, hubs)
    yield Table(["", "rounds", "messages", "seconds"], rows)
