"""The way back from compiled code that has met a value that it cannot hold.

That happens in the middle of a round, when other nodes, threads and ranks have already changed
their state and sent mail. So the state is put back as it was when compiled code took over, and the
interpreter runs those rounds again. Draws are functions of node and round, so they repeat.
"""

from typing import Any

import numpy as np

from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.model.lists import Lists
from lovasz.engine.stage import Stage

_BYTES_PER_SECOND = 2e9


def seconds_to_save(stage: Stage) -> float:
    sizes = (16 * len(v) if isinstance(v, Lists) else v.nbytes for v in _changeable(stage))
    return sum(sizes) / _BYTES_PER_SECOND


def _changeable(stage: Stage) -> list[Any]:
    program = stage.program
    names = [n for n, field in program.fields.items() if field.shape in ("column", "ports", "list")]
    values = [getattr(stage.state, name) for name in names if name in program._uses]
    return values if stage.tape_sizes is None else [*values, stage.streams, stage.tape_sizes]


class Checkpoint:
    def __init__(self, stage: Stage, interpreter: Interpreter | None) -> None:
        self._stage, self._interpreter = stage, interpreter
        self._counts = stage.round, stage.messages, stage.bits, stage.peak, stage.busy
        self._saved = [
            (
                value,
                (value.sizes.copy(), value.rows()) if isinstance(value, Lists) else value.copy(),
            )
            for value in _changeable(stage)
        ]
        stage.delivered = [] if stage.network.is_virtual else None

    def restore(self) -> Interpreter:
        """An interpreter that is ready to go on. Collective."""
        stage = self._stage
        for value, saved in self._saved:
            if isinstance(value, Lists):
                value._replace(*saved)
            else:
                np.copyto(value, saved)
        stage.allowed, busy = stage.round, stage.busy
        stage.round, stage.messages, stage.bits, stage.peak, stage.busy = self._counts
        interpreter = self._interpreter or Interpreter(stage)
        if stage.delivered is not None:
            interpreter.catch_up(stage.delivered, stage.allowed)
            stage.busy = busy
        return interpreter
