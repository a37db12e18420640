"""Running a stage's rounds again, in the other executor.

Compiled code may meet a value that it cannot hold in the middle of a round, when other nodes,
threads and ranks have already changed their state and sent mail. So the state is put back as it was
when compiled code took over, and the interpreter runs those rounds again. Draws are functions of
node and round, so they repeat.

Generators and compiled code cannot take over from each other, so a protocol's compiled run starts
from round 0, and its generators go on from where they were.
"""

from collections.abc import Container
from typing import Any

import numpy as np

from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.model.lists import Lists
from lovasz.engine.stage import Stage
from lovasz.runtime.rows import spans

_BYTES_PER_SECOND = 2e9


def seconds_to_save(stage: Stage) -> float:
    values = changeable(stage).values()
    return (
        sum(16 * len(v) if isinstance(v, Lists) else v.nbytes for v in values) / _BYTES_PER_SECOND
    )


def changeable(stage: Stage, used: Container[str] | None = None) -> dict[str, Any]:
    """The fields that a node can change, of these or of all that it names, and its tapes."""
    program = stage.program
    used = {*program._uses, program.output or ""} if used is None else used
    names = [n for n, field in program.fields.items() if field.shape in ("column", "ports", "list")]
    values = {name: getattr(stage.state, name) for name in names if name in used}
    tapes = {"the tapes": stage.streams, "the tapes' sizes": stage.tape_sizes}
    return values if stage.tape_sizes is None else values | tapes


class Snapshot:
    """What some nodes, or all, have in these columns."""

    def __init__(self, stage: Stage, columns: dict[str, Any], nodes: Any = None) -> None:
        self._parts: list[tuple[Any, Any, Any]] = []
        #: By name. Of a list, the rows.
        self.values: dict[str, np.ndarray] = {}
        offsets, fields = stage.network.wiring.offsets, stage.program.fields
        for name, column in columns.items():
            at: Any = slice(None) if nodes is None else nodes
            if isinstance(column, Lists):
                self.values[name] = column.rows(at)
                self._parts.append((column, at, column.sizes[at].copy()))
                continue
            if nodes is not None and name in fields and fields[name].shape == "ports":
                at = spans(offsets[at], offsets[at + 1] - offsets[at])
            self.values[name] = column[at].copy()
            self._parts.append((column, at, None))

    def restore(self) -> None:
        for (column, at, sizes), values in zip(self._parts, self.values.values(), strict=True):
            if sizes is None:
                column[at] = values
            else:
                column._put_back(at, sizes, values)


class Checkpoint:
    def __init__(self, stage: Stage, snapshots: list[Snapshot]) -> None:
        self._stage, self._snapshots = stage, snapshots
        self._counts = stage.round, stage.messages, stage.bits, stage.peak, stage.busy

    @classmethod
    def at_start(cls, interpreter: Interpreter) -> "Checkpoint":
        """Of a protocol. A node is saved when it begins, so a stage pays only for those that do."""
        stage, snapshots = interpreter.stage, list[Snapshot]()
        if columns := changeable(stage):
            interpreter.before_beginning = lambda nodes: snapshots.append(
                Snapshot(stage, columns, np.array(nodes, np.int64))
            )
        return cls(stage, snapshots)

    def restore(self) -> None:
        stage = self._stage
        for snapshot in self._snapshots:
            snapshot.restore()
        if stage.busy or stage.round:
            stage.allowed = max(stage.allowed, stage.round)
        stage.round, stage.messages, stage.bits, stage.peak, stage.busy = self._counts
        stage.stopped, stage.carry = False, None
