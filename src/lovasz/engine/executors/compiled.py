"""One attempt to run a stage of a user's program compiled, and the ways back from it."""

import contextlib
import linecache
import math
import time
from typing import Any

import numpy as np

from lovasz.engine.compiler.given import Given
from lovasz.engine.compiler.memory import Memory
from lovasz.engine.compiler.runtime.layout import REASONS, Shared
from lovasz.engine.compiler.translation import Translation
from lovasz.engine.core.faults import CannotCompile, Inexact
from lovasz.engine.executors.audit import Audit, Mismatch
from lovasz.engine.executors.checkpoint import Checkpoint, interpreter_for
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.executors.loading import load_runtime
from lovasz.engine.executors.machine import Code, Machine
from lovasz.engine.stage import Stage
from lovasz.errors import ProgramError
from lovasz.runtime.native import system

_TRANSLATIONS_KEPT = 8
#: On a network of more nodes and ports, the interpreter would take long to reach an error.
_LARGE = 20_000
_SLOWER = "which is much slower on a large graph"


class Attempt:
    def __init__(
        self, stage: Stage, interpreter: Interpreter | None, start: Checkpoint | None
    ) -> None:
        """The interpreter has run the first rounds, if any. A protocol goes back to its `start`."""
        self._stage, self._interpreter, self._start = stage, interpreter, start
        self._ranks = stage.network.wiring.ranks
        self._saved: Checkpoint | None = None
        #: A warning that is due only if the interpreter finds no error.
        self._warning: str | None = None

    def run(self, machine: Machine | None) -> tuple[np.ndarray, Machine | None] | None:
        """Collective. If it gives nothing, `go_on` has to be called."""
        stage, fault = self._stage, tuple[Any, ...]()
        try:
            given, translation = self._loaded()
            if translation.entry is None:
                return None
            machine = machine or Machine(stage)
            self._saved = Checkpoint(stage, self._interpreter, translation.fields)
            if self._start:
                self._interpreter = None
                self._start.restore()
                stage.state.generators = {}
            marked = self._audited(machine, given, translation)
            return marked, None if stage.stopped or machine.is_spent else machine
        except system.Unavailable as error:
            system.warn_once(error)
        except Inexact as error:
            fault = error.args
        except Mismatch as error:
            translation.drop()
            translation.is_wrong, translation.entry = True, None
            stage.warn(
                f"compiled code has not done what Python does ({error}). This is a bug in lovasz, "
                "so please report it. The code is dropped, and the stage runs interpreted"
            )
        if fault:
            self._explain(given, translation, *fault)
        return None

    def go_on(self) -> np.ndarray:
        interpreter = self._saved.interpreter() if self._saved else self._interpreter
        interpreter = interpreter or interpreter_for(self._stage)
        interpreter.run(math.inf)
        if self._warning:
            self._stage.warn(self._warning)
        return interpreter.finish()

    def warn_of_refusals(self) -> None:
        given, translation = self._translated()
        if translation.refusals and not translation.has_no_source:
            self._refuse(given, translation)

    def _translated(self) -> tuple[Given, Translation]:
        stage, began, known = self._stage, time.perf_counter(), self._stage.program._known
        given = Given(stage)
        with self._ranks.together():
            fitting = (each for each in known.translations if each.facts.hold_for(given))
            if (translation := next(fitting, None)) is None:
                translation = Translation(given)
                known.translations = [translation, *known.translations][:_TRANSLATIONS_KEPT]
        if self._ranks.size > 1 and len(set(self._ranks.allgather(translation.digest))) > 1:
            raise ProgramError(f"{stage.program.name} or its globals differ between the ranks")
        stage.seconds_compiling += time.perf_counter() - began
        return given, translation

    def _loaded(self) -> tuple[Given, Translation]:
        (given, translation), began = self._translated(), time.perf_counter()
        if translation.refusals:
            self._refuse(given, translation)
        elif not translation.is_wrong:
            with self._ranks.together():
                load_runtime()
                translation.load()
        self._stage.seconds_compiling += time.perf_counter() - began
        return given, translation

    def _refuse(self, given: Given, translation: Translation) -> None:
        """The first release ran nearly any step function as "compiled", so none is an error."""
        stage, error = self._stage, translation.error()
        is_asked_for = given.is_protocol and stage.network.settings.mode == "compiled"
        if is_asked_for and not translation.has_no_source:
            advice = 'To run it as plain Python, pass --interpreted or mode="interpreted".'
            raise CannotCompile(f"{error}\n{advice}")
        said = {each[:2] for each in stage.program._known.mistakes if each.length is None}
        if not said.issuperset(each[:2] for each in translation.refusals):
            stage.warn(f"{error}\nIt runs interpreted, {_SLOWER}.")

    def _audited(self, machine: Machine, given: Given, translation: Translation) -> np.ndarray:
        stage, state, ranks = self._stage, self._stage.state, self._ranks
        with ranks.together():
            memory = Memory(translation, given, machine.threads, load_runtime())
        try:
            audit = Audit(stage, memory)
            marked = machine.run(stage, self._interpreter, self._code(memory))
            with ranks.together():
                try:
                    audit.replay()
                except ProgramError as error:
                    raise Mismatch(f"only Python has an error at {error}") from None
            if given.is_protocol:
                bits, peaks, rounds = zip(*ranks.allgather(memory.totals()), strict=True)
                stage.bits, stage.peak = sum(bits), max(peaks)
                if translation.has_alarms and not stage.stopped:
                    stage.round = max(rounds)
                vars(state)["read_outputs"] = memory.outputs(is_final=True)
            return marked
        finally:
            if given.is_protocol and getattr(state.read_outputs, "is_live", False):
                vars(state)["read_outputs"] = lambda: np.full(len(memory.halted), None)
            stage.carry = None
            memory.close()

    def _code(self, memory: Memory) -> Code:
        stage, translation = self._stage, memory.translation
        address, program = translation.load().address, stage.program
        if not memory.given.is_protocol:
            queues = translation.queues and stage.network.bandwidth is not None
            halted = stage.state._words[program.halted][0] if program.halted else 0
            return Code(
                address,
                program._words,
                stage.sizes,
                queues,
                translation.reads_in_place,
                halted,
                memory,
            )

        def outputs() -> np.ndarray:
            return memory.outputs(is_final=False)()

        outputs.is_live = True  # type: ignore[attr-defined]
        vars(stage.state)["read_outputs"] = outputs
        stage.carry = memory.carry if translation.is_parcel else None
        if stage.starters is not None:
            memory.halted[:] = True
            memory.halted[stage.starters] = False
        # The engine counts an edge's load in rounds, and so refuses a second message in one.
        table = np.zeros((1, translation.words), np.int64)
        table[0, 0], widths = 1, [[64] * (translation.words - 1)]
        sizes = stage.sizes._replace(widths=widths, bits=[1], capacity=1, table=table)
        halted = memory.address(memory.halted)
        return Code(address, translation.words, sizes, translation.queues, False, halted, memory)

    def _explain(self, given: Given, translation: Translation, node: int, site: Any) -> None:
        """Most faults are the program's own errors, which a replay of that one node can raise."""
        stage, wiring = self._stage, self._stage.network.wiring
        source = linecache.getline(site.file, site.line).strip()
        self._warning = (
            f"{site.file}, line {site.line}: compiled code cannot do here what Python does"
            + (site.reason and f", with {site.reason}")
            + f", so {stage.program.name} goes on interpreted, {_SLOWER}"
            + (source and f"\n    {source:.200}")
        )
        if self._ranks.sum(wiring.own + wiring.ports) <= _LARGE:
            return
        # A replay would make a change to a global, which the interpreter then made again.
        is_alone = stage.network.transport is None and stage.ending is None
        saved = self._start or self._saved if is_alone and site.reason != REASONS[Shared] else None
        watched: list[int] = []
        # Another thread may come to a fault first.
        while saved and node not in watched and len(watched) < 4:
            watched.append(node)
            saved.restore()
            memory = Memory(translation, given, (machine := Machine(stage)).threads, load_runtime())
            audit = Audit(stage, memory, watched)
            try:
                machine.run(stage, self._interpreter, self._code(memory))
            except Inexact as error:
                node = error.args[0]
            with contextlib.suppress(Mismatch):
                audit.replay(is_complete=False)
        stage.warn(self._warning)
