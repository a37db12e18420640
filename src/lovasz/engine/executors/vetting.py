"""Look at a user's program before each stage, and tell the user what they should know of it."""

import contextlib
import linecache
from collections.abc import Iterable, Iterator

from lovasz.engine.checked.mistakes import Finding, findings
from lovasz.engine.core.faults import CannotCompile
from lovasz.engine.lowering.diagnosis import refusal
from lovasz.engine.model.programs import Program
from lovasz.engine.model.surroundings import surroundings_read
from lovasz.engine.protocols.definition import Protocol
from lovasz.engine.stage import Stage
from lovasz.runtime.native import system
from lovasz.runtime.native.fingerprint import fingerprint, helpers

#: The names of the users' programs that are running, for whoever handles Ctrl-C.
running: list[str] = []


@contextlib.contextmanager
def named_if_interrupted(program: Program) -> Iterator[None]:
    running.append(program.name)
    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(f"interrupted in the program {program.name}")
        raise
    finally:
        running.pop()


def vet(stage: Stage, wants_compiled: bool) -> bool:
    """Warn of mistakes; returns whether the program may be compiled. Collective."""
    program = stage.program
    _refresh(program)
    warn_of_mistakes(stage, program._findings, "a field")
    if not wants_compiled or system.is_switched_off():
        return False
    obstacle = next(filter(None, stage.network.wiring.ranks.allgather(program._obstacle)), None)
    if obstacle is None and "input" in surroundings_read(program):
        text = "node.input compiles if every node has a bool, or an int, or a float"
        code = program.function.__code__
        refuse(stage, CannotCompile(refusal(program, code.co_filename, code.co_firstlineno, text)))
        return False
    is_said = any(each.is_mistake and each.is_obstacle for each in program._findings)
    if obstacle and not is_said:
        refuse(stage, CannotCompile(obstacle))
    return obstacle is None


def warn_of_mistakes(stage: Stage, found: Iterable[Finding], better: str) -> None:
    for each in found:
        place = f"{each.file}, line {each.line}: {stage.program.name}"
        if each.length == stage.network.n:
            text = "a global here has an entry for each node, but a node knows only its own"
            stage.warn(f"{place}: {text}; make it {better}")
        elif each.is_mistake:
            stage.warn(f"{place}: {each.text}")


def _refresh(program: Program) -> None:
    """Forget all that is known of a program whose helpers or globals have changed."""
    codes = [function.__code__ for function in helpers(program.function)]
    # Compiled code names its lines.
    key = fingerprint(program.function, [(c.co_firstlineno, c.co_linetable) for c in codes])
    if key != program._key:
        program._key, program._entry, program._cached = key, None, None
        program._findings, program._seconds_interpreted = findings(program), 0.0
        obstacles = (refusal(program, *each[:3]) for each in program._findings if each.is_obstacle)
        program._obstacle = next(map(str, obstacles), None)


def refuse(stage: Stage, error: CannotCompile) -> None:
    stage.program._obstacle = str(error)
    # The first release ran nearly any step function in this mode, so only a protocol is refused.
    if stage.network.settings.mode == "compiled" and isinstance(stage.program, Protocol):
        advice = 'To run it as plain Python, pass --interpreted or mode="interpreted".'
        raise CannotCompile(f"{error}\n{advice}") from None
    stage.warn(f"{error}\nIt runs interpreted, which is much slower on a large graph.")


def warn_of_inexact(stage: Stage, function: int, line: int) -> None:
    file = helpers(stage.program.function)[function].__code__.co_filename
    source = linecache.getline(file, line).strip()
    stage.warn(
        f"{file}, line {line}: compiled code cannot do here what Python does, as with an integer "
        f"of over 63 bits, so {stage.program.name} goes on interpreted, which is much slower"
        + (source and f"\n    {source}")
    )
