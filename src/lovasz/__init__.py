"""Run CONGEST algorithms for the Lovász Local Lemma on millions of nodes.

Every function that runs an algorithm, such as `lovasz.solve` or `lovasz.color`, takes the keywords
below and returns a `lovasz.Result`. It prints no summary. A run that finds no solution raises
nothing, and the result's `status` says so.

Parameters
----------
seed : int, default 0
    The source of all randomness. The same seed gives the same answer, rounds and bits.
bandwidth : int or "local", optional
    The bits that an edge carries in one direction and one round; "local" means no limit. The
    default is the largest of 32, 2⌈log₂ n⌉ and the width of an ID.
id_bits : int, optional
    Spreads the IDs over this many bits, up to 64, and keeps their order. By default they are 0 to n
    - 1.
id_seed : int, optional
    Shuffles the IDs.
barriers : "free" or "paid", default "free"
    A run that needs a global signal gets it for free, and then has no `cost.running_time`. With
    "paid", the nodes send such signals themselves, so every solved run has a running time.
max_rounds : int, optional
    Ends the run as "unknown" after this many rounds. It replaces the algorithm's own limit.
threads : int, optional
    The threads of each process. By default all cores are used.
mode : "auto", "compiled" or "interpreted", default "auto"
    How node programs run. "auto" compiles a program when that saves time.
audit : int, optional
    How many nodes of each compiled stage of your own program are replayed in plain Python, as a
    check of the compiler. By default as many as take a hundredth of its time. 0 turns that off.
observer : Observer, optional
    A `lovasz.Observer` or a `lovasz.Recorder` that watches the run.
comm : mpi4py communicator, optional
    Spreads the run over its ranks, all of which must make the call.
output : path, optional
    Where to save the result.
finish_rounds : bool, default False
    Whether the result's file holds `Result.finish_rounds`, which every fresh result has.
report : path, optional
    Where to save a page about the run, as `lovasz.report` makes it.
format, encoding, header, separator, columns, select, weights, keep_na : optional
    These say how to read the input, as for `lovasz.read`.
interpreted, mpi, no_weights, quiet : bool, default False
    These mirror the command line's flags. The first three are short for `mode="interpreted"`,
    `comm=MPI.COMM_WORLD` and `weights=False`, and `quiet` has no effect.

Examples
--------
>>> import lovasz
>>> result = lovasz.mis(lovasz.generators.cycle(5), seed=7, bandwidth=8)
>>> result.status, result.network.bandwidth, len(result.members)
('solved', 8, 2)
"""

import functools
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lovasz import generators as generators
    from lovasz.engine import (
        AS_USED as AS_USED,
        MAIL as MAIL,
        Id as Id,
        Int8 as Int8,
        Int16 as Int16,
        Int32 as Int32,
        Lists as Lists,
        Message as Message,
        Network as Network,
        Node as Node,
        Port as Port,
        Ports as Ports,
        Program as Program,
        Public as Public,
        Record as Record,
        State as State,
        Table as Table,
        Tapes as Tapes,
        below as below,
        bits as bits,
        protocol as protocol,
        upto as upto,
    )
    from lovasz.engine.model.programs import program as program
    from lovasz.engine.observer import Observer as Observer
    from lovasz.errors import (
        BandwidthError as BandwidthError,
        CheckFailed as CheckFailed,
        InputError as InputError,
        LovaszError as LovaszError,
        LovaszWarning as LovaszWarning,
        ProgramError as ProgramError,
        Unsolved as Unsolved,
    )
    from lovasz.graphs import Graph as Graph
    from lovasz.harness.generate import generate as generate
    from lovasz.harness.inputs import read as read, write as write
    from lovasz.harness.inspect import inspect as inspect
    from lovasz.harness.verify import Verdict as Verdict, verify as verify
    from lovasz.instances import Instance as Instance
    from lovasz.instances.described import instance as instance
    from lovasz.instances.families import counts as counts, events as events
    from lovasz.lll.derandomization import Derandomized as Derandomized, derandomize as derandomize
    from lovasz.problems.coloring.api import color as color
    from lovasz.problems.decomposition.api import decompose as decompose
    from lovasz.problems.dominating_set.api import dominate as dominate
    from lovasz.problems.lcl.api import lcl as lcl
    from lovasz.problems.lcl.definition import LCL as LCL
    from lovasz.problems.lcl.speedup.api import speedup as speedup
    from lovasz.problems.lll.api import solve as solve
    from lovasz.problems.lll.avoid import avoid as avoid
    from lovasz.problems.lll.solve_on import solve_on as solve_on
    from lovasz.problems.mis.api import mis as mis
    from lovasz.problems.orientation.api import orient as orient
    from lovasz.problems.program.api import run as run
    from lovasz.problems.sampling.api import sample as sample
    from lovasz.problems.spanner.api import spanner as spanner
    from lovasz.reports.recording.recorder import Recorder as Recorder
    from lovasz.reports.report import Report as Report, report as report
    from lovasz.results.result import Result as Result
    from lovasz.sweeps.runs import Sweep as Sweep, sweep as sweep

__version__ = "0.3.0"


@functools.cache
def _homes() -> dict[str, str]:
    """The module of each name above. Importing them on first use keeps `--help` instant."""
    import ast

    with open(__file__, encoding="utf-8") as source:
        (block,) = (each for each in ast.parse(source.read()).body if isinstance(each, ast.If))
    imports = (line for line in block.body if isinstance(line, ast.ImportFrom))
    return {alias.name: str(line.module) for line in imports for alias in line.names}


def __getattr__(name: str) -> Any:
    if name in ("decomposition", "generators", "primitives"):
        return import_module(f"lovasz.{name}")
    if name == "__all__":
        return list(_homes())
    if name in _homes():
        return globals().setdefault(name, getattr(import_module(_homes()[name]), name))
    if problem := import_module("lovasz.harness.problem").commands().get(name):
        return problem.function
    raise AttributeError(f"module 'lovasz' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*_homes(), "__version__"])
