"""Choose between the interpreter and compiled code. Results never depend on the choice.

A program on a small network starts interpreted, and moves to compiled code, in the middle of a
stage if need be, once it has used about the time that the move takes.
"""

import math

import numpy as np

from lovasz.engine.executors.checkpoint import Checkpoint
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.executors.loading import is_cached, is_engine_loaded
from lovasz.engine.executors.machine import Machine
from lovasz.engine.stage import Stage
from lovasz.runtime.native import system

#: The time to get compiled code, and the size (nodes and ports) past which one round takes longer.
#: From disk, nearly all of it is spent once, on starting LLVM and loading the engine.
_FROM_DISK = 0.03, 5_000
_FROM_NUMBA = 0.5, 100_000


def execute(stage: Stage, machine: Machine | None) -> tuple[np.ndarray, Machine | None]:
    """Run a stage; returns the marked nodes, and the machine for the network's next stage."""
    if not stage.program.is_built_in:
        from lovasz.engine.executors import users

        return users.execute(stage, machine)
    interpreter, budget = None, _budget(stage)
    if budget > 0 or stage.listener is not None:
        interpreter = Interpreter(stage)
        may_move = stage.program.is_protocol and budget < math.inf
        start = Checkpoint.at_start(interpreter) if may_move else None
        finished = interpreter.run(budget)
        stage.program._seconds_interpreted += interpreter.seconds()
        if finished:
            return interpreter.finish(), machine
        if start:
            interpreter.close()
            start.restore()
            interpreter = None
    try:
        machine = machine or Machine(stage)
        marked = machine.run(stage, interpreter)
        return marked, None if machine.is_spent else machine
    except system.Unavailable as error:
        system.warn_once(error)
    interpreter = interpreter or Interpreter(stage)
    interpreter.run(math.inf)
    return interpreter.finish(), None


def _budget(stage: Stage) -> float:
    """For how many seconds to interpret."""
    program, wiring = stage.program, stage.network.wiring
    if stage.mode != "auto" or program._entry is not None:
        return math.inf if stage.mode == "interpreted" else 0
    size = wiring.own + wiring.ports
    from_disk = (0.0, 0) if is_engine_loaded() else _FROM_DISK
    seconds, largest = from_disk if size > _FROM_NUMBA[1] or is_cached(program) else _FROM_NUMBA
    return seconds - program._seconds_interpreted if size <= largest else 0
