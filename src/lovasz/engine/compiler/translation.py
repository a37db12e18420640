"""From a program to machine code.

The key of a user's program in the cache is the text that LLVM is given, so no edit can leave old
code behind. In a process, a translation is used again while all that it has read of globals and
parameters is unchanged.
"""

import contextlib
import functools
import importlib
import linecache
import os
import pkgutil
import sys
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, cast

from lovasz.engine.compiler import analysis, llvm, runtime
from lovasz.engine.compiler.front import outlines
from lovasz.engine.compiler.front.builder import Dead, Site
from lovasz.engine.compiler.front.calls import NO_SOURCE, Translator, from_word
from lovasz.engine.compiler.front.facts import Facts
from lovasz.engine.compiler.front.members import word_of
from lovasz.engine.compiler.front.values import NONE, Refusal, Value
from lovasz.engine.compiler.given import Given
from lovasz.engine.compiler.ir import INT, Function, Instruction, Register
from lovasz.engine.compiler.prelude import nodes, programs, values
from lovasz.engine.compiler.runtime import batches, commands
from lovasz.engine.compiler.runtime.layout import symbol_of
from lovasz.engine.compiler.runtime.traits import Traits
from lovasz.engine.compiler.set_order import has_known_order
from lovasz.engine.core.faults import CannotCompile, no_output_field
from lovasz.engine.model.lists import row_dtype
from lovasz.engine.model.programs import Program
from lovasz.engine.model.protocols import MAIL
from lovasz.runtime.native import cache
from lovasz.runtime.native.fingerprint import fingerprint
from lovasz.runtime.objects import uncollected

_BATCH, _MOST_PASSES = "batch", 40


class Translation:
    """Its `refusals` are the lines that do not compile. Without any, it has a `text`."""

    def __init__(self, given: Given) -> None:
        self.facts, self.name = Facts(given), given.program.name
        self.is_built_in = given.program.is_built_in
        self.entry: cache.Entry | None = None
        #: Whether an audit has found a fault in it.
        self.is_wrong, self.text = False, ""
        with _translating():
            t, functions = self._functions(given.program)
            if any("sets" in called.__module__ for called in t.called) and not has_known_order():
                t.refusals.append(t.place_of("this Python has another order of sets; use lists"))
            self.refusals, self.sites = sorted(set(t.refusals)), t.sites or {}
            if not self.refusals:
                self.text = self._module(t, given.program, functions)
        self.facts.given, self.facts.loops, self.facts.paths = None, {}, {}

    @functools.cached_property
    def digest(self) -> str:
        return fingerprint(self.text)

    @property
    def has_no_source(self) -> bool:
        return any(each.reason.startswith(NO_SOURCE[:20]) for each in self.refusals)

    def error(self) -> CannotCompile:
        lines = [f"{self.name} cannot be compiled:"]
        for file, line, reason in self.refusals:
            source = linecache.getline(file, line).strip()
            lines.append(f"{file}, line {line}: {reason}" + (source and f"\n    {source:.200}"))
        if len(self.refusals) == 1:
            place, _, rest = lines[1].partition(f", line {line}: ")
            lines = [f"{place}, line {line}: {lines[0]} {rest}"]
        return CannotCompile("\n".join(lines))

    def load(self) -> cache.Entry:
        """After the runtime. Raises `Unavailable`."""
        if self.entry is None:
            self.entry = cache.load(self.name, self._key, self.object_file)
        return self.entry

    def object_file(self) -> cache.Compiled:
        return llvm.object_file(self.text, self.is_built_in)

    def drop(self) -> None:
        cache.drop(self.name, self._key)

    @property
    def _key(self) -> Any:
        return self.text, cache.sources(os.path.dirname(__file__), "llvm.py")

    def _body(self, t: Translator, program: Any) -> Value | None:
        programs.run(t, program)
        return None

    def _module(self, t: Translator, program: Any, functions: list[Function]) -> str:
        self.wire = values.wire_of(t)
        self._learn_traits(program, functions[0].frame_words)
        return llvm.text_of([*functions, self._batch(program)], _BATCH)

    def _functions(self, program: Any) -> tuple[Translator, list[Function]]:
        """The program's own function, and those that it does not inline."""
        facts, source = self.facts, program.function
        for _ in range(_MOST_PASSES):
            facts.begin_pass()
            t = Translator(facts, {Site(*_place(program), ""): 0})
            node = [INT] * outlines.NODE_PARAMETERS
            functions = [_function(t, nodes.STEP, source, node, lambda t: self._body(t, program))]
            functions[0].is_inlined = True
            functions[0].frame_words = int(facts.get(nodes.ALARMS, False))
            while len(functions) <= len(t.outlines):
                functions.append(_outline(t, *list(t.outlines.items())[len(functions) - 1]))
            for function in functions if not facts.has_grown and not t.refusals else ():
                for wait in analysis.complete(function):
                    facts.set(("kept", wait))
            if not facts.has_grown:
                return t, functions
        t.refusals.append(t.place_of("the types of its values do not settle; simplify them"))
        return t, functions

    def _learn_traits(self, program: Program, frame_words: int) -> None:
        noted = (nodes.SENDS, nodes.QUEUES, nodes.ALARMS, nodes.HALTS, nodes.OUTPUTS, nodes.INDEXES)
        sends, *flags, self.has_outputs, indexes = (self.facts.get(each, False) for each in noted)
        self.settles = self.facts.get(nodes.SETTLES, False)
        self.fields = [name for name in program.fields if self.facts.get(f"field {name}")]
        is_plain, is_parcel = program.sends_values, program.sends_values and self.wire.is_parcel
        words = 1 + self.wire.words if is_plain else program._words
        has_mail = self.facts.get("message") is not None if is_plain else bool(program.messages)
        # The further fields of a built-in program's message may well have no bits.
        is_in_place = (
            has_mail and (words == 2 or self.is_built_in) and not (sends or indexes or is_parcel)
        )
        traits = (
            sends,
            *flags,
            program.patience > 0,
            is_plain,
            is_parcel,
            is_in_place,
            words,
            frame_words,
        )
        self.traits = Traits._make(traits)

    def _batch(self, program: Program) -> Function:
        columns = []
        for index, (name, (shape, item, _)) in enumerate(program.fields.items()):
            # What only a function that stays a call reads is too rarely needed to fetch ahead.
            if self.facts.get(("inlined", f"field {name}")) and shape in ("column", "list"):
                size = row_dtype(item).itemsize
                columns.append((2 * index, *((size, 0) if shape == "column" else (16, size))))
        t, arguments = Translator(self.facts, self.sites), ((*columns[:12],), self.traits)
        batch = _function(
            t,
            _BATCH,
            program.function,
            [],
            lambda t: t.call(batches.run, *arguments, self.traits.packed()),
        )
        analysis.complete(batch)
        return batch


def built_in(program: Program) -> Translation:
    """It runs with no translation at hand, so it can have no constants but numbers and tuples."""
    given = SimpleNamespace(program=program, parameters={}, is_narrow=False)
    translation = Translation(cast(Given, given))
    if translation.refusals:
        raise translation.error()
    symbols = {value for _, value in translation.facts.symbols} - {None, MAIL}
    if translation.has_outputs:
        raise CannotCompile(no_output_field(program.name))
    if translation.facts.settings or symbols:
        raise CannotCompile(f"{program.name} is built in, so its constants are numbers and tuples")
    return translation


def _place(program: Any) -> tuple[str, int]:
    return program.function.__code__.co_filename, program.function.__code__.co_firstlineno


@contextlib.contextmanager
def _translating() -> Iterator[None]:
    """Each call that is inlined is some twenty calls of the front end, and all objects live on."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + 6000)
    try:
        with cache.lock, uncollected():
            yield
    finally:
        sys.setrecursionlimit(before)


def _function(
    t: Translator, name: str, source: Any, types: list[str], body: Callable[[Translator], Any]
) -> Function:
    t.begin(source, [Register(each) for each in types])
    try:
        result: Value = body(t) or NONE
        t.block.exit = Instruction("return", None, (0 if result == NONE else word_of(t, result),))
    except Dead:
        pass
    except Refusal as refusal:
        if t.sites is None:
            raise
        t.refusals += (t.place_of(text) for text in refusal.args)
    except RecursionError:
        if os.environ.get("LOVASZ_DEBUG"):
            raise
        t.refusals.append(t.place_of("its calls or expressions are nested too deeply; split them"))
    return Function(name, t.parameters, t.blocks)


def _outline(caller: Translator, outline: outlines.Outline, name: str) -> Function:
    t = Translator(caller.facts, caller.sites)
    t.outlines, t.refusals, t.called = caller.outlines, caller.refusals, caller.called
    types, source = outlines.parameter_types(t, outline), outline.closure.function
    return _function(t, name, source, types, lambda t: outlines.translate(t, outline, t.inline))


def _exported() -> list[Any]:
    names = (f"{runtime.__name__}.{found.name}" for found in pkgutil.iter_modules(runtime.__path__))
    functions = (f for name in names for f in vars(importlib.import_module(name)).values())
    marked = (f for f in functions if getattr(f, "noinline", None) is True)
    own = (f for f in marked if f.__module__.startswith(runtime.__name__))
    return list(dict.fromkeys(own))


@_translating()
def runtime_object_file() -> cache.Compiled:
    waiting, functions = _exported(), []
    for function in waiting:
        hints = [hint for name, hint in function.__annotations__.items() if name != "return"]

        def body(t: Translator, function: Any = function, hints: Any = hints) -> Value:
            pairs = zip(hints, t.parameters, strict=True)
            return t.inlined(function, [from_word(t, hint, word) for hint, word in pairs])

        t = Translator(Facts(None), None)
        functions.append(_function(t, symbol_of(function), function, [INT] * len(hints), body))
        functions[-1].is_exported = True
        analysis.complete(functions[-1])
        waiting += (called for called in t.called if called not in waiting)
    return llvm.object_file(llvm.text_of(functions, symbol_of(commands.run_command)), True)
