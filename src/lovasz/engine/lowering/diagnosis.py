"""Why a program cannot be compiled: its own line, the cause in its own terms, and a way forward."""

import builtins
import dis
import inspect
import linecache
import re
import types
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, cast

from lovasz.engine.model.programs import Program
from lovasz.errors import ProgramError
from lovasz.runtime.native.fingerprint import helpers

F = TypeVar("F")

_PLACE = re.compile(r'File "([^"\n]+)", line (\d+)| at ([^\n]+?) \((\d+)\)')
_FRAMING = re.compile(
    r"Failed in|No implementation|There are|- |With argument|Rejected as|>>>|During:|File |raised "
    r"|Overload |\w+Error: Failed in|No match|$"
)
_INTERPRET = 'To run it as plain Python instead, pass --interpreted or mode="interpreted".'
_SHARED = "nodes share nothing, so keep it in a field of the node, or pass it in as a `Table`"
#: Attributes through which Numba reaches an array's memory without testing the index.
_UNCHECKED = {"flat", "as_strided", "ctypes", "carray", "farray"}
#: Numba's words, and what they mean in a node program.
_TRANSLATIONS = {
    r"Untyped global name '(\w+)'.*(dict|list|set).*": rf"\1 is a global \2; {_SHARED}",
    r"Untyped global name '(\w+)'.*": r"\1 is not a number, a tuple, a function or a message",
    r"Invalid use of (\w+).* with parameters \(\).*": "this is a value; leave out the ()",
    r".*(yield in a closure|generator).*": "a generator does not compile; write a for loop",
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


def refuse_unsound(program: Program) -> None:
    """Refuse what Numba would accept, but what would then hang, crash or ignore the seed."""
    kinds = (*program.messages, *(field.item for field in program.fields.values()))
    unchecked = _UNCHECKED.difference(program.fields, *(getattr(k, "_fields", ()) for k in kinds))
    for function in helpers(program.function):
        file = function.__code__.co_filename
        if inspect.isgeneratorfunction(function) and not hasattr(function, "iterator"):
            reason = "`yield` does not compile; the function is called anew in each round"
            raise _error(program, file, function.__code__.co_firstlineno, reason, "")
        cells = inspect.getclosurevars(function).nonlocals
        for line, reason, way in _unsound_uses(function.__code__, function.__globals__, cells):
            raise _error(program, file, line, reason, way)
        for step in _steps(function.__code__):
            if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in unchecked:
                reason = f"Numba tests no index in `{step.argval}`; index the array itself"
                line = (step.positions and step.positions.lineno) or 0
                raise _error(program, file, line, reason, _INTERPRET)


def explain(program: Program, text: str, ours: str | None) -> ProgramError:
    """From Numba's page of text, and the engine's own reason if it gave one."""
    reason = ours or _numbas_reason(text)
    for pattern, meaning in _TRANSLATIONS.items():
        if match := re.fullmatch(pattern, reason):
            reason = match.expand(meaning)
            break
    rules = "Compiled programs use numbers, tuples, loops, `math` and their declared fields. "
    return _error(
        program, *_own_line(program, text), reason[:200], "" if ours else rules + _INTERPRET
    )


def _unsound_uses(
    code: types.CodeType, names: dict[str, Any], cells: Mapping[str, Any]
) -> Iterator[tuple[int, str, str]]:
    value = None
    for step in dis.get_instructions(code):
        line = (step.positions and step.positions.lineno) or code.co_firstlineno
        if step.opname == "LOAD_GLOBAL":
            value = names.get(step.argval, print if step.argval == "print" else None)
        elif step.opname == "LOAD_DEREF":
            value = cells.get(step.argval)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, types.ModuleType):
            value = getattr(value, step.argval, None)
        else:
            value = None
        if value is print:
            yield (
                line,
                "`print` works only in plain Python",
                _INTERPRET + " --trace shows messages.",
            )
        elif _draws_by_itself(value):
            reason = "this randomness would ignore the seed; use node.random(k) or node.uniform()"
            yield line, reason, ""
        elif _is_compiled_unchecked(value):
            reason = f"Numba tests no index in {step.argval}; remove its decorator"
            yield line, reason, "Plain functions are compiled with the program."
        elif step.opname == "IMPORT_NAME":
            yield line, "import at the top of the file", ""
        elif step.opname == "LOAD_GLOBAL" and not (
            step.argval in names or hasattr(builtins, step.argval)
        ):
            yield line, f"name {step.argval!r} is not defined", ""
        elif step.opname == "STORE_GLOBAL":
            yield line, f"{step.argval} is a global; nodes share nothing, so make it a field", ""
        elif isinstance(step.argval, types.CodeType):
            if step.argval.co_flags & inspect.CO_GENERATOR:
                yield line, "a generator does not compile; write a for loop", _INTERPRET
            yield from _unsound_uses(step.argval, names, cells)


def _steps(code: types.CodeType) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        yield from _steps(step.argval) if isinstance(step.argval, types.CodeType) else [step]


def _is_compiled_unchecked(value: Any) -> bool:
    options = getattr(value, "targetoptions", None)
    return options is not None and not options.get("boundscheck")


def _draws_by_itself(value: Any) -> bool:
    if isinstance(value, types.ModuleType):
        return value.__name__ in ("random", "numpy.random")
    owner = type(getattr(value, "__self__", None)).__module__
    return owner == "random" or owner.startswith("numpy.random")


def _error(program: Program, file: str, line: int, reason: str, way: str) -> ProgramError:
    source = linecache.getline(file, line).strip()
    head = f"{file}, line {line}: {program.name} cannot be compiled: {reason}"
    return ProgramError("\n".join(filter(None, [head, source and f"    {source}", way])))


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
