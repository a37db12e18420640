"""Why a program cannot be compiled: its own line, and the cause in its own terms."""

import linecache
import re
from typing import Any, TypeVar, cast

from lovasz.engine.core.faults import CannotCompile
from lovasz.engine.model.programs import Program
from lovasz.runtime.native.fingerprint import helpers

F = TypeVar("F")

_PLACE = re.compile(r'File "([^"\n]+)", line (\d+)| at ([^\n]+?) \((\d+)\)')
_FRAMING = re.compile(
    r"Failed in|No implementation|There are|- |With argument|Rejected as|>>>|During:|File |raised "
    r"|Overload |\w+Error: Failed in|No match|$"
)
#: Numba's words, and what they mean in a node program.
_TRANSLATIONS = {
    r"Untyped global name '(\w+)'.*": r"\1 is not a number, a tuple, a function or a message",
    r"Invalid use of (\w+).* with parameters \(\).*": "this is a value; leave out the ()",
    r".* has no attribute '__call__'": "this is a value; leave out the ()",
    r"Cannot cast (none|Literal\[str\]|unicode).*": "a field holds numbers, not None or text",
    r"Cannot infer the type.*list\(undefined\).*": "to empty a list field, call its clear()",
    r"class_(\w+?)_[0-9a-f]{6} is not among.*": r"\1 is a class; make a message with \1(...)",
    r"compiler re-entrant.*": "a function cannot call itself; write a loop",
    r"Cannot unify .*": "a variable gets values of two types",
    r"\w+ has no field '(neighbors?|neighbours?|ports)'.*": (
        "a node knows its neighbors only as the ports 0, ..., node.degree - 1; "
        "it learns anything else about them from messages"
    ),
    r"(\w+) has no (?:field|attribute) '(sender|source|src)'.*": (
        r"\1 has no field '\2'; `message.port` tells where a message came from"
    ),
}


def iterator(generator: F) -> F:
    """Let programs loop over this generator. It must not yield from within a `for` over a list or
    an inbox, whose position lies on the stack and would be lost."""
    cast(Any, generator).iterator = True
    return generator


def explain(program: Program, text: str, ours: str | None) -> CannotCompile:
    """From Numba's page of text, and the engine's own reason if it gave one."""
    reason = ours or _numbas_reason(text)
    for pattern, meaning in _TRANSLATIONS.items():
        if match := re.fullmatch(pattern, reason):
            reason = match.expand(meaning)
            break
    return refusal(program, *_own_line(program, text), reason[:200])


def refusal(program: Program, file: str, line: int, reason: str) -> CannotCompile:
    source = linecache.getline(file, line).strip()
    head = f"{file}, line {line}: {program.name} cannot be compiled: {reason}"
    return CannotCompile(head + (source and f"\n    {source}"))


def _own_line(program: Program, text: str) -> tuple[str, int]:
    """Numba names the innermost place first."""
    files = {helper.__code__.co_filename for helper in helpers(program.function)}
    for match in _PLACE.finditer(text):
        named, line = match[1] or match[3], match[2] or match[4]
        for file in files:
            if file.endswith(named.lstrip("./")):
                return file, int(line)
    return program.function.__code__.co_filename, program.function.__code__.co_firstlineno


def _numbas_reason(text: str) -> str:
    # Calls that Numba could not type are listed from the outside in; the last one is the cause.
    calls = re.findall(r">>> (.*)", text)
    lines = (line.strip() for line in text.partition('File "')[0].splitlines())
    reason = next((line for line in lines if not _FRAMING.match(line)), None)
    reason = reason or (
        f"there is no compiled {calls[-1]}" if calls else "Numba does not support it"
    )
    return re.sub(r"_[0-9a-f]{6}\b", "", reason)
