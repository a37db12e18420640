"""Sinkless orientation and Δ-coloring beside a maximal independent set."""

from collections.abc import Iterator

from benchmarks.frame import LOVASZ, Target, benchmark, generated, race


@benchmark
def beside_mis() -> Iterator[Target]:
    """Sinkless orientation and Δ-coloring.

    Whole processes with their default algorithms, reading and checking included, on graphs of 10⁶
    nodes in METIS files. The power law has 5·10⁶ edges. One of its components is a tree, so there
    the answer of `orient` is that no sinkless orientation exists.
    """
    graphs = {
        f"{d}-regular": generated("random_regular", 10**6, d, suffix=".graph") for d in (3, 4)
    }
    graphs["power law"] = generated("power_law", 10**6, 10, seed=1, suffix=".graph")
    for name, graph in graphs.items():
        mis, orient, color = race(
            (*LOVASZ, "mis", graph),
            (*LOVASZ, "orient", graph),
            (*LOVASZ, "color", graph, "--colors", "delta"),
            repeats=2,
            statuses=(0, 1) if name == "power law" else (0,),
        )
        for what, usage in ("orientation", orient), ("Δ-coloring", color):
            yield Target(f"{what}, {name}", usage.seconds, "`lovasz mis`", mis.seconds, at_most=30)
