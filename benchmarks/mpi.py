"""What running on several ranks saves, and what it costs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.frame import (
    LOVASZ,
    PYTHON,
    Table,
    Target,
    benchmark,
    generated,
    program,
    race,
    run,
    scratch,
)
from benchmarks.frame.rows import figure

NODES, SIDE, RANKS = 4_000_000, 2000, 4
ALONE = "one process"
#: With the IDs in order, flooding a torus sends a thousand messages over each edge.
FLOOD = "run", "flood", "--id-seed", 1

#: Runs the command line, and prints the bytes that rank 0 sent to other ranks during rounds.
_COUNTING = """
import atexit, os
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from lovasz.cli import main, mpi
from lovasz.engine.transport import RankTransport

sent, packed = [], RankTransport._packed
def counted(*arguments):
    records, counts = packed(*arguments)
    sent.append(records.nbytes)
    return records, counts
RankTransport._packed = counted
atexit.register(lambda: mpi.is_first() and print("sent", sum(sent)))
main()
"""


def _command(ranks: int, job: tuple[Any, ...], path: Path, lovasz: Any = LOVASZ) -> tuple[Any, ...]:
    command = *lovasz, *job, path, "--threads", 1, "-o", scratch("mpi-result.json")
    mpiexec = program("mpiexec", "install the extra `mpi`"), "-n", ranks
    return command if ranks == 1 else (*mpiexec, *command, "--mpi")


def _measured(ranks: int, job: tuple[Any, ...], large: Path, small: Path) -> tuple[float, int]:
    """The largest rank's megabytes above a tiny run's, and the bytes that rank 0 sent."""
    usages = []
    for path in small, large:
        for _ in range(3):  # a run that compiles has Numba in its memory, and says so
            command = _command(ranks, job, path, (*PYTHON, "-c", _COUNTING))
            usage = run(*command, env={"LOVASZ_MODE": "compiled"})
            if "compiling" not in usage.errors:
                break
        usages.append(usage.megabytes)
    return usages[1] - usages[0], int(usage.output.split()[-1])


def _last_result() -> dict[str, Any]:
    with open(scratch("mpi-result.json")) as result:
        return json.loads(result.read(1 << 16).partition(',\n "solution"')[0] + "}")


@benchmark
def memory() -> Iterator[Target | Table | str]:
    """Memory and traffic on ranks.

    From a file of 4,000,000 nodes or clauses to `-o`, with one thread a rank. Memory is the peak of
    the largest process, less that of the same command on a tiny input. Flooding has shuffled IDs.
    In the torus nearly every edge stays within a rank; in the others, three in four leave it.
    An edge that leaves its rank costs an index entry, and its far end a place for its broadcasts.
    That limits what ranks save on a random graph.
    """
    tiny = generated("torus", 4, 4, suffix=".txt")
    expander = generated("random_regular", NODES, 4, suffix=".txt")
    formulas = (generated("ksat", count, 8, suffix=".cnf") for count in (NODES, 1000))
    jobs = {
        "flooding a torus": (FLOOD, generated("torus", SIDE, SIDE, suffix=".txt"), tiny),
        "MIS of a random 4-regular graph": (("mis",), expander, tiny),
        "MIS of a power law": (("mis",), generated("power_law", NODES, 4, suffix=".txt"), tiny),
        "solving random clauses of 8 literals": (("solve",), *formulas),
    }
    rows = []
    for name, job in jobs.items():
        (alone, _), (spread, sent) = _measured(1, *job), _measured(RANKS, *job)
        yield Target(f"{name}, {RANKS} ranks", spread, ALONE, alone, "MB", at_most=0.4)
        result, total = _last_result(), spread * 1e6 * RANKS
        edges, rounds = result["network"]["edges"], result["cost"]["rounds"]
        rows.append(
            [
                name,
                total / NODES,
                total / edges,
                rounds,
                sent / rounds,
                f"{figure(total / NODES)} GB",
            ]
        )
    header = "bytes a node", "or bytes an edge", "rounds", "bytes a rank sends a round"
    yield Table([f"on {RANKS} ranks", *header, "estimate for 10⁹ nodes"], rows)
    yield (
        "The first two columns divide the same memory, that of all ranks, by the nodes and by the "
        "edges. Beside its mail, a rank sends each other rank 72 bytes a round. The last column is "
        "an **estimate**, not a measurement: the memory of all ranks together, if the bytes a node "
        "stay as they are. With more ranks, up to a third more of a random network's edges leave "
        "their rank."
    )


@benchmark
def speed() -> Iterator[Target]:
    """Time on two ranks.

    Flooding a torus of 4,000,000 nodes with shuffled IDs, whole process, from the file to `-o`.
    Every process has one thread.
    """
    torus = generated("torus", SIDE, SIDE, suffix=".txt")
    spread, alone = race(_command(2, FLOOD, torus), _command(1, FLOOD, torus), repeats=2)
    yield Target("2 ranks", spread.seconds, ALONE, alone.seconds, at_most=0.65)
