"""The compiler of users' programs, its audit, and the interpreter."""

import runpy
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random

import lovasz
from benchmarks.engine import REGULAR, graph_of
from benchmarks.frame import LIMIT, PYTHON, Target, benchmark, race, release, run, scratch

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
#: Prints the best engine time of a file's last program, on a random 4-regular graph with weights.
_TIMED = """
import runpy, sys, warnings, numpy, lovasz
warnings.simplefilter("ignore")
file, n, repeats = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
entry = [v for v in runpy.run_path(file).values() if isinstance(v, lovasz.Program)][-1]
graph = lovasz.generators.random_regular(n, 4, seed=1)
if "weights" in open(file).read():
    ends = graph.edge_array().T
    weights = numpy.random.default_rng(1).integers(1, 1000, ends.shape[1])
    graph = lovasz.Graph.from_edges(n, *ends, weights=weights)
times = []
for _ in range(repeats):
    network = lovasz.Network(graph, threads=1, bandwidth="local", max_rounds=10**6)
    network.run(entry)
    times.append(network.cost.seconds)
print(min(times))
"""
_WITH_A_MASK = """
from lovasz import protocol
@protocol
def masked(node):
    palette = (2 << node.degree) - 1
    while True:
        rest = palette
        for _ in range(node.random(palette.bit_count())):
            rest &= rest - 1
        color = (rest & -rest).bit_length() - 1
        node.broadcast(color)
        if color not in (yield).values():
            node.broadcast(color)
            return color
        for kept in (yield).values():
            palette &= ~(1 << kept)
"""


def _color_trials() -> Path:
    """The example with its draw written out, as 0.2.0 needs it."""
    text = (EXAMPLES / "color_trials.py").read_text()
    file = scratch("color_trials.py")
    file.write_text(
        text.replace("node.choice(palette)", "sorted(palette)[node.random(len(palette))]")
    )
    return file


def _seconds(file: Path, nodes: int, repeats: int = 3, **env: Path) -> float:
    return float(run(*PYTHON, "-c", _TIMED, file, nodes, repeats, env=env).output)


@benchmark
def containers() -> Iterator[Target]:
    """Compiled protocols.

    Examples that keep sets, dicts and lists, beside 0.2.0, which interprets them. The figure is the
    engine's time on one thread, on a random 4-regular graph.
    """
    files = {_color_trials(): 10**5, EXAMPLES / "ball.py": 10**5}
    files |= {EXAMPLES / "boruvka.py": 1500, EXAMPLES / "all_pairs.py": 1000}
    for file, nodes in files.items():
        theirs = _seconds(file, nodes, 1, PYTHONPATH=release("f32ba3f"))
        what = f"`{file.name}`, {nodes:,} nodes"
        yield Target(what, _seconds(file, nodes, 2), "0.2.0", theirs, faster=15)


@benchmark
def sets() -> Iterator[Target]:
    """A set against a bit mask.

    `examples/color_trials.py` beside the same algorithm with its palette in one integer, on one
    thread and a random 4-regular graph of 10⁶ nodes.
    """
    scratch("masked.py").write_text(_WITH_A_MASK)
    files = _color_trials(), scratch("masked.py")
    turns = [[run(*PYTHON, "-c", _TIMED, file, 10**6, 3) for file in files] for _ in range(3)]
    seconds = [min(float(usage.output) for usage in each) for each in zip(*turns, strict=True)]
    yield Target("engine time", seconds[0], "the mask", seconds[1], at_most=2.5)
    more = turns[-1][0].megabytes - turns[-1][1].megabytes
    yield Target("more memory than the mask", more, LIMIT, 100, "MB", at_most=1)


_FIRST = """
import os, runpy, sys, time, lovasz
entry = [v for v in runpy.run_path(sys.argv[1]).values() if isinstance(v, lovasz.Program)][-1]
network = lovasz.Network([(0, 1), (1, 2)], mode="compiled")
lovasz.primitives.bfs(network, [0])
os.environ["LOVASZ_CACHE"], began = sys.argv[2], time.perf_counter()
network.run(entry)
print(time.perf_counter() - began)
"""


def first_compilation(file: Path) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return float(run(*PYTHON, "-c", _FIRST, file, empty).output)


@benchmark
def compiling() -> Iterator[Target]:
    """The first compilation.

    From the call to the end of a run on three nodes, with the engine loaded and no code for the
    program. It includes importing the compiler. Beside it is the whole process `import numba`.
    """
    for name, most in ("luby.py", 1), ("boruvka.py", 5):
        ours = min(first_compilation(EXAMPLES / name) for _ in range(4))
        (numba,) = race((*PYTHON, "-c", "import numba"), repeats=4)
        yield Target(f"`{name}`", ours, "`import numba`", numba.seconds, at_most=most)


class _Node:
    """All that Luby's algorithm needs of a node, in the simplest simulator."""

    def __init__(self, n: int, links: list[tuple[int, int]], shared: dict, draws: Random) -> None:
        self.n, self._links, self._shared, self.random = n, links, shared, draws.randrange

    def broadcast(self, message: int) -> None:
        mail = self._shared["mail"]
        for neighbor, port in self._links:
            mail.setdefault(neighbor, {})[port] = message
            self._shared["bits"] += message.bit_length() or 1


def _simulated(function, graph) -> float:
    offsets, neighbors = graph.offsets.tolist(), graph.neighbors.tolist()
    rows = [neighbors[begin:end] for begin, end in zip(offsets, offsets[1:], strict=False)]
    links = [[(other, rows[other].index(node)) for other in row] for node, row in enumerate(rows)]
    began, shared, draws = time.perf_counter(), {"mail": {}, "bits": 0}, Random(0)
    running = {v: function(_Node(len(rows), own, shared, draws)) for v, own in enumerate(links)}
    outputs, inboxes = {}, None
    while running:
        for node, generator in list(running.items()):
            try:
                generator.send(None if inboxes is None else inboxes.get(node, {}))
            except StopIteration as end:
                outputs[node] = end.value
                del running[node]
        inboxes, shared["mail"] = shared["mail"], {}
    return time.perf_counter() - began


def _engine_time(entry, graph, **options) -> float:
    network = lovasz.Network(graph, threads=1, **options)
    network.run(entry)
    return network.cost.seconds


@benchmark
def interpreter() -> Iterator[Target]:
    """The interpreter.

    `examples/luby.py` on a random 4-regular graph of 10⁵ nodes, beside a simulator of thirty lines
    that runs the same generators and counts bits, and checks nothing.
    """
    luby = runpy.run_path(str(EXAMPLES / "luby.py"))["luby"]
    graph = lovasz.generators.random_regular(10**5, 4, seed=1)
    turns = [
        (_engine_time(luby, graph, mode="interpreted"), _simulated(luby.function, graph))
        for _ in range(4)
    ]
    ours, theirs = map(min, zip(*turns, strict=True))
    yield Target("Luby", ours, "the simplest simulator", theirs, at_most=2)


@benchmark
def audit() -> Iterator[Target]:
    """The audit.

    The engine's time with the default audit and with `audit=0`, on one thread and a random
    4-regular graph: the best of fifteen runs, in turns.
    """
    small = lovasz.generators.random_regular(1000, 4, seed=1)
    for name in "luby", "color_trials":
        entry = runpy.run_path(str(EXAMPLES / f"{name}.py"))[name]
        for size, graph in ("10⁶", graph_of(REGULAR)), ("10³", small):
            turns = [
                [_engine_time(entry, graph, mode="compiled", audit=k) for k in (None, 0)]
                for _ in range(15)
            ]
            ours, without = (1e3 * min(each) for each in zip(*turns, strict=True))
            most = 1.03 + 10 / without
            yield Target(f"`{name}.py`, {size} nodes", ours, "none", without, "ms", at_most=most)
