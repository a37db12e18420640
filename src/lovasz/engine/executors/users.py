"""Run a user's program. It means what it means in Python, whichever way it runs.

On a small network it starts interpreted, and is compiled once it has used about the time that this
takes. It goes back to the interpreter wherever compiled code cannot do what Python does.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lovasz.engine.executors.checkpoint import Checkpoint, seconds_to_save
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.executors.machine import Machine
from lovasz.engine.model.mistakes import Mistake, mistakes_in
from lovasz.engine.stage import Stage
from lovasz.runtime.native import system
from lovasz.runtime.native.fingerprint import fingerprint

#: The time to compile, and the size (nodes and ports) past which one round takes longer.
_SECONDS_TO_COMPILE, _LARGE = 0.3, 100_000
#: What a compiled stage costs however small it is, and what waking a node costs in Python.
_SECONDS_TO_BEGIN, _SECONDS_PER_NODE = 0.002, 5e-6
#: The names of the users' programs that are running, for whoever handles Ctrl-C.
running: list[str] = []


@dataclass
class Known:
    """What is kept of a program from stage to stage."""

    #: A digest of its code and globals, and the one for which `_warn_ahead` has been through it.
    key: str = ""
    warned: str = ""
    mistakes: list[Mistake] = field(default_factory=list)
    seconds_interpreted: float = 0.0
    #: The latest first.
    translations: list[Any] = field(default_factory=list)


def execute(stage: Stage, machine: Machine | None) -> tuple[np.ndarray, Machine | None]:
    """As `choice.execute`."""
    program, interpreter, start = stage.program, None, None
    with _named_if_interrupted(program.name):
        known, budget = _vetted(stage), _budget(stage)
        if budget > 0 or stage.listener is not None:
            interpreter = Interpreter(stage)
            if program.is_protocol and budget < math.inf:
                start = Checkpoint.at_start(interpreter)
            finished = interpreter.run(budget)
            known.seconds_interpreted += interpreter.seconds()
            if finished:
                _warn_ahead(stage, budget)
                return interpreter.finish(), machine
        attempt = _attempt(stage, interpreter, start)
        if done := attempt.run(machine):
            return done
        del machine, interpreter  # Their memory is free for the interpreter.
        return attempt.go_on(), None


def _warn_ahead(stage: Stage, budget: float) -> None:
    """Step functions are chosen for speed, so even a small run tells what would not compile."""
    known = stage.program._known
    if budget < math.inf and not stage.program.is_protocol and known.warned != known.key:
        known.warned = known.key
        _attempt(stage, None, None).warn_of_refusals()


def _attempt(stage: Stage, *arguments: Any) -> Any:
    """A run that stays interpreted need not import the compiler."""
    began = time.perf_counter()
    from lovasz.engine.executors.compiled import Attempt

    stage.seconds_compiling += time.perf_counter() - began
    return Attempt(stage, *arguments)


@contextlib.contextmanager
def _named_if_interrupted(name: str) -> Iterator[None]:
    running.append(name)
    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(f"interrupted in the program {name}")
        raise
    finally:
        running.pop()


def _vetted(stage: Stage) -> Known:
    """Warn of mistakes, which are looked for again when a helper or a global has changed."""
    program = stage.program
    known = program._known = program._known or Known()
    codes = [function.__code__ for function in program._reach.functions]
    lines = [(code.co_firstlineno, code.co_linetable) for code in codes]
    if (key := fingerprint(program.function, lines)) != known.key:
        known.key, known.mistakes = key, mistakes_in(program)
    for file, line, text, length in known.mistakes:
        better = "; make it an input" if program.is_protocol else "; make it a field"
        if length in (None, stage.network.n):
            stage.warn(
                f"{file}, line {line}: {program.name}: {text}{better * (length is not None)}"
            )
    return known


def _budget(stage: Stage) -> float:
    """For how many seconds to interpret."""
    wiring, known = stage.network.wiring, stage.program._known
    if stage.mode == "interpreted" or system.is_switched_off():
        return math.inf
    if stage.mode == "compiled":
        return 0
    waking = wiring.own + wiring.ports if stage.starters is None else len(stage.starters)
    # A stage in which few nodes wake must not pay for a copy of all the state.
    seconds = _SECONDS_TO_BEGIN + (0 if stage.starters is None else seconds_to_save(stage))
    budget = seconds if waking * _SECONDS_PER_NODE < seconds else 0
    if not any(each.entry for each in known.translations) and wiring.own + wiring.ports <= _LARGE:
        return max(budget, _SECONDS_TO_COMPILE - known.seconds_interpreted)
    return budget
