"""What users do, the most common first. A build ends when its time is up, wherever it is.

No function is named here: whatever these jobs compile is shipped.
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
from lovasz.engine.executors.loading import load_program
from lovasz.engine.model.programs import Program
from lovasz.harness.problem import commands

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


def jobs() -> Iterator[Callable[[], Any]]:
    def run(command: str, *arguments: str, **options: Any) -> Callable[[], Any]:
        return partial(_run, command, *arguments, **options)

    # One process begins with the engine, and the other with the readers.
    yield partial(lovasz.mis, [(0, 1)])
    yield from (partial(_read, file) for file in ("regular.txt", "sparse.cnf"))
    for file in ("sparse.cnf", "dense.cnf", "wide.cnf"):
        yield run("solve", file)
    for file in ("regular.txt", "hubs.txt", *_TEXTS):
        yield from (run(command, file) for command in ("color", "mis"))
    yield from (run("solve", file) for file in ("sets.hgr", "hard.cnf"))
    yield run("solve", "wide.cnf", network="incidence")
    for suffix in (".col", ".graph", ".mtx"):
        yield run("mis", "uneven" + suffix)

    for command in ("decompose", "orient", "dominate", "spanner"):
        yield from (run(command, file) for file in ("cubic.txt", "uneven.txt"))
    yield from (run("run", program, "cubic.txt") for program in ("flood", "bfs"))
    yield run("lcl", _SINKLESS, "cubic.txt")
    yield run("sample", "ring.cnf")
    for file in ("wide.cnf", "shattered.cnf"):
        yield run("solve", file, algorithm="shattering")
    for options in ({"distance": 2}, {"colors": "delta"}):
        yield from (run("color", file, **options) for file in ("cubic.txt", "uneven.txt"))
    yield run("color", "cubic.txt", defect=1, colors=4)

    solvers = commands()["solve"].algorithms
    for algorithm in solvers:
        file = "sets.hgr" if algorithm == "few-colors" else "ring.cnf"
        yield run("solve", file, algorithm=algorithm)
    for name, problem in commands().items():
        for algorithm in problem.algorithms if problem.takes == "graph" else ():
            if algorithm not in (*solvers, "derandomized") or name not in ("color", "lcl"):
                yield run(name, "cubic.txt", algorithm=algorithm)
    for algorithm in ("derandomized", "shattering"):
        yield run("color", "cubic.txt", algorithm=algorithm, distance=2)
    yield run("mis", "uneven.txt", barriers="paid")
    for suffix in (".graphml", ".gml", ".s6"):
        yield partial(_read, "uneven" + suffix)
    # Some stages run only after bad luck, or on inputs much larger than these.
    yield from (partial(load_program, program) for program in _programs())


def _run(command: str, *arguments: str, **options: Any) -> None:
    """As the command does it, with the result stored and the answer printed."""
    problem, file = commands()[command], _file(arguments[-1])
    problem.function(*arguments, **options).save("result.json")
    if file.endswith(".cnf") and command == "solve" and not options:
        list(problem.part("command").command(file, sat_exit_codes=False).answer())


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
