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
from lovasz.engine.executors.checkpoint import Checkpoint, Snapshot, changeable
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.executors.loading import load_runtime
from lovasz.engine.executors.machine import Machine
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
        #: The interpreter whose mail compiled code takes over.
        self._taken_over = None if start else interpreter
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
            self._saved = Checkpoint(
                stage, [Snapshot(stage, changeable(stage, translation.fields))]
            )
            if self._start:
                self._start.restore()
            marked = self._audited(machine, given, translation)
            return marked, None if machine.is_spent else machine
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
        if self._saved:
            self._saved.restore()
        interpreter = self._interpreter or Interpreter(self._stage)
        interpreter.run(math.inf)
        if self._warning:
            self._stage.warn(self._warning)
        return interpreter.finish()

    def warn_of_refusals(self) -> None:
        _, translation = self._translated()
        if translation.refusals and not translation.has_no_source:
            self._refuse(translation)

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
            self._refuse(translation)
        elif translation.is_wrong:
            self._stage.warn(f"{translation.name} has failed its audit, so it runs interpreted")
        else:
            with self._ranks.together():
                load_runtime()
                translation.load()
        self._stage.seconds_compiling += time.perf_counter() - began
        return given, translation

    def _refuse(self, translation: Translation) -> None:
        """The first release ran nearly any step function as "compiled", so none is an error."""
        stage, error = self._stage, translation.error()
        is_asked_for = stage.program.is_protocol and stage.network.settings.mode == "compiled"
        if is_asked_for and not translation.has_no_source:
            advice = 'To run it as plain Python, pass --interpreted or mode="interpreted".'
            raise CannotCompile(f"{error}\n{advice}")
        said = {each[:2] for each in stage.program._known.mistakes if each.length is None}
        if not said.issuperset(each[:2] for each in translation.refusals):
            stage.warn(f"{error}\nIt runs interpreted, {_SLOWER}.")

    def _audited(self, machine: Machine, given: Given, translation: Translation) -> np.ndarray:
        stage, ranks = self._stage, self._ranks
        with ranks.together():
            memory = Memory(translation, given, machine.threads, load_runtime())
        is_protocol, outputs = stage.program.is_protocol, None
        try:
            audit = Audit(stage, memory)
            if is_protocol:
                stage.offer_outputs(lambda: memory.outputs(is_final=False)(), {})
            marked = machine.run(stage, self._taken_over, memory)
            with ranks.together():
                try:
                    audit.replay(machine.points)
                except ProgramError as error:
                    raise Mismatch(f"only Python has an error at {error}") from None
            outputs = memory.outputs(is_final=True) if is_protocol else None
            stage.settled = memory.settled
            if self._interpreter:
                self._interpreter.close()
            return marked
        finally:
            if is_protocol:
                stage.offer_outputs(outputs, {})
            memory.close()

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
        saved = self._saved if is_alone and site.reason != REASONS[Shared] else None
        watched: list[int] = []
        # Another thread may come to a fault first.
        while saved and node not in watched and len(watched) < 4:
            watched.append(node)
            for checkpoint in filter(None, (saved, self._start)):
                checkpoint.restore()
            memory = Memory(translation, given, (machine := Machine(stage)).threads, load_runtime())
            audit = Audit(stage, memory, watched)
            try:
                machine.run(stage, self._taken_over, memory)
            except Inexact as error:
                node = error.args[0]
            with contextlib.suppress(Mismatch):
                audit.replay(None)
        stage.warn(self._warning)
