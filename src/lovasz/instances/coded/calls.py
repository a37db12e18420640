"""The slots through which an instance's rules are called, in Python at first and then compiled.

Machine code cannot pass an exception on. So the first one is kept, no coded event holds from then
on, which soon ends any algorithm, and `calling` raises it.
"""

import contextlib
import ctypes
import os
import re
import threading
import traceback
import weakref
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from lovasz.errors import LovaszError, ProgramError, warn
from lovasz.instances.coded.family import (
    MOST_COMBINATIONS,
    Family,
    Function,
    log2_uneven_count,
    looking_up,
)
from lovasz.instances.rules import (
    HOLDS,
    LOG2_PROBABILITY,
    NEVER,
    UNEVEN_COUNT,
    UNSET,
    Row,
    value_count,
)
from lovasz.runtime.native import slots, system

#: A slot is compiled once Python has read about this many values for it, which takes as long.
PATIENCE = 100_000
_PACKAGE = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
_TYPES = {1: ctypes.c_int8, 8: ctypes.c_int64}
_COUNTS = Family("the count", log2_uneven_count)
#: By family and kind of slot. A translation serves while the rule's globals are unchanged.
_translations: weakref.WeakKeyDictionary[Family, dict[Any, Any]] = weakref.WeakKeyDictionary()
_active = threading.local()


class Calls:
    def __init__(self, families: tuple[Family, ...], mode: str) -> None:
        self.families, self._is_on = families, mode != "interpreted"
        self._functions: list[Function] = [log2_uneven_count]
        for family in families:
            self._functions += family.log2_probability(), family.holds()
        self._patience = [0.0 if mode == "compiled" else PATIENCE] * len(self._functions)
        #: By slot, once that is decided: its machine code, or None.
        self._compiled: dict[int, Any] = {}
        self._kept: list[Any] = []
        #: The translations of the slots that read this run's tables.
        self._tabulated: dict[int, dict[Any, Any]] = {}
        self._refused: set[Family] = set()
        self._lock = threading.Lock()
        #: The exception, and the row and values that led to it.
        self.failure: tuple[BaseException, Row, Row] | None = None
        self._callback = slots.Function(self._called_back)
        address = ctypes.cast(self._callback, ctypes.c_void_p).value
        self.table = np.full((len(self._functions), slots.SLOT_WORDS), address, np.int64)
        self.address = self.table.ctypes.data

    def answer(self, slot: int, row: Row, values: Row) -> float:
        """For a caller in Python. Only a probability is worth the way into machine code."""
        if self._compiled.get(slot) and not _asks_whether(slot) and not self.failure:
            row, values = np.array([*row], np.int64), np.array([*values], np.int64)
            rows = row.ctypes.data, len(row), values.ctypes.data, len(values)
            return self._compiled[slot](self.address + slot * self.table.strides[0], *rows, 8)
        return self.in_python(slot, tuple(row), tuple(values))

    def is_compiled(self, slot: int, work: float) -> bool:
        """Announce that the slot will read so many values, and compile it if that pays."""
        self._patience[slot] -= work
        if self._is_on and self._patience[slot] < 0 and slot not in self._compiled:
            with self._lock:
                if slot not in self._compiled:
                    self._compiled[slot] = self._compile(slot)
        return self._compiled.get(slot) is not None

    def can_compile(self, number: int) -> bool:
        """Whether the family's rule is within what compiles, whatever the mode."""
        return not self._translation(LOG2_PROBABILITY + 2 * number, self.families[number]).refusals

    def look_up(self, number: int, places: dict[tuple[int, ...], int], chances: np.ndarray) -> None:
        """Take the family's probabilities from these tables."""
        slot = LOG2_PROBABILITY + 2 * number
        self._functions[slot] = looking_up(
            places, chances, self.families[number].log2_probability()
        )
        self._tabulated[slot] = {}
        self._compiled.pop(slot, None)
        self.table[slot, slots.FUNCTION] = self.table[slot, slots.FALLBACK]

    def _called_back(
        self, at: int, row: int, words: int, first: int, count: int, size: int
    ) -> float:
        slot = (at - self.address) // (8 * slots.SLOT_WORDS)
        values = (_TYPES[size] * count).from_address(first)[:]
        return self.in_python(slot, (*(_TYPES[8] * words).from_address(row)[:],), (*values,))

    def in_python(self, slot: int, row: Row, values: Row) -> float:
        try:
            if self.failure is None:
                if self._is_on and slot not in self._compiled:
                    self.is_compiled(slot, self._work(slot, row, values))
                return self._functions[slot](row, values)
        except BaseException as error:
            self.failure = self.failure or (error, row, values)
            self.table[:, slots.FUNCTION] = self.table[:, slots.FALLBACK]
        return NEVER

    def _work(self, slot: int, row: Row, values: Row) -> float:
        tries = len(values) if slot == UNEVEN_COUNT else 1
        if slot != UNEVEN_COUNT and UNSET in values:
            for arg in (arg for arg, value in enumerate(values) if value == UNSET):
                tries = min(tries * value_count(row, arg), MOST_COMBINATIONS)
        return tries * len(values)

    def _translation(self, slot: int, family: Family) -> Any:
        # The compiler lies further down the layers, and a small instance never needs it.
        plain = import_module("lovasz.engine.compiler.plain.functions")
        known = self._tabulated.get(slot, _translations.setdefault(family, {}))
        if (key := _asks_whether(slot)) not in known or not known[key].is_current:
            known[key] = plain.PlainTranslation(self._functions[slot], family.name)
        return known[key]

    def _compile(self, slot: int) -> Any:
        family = _COUNTS if slot == UNEVEN_COUNT else self.families[(slot - 1) // 2]
        if family in self._refused or system.is_switched_off():
            return None
        translation = self._translation(slot, family)
        if translation.refusals:
            self._refused.add(family)
            reason = _refusal(family, translation)
            warn(f"{reason}\nIt runs interpreted, which is much slower on many events.")
            return None
        try:
            runtime = import_module("lovasz.engine.executors.loading").load_runtime()
            function, data, kept = translation.for_slot(runtime)
        except system.Unavailable as error:
            system.warn_once(error)
            return None
        self._kept.append(kept)
        self.table[slot, slots.DATA] = data
        self.table[slot, slots.FUNCTION] = function
        return slots.Function(function)


def _refusal(family: Family, translation: Any) -> str:
    """The compiler's message, without our own lines and the advice for node programs."""
    file, _, reason = translation.refusals[0]
    is_ours = file.startswith(_PACKAGE)
    text = f"{family.name} cannot be compiled: {reason}" if is_ours else str(translation.error())
    return re.sub(r"use node\.random.*", "a rule must depend on its arguments alone", text)


def is_calling(instance: Any) -> bool:
    return getattr(getattr(_active, "calls", None), "families", None) is instance.families


def _asks_whether(slot: int) -> bool:
    return slot != UNEVEN_COUNT and (slot - HOLDS) % 2 == 0


@contextlib.contextmanager
def calling(instance: Any, mode: str | None = None) -> Iterator[Any]:
    """Let the instance's rules be called, and give its `Calls` if it needs any. Collective.

    Within another such block it goes on with that one's.
    """
    if instance.families is None:
        yield None
        return
    outer: Any = getattr(_active, "calls", None)
    calls: Calls = outer
    if outer is None or outer.families is not instance.families:
        calls = Calls(instance.families, mode or os.environ.get("LOVASZ_MODE") or "auto")
    _raise_failure(instance, calls)
    _active.calls = calls
    try:
        with slots.installed(calls.address, calls.answer):
            yield calls
    except LovaszError:
        _raise_failure(instance, calls)
        raise
    finally:
        _active.calls = outer
    _raise_failure(instance, calls)


def _raise_failure(instance: Any, calls: Calls) -> None:
    """A row names no event, but a pure rule fails alike at all events that have this row."""
    ranks, rules, error = instance.ranks, instance.rules, calls.failure and calls.failure[0]
    if error and (isinstance(error, Warning) or not isinstance(error, Exception)):
        raise error
    own = None
    if error and calls.failure:
        frames = traceback.extract_tb(error.__traceback__)
        frames[:] = [f for f in frames if not f.filename.startswith(_PACKAGE)]
        files = [f.filename for f in frames[:1]]
        places = [f" ({f.filename}, line {f.lineno})" for f in frames if f.filename in files]
        _, row, values = calls.failure
        text = f"values ({_shown(error, values)}): {type(error).__name__}: {error}"
        own = text + "".join(places[-1:]), row, len(values)
    for text, row, width in filter(None, ranks.allgather(own)):
        events = np.flatnonzero((rules.lengths == len(row)) & (instance.scopes.lengths == width))
        for at, word in enumerate(row):
            events = events[rules.data[rules.starts[events] + at] == word]
        event = ranks.min(int((events + instance.first_event).min(initial=instance.events)))
        name = calls.families[row[2]].name
        raise ProgramError(f"rule {name}, event {event + 1}, {text}") from error


def _shown(error: BaseException, asked: Row) -> str:
    """The values that the user's function got, which may complete those that were asked about."""
    values = [None if value == UNSET else value for value in asked]
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_code.co_qualname == "Family._on_rows.<locals>.call":
            values = frame.f_locals["values"]
    return ", ".join(f"{value!r:.40}" for value in values[:12]) + ", ..." * (len(values) > 12)
