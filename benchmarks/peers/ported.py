"""`ported.py SCALE`: run the jobs that reach the built-in protocols, in whichever release is first
on the path. It answers each line `JOB FAMILY` with JSON that has, for each program's name, its CPU
seconds in the engine, its rounds and its messages."""

import json
import sys
import time
import warnings
from collections import defaultdict
from functools import cache

import numpy as np

import lovasz
from lovasz import Network, generators, primitives
from lovasz.instances.generators import monochromatic
from lovasz.primitives.flooding import flood
from lovasz.problems.coloring.brooks.search import search_balls
from lovasz.problems.coloring.shattering.t_nodes import choose_pairs
from lovasz.runtime.rows import Rows

SCALE = float(sys.argv[1])
OPTIONS = {"threads": 1, "seed": 1, "mode": "compiled"}
#: No node is a sink, unless it is a leaf.
SINKLESS = "IO\nO IO IO*\n\nI O"


@cache
def graph(family, n, degree=10, exponent=2.5):
    """Programs whose work grows with Δ or Δ² get a larger exponent, and so smaller hubs."""
    if family == "regular":
        return generators.random_regular(2 * int(n * SCALE / 2), 4, seed=1)
    return generators.power_law(int(n * SCALE), degree, exponent=exponent, seed=1)


def scopes(events, width, occurrences):
    """Rows of distinct variables, whose occurrences follow a power law with the exponent 4."""
    variables = events * width // occurrences
    weights = np.arange(1, variables + 1) ** (-1 / 3)
    rows = np.random.default_rng(1).choice(variables, (events, width), p=weights / weights.sum())
    rows.sort()
    return rows[(np.diff(rows) > 0).all(axis=1)], variables


@cache
def formula(family, clauses, width, occurrences):
    if family == "regular":
        return generators.ksat(int(clauses * SCALE), width, occurrences=occurrences, seed=1)
    rows, _ = scopes(int(clauses * SCALE), width, occurrences)
    return ((rows + 1) * np.random.default_rng(2).choice((-1, 1), rows.shape)).tolist()


@cache
def hypergraph(family, edges, width, occurrences):
    if family == "regular":
        return generators.hypergraph(int(edges * SCALE), width, occurrences=occurrences, seed=1)
    rows, variables = scopes(int(edges * SCALE), width, occurrences)
    return monochromatic(Rows.of_matrix(rows), variables, 2)


def basics(family):
    network = Network(graph(family, 300_000), **OPTIONS)
    network.run(flood)
    primitives.bfs(network, network.degrees.argmax(keepdims=True))
    primitives.luby_mis(network)
    primitives.randomized_coloring(network)


def around_centers(family):
    """Δ-coloring picks no centers near a low degree, so these start at a ruling set."""
    network = Network(graph(family, 200_000, 4, 4), **OPTIONS)
    network.run(choose_pairs, start=primitives.ruling_set(network, 3)[0])
    network.run(search_balls, start=primitives.ruling_set(network, 7)[0], radius=3)


def by_colors(family):
    network = Network(graph(family, 150_000, 4, 4), **OPTIONS)
    primitives.deterministic_mis(network)


def distance_two(family):
    small = graph(family, 30_000, 4, 5)
    primitives.distance_coloring(Network(small, **OPTIONS), 2)
    lovasz.color(small, distance=2, algorithm="randomized", **OPTIONS)


def shattered_colors(family):
    lovasz.color(graph(family, 60_000, 4, 5), distance=2, algorithm="shattering", **OPTIONS)


def dominate(family):
    lovasz.dominate(graph(family, 200_000), connected=True, **OPTIONS)


def hashed_votes(family):
    lovasz.dominate(graph(family, 10_000, 4, 4), algorithm="deterministic", **OPTIONS)


def hashed_colors(family):
    lovasz.color(graph(family, 10_000, 4, 6), distance=2, algorithm="derandomized", **OPTIONS)


def solver(algorithm, instance, *sizes, **options):
    def job(family):
        lovasz.solve(instance(family, *sizes), algorithm=algorithm, **options, **OPTIONS)

    return job


def edges(family):
    """The release tabulates 2^Δ labelings for a node."""
    lovasz.lcl(SINKLESS, graph(family, 60_000, 3, 8), algorithm="local-search", **OPTIONS)


cps = solver("cps", formula, 100_000, 5, 3, network="dependency")
cps_on_incidence = solver("cps", formula, 100_000, 5, 3, network="incidence")
moser_tardos = solver("moser-tardos", formula, 100_000, 5, 3, network="dependency")
moser_tardos_on_incidence = solver("moser-tardos", formula, 100_000, 5, 3, network="incidence")
shattering = solver("shattering", formula, 8000, 12, 2)
walk = solver("local-search", formula, 30_000, 3, 6)
metropolis = solver("local-search", hypergraph, 60_000, 4, 4)


def counted(network, program, *state, **given):
    def totals():
        return np.array([network.cost.seconds, network.cost.rounds, network.cost.messages])

    before = totals()
    state = run(network, program, *state, **given)
    costs[program.name] += totals() - before
    return state


warnings.simplefilter("ignore")
time.perf_counter = time.process_time
run, Network.run = Network.run, counted
for line in sys.stdin:
    job, family = line.split()
    costs = defaultdict(lambda: np.zeros(3))
    globals()[job](family)
    print(json.dumps({name: cost.tolist() for name, cost in costs.items()}), flush=True)
