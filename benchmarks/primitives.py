"""A user's program beside a built-in one, and the primitives' costs."""

import json
from collections.abc import Iterator
from pathlib import Path

import lovasz
from benchmarks.engine import HUBS, REGULAR, graph_of
from benchmarks.frame import LOVASZ, Table, Target, benchmark, generated, run, scratch
from lovasz import primitives
from lovasz.primitives import flooding


@benchmark
def users_file() -> Iterator[Target]:
    """A user's program against a built-in one.

    `lovasz run` on 10⁶ nodes, with `flood` and with a copy of its source as the user's file. Only
    the built-in's outputs are checked.
    """
    own = scratch("my_flood.py")
    source = Path(flooding.__file__).read_text().replace("Least", "Smallest")
    # The package's own `program` would spare the copy the checks that a user's program gets.
    own.write_text(source.replace("\n@program", "\nfrom lovasz import program\n@program", 1))
    for name, family, degree in (
        ("4-regular", "random_regular", 4),
        ("power law", "power_law", 10),
    ):
        file = generated(family, 10**6, degree, seed=1, suffix=".edgelist")
        commands = [(*LOVASZ, "run", program, file, "--json") for program in (own, "flood")]
        usages = list(zip(*([run(*each) for each in commands] for _ in range(3)), strict=True))
        whole = [min(usage.seconds for usage in each) for each in usages]
        engine = [min(json.loads(u.output)["cost"]["seconds"] for u in each) for each in usages]
        yield Target(f"{name}, engine time", engine[0], "built-in", engine[1], at_most=1.2)
        yield Target(f"{name}, whole process", whole[0], "built-in", whole[1], at_most=1.2)


@benchmark
def costs() -> Iterator[Table]:
    """The primitives.

    Seconds are engine time. On the power law, whose Δ is 80,630, those that take Δ rounds or
    more are left out.
    """
    on_both = {
        "BFS": lambda network: primitives.bfs(network, [0]),
        "randomized coloring": primitives.randomized_coloring,
        "greedy coloring": primitives.greedy_coloring,
        "ruling set, spacing 80": lambda network: primitives.ruling_set(network, 80),
        "Luby's MIS": primitives.luby_mis,
    }
    of_low_degree = {
        "distance-2 coloring": lambda network: primitives.distance_coloring(network, 2),
        "Linial and color reduction": primitives.deterministic_coloring,
        "deterministic MIS": primitives.deterministic_mis,
    }
    rows = []
    for graph, algorithms in ((REGULAR, on_both | of_low_degree), (HUBS, on_both)):
        for name, algorithm in algorithms.items():
            networks = [lovasz.Network(graph_of(graph)) for _ in range(2)]
            for network in networks:
                algorithm(network)
            cost = min((network.cost for network in networks), key=lambda cost: cost.seconds)
            rows.append(
                [graph, name, cost.rounds, cost.scheduled_rounds, cost.messages, cost.seconds]
            )
    yield Table(["graph", "", "rounds", "scheduled", "messages", "seconds"], rows)
