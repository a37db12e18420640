"""Choose between the interpreter and compiled code. Results never depend on the choice.

A program on a small network starts interpreted, and moves to compiled code, in the middle of a
stage if need be, once it has used about the time that the move takes. A user's program stays with
the interpreter, or goes back to it, wherever compiled code would not do what Python does.
"""

import math

import numpy as np

from lovasz.engine.core.faults import CannotCompile, Inexact
from lovasz.engine.executors import checkpoint, vetting
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.executors.loading import is_cached, is_engine_loaded
from lovasz.engine.executors.machine import Machine
from lovasz.engine.stage import Stage
from lovasz.errors import InputError
from lovasz.runtime.native import system

#: The time to get compiled code, and the size (nodes and ports) past which one round takes longer.
#: From disk, nearly all of it is spent once, on starting LLVM and loading the engine.
_FROM_DISK = 0.03, 5_000
_FROM_NUMBA = 0.5, 100_000
#: Checked code takes longer to compile, and a user's program is often edited and compiled again.
CHECKED_FROM_NUMBA = 6.0, 50_000
_SECONDS_PER_NODE = 5e-6


def execute(stage: Stage, machine: Machine | None) -> tuple[np.ndarray, Machine | None]:
    """Run a stage; returns the marked nodes, and the machine for the network's next stage."""
    if stage.program.is_built_in:
        return _execute(stage, machine, _budget(stage))
    with vetting.named_if_interrupted(stage.program):
        may_compile = vetting.vet(stage, wants_compiled=not is_interpreted(stage))
        return _execute(stage, machine, _budget(stage) if may_compile else math.inf)


def _execute(
    stage: Stage, machine: Machine | None, budget: float
) -> tuple[np.ndarray, Machine | None]:
    interpreter, saved = None, None
    if budget > 0 or stage.listener is not None:
        interpreter = Interpreter(stage)
        finished = interpreter.run(budget)
        stage.program._seconds_interpreted += interpreter.seconds()
        if finished:
            return _marked(interpreter), machine
    try:
        machine = machine or Machine(stage)
        if not stage.program.is_built_in:
            saved = checkpoint.Checkpoint(stage, interpreter)
        marked = machine.run(stage, interpreter)
        return marked, None if stage.stopped else machine
    except system.Unavailable as error:
        system.warn_once(error)
    except CannotCompile as error:
        if saved is None:
            raise
        vetting.refuse(stage, error)
    except Inexact as error:
        assert saved is not None
        vetting.warn_of_inexact(stage, *error.args)
        interpreter = saved.restore()
    machine = saved = None  # Their memory is free for the interpreter.
    interpreter = interpreter or Interpreter(stage)
    interpreter.run(math.inf)
    return _marked(interpreter), None


def _marked(interpreter: Interpreter) -> np.ndarray:
    return np.array(sorted(interpreter.marked), np.int32)


def is_interpreted(stage: Stage) -> bool:
    network = stage.network
    if network.observer.traces and network.wiring.ranks.size > 1:
        raise InputError("tracing runs in one process; leave out MPI")
    return network.settings.mode == "interpreted" or network.observer.traces


def _budget(stage: Stage) -> float:
    """For how many seconds to interpret."""
    network, program = stage.network, stage.program
    if is_interpreted(stage):
        return math.inf
    if network.settings.mode != "auto" or network.wiring.ranks.size > 1:
        return 0
    budget, size = 0.0, network.wiring.own + network.wiring.ports
    if program._entry is None:
        cold = _FROM_NUMBA if program.is_built_in else CHECKED_FROM_NUMBA
        from_disk = (0.0, 0) if is_engine_loaded() else _FROM_DISK
        seconds, largest = from_disk if size > cold[1] or is_cached(program) else cold
        budget = seconds - program._seconds_interpreted if size <= largest else 0
    if not program.is_built_in and stage.starters is not None:
        # A stage in which few nodes wake must not pay for a copy of all the state.
        seconds = checkpoint.seconds_to_save(stage)
        budget = max(budget, seconds if len(stage.starters) * _SECONDS_PER_NODE < seconds else 0)
    return budget
