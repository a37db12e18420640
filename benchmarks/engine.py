"""The engine alone: its busiest rounds and its emptiest."""

import runpy
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.frame import PYTHON, Target, benchmark, best, compiled_c, release, run, scratch
from lovasz import Message, Network, Node, generators, program
from lovasz.primitives import luby_mis
from lovasz.primitives.flooding import flood

RATE = "M messages/s"


@benchmark
def flooding() -> Iterator[Target | str]:
    """Flooding against C.

    Least-ID flooding on a random 4-regular graph, on a network that is already built: the best of
    35 runs, in turns with the peer. That is `benchmarks/peers/flood.c` on one thread: the faster of
    a push and a pull loop, both free of branches on the data. It folds each message into a minimum
    as it goes, builds no inbox and checks no bandwidth. Both count the same messages.
    """
    for n, name in ((10**5, "10⁵"), (10**6, "10⁶")):
        graph = generators.random_regular(n, 4, seed=1)
        file = scratch("flood.bin")
        file.write_bytes(
            np.int64(n).tobytes() + graph.offsets.tobytes() + graph.neighbors.tobytes()
        )
        turns = [_turn(graph, file) for _ in range(5)]
        peer, one, two, every = map(max, zip(*turns, strict=True))
        yield Target(f"{name} nodes, one thread", one, "C", peer, RATE)
        yield Target(f"{name} nodes, all cores", every, "C", peer, RATE, at_least=1 / 3)
        yield Target("the same, held to a half", every, "C", peer, RATE, at_least=1 / 2)
    yield Target("10⁶ nodes, two threads", two, "one thread", one, RATE, at_least=1.5)
    yield (
        "At 10⁵ nodes the C loop's data fits the processor's cache, and what is left is "
        "instructions. The engine reads each node's ports twice, to learn whether it wakes and "
        "then in the program, and the program's own `if` on whether its least ID fell is "
        "mispredicted where C has no branch. In a profile that one loop is seven tenths of the "
        "time."
    )


def _turn(graph, file) -> list[float]:
    messages, *seconds = map(float, run(compiled_c("flood"), file).output.split())
    ours = [_rate(graph, threads, messages) for threads in (1, 2, None)]
    return [messages / min(seconds) / 1e6, *ours]


def _rate(graph, threads: int | None, messages: float) -> float:
    network = Network(graph, threads=threads)
    network.run(flood)
    if network.cost.messages != messages:
        raise RuntimeError("the engine and the C loop sent different numbers of messages")
    return messages / best(lambda: network.run(flood), 7) / 1e6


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
    network = Network(generators.path(n))
    return best(lambda: network.run(walk, start=[0]), 5) / (n - 1) * 1e9


@benchmark
def luby_as_a_protocol() -> Iterator[Target]:
    """A protocol against a step function.

    `examples/luby.py`, a generator with no declarations, beside the built-in Luby on a random
    4-regular graph of 10⁶ nodes. The figure is the engine's time: the best of 15 runs, in turns.
    """
    luby = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples" / "luby.py"))["luby"]
    graph = generators.random_regular(10**6, 4, seed=1)
    for threads, name in ((1, "one thread"), (None, "all cores")):
        network = Network(graph, threads=threads)
        runs = partial(network.run, luby), partial(luby_mis, network)
        turns = [[_engine_time(network, each) for each in runs] for _ in range(15)]
        ours, built_in = map(min, zip(*turns, strict=True))
        yield Target(f"10⁶ nodes, {name}", ours, "the built-in", built_in, "ms", at_most=1.5)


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
