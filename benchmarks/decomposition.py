"""Network decompositions: their speed beside flooding, and the algorithms side by side."""

import json
from collections.abc import Iterator
from typing import Any

from benchmarks.frame import LOVASZ, Table, Target, benchmark, best, generated, race, run, scratch


def _decomposed(graph: Any, *flags: Any) -> tuple[Any, float]:
    """A warm process's usage, and its engine's million messages a second."""
    stored = scratch("decomposition.json")
    usage = run(*LOVASZ, "decompose", graph, *flags, "-o", stored)
    cost = json.loads(stored.read_text())["cost"]
    return usage, cost["messages"] / cost["seconds"] / 1e6


def _flooding_rate() -> float:
    from lovasz import Network, generators
    from lovasz.primitives.flooding import flood

    network = Network(generators.random_regular(10**6, 4))
    network.run(flood)
    messages = network.cost.messages
    return messages / best(lambda: network.run(flood)) / 1e6


@benchmark
def large_graphs() -> Iterator[Target | str]:
    """Decomposing large graphs.

    `lovasz decompose` with its defaults, reading, checking and writing included. A rate is messages
    over the time in the engine. The peer's rate is that of flooding on a random 4-regular graph of
    10⁶ nodes.
    """
    small = generated("grid", 316, 316, suffix=".graph")
    grid = generated("grid", 1000, 1000, suffix=".graph")
    regular = generated("random_regular", 10**6, 4, suffix=".graph")
    run(*LOVASZ, "decompose", small)
    measured = {}
    for what, graph, nodes, distance in (
        ("1000 × 1000 grid", grid, 10**6, 1),
        ("4-regular graph of 10⁶ nodes", regular, 10**6, 1),
        ("316 × 316 grid at distance 8", small, 316**2, 8),
    ):
        turns = [(_flooding_rate(), _decomposed(graph, "--distance", distance)) for _ in range(2)]
        flooding = max(peer for peer, _ in turns)
        usage, rate = measured[graph] = min(ours for _, ours in turns)
        yield Target(what, rate, "flooding", flooding, unit="M messages/s", at_least=0.1)
        if nodes == 10**6:
            yield Target(what, usage.megabytes, "1 KB a node", 1000, unit="MB", at_most=1)
    usage, rate = measured[grid]
    (mis,) = race((*LOVASZ, "mis", grid))
    yield Target("1000 × 1000 grid", usage.seconds, "`lovasz mis`", mis.seconds, at_most=100)
    tenth = 1000 / _decomposed(small)[1]
    yield Target("a message on that grid", 1000 / rate, "316 × 316", tenth, unit="ns", at_most=2)
    yield (
        "Flooding stores a broadcast once and reads it in place. A message on a Steiner tree goes "
        "to one port, through a queue and a mailbox, to a node that looks up its row for that "
        "tree, and few nodes are awake at once. Each of those steps is a cache miss, and no one "
        "of them is more than a sixth of a profile."
    )


@benchmark
def all_algorithms() -> Iterator[Table]:
    """The decomposition algorithms side by side.

    A 200 × 200 grid at distance 1, with each algorithm's own constants. The time is the engine's.
    """
    import lovasz
    from lovasz.decomposition.color_classes import ALGORITHMS

    graph, rows = lovasz.generators.grid(200, 200), []
    for algorithm in ALGORITHMS:
        result = lovasz.decompose(graph, algorithm=algorithm, mode="compiled")
        facts, cost = result.stages[0]["facts"], result.cost
        counts = [facts[name] for name in ("colors", "clusters", "radius", "congestion")]
        counts += [cost.rounds, cost.messages]
        rows.append(
            [f"`{algorithm}`", *(f"{count:,}" for count in counts)]
            + [f"{cost.scheduled_rounds:.1e}", f"{cost.seconds:.3f}"]
        )
    header = "algorithm", "colors", "clusters", "radius", "congestion", "rounds", "messages"
    yield Table([*header, "scheduled rounds", "seconds"], rows)


@benchmark
def connected_clusters() -> Iterator[Target]:
    """Connected clusters.

    Whole processes on a 1000 × 1000 grid, taking turns.
    """
    command = *LOVASZ, "decompose", generated("grid", 1000, 1000, suffix=".graph"), "--algorithm"
    strong, balanced = race((*command, "strong"), (*command, "balanced"), repeats=2)
    yield Target("`strong`", strong.seconds, "`balanced`", balanced.seconds, at_most=1)
