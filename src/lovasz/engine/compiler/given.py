"""What a stage gives a user's program. A translation depends on its classes, not its values."""

import functools
from typing import Any

from lovasz.engine.compiler.front.constants import survey
from lovasz.engine.compiler.front.values import Refusal, ordered
from lovasz.engine.compiler.prelude.wire import NARROW
from lovasz.engine.model.messages import Sizer
from lovasz.engine.stage import Stage


class Given:
    def __init__(self, stage: Stage) -> None:
        """Collective."""
        self.stage, self.program = stage, stage.program
        self.parameters = stage.arguments
        self.column: Any = stage.inputs
        #: The names of the inputs' type, and of the weights'.
        self.inputs = None if self.column is None else self.column.dtype.name
        self.is_narrow = stage.sizes.capacity <= NARROW
        #: If the inputs are objects: their classes and those of their parts, or why they do not do.
        self.input_classes: Any = "node.input compiles where the program's own text names it"
        self.input_symbols: set[Any] = set()
        if self.inputs == "object" and "input" in self.program._uses:
            self._survey()

    def _survey(self) -> None:
        ranks = self.stage.network.wiring.ranks
        try:
            found: Any = survey(self.column.tolist(), "node.input")
            is_plain = all(cls.__module__ == "builtins" for cls in found.outer + found.inner)
            if ranks.size > 1 and not is_plain:
                raise Refusal("on ranks, node.input compiles if it holds only Python's own types")
        except Refusal as refusal:
            found = refusal
        surveys = ranks.allgather(found)
        self.input_classes = next(
            (str(each) for each in surveys if isinstance(each, Refusal)), None
        )
        if self.input_classes is None:
            outer, inner, symbols = zip(*surveys, strict=True)
            self.input_classes = ordered(sum(outer, ())), ordered(sum(inner, ()))
            self.input_symbols = set().union(*symbols)

    @property
    def weights(self) -> str:
        return self.stage.network.wiring.weights.dtype.name

    @functools.cached_property
    def sizer(self) -> Sizer:
        return Sizer(self.program._reach.kinds, self.stage._public())
