"""`lovasz color` beside the graph libraries."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.frame import LOVASZ, PYTHON, Target, benchmark, cached, race, release, run, scratch

PEER = *PYTHON, Path(__file__).parent / "peers" / "color.py"
GRAPHS = {"4-regular": ("random_regular", 4), "power law": ("power_law", 10)}
_READ = """
import sys, timeit, lovasz
print(min(timeit.repeat(lambda: lovasz.read(sys.argv[1]), number=1, repeat=10)))
"""


def plain_edges(name: str) -> Path:
    """A graph of 10⁶ nodes as bare pairs, which every library reads."""

    def write(path: Path) -> None:
        import numpy as np

        import lovasz

        family, degree = GRAPHS[name]
        graph = getattr(lovasz.generators, family)(10**6, degree, seed=1)
        np.savetxt(path, graph.edge_array(), fmt="%d")

    return cached(f"{GRAPHS[name][0]}-pairs.txt", write)


@benchmark
def reading() -> Iterator[Target]:
    """Reading an edge list, beside the first release.

    The fastest of 20 calls of `read` on a random 4-regular graph of 10⁶ nodes. The release took
    any table for an edge list; the time now includes weighing the evidence.
    """
    command = *PYTHON, "-c", _READ, plain_edges("4-regular")
    turns = [{}, {"PYTHONPATH": release()}] * 2
    times = [float(run(*command, env=env).output) for env in turns]
    yield Target("`read`", min(times[::2]), "0.1.0", min(times[1::2]), at_most=1)


@benchmark
def against_libraries() -> Iterator[Target]:
    """From a file to a coloring.

    Whole processes, taking turns, on edge lists of 10⁶ nodes: a random 4-regular graph, and a
    power law with 5·10⁶ edges. The peers read the file and color greedily on one core. `lovasz
    color` uses all cores, and also checks and writes its result. NetworkX runs once.
    """
    stored = scratch("colors.json")
    for name in GRAPHS:
        file = plain_edges(name)
        peers = [(*PEER, library, file) for library in ("rustworkx", "igraph")]
        ours, rustworkx, igraph = race((*LOVASZ, "color", file, "-o", stored), *peers)
        used = len(set(json.loads(stored.read_text())["solution"]["colors"]))
        yield Target(name, ours.seconds, "rustworkx", rustworkx.seconds, faster=4)
        yield Target(name, ours.seconds, "igraph", igraph.seconds, faster=1)
        if name == "4-regular":
            networkx = run(*PEER, "networkx", file)
            yield Target(name, ours.seconds, "NetworkX", networkx.seconds, faster=10)
        yield Target(name, used, "rustworkx", int(rustworkx.output), "colors", at_most=1.25)
        yield Target(f"{name}, memory", ours.megabytes, "rustworkx", rustworkx.megabytes, "MB")


@benchmark
def around_hubs() -> Iterator[Target]:
    """Distance 2 on that power law.

    The neighbors of the largest hub alone need Δ colors.
    """
    import lovasz

    result = lovasz.color(plain_edges("power law"), distance=2)
    highest = int(result.own_answer.max()) + 1
    yield Target("the palette", highest, "Δ", result.network.max_degree, "colors", at_most=2)
