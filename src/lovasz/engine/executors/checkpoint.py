"""The way back from compiled code that has met a value that it cannot hold.

That happens in the middle of a round, when other nodes, threads and ranks have already changed
their state and sent mail. So the state is put back as it was when compiled code took over, and the
interpreter runs those rounds again. Draws are functions of node and round, so they repeat.

Generators and compiled code cannot take over from each other, so a protocol's compiled run starts
from round 0, and its generators go on from where they were.
"""

from collections.abc import Container
from typing import Any

import numpy as np

from lovasz.engine.executors.generators import ProtocolInterpreter
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.model.lists import Lists
from lovasz.engine.model.protocols import Protocol
from lovasz.engine.stage import Stage

_BYTES_PER_SECOND = 2e9


def interpreter_for(stage: Stage, sent: list[Any] | None = None) -> Interpreter:
    return (ProtocolInterpreter if isinstance(stage.program, Protocol) else Interpreter)(
        stage, sent
    )


def seconds_to_save(stage: Stage) -> float:
    values = changeable(stage, stage.program._uses).values()
    return (
        sum(16 * len(v) if isinstance(v, Lists) else v.nbytes for v in values) / _BYTES_PER_SECOND
    )


def changeable(stage: Stage, used: Container[str]) -> dict[str, Any]:
    """Those of these fields that a node can change, and its tapes."""
    fields = stage.program.fields
    names = [n for n, field in fields.items() if field.shape in ("column", "ports", "list")]
    values = {name: getattr(stage.state, name) for name in names if name in used}
    tapes = {"the tapes": stage.streams, "the tapes' sizes": stage.tape_sizes}
    return values if stage.tape_sizes is None else values | tapes


class Checkpoint:
    def __init__(self, stage: Stage, interpreter: Interpreter | None, used: Container[str]) -> None:
        self._stage, self._interpreter = stage, interpreter
        self._counts = stage.round, stage.messages, stage.bits, stage.peak, stage.busy
        self._saved = [
            (
                value,
                (value.sizes.copy(), value.rows()) if isinstance(value, Lists) else value.copy(),
            )
            for value in changeable(stage, used).values()
        ]
        stage.delivered = [] if stage.network.is_virtual else None

    def restore(self) -> None:
        stage = self._stage
        for value, saved in self._saved:
            if isinstance(value, Lists):
                value._replace(saved[0], saved[1].copy())
            else:
                np.copyto(value, saved)
        if stage.busy or stage.round or stage.delivered is not None:
            stage.allowed = max(stage.allowed, stage.round)
        stage.round, stage.messages, stage.bits, stage.peak, stage.busy = self._counts
        stage.stopped, stage.carry = False, None

    def interpreter(self) -> Interpreter:
        """One that is ready to go on. Collective."""
        stage, busy = self._stage, self._stage.busy
        self.restore()
        interpreter = self._interpreter or interpreter_for(stage)
        if stage.delivered is not None:
            interpreter.catch_up(stage.delivered, stage.allowed)
            stage.busy = busy
        return interpreter
