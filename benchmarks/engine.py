"""The engine alone: its busiest rounds and its emptiest."""

import json
import os
import runpy
import subprocess
from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.frame import (
    PYTHON,
    Note,
    Table,
    Target,
    benchmark,
    best,
    compiled_c,
    release,
    run,
    scratch,
)
from lovasz import Message, Network, Node, generators, program, protocol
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
    """A user's protocol against a built-in one.

    `examples/luby.py`, a generator with no declarations, beside the built-in Luby. The figure is
    the engine's time: the best of 7 runs, in turns.
    """
    luby = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples" / "luby.py"))["luby"]
    for name in (REGULAR, HUBS):
        network = Network(graph_of(name))
        runs = partial(network.run, luby), partial(luby_mis, network)
        turns = [[_engine_time(network, each) for each in runs] for _ in range(7)]
        ours, built_in = map(min, zip(*turns, strict=True))
        yield Target(name, ours, "the built-in", built_in, "ms", at_most=1.15, at_least=1 / 1.15)


def _engine_time(network: Network, stage) -> float:
    before = network.cost.seconds
    stage()
    return (network.cost.seconds - before) * 1e3


@protocol
def empty_protocol(node):
    return
    yield


@program()
def empty_step(node: Node) -> None:
    pass


@benchmark
def empty_stages() -> Iterator[Target]:
    """An empty stage of a user's protocol against one of a user's step function.

    The whole call of `network.run`, on a cycle and one thread: the best of 15 runs, in turns.
    """
    for size, n in ("10³", 10**3), ("10⁶", 10**6):
        for mode in "compiled", "auto":
            network = Network(generators.cycle(n), threads=1, mode=mode)
            for who, start in ("none starts", []), ("all start", None):
                runs = [partial(network.run, p, start=start) for p in (empty_protocol, empty_step)]
                turns = [[best(each, 3) * 1e6 for each in runs] for _ in range(5)]
                ours, theirs = map(min, zip(*turns, strict=True))
                what = f"{size} nodes, {who}, {mode}"
                yield Target(what, ours, "the step function", theirs, "µs", at_most=2)


#: For each job of `peers/ported.py`, the titles of its rows, and their programs' names.
_PORTED = {
    "basics": {"flooding": "flood", "BFS": "bfs", "Luby": "luby", "color trials": "color-trials"},
    "by_colors": {"MIS by colors": "mis-by-color"},
    "around_centers": {
        "ruling set": "ruling-set",
        "T-nodes": "choose-pairs",
        "flexible subgraphs": "search-balls",
    },
    "distance_two": {
        "distance 2, polynomials": "distance-2-coloring",
        "distance 2, growing palette": "distance-2-trials",
    },
    "shattered_colors": {"distance 2, shattering": "trials"},
    "hashed_colors": {"distance 2, prices": "price-clashes", "distance 2, hashes": "try-hashes"},
    "dominate": {
        "domination, greedy": "greedy",
        "domination, pruning": "pruning",
        "domination, connecting": "add-ancestors",
        "domination, packing": "fit-amounts",
    },
    "hashed_votes": {"domination, prices": "price-votes"},
    "cps": {"CPS": "resampling"},
    "cps_on_incidence": {"CPS, incidence": "resampling"},
    "moser_tardos": {"Moser–Tardos": "independent-set"},
    "moser_tardos_on_incidence": {"Moser–Tardos, incidence": "independent-set"},
    "shattering": {"pre-shattering": "pre-shattering"},
    "walk": {"local search, clauses": "local-search"},
    "metropolis": {"local search, variables": "local-search"},
    "edges": {"local search, edges": "local-search"},
}
_LAST_WITHOUT_PROTOCOLS = "f32ba3f"


@benchmark
def ported_programs(scale: float = 1, turns: int = 9) -> Iterator[Target | Table]:
    """Built-in protocols beside the step functions that they replace.

    Each program's CPU time in the engine, and its ratio to that in release f32ba3f: one thread, the
    best of nine runs, in turns. Flooding and BFS are step functions in both. The graphs have 10⁴ to
    3·10⁵ nodes. In the LLL instances, it is the variables' occurrences that are even or follow a
    power law. `benchmarks/peers/ported.py` has the inputs.
    """
    families, peer = ("regular", "power-law"), _LAST_WITHOUT_PROTOCOLS
    #: By title and family: our costs and the release's, each in seconds, rounds and messages.
    costs = {}
    with _worker(scale) as ours, _worker(scale, PYTHONPATH=str(release(peer))) as theirs:
        for job, family in product(_PORTED, families):
            runs = [[_ask(each, job, family) for each in (ours, theirs)] for _ in range(turns)]
            for title, name in _PORTED[job].items():
                costs[title, family] = np.min([[side[name] for side in turn] for turn in runs], 0)
    times = {key: (1e3 * cost[:, 0]).tolist() for key, cost in costs.items()}
    ratios = {key: new / old for key, (new, old) in times.items()}
    titles = [title for rows in _PORTED.values() for title in rows]
    yield Table(
        ("program", "regular, ms", "ratio", "power law, ms", "ratio"),
        [[t, *(x for f in families for x in (times[t, f][0], ratios[t, f]))] for t in titles],
    )
    for family in families:
        title = max(titles, key=lambda title: ratios[title, family])
        new, old = times[title, family]
        yield Target(f"the largest ratio, {family}: {title}", new, peer, old, "ms", at_most=1.15)
    title, family = max(costs, key=lambda key: costs[key][0, 1] / costs[key][1, 1])
    new, old = map(int, costs[title, family][:, 1])
    what = f"the largest ratio of rounds: {title}, {family}"
    yield Target(what, new, peer, old, "rounds", at_most=1)


def _worker(scale: float, **env: str) -> subprocess.Popen[str]:
    command = *PYTHON, Path(__file__).parent / "peers" / "ported.py", str(scale)
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=os.environ | env)


def _ask(worker: subprocess.Popen[str], job: str, family: str) -> dict[str, list[float]]:
    print(job, family, file=worker.stdin, flush=True)
    if not (answer := worker.stdout.readline()):
        raise RuntimeError(f"the job {job} failed on the {family} input")
    return json.loads(answer)
