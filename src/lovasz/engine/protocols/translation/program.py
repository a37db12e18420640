"""A protocol as a step-function `Program` for one stage, and the way back to its outputs."""

import ast
import functools
import math
from typing import Any

import numpy as np

from lovasz.engine.model.node import Node
from lovasz.engine.model.programs import Program
from lovasz.engine.model.records import Message, bits
from lovasz.engine.model.scalars import Int16
from lovasz.engine.model.state import State
from lovasz.engine.protocols.messages import Scales
from lovasz.engine.protocols.translation.flow import StepFunction
from lovasz.engine.protocols.translation.mail import FIELD_TYPES
from lovasz.engine.protocols.translation.statements import Translator
from lovasz.engine.protocols.translation.values import BOOL, FLOAT, INT, Kind, Untranslatable, Value
from lovasz.engine.stage import Stage
from lovasz.runtime.native.fingerprint import fingerprint

_MOST_LINES = 4000
_DTYPES = {BOOL: bool, INT: np.int64, FLOAT: np.float64}


class Translation:
    """Raises `Untranslatable`. Globals are read anew, so a change to one makes a new program."""

    def __init__(self, stage: Stage, scales: Scales) -> None:
        kinds: list[Kind] = []
        shapes: dict[Any, Value] = {}
        code = stage.program.function.__code__
        too_long = f"{code.co_filename}, line {code.co_firstlineno}: it is too long or too nested"
        try:
            while True:
                (last := Translator(stage, scales, kinds, shapes)).translate()
                if not last.has_grown:
                    break
            steps = StepFunction(last.body, code.co_firstlineno)
            if len(steps.lines) > _MOST_LINES:
                raise Untranslatable(too_long)
            self._kinds, self._output, self._given = kinds, last.output, last.given
            fields = {"resume": Int16, "has_returned": bool, "bits": int, "peak": Int16}
            fields |= last.fields
            fields |= {name: FIELD_TYPES[name[0]] for name in steps.kept}
            are_floats = tuple(word[0][0][0] == "f" for word in last.words()[1]) or (False,)
            self.program = _program(
                stage.program.name,
                code.co_filename,
                (*steps.lines,),
                (*fields.items(),),
                are_floats,
            )
        except (RecursionError, SyntaxError):
            raise Untranslatable(too_long) from None

    def state(self, stage: Stage) -> State:
        return State(self.program.node_class, stage.network.wiring, self._given)

    def outputs(self, state: State, present: list[int]) -> np.ndarray:
        """`present` has the kinds that the outputs of all ranks are of."""
        nodes, value = np.arange(len(state.resume)), self._output
        if len(present) == 1 and present[0] in _DTYPES:
            slot = value.real if present == [FLOAT] else value.whole
            return _slot(state, slot, slice(None)).astype(_DTYPES[present[0]])
        return np.fromiter(self._objects(state, value, nodes), object, len(nodes))

    def output_kinds(self, state: State) -> list[int]:
        tags = _slot(state, self._output.tag, slice(None))
        return [tag for tag in sorted(self._output.tags) if (tags == tag).any()]

    def _objects(self, state: State, value: Value, nodes: np.ndarray) -> list[Any]:
        found: list[Any] = [None] * len(nodes)
        tags = _slot(state, value.tag, nodes)
        for tag in value.tags:
            places = np.flatnonzero(tags == tag)
            own = self._of_kind(state, value, tag, nodes[places]) if len(places) else ()
            for place, thing in zip(places.tolist(), own, strict=True):
                found[place] = thing
        return found

    def _of_kind(self, state: State, value: Value, tag: int, nodes: np.ndarray) -> list[Any]:
        sort, detail = self._kinds[tag]
        if tag in _DTYPES:
            slot = value.real if tag == FLOAT else value.whole
            return _slot(state, slot, nodes).astype(_DTYPES[tag]).tolist()
        if sort == "constant":
            return [detail] * len(nodes)
        length = detail if sort == "tuple" else len(detail._fields)
        items = [self._objects(state, item, nodes) for item in value.items[:length]]
        rows = list(zip(*items, strict=True)) or [()] * len(nodes)
        if sort == "tuple":
            return rows
        messages = [detail(*row) for row in rows]
        for message, port in zip(messages, _slot(state, value.whole, nodes).tolist(), strict=True):
            message._port = port
        return messages


def _slot(state: State, text: str, nodes: Any) -> np.ndarray:
    if text.startswith("node."):
        return getattr(state, text.removeprefix("node."))[nodes]
    return np.broadcast_to(int(float(text)), len(state.resume))[nodes]


@functools.lru_cache(64)
def _program(name: str, file: str, lines: Any, fields: Any, are_floats: Any) -> Program:
    text = "\n".join(["def step(node):", *(" " * (1 + depth) + text for depth, text, _ in lines)])
    tree, numbers = ast.parse(text), [lines[0][2], *(line for _, _, line in lines)]
    for part in ast.walk(tree):
        if isinstance(part, ast.stmt | ast.expr | ast.arg):
            part.lineno = part.end_lineno = numbers[part.lineno - 1]
            part.col_offset = part.end_col_offset = 0
    words = {f"word{index}": float if real else int for index, real in enumerate(are_floats)}
    declared = {"__annotations__": words, "__module__": __name__} | dict.fromkeys(words, bits(64))
    names: dict[str, Any] = {"math": math, "Slots": type("Slots", (Message,), declared)}
    exec(compile(tree, file, "exec"), names)
    names["step"].__annotations__["node"] = type("Node", (Node,), {"__annotations__": dict(fields)})
    program = Program(names["step"], (names["Slots"],), None, 0, None, name, halted="has_returned")
    program._key = fingerprint(text, numbers)
    return program
