"""Network decompositions: their speed beside the first release, and the algorithms side by side."""

from collections.abc import Iterator
from typing import Any

from benchmarks.frame import (
    LOVASZ,
    Note,
    Table,
    Target,
    benchmark,
    generated,
    race,
    release,
    run,
    scratch,
)


def _decomposed(graph: Any, env: Any) -> Any:
    return run(*LOVASZ, "decompose", graph, "-o", scratch("decomposition.json"), env=env)


@benchmark
def large_graphs() -> Iterator[Target | str]:
    """Decomposing large graphs.

    `lovasz decompose` with its defaults on 10⁶ nodes, as a whole process, once each. The power law
    has 5·10⁶ edges.
    """
    sources = {}, {"PYTHONPATH": release()}
    for env in sources:
        _decomposed(generated("random_regular", 70_000, 4, suffix=".graph"), env=env)
    graphs = {
        "4-regular": generated("random_regular", 10**6, 4, suffix=".graph"),
        "power law": generated("power_law", 10**6, 10, seed=1, suffix=".graph"),
    }
    for name, graph in graphs.items():
        ours, theirs = (_decomposed(graph, env=env) for env in sources)
        yield Target(
            name, ours.seconds, "0.1.0", theirs.seconds, faster=2 if name == "4-regular" else 1
        )
        yield Target(f"{name}, memory", ours.megabytes, "0.1.0", theirs.megabytes, "MB")
    yield Note(
        "A message on a Steiner tree goes to one port, through a mailbox, to a node that looks up "
        "its row for that tree, and few nodes are awake at once. That is about a dozen cache "
        "misses, and no one of them is a tenth of a profile. More than half of the messages on "
        "the 4-regular graph are broadcasts, which cost far less."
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
