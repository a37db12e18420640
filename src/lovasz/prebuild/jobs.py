"""What users do, the most common first. A build ends when its time is up, wherever it is.

Whatever these jobs compile is shipped.
"""

import os
import pkgutil
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import lovasz
from lovasz import generators
from lovasz.engine.executors.loading import load_core, load_program, load_runtime
from lovasz.engine.model.programs import Program
from lovasz.harness.problem import commands

Job = partial[Any]
#: By a file's stem. The large ones have more nodes and variables than 16 bits can count.
_INPUTS: dict[str, Callable[[], Any]] = {
    "regular": partial(generators.random_regular, 70_000, 4),
    "hubs": partial(generators.power_law, 70_000, 10),
    "sparse": partial(generators.ksat, 70_000, 8),
    "dense": partial(generators.ksat, 2_000, 12, occurrences=12),
    "hard": partial(generators.ksat, 300, 3, occurrences=6),
    "wide": partial(generators.ksat, 300, 28, degree=4),
    "shattered": partial(generators.ksat, 300, 8, degree=4),
    "ring": partial(generators.clause_ring, 300, 20),
    "long": partial(generators.clause_ring, 4_000, 20),
    "sets": partial(generators.hypergraph, 300, 16, degree=2),
    "cubic": partial(generators.random_regular, 300, 3),
    "uneven": partial(generators.power_law, 300, 4),
}
#: Files that no generator writes.
_TEXTS = {
    "named.csv": "source,target,weight\nann,bob,1.5\nbob,cy,2\ncy,ann,1\n",
    "scattered.txt": "# edges\n10 7000000000 3\n7000000000 5 1\n5 10 2\n10 5 2\n",
}
_SINKLESS = "O IO^2\n\nI O"
_PACKAGES = ("primitives", "decomposition", "lll", "problems", "engine.barriers", "engine.virtual")


def batches() -> Iterator[list[Job]]:
    """Jobs that share code go together, so that no process waits for another's compiler."""

    def run(command: str, *arguments: str, **options: object) -> Job:
        return partial(_run, command, *arguments, **options)

    def on_graphs(command: str, **options: object) -> list[Job]:
        return [run(command, file, **options) for file in ("cubic.txt", "uneven.txt")]

    yield [partial(load_core)]
    yield [partial(load_runtime)]
    yield [partial(_read, file) for file in ("regular.txt", "hubs.txt", "sparse.cnf")]
    yield [run("solve", file) for file in ("sparse.cnf", "dense.cnf", "wide.cnf")]
    yield [run(each, file) for file in ("regular.txt", "hubs.txt") for each in ("color", "mis")]
    yield [run("mis", file) for file in (*_TEXTS, "uneven.col", "uneven.graph", "uneven.mtx")]
    yield [
        run("solve", "sets.hgr"),
        run("solve", "hard.cnf"),
        run("solve", "wide.cnf", network="incidence"),
    ]

    yield [partial(_solve_family)]
    yield on_graphs("color") + on_graphs("decompose")
    yield [*on_graphs("orient"), *(run("run", name, "cubic.txt") for name in ("flood", "bfs"))]
    yield from map(on_graphs, ("dominate", "spanner"))
    yield [run("solve", file, algorithm="shattering") for file in ("wide.cnf", "shattered.cnf")]
    yield [run("lcl", _SINKLESS, "cubic.txt"), run("color", "cubic.txt", defect=1, colors=4)]
    yield [run("sample", file) for file in ("ring.cnf", "long.cnf")]
    yield on_graphs("color", distance=2) + on_graphs("color", colors="delta")
    yield [run("mis", "uneven.txt", barriers="paid")]

    solvers = commands()["solve"].algorithms
    files = {"few-colors": "sets.hgr"}
    yield [run("solve", files.get(name, "ring.cnf"), algorithm=name) for name in solvers]
    for command, problem in commands().items():
        names = problem.algorithms if problem.takes == "graph" else ()
        others = (*solvers, "derandomized") if command in ("color", "lcl") else ()
        yield [run(command, "cubic.txt", algorithm=name) for name in names if name not in others]
    yield [
        run("color", "cubic.txt", algorithm=name, distance=2)
        for name in ("derandomized", "shattering")
    ]
    yield [partial(_read, file) for file in ("uneven.graphml", "uneven.gml", "uneven.s6")]
    # Some stages run only after bad luck, or on inputs much larger than these.
    yield from ([partial(load_program, program)] for program in _programs())


def _run(command: str, *arguments: str, **options: object) -> None:
    """As the command does it, with the result stored and the answer printed."""
    problem, file = commands()[command], _file(arguments[-1])
    problem.function(*arguments, **options).save("result.json")
    if file.endswith(".cnf") and command == "solve" and not options:
        list(problem.part("command").command(file, sat_exit_codes=False).answer())


def _solve_family() -> None:
    """Counts need the same kernels as rules in Python, and no code of a user's."""
    pairs = _INPUTS["regular"]().edge_array()
    lovasz.solve(lovasz.instance([8] * 70_000, [lovasz.counts(pairs, at_most=1)]))


def _read(file: str) -> None:
    lovasz.inspect(_file(file))


def _file(name: str) -> str:
    if name in _TEXTS:
        Path(name).write_text(_TEXTS[name])
    elif not os.path.exists(name):
        lovasz.write(_INPUTS[Path(name).stem](), name)
    return name


def _programs() -> Iterator[Program]:
    for package in (import_module(f"lovasz.{name}") for name in _PACKAGES):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for value in vars(import_module(found.name)).values():
                if isinstance(value, Program) and value.function.__module__ == found.name:
                    yield value
