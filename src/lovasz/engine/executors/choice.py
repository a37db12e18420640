"""Choose between the interpreter and compiled code. Results never depend on the choice.

A built-in program on a small network starts interpreted, and moves to compiled code, in the middle
of a stage if need be, once it has used about the time that the move takes. A user's program is
compiled at once, so that what works on a small graph works on a large one.
"""

import math
import time

import numpy as np

from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.executors.loading import is_cached
from lovasz.engine.executors.machine import Machine
from lovasz.engine.stage import Stage
from lovasz.errors import InputError

#: The time to get compiled code, and the size (nodes and ports) past which one round takes longer.
_FROM_DISK = 0.03, 5_000
_FROM_NUMBA = 1.5, 200_000


def execute(stage: Stage, machine: Machine | None) -> tuple[np.ndarray, Machine | None]:
    """Run a stage; returns the marked nodes, and the machine for the network's next stage."""
    interpreter, budget = None, _budget(stage)
    if budget > 0:
        interpreter, began = Interpreter(stage), time.thread_time()
        finished = interpreter.run(budget)
        stage.program._seconds_interpreted += time.thread_time() - began
        if finished:
            return np.array(sorted(interpreter.marked), np.int32), machine
    machine = machine or Machine(stage)
    marked = machine.run(stage, interpreter)
    return marked, None if stage.stopped else machine


def _budget(stage: Stage) -> float:
    """For how many seconds to interpret."""
    network, program = stage.network, stage.program
    if network.settings.mode == "interpreted" or network.observer.traces:
        if network.wiring.ranks.size > 1:
            raise InputError("tracing and the interpreted mode run in one process; leave out MPI")
        return math.inf
    size = network.wiring.own + network.wiring.ports
    if network.settings.mode != "auto" or not program.is_built_in or program._entries:
        return 0
    if network.wiring.ranks.size > 1:
        return 0
    seconds, largest = _FROM_DISK if size > _FROM_NUMBA[1] or is_cached(program) else _FROM_NUMBA
    return seconds - program._seconds_interpreted if size <= largest else 0
