"""From `function(row, values)`, which takes two tuples and returns a number, to machine code."""

import ctypes
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, cast

from lovasz.engine.compiler import llvm
from lovasz.engine.compiler.front.boxes import operand_of
from lovasz.engine.compiler.front.calls import Translator
from lovasz.engine.compiler.front.intrinsics import Object, converted, load
from lovasz.engine.compiler.front.values import REFUSED, Const, Scalar, Value
from lovasz.engine.compiler.given import Given
from lovasz.engine.compiler.ir import INT, Function
from lovasz.engine.compiler.memory import Constants
from lovasz.engine.compiler.plain.entry import ENTRY
from lovasz.engine.compiler.prelude.iteration import Indexed, position
from lovasz.engine.compiler.runtime import layout
from lovasz.engine.compiler.table import MEANINGS
from lovasz.engine.compiler.translation import Translation
from lovasz.runtime.native import cache, slots

MEANINGS[slots.float_in] = MEANINGS[layout.float_of]


class _Items(Indexed):
    """A tuple whose items stay where the caller has them."""

    stands_for = tuple
    _address: int
    _count: int
    _bytes: int

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Object) -> Object:
        if isinstance(index, slice):
            return self._boxed()[index]
        return self._item(position(index, self._count))

    def _item(self, index: int) -> int:
        if self._bytes == 1:
            return load(self._address, index, "int8")
        return load(self._address, index, "int64")

    def _boxed(self) -> Object:
        return tuple(list(self))  # noqa: C414


class PlainTranslation(Translation):
    def __init__(self, function: Callable[..., float], name: str) -> None:
        program = SimpleNamespace(function=function, name=name, is_built_in=False)
        self._given = cast(Given, SimpleNamespace(program=program))
        super().__init__(self._given)

    @property
    def is_current(self) -> bool:
        return self.facts.hold_for(self._given)

    def for_slot(self, runtime: cache.Entry) -> tuple[int, int, Constants]:
        """A slot's function and data, and what must live while they are in use."""
        constants = Constants(self.facts, set(), 1, 1, runtime)
        constants.fill_in()
        return self.load().address, ctypes.addressof(constants.contexts), constants

    def _body(self, t: Translator, program: Any) -> Value | None:
        _, row, words, *values = (Scalar(int, each) for each in t.parameters)
        result = t.call(program.function, t.call(_Items, row, words, 8), t.call(_Items, *values))
        if result == REFUSED:
            return None
        number = operand_of(t, converted.emit(t, Const(float), result))
        return Scalar(int, t.emit("bitcast", INT, number))

    def _module(self, t: Translator, program: Any, functions: list[Function]) -> str:
        functions[0].is_inlined = False
        return llvm.text_of(functions, functions[0].name, ENTRY)
