"""What a node knows of its place before round 1: `node.input` and `node.weights`."""

import copy
import functools
from typing import Any

import numpy as np

from lovasz.engine.model.node import Ports, fields_of
from lovasz.engine.model.programs import Program
from lovasz.engine.model.state import State
from lovasz.errors import InputError
from lovasz.formats.node_inputs import node_inputs
from lovasz.graphs import Graph

_TYPES = {"b": bool, "i": int, "f": float}


class Inputs:
    """The `column` of one network's own nodes. With the graph, they can be given by name."""

    def __init__(self, graph: Graph | None = None, column: np.ndarray | None = None) -> None:
        self._graph, self.column = graph, column

    @classmethod
    def of(cls, graph: Graph, given: Any) -> "Inputs":
        return cls(graph, None if given is None else node_inputs(given, graph))

    def restricted(self, nodes: np.ndarray) -> "Inputs":
        return Inputs(None, None if self.column is None else self.column[nodes])

    def of_stage(self, given: Any, own: int) -> np.ndarray | None:
        """The network's own, unless a stage is given others: a column, or what `run` takes."""
        if given is None:
            return self.column
        if isinstance(given, np.ndarray) and given.shape == (own,):
            kind = _TYPES.get(given.dtype.kind) if given.dtype.itemsize <= 8 else None
            return given.astype(kind or object, copy=False)
        return self.by_node(given, "inputs")

    def by_node(self, given: Any, what: str) -> np.ndarray:
        """A column from what names the graph's nodes, as a set does. Collective."""
        if self._graph is None:
            raise InputError(f"on this network, {what} takes an array with an entry for each node")
        return node_inputs(given, self._graph, what)


def inputs_read(program: Program) -> frozenset[str]:
    """Which of `input` and `weights` a program reads of its node, and does not declare itself."""
    wanted = {"input", "weights"}.difference(program.fields) & program._uses
    own = ("node", program.function.__code__.co_varnames[0])
    return frozenset(
        name
        for owner, name in (program._reach.attributes("LOAD_ATTR") if wanted else ())
        if name in wanted and owner != "self" and (owner in own or not _is_a_field(name, program))
    )


def _is_a_field(name: str, program: Program) -> bool:
    """Of a message, a row or a named tuple that the program may hold."""
    classes = (value if isinstance(value, type) else type(value) for value in program._reach.values)
    kinds = [*program.messages, *(field.item for field in program.fields.values())]
    kinds += (cls for cls in classes if issubclass(cls, tuple))
    return any(name in getattr(kind, "_fields", ()) for kind in kinds)


def with_inputs(program: Program, state: State, inputs: np.ndarray | None) -> Program:
    """The step function with a field for each that it reads, which the state is given too."""
    columns, read = {}, inputs_read(program)
    if "input" in read and inputs is not None and inputs.dtype.kind in _TYPES:
        columns["input"] = inputs
    if "weights" in read:
        columns["weights"] = state._wiring.weights
    if not columns:
        return program
    extended = _extended(program, tuple((name, c.dtype.kind) for name, c in columns.items()))
    sources = vars(state).setdefault("_sources", {})
    for name, column in columns.items():
        if name not in state._fields or sources.get(name, column) is not column:
            vars(state)["_fields"] = state._fields | {name: extended.fields[name]}
            sources[name] = column
            # A copy, so that no program can change the graph or the caller's array.
            setattr(state, name, column.copy())
    return extended


@functools.lru_cache(256)
def _extended(program: Program, kinds: tuple[tuple[str, str], ...]) -> Program:
    hints: dict[str, Any] = {name: _TYPES[kind] for name, kind in kinds}
    if "weights" in hints:
        hints["weights"] = Ports[float] if hints["weights"] is float else Ports[int]
    extended, base = copy.copy(program), program.node_class
    extended.node_class = type(base.__name__, (base,), {"__annotations__": hints})
    extended.fields = fields_of(extended.node_class)
    return extended
