"""Choose between a protocol's generators and its translation. Results never depend on the choice.

Neither can take over from the other. But a protocol's stage starts from nothing, and its draws are
functions of node and round, so a change of executor runs the stage again from round 0.
"""

import functools
import linecache
import math
import re
import time
from typing import cast

import numpy as np

from lovasz.engine.checked.mistakes import findings_in_protocol
from lovasz.engine.core.faults import CannotCompile, Inexact
from lovasz.engine.executors import choice, vetting
from lovasz.engine.executors.loading import is_cached
from lovasz.engine.executors.machine import Machine
from lovasz.engine.protocols.definition import Protocol, ProtocolState
from lovasz.engine.protocols.interpreter import ProtocolInterpreter
from lovasz.engine.protocols.messages import Scales
from lovasz.engine.protocols.translation.program import Translation
from lovasz.engine.protocols.translation.values import Untranslatable
from lovasz.engine.stage import Stage
from lovasz.errors import BandwidthError, ProgramError
from lovasz.runtime.native import system

#: About the time that translating and loading from the cache take.
_SECONDS_TO_TRANSLATE = 0.1


def execute_protocol(stage: Stage, machine: Machine | None) -> tuple[np.ndarray, Machine | None]:
    """As `executors.choice.execute`."""
    with vetting.named_if_interrupted(stage.program):
        for part in cast(Protocol, stage.program).parts():
            vetting.warn_of_mistakes(stage, findings_in_protocol(part), "an input")
        return _Run(stage).execute(machine)


class _Run:
    def __init__(self, stage: Stage) -> None:
        self.stage, self.network = stage, stage.network
        self.protocol, self.state = cast(Protocol, stage.program), cast(ProtocolState, stage.state)
        self.scales = Scales(self.protocol.kinds(), stage._public())
        tapes = () if stage.tape_sizes is None else (stage.streams, stage.tape_sizes)
        self._tapes = [(column, column.copy()) for column in tapes]
        self._interpreter: ProtocolInterpreter | None = None

    def execute(self, machine: Machine | None) -> tuple[np.ndarray, Machine | None]:
        stage, wiring = self.stage, self.network.wiring
        if choice.is_interpreted(stage) or system.is_switched_off():
            return self._to_the_end(), machine
        seconds, largest = choice.CHECKED_FROM_NUMBA
        may_wait = self.network.settings.mode == "auto" and wiring.ranks.size == 1
        is_small = may_wait and wiring.own + wiring.ports <= largest
        if is_small and self._interpret(_SECONDS_TO_TRANSLATE):
            return self._to_the_end(), machine
        try:
            translation = self._translated()
            is_cold = is_small and not is_cached(translation.program)
            if is_cold and self._interpret(seconds):
                return self._to_the_end(), machine
            machine = machine or Machine(stage)
            return self._compiled(translation, machine), None if stage.stopped else machine
        except system.Unavailable as error:
            system.warn_once(error)
        except CannotCompile as error:
            # Any Python may be a protocol, so only a run that would gain much is told.
            if not is_small or not self._interpret(seconds):
                vetting.refuse(stage, error)
        except Inexact as error:
            vetting.warn_of_inexact(stage, 0, error.args[1])
        except ProgramError as error:
            # The interpreter finds the true error and its line, or shows that there is none.
            marked = self._to_the_end()
            reason = re.sub(r".*?ValueError: | \([^(]*names the line\)", "", str(error))
            if not isinstance(error, BandwidthError):
                stage.warn(f"{reason}, so {self.protocol.name} ran interpreted, which is slower")
            return marked, None
        return self._to_the_end(), None

    def _interpret(self, seconds: float) -> bool:
        self._interpreter = self._interpreter or ProtocolInterpreter(self.stage, self.scales)
        return self._interpreter.is_over or self._interpreter.run(seconds)

    def _to_the_end(self) -> np.ndarray:
        self._interpret(math.inf)
        assert self._interpreter is not None
        return self._interpreter.finish()

    def _translated(self) -> Translation:
        began = time.perf_counter()
        try:
            return Translation(self.stage, self.scales)
        except Untranslatable as error:
            place, file, line, reason = re.fullmatch(
                r"((.*?), line (\d+)): (.*)", str(error), re.S
            ).groups()  # type: ignore[union-attr]
            source = linecache.getline(file, int(line)).strip()
            text = f"{place}: {self.protocol.name} cannot be compiled: {reason}"
            raise CannotCompile(text + (source and f"\n    {source}")) from None
        finally:
            self.stage.seconds_compiling += time.perf_counter() - began

    def _compiled(self, translation: Translation, machine: Machine) -> np.ndarray:
        """The engine sees one bit a message and one bit an edge, so it refuses a second message."""
        stage, ranks = self.stage, self.network.wiring.ranks
        self._restart()
        state, own = (
            translation.state(stage),
            (stage.program, stage.state, stage.sizes, stage.queued),
        )
        self.state.read_outputs = lambda: translation.outputs(
            state, translation.output_kinds(state)
        )
        table = np.zeros((1, translation.program._words), np.int64)
        table[0, 0] = 1
        widths = [[64] * (translation.program._words - 1)]
        stage.sizes = stage.sizes._replace(widths=widths, bits=[1], capacity=1, table=table)
        stage.program, stage.state, stage.queued = translation.program, state, False
        try:
            marked = machine.run(stage, None)
        except (ProgramError, Inexact):
            self._restart()
            raise
        finally:
            stage.program, stage.state, stage.sizes, stage.queued = own
        stage.bits = ranks.sum(int(state.bits.sum()))
        stage.peak = ranks.max(int(state.peak.max(initial=0)))
        kinds = sorted(set().union(*ranks.allgather(translation.output_kinds(state))))
        self.state.read_outputs = functools.cache(lambda: translation.outputs(state, kinds))
        return marked

    def _restart(self) -> None:
        stage = self.stage
        if stage.busy or stage.round:
            stage.allowed = max(stage.allowed, stage.round)
        stage.round = stage.messages = stage.bits = stage.peak = stage.busy = 0
        for column, first in self._tapes:
            np.copyto(column, first)
        self._interpreter, self.state.generators = None, {}
