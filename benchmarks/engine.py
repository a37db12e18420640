"""The engine alone: its busiest rounds and its emptiest."""

import runpy
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.frame import (
    PYTHON,
    Note,
    Target,
    benchmark,
    best,
    compiled_c,
    release,
    run,
    scratch,
)
from lovasz import Message, Network, Node, generators, program
from lovasz.primitives import bfs, luby_mis
from lovasz.primitives.flooding import flood

RATE = "M messages/s"
SMALL, REGULAR, HUBS = "4-regular, 10⁵ nodes", "4-regular, 10⁶ nodes", "power law, 10⁶ nodes"
_FAMILIES = {
    SMALL: (generators.random_regular, 10**5, 4),
    REGULAR: (generators.random_regular, 10**6, 4),
    HUBS: (generators.power_law, 10**6, 10),
}


@cache
def graph_of(name: str):
    family, *sizes = _FAMILIES[name]
    return family(*sizes, seed=1)


def _for_peers(graph) -> Path:
    file = scratch("graph.bin")
    file.write_bytes(
        np.int64(graph.nodes).tobytes() + graph.offsets.tobytes() + graph.neighbors.tobytes()
    )
    return file


@benchmark
def flooding() -> Iterator[Target | str]:
    """Flooding against C.

    Least-ID flooding on a network that is already built: the best of 9 runs, in turns with the
    peer. That is `benchmarks/peers/flood.c` on one thread: the faster of a push and a pull loop,
    both free of branches on the data. It folds each message into a minimum as it goes, builds no
    inbox and checks no bandwidth. Both count the same messages. The power law has 5·10⁶ edges.
    """
    for name, share in ((SMALL, 0.6), (REGULAR, 0.8), (HUBS, 0.8)):
        file = _for_peers(graph_of(name))
        networks = [Network(graph_of(name), threads=threads) for threads in (1, None)]
        peer, one, every = map(max, zip(*(_turn(networks, file) for _ in range(3)), strict=True))
        yield Target(f"{name}, one thread", one, "C", peer, RATE)
        yield Target(f"{name}, all cores", every, "C", peer, RATE, at_least=share)
    yield Note(
        "At 10⁵ nodes the C loop's data fits one core's cache, and what is left is instructions. "
        "The engine finds out whether a node has mail, runs the program, whose `if` is "
        "mispredicted where C has no branch, and counts the bits: about four times the "
        "instructions. In a profile, the loop around the program is four fifths of the time."
    )


def _turn(networks: list[Network], file: Path) -> list[float]:
    messages, *seconds = map(float, run(compiled_c("flood"), file).output.split())
    times = [min(seconds)]
    for network in networks:
        before = network.cost.messages
        times.append(best(partial(network.run, flood), 3))
        if network.cost.messages - before != 3 * messages:
            raise RuntimeError("the engine and the C loop sent different numbers of messages")
    return [messages / each / 1e6 for each in times]


@benchmark
def bfs_and_mis() -> Iterator[Target]:
    """BFS and Luby's MIS against C and the graph libraries.

    The time in the engine, and each peer's time on a graph that it has already built.
    `benchmarks/peers/traverse.c` uses all cores, as lovasz does, and takes turns with it. Its BFS
    switches between pushing and pulling, and in both algorithms a node stops at the first neighbor
    that settles the matter. It has no messages, rounds or bits to count.
    """
    for name in (REGULAR, HUBS):
        network, file = Network(graph_of(name)), _for_peers(graph_of(name))
        jobs = {"BFS": partial(bfs, network, [0]), "MIS": partial(luby_mis, network)}
        distances, turns = int(jobs["BFS"]().distance.sum()), []
        for _ in range(3):
            total, search, _, luby = run(compiled_c("traverse", "-fopenmp"), file, 0).output.split()
            if int(total) != distances:
                raise RuntimeError("the engine and the C loop found different distances")
            ours = [min(_engine_time(network, job) for _ in range(5)) for job in jobs.values()]
            turns.append([*ours, float(search) * 1e3, float(luby) * 1e3])
        times = list(map(min, zip(*turns, strict=True)))
        for job, own, theirs in zip(jobs, times, times[2:], strict=False):
            yield Target(f"{job}, {name}", own, "C", theirs, "ms", at_most=2)
        for library in ("NetworKit", "igraph", "rustworkx"):
            peer = run(*PYTHON, Path(__file__).parent / "peers" / "traverse.py", library, file, 0)
            for job, own, theirs in zip(jobs, times, peer.output.split(), strict=False):
                yield Target(f"{job}, {name}", own, library, float(theirs) * 1e3, "ms", faster=1)


class Token(Message):
    pass


@program(Token, slot="n")
def walk(node: Node) -> None:
    if node.round == 0 or node.degree == 2:
        node.send(node.degree - 1, Token())


@benchmark
def lone_token() -> Iterator[Target]:
    """A round costs what happens in it.

    One token walks a path from end to end. The figure is the time of one round.
    """
    small, large = (_round_time(n) for n in (10**4, 10**6))
    yield Target("10⁶ nodes", large, "10⁴ nodes", small, "ns", at_most=3)


def _round_time(n: int) -> float:
    network = Network(generators.path(n), mode="compiled")
    return best(lambda: network.run(walk, start=[0]), 5) / (n - 1) * 1e9


@benchmark
def luby_as_a_protocol() -> Iterator[Target]:
    """A protocol against a step function.

    `examples/luby.py`, a generator with no declarations, beside the built-in Luby. The figure is
    the engine's time: the best of 7 runs, in turns.
    """
    luby = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples" / "luby.py"))["luby"]
    for name in (REGULAR, HUBS):
        network = Network(graph_of(name))
        runs = partial(network.run, luby), partial(luby_mis, network)
        turns = [[_engine_time(network, each) for each in runs] for _ in range(7)]
        ours, built_in = map(min, zip(*turns, strict=True))
        yield Target(name, ours, "the built-in", built_in, "ms", at_most=1.5)


def _engine_time(network: Network, stage) -> float:
    before = network.cost.seconds
    stage()
    return (network.cost.seconds - before) * 1e3


_BUILT_INS = ("flooding", "BFS", "Luby", "color trials")
_TIMED = """
import timeit, numpy, lovasz
from lovasz.primitives import bfs, flooding, luby_mis, randomized_coloring
network = lovasz.Network(lovasz.generators.random_regular(10**6, 4, seed=1), threads=1)
sources = numpy.arange(network.n) == 0
stages = lambda n: n.run(flooding.flood), lambda n: bfs(n, sources), luby_mis, randomized_coloring
print(*(min(timeit.repeat(lambda: stage(network), number=1, repeat=3)) for stage in stages))
"""


@benchmark
def built_in_programs() -> Iterator[Target]:
    """Built-in programs beside the first release.

    One thread, on a random 4-regular graph of 10⁶ nodes: the best of twelve runs, in four turns.
    """
    turns = [
        [
            run(*PYTHON, "-c", _TIMED, env=env).output.split()
            for env in ({}, {"PYTHONPATH": release()})
        ]
        for _ in range(4)
    ]
    for name, ours, theirs in zip(_BUILT_INS, *np.array(turns, float).min(axis=0), strict=True):
        yield Target(name, 1e3 * ours, "0.1.0", 1e3 * theirs, "ms", at_most=1.05)
