"""Flooding beside the simulator that people use today, and the primitives' costs."""

import json
from collections.abc import Iterator
from pathlib import Path

import lovasz
from benchmarks.frame import (
    LOVASZ,
    Table,
    Target,
    benchmark,
    best,
    generated,
    installed,
    run,
    scratch,
)
from lovasz import generators, primitives
from lovasz.primitives import flooding

PEERS = Path(__file__).parent / "peers"
RATE = "messages/s"


def _edge_list() -> Path:
    return generated("random_regular", 10**6, 4, seed=1, suffix=".edgelist")


@benchmark
def pydistsim() -> Iterator[Target]:
    """Flooding against PyDistSim.

    Messages a second on random 4-regular graphs, without building the network. PyDistSim runs its
    own `Flood`, from one node, with ideal links and its restriction checks off; lovasz floods the
    least ID. PyDistSim is fastest on tiny graphs and lovasz on large ones, so the second row takes
    each at its best size: of 30, 100 and 1,000 nodes, and of 10³, 10⁵ and 10⁶.
    """
    peer = installed("pydistsim") / "python", PEERS / "pydistsim_flood.py"
    runs = [map(float, run(*peer, n).output.split()) for n in (1000, 100, 30)]
    theirs = [messages / seconds for messages, seconds in runs]
    ours = [_flooding_rate(n) for n in (1000, 10**5, 10**6)]
    yield Target("1,000 nodes", ours[0], "PyDistSim", theirs[0], RATE, at_least=5000)
    yield Target("each at its best size", max(ours), "PyDistSim", max(theirs), RATE, at_least=5000)


def _flooding_rate(n: int) -> float:
    network = lovasz.Network(generators.random_regular(n, 4, seed=1), mode="compiled")
    network.run(flooding.flood)
    return network.cost.messages / best(lambda: network.run(flooding.flood), 5)


@benchmark
def users_file() -> Iterator[Target]:
    """A user's program against a built-in one.

    `lovasz run` on that graph, with `flood` and with a copy of its source as the user's file. Only
    the built-in's outputs are checked.
    """
    own = scratch("my_flood.py")
    source = Path(flooding.__file__).read_text().replace("Least", "Smallest")
    # The package's own `program` would spare the copy the checks that a user's program gets.
    own.write_text(source.replace("\n@program", "\nfrom lovasz import program\n@program", 1))
    commands = [(*LOVASZ, "run", program, _edge_list(), "--json") for program in (own, "flood")]
    turns = [[run(*command) for command in commands] for _ in range(5)]
    usages = list(zip(*turns, strict=True))
    whole = [min(usage.seconds for usage in each) for each in usages]
    engine = [min(json.loads(u.output)["cost"]["seconds"] for u in each) for each in usages]
    yield Target("engine time", engine[0], "built-in", engine[1], at_most=1.2)
    yield Target("whole process", whole[0], "built-in", whole[1], at_most=1.2)


@benchmark
def costs() -> Iterator[Table]:
    """The primitives.

    On a random 4-regular graph of 10⁶ nodes; seconds are engine time.
    """
    graph = generators.random_regular(10**6, 4, seed=1)
    algorithms = {
        "BFS": lambda network: primitives.bfs(network, [0]),
        "Linial and color reduction": primitives.deterministic_coloring,
        "randomized coloring": primitives.randomized_coloring,
        "greedy coloring": primitives.greedy_coloring,
        "distance-2 coloring": lambda network: primitives.distance_coloring(network, 2),
        "ruling set, spacing 80": lambda network: primitives.ruling_set(network, 80),
        "Luby's MIS": primitives.luby_mis,
        "deterministic MIS": primitives.deterministic_mis,
    }
    rows = []
    for name, algorithm in algorithms.items():
        networks = [lovasz.Network(graph), lovasz.Network(graph)]
        for network in networks:
            algorithm(network)
        cost = min((network.cost for network in networks), key=lambda cost: cost.seconds)
        rows.append([name, cost.rounds, cost.scheduled_rounds, cost.messages, cost.seconds])
    yield Table(["", "rounds", "scheduled", "messages", "seconds"], rows)
