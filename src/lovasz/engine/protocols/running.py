"""Run a protocol's stage."""

import math
from typing import Any

import numpy as np

from lovasz.engine.executors.machine import Machine
from lovasz.engine.protocols.interpreter import ProtocolInterpreter
from lovasz.engine.protocols.messages import Scales
from lovasz.engine.stage import Stage
from lovasz.errors import InputError


def execute_protocol(stage: Stage, machine: Machine | None) -> tuple[np.ndarray, Machine | None]:
    """As `executors.choice.execute`."""
    program: Any = stage.program
    if stage.network.wiring.ranks.size > 1:
        raise InputError("an interpreted protocol runs in one process; leave out MPI")
    interpreter = ProtocolInterpreter(stage, Scales(program.kinds(), stage._public()))
    interpreter.run(math.inf)
    return np.array(sorted(interpreter.marked), np.int32), machine
