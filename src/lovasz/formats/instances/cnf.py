"""DIMACS CNF. Each rank reads its own lines; a clause belongs to the rank that holds its 0."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import BinaryIO

import numpy as np

from lovasz.errors import InputError, count, warn
from lovasz.formats.text import scanner
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.output import row_chunks
from lovasz.formats.text.source import Source
from lovasz.graphs.digits import put_integer
from lovasz.instances import Instance
from lovasz.instances.build import MAX_COUNT, check_declared, checked_clauses
from lovasz.instances.rules import TAUTOLOGY, WORD
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows, moved

_CHUNK = 1 << 17
_COMMENTS = b"cC%#wW"
_DIRECTIVE = re.compile(rb"(?im)^[ \t]*+(?:c[ \t]++(?:p[ \t]++)?(?:ind|show|weights?)\b|w).*")
_HEADER = re.compile(rb"p\s+cnf\s+(\d{1,30})\s+(\d{1,30})\s*(?:[c%#].*)?", re.IGNORECASE)
_SATLIB_END = re.compile(rb"\n[ \t]*+%[ \t]*+\n\s*+0(?:\s++[cC%#][^\n]*+)*+\s*+\Z")
_WEIGHTED = "weighted formulas (MaxSAT, WCNF)"
_OTHER_HEADERS = {
    b"wcnf": _WEIGHTED,
    b"xcnf": "XOR clauses",
    b"xnf": "XOR clauses",
    b"inccnf": "incremental formulas (iCNF)",
    b"gcnf": "grouped formulas (GCNF)",
    b"sat": "formulas in the DIMACS SAT syntax",
}
_OTHER_LINES = {
    b"x": "XOR clauses",
    b"a": "quantified formulas (QDIMACS)",
    b"e": "quantified formulas (QDIMACS)",
    b"h": _WEIGHTED,
}
_OTHER_LINE = re.compile(rb"^[ \t]*+([xaeh])[ \t]*+-?\d", re.MULTILINE | re.IGNORECASE)


def read(source: Source, accept_truncated: bool = False, keep_zeros: bool = False) -> Instance:
    """One event for each clause. `accept_truncated` allows fewer clauses than declared.

    With `keep_zeros`, every stray 0 is an empty clause, as it is in the results of version 0.1.
    """
    ranks, text = source.ranks, source.own()
    variables, declared, start = _header(text, ranks)
    with ranks.together():
        numbers, own = _scan(text, start, variables), _directives(text)
    directives = tuple(chain.from_iterable(ranks.allgather(own)))
    if _SATLIB_END.search(b"".join(ranks.allgather(text.raw[-4096:]))):
        bounds = ranks.bounds(len(numbers))
        numbers = numbers[: max(bounds[-1] - 1 - bounds[ranks.rank], 0)]
    del text
    source.release()

    literals, unfinished = _clauses(numbers, ranks)
    if not keep_zeros:
        literals = _without_stray_zeros(literals, declared, unfinished, source)
    found = ranks.sum(len(literals))
    if unfinished and found + 1 == declared:
        if ranks.rank == ranks.size - 1:
            literals = Rows(np.append(literals.starts, len(literals.data)), literals.data)
    else:
        compare_counts(found, declared, unfinished, accept_truncated, source)
        literals = literals.span(0, len(literals))
    check_declared(variables, ranks.sum(len(literals.data)), source.name)
    return replace(checked_clauses(literals, ranks.share(variables), ranks), directives=directives)


def write(instance: Instance, stream: BinaryIO) -> None:
    if instance.family != "cnf":
        raise InputError("only clauses can be written as CNF; use the suffix .json or .hgr")
    stream.write(b"p cnf %d %d\n" % (instance.variables, instance.events))
    stream.writelines(f"{line}\n".encode() for _, line in instance.directives)
    rows = literals_of(instance)
    stream.writelines(row_chunks(rows.data, rows.starts, suffix=b" 0\n"))


def value_lines(instance: Instance, values: np.ndarray) -> Iterator[bytes]:
    """This rank's share of the `v` lines with which a SAT solver gives its assignment."""
    values = np.ascontiguousarray(values, np.int8)
    text, tens = np.empty(min(len(values), _CHUNK) * 13 + 2, np.uint8), np.empty(20, np.uint8)
    if instance.ranks.rank == 0:
        yield b"v"
    for begin in range(0, len(values), _CHUNK):
        first = instance.first_variable + begin + 1
        yield text[: _spell_values(values[begin : begin + _CHUNK], first, tens, text)].tobytes()
    if instance.ranks.rank == instance.ranks.size - 1:
        yield b" 0\n"


def literals_of(instance: Instance) -> Rows:
    """The own clauses as DIMACS literals."""
    scopes, rules = instance.scopes, instance.rules
    literals = np.empty_like(scopes.data)
    _join_signs(scopes.starts, scopes.data, rules.starts, rules.data, literals)
    # A tautology is stored with each variable once, so it gets the opposite of its first literal.
    always = rules.data[rules.starts[:-1]] == TAUTOLOGY
    firsts = scopes.starts[:-1][always]
    return Rows.of_lengths(scopes.lengths + always, np.insert(literals, firsts, -literals[firsts]))


def _header(text: Text, ranks: Ranks) -> tuple[int, int, int]:
    """The declared variables and clauses, and where the clauses begin in this rank's text."""
    position, line = text.first_content(_COMMENTS)
    has_content = ranks.allgather(bool(line))
    if not any(has_content):
        raise text.error("there is no `p cnf VARIABLES CLAUSES` line; the file is empty")
    holder, start, counts = has_content.index(True), 0, (0, 0)
    with ranks.together():
        if ranks.rank == holder:
            start, counts = position + len(line) + 1, _counts(text, position, line.strip()[:1000])
    variables, clauses = ranks.allgather(counts)[holder]
    return variables, clauses, start


def _counts(text: Text, position: int, line: bytes) -> tuple[int, int]:
    words = line.lower().split()
    if words[0] == b"p" and words[1:] and words[1] in _OTHER_HEADERS:
        raise _unsupported(_OTHER_HEADERS[words[1]], text, position)
    if words[1:2] in ([b"knf"], [b"cnf+"]):
        raise text.error("this formula has cardinality constraints; leave out --format", position)
    header = _HEADER.fullmatch(line)
    if header is None:
        if words[0] != b"p":
            _refuse_other_lines(text, 0)
        raise text.error(
            f"expected the header `p cnf VARIABLES CLAUSES`, found {quoted(line)}; "
            "only comments, which begin with c, may stand above it",
            position,
        )
    counts = int(header[1]), int(header[2])
    for number, what in zip(counts, ("variables", "clauses"), strict=True):
        if number > MAX_COUNT:
            message = f"the header declares {number:,} {what}; the limit is {MAX_COUNT:,}"
            raise text.error(message, position)
    return counts


def _scan(text: Text, start: int, variables: int) -> np.ndarray:
    try:
        scanned = scanner.scan_integers(text, start, comments=_COMMENTS, expected="a literal")
    except InputError:
        _refuse_other_lines(text, start)
        raise
    numbers = scanned.values
    if len(numbers) and (numbers.max() > variables or numbers.min() < -variables):
        index = int(np.argmax(np.abs(numbers) > variables))
        raise scanned.value_error(
            f"variable {abs(numbers[index])} is beyond the header's {variables}; "
            "correct the `p cnf` line",
            index,
        )
    return numbers


def _directives(text: Text) -> list[tuple[int, str]]:
    """The lines that state weights or a sampling set, with their numbers."""
    last = max(map(text.raw.rfind, b"cCwW"))  # most files have no letter below their header
    found, line, at = [], text.first_line, 0
    for each in _DIRECTIVE.finditer(text.raw, 0, text.raw.find(b"\n", max(last, 0)) + 1):
        line, at = line + text.raw.count(b"\n", at, each.start()), each.start()
        if re.match(rb"(?i)\s*+w(?![ \t]++-?\d++[ \t]++[-+.\d])", each[0]):
            raise text.error(f"expected a clause or `w LITERAL WEIGHT`, not {quoted(each[0])}", at)
        found.append((line, each[0].decode().strip()))
    return found


def _refuse_other_lines(text: Text, start: int) -> None:
    other = _OTHER_LINE.search(text.raw, start)
    if other is not None:
        raise _unsupported(_OTHER_LINES[other[1].lower()], text, other.start()) from None


def _unsupported(what: str, text: Text, position: int) -> InputError:
    return text.error(f"{what} are not supported; convert the file to plain CNF", position)


def _clauses(numbers: np.ndarray, ranks: Ranks) -> tuple[Rows, bool]:
    """The clauses that end on this rank, and whether literals follow the file's last 0.

    Such literals stay at the end of the last rank's data, outside its rows.
    """
    if ranks.size > 1:
        bounds = ranks.bounds(len(numbers))
        zero = numbers[::-1] == 0
        cut = int(bounds[ranks.rank + 1] - np.argmax(zero)) if zero.any() else 0
        cuts = np.maximum.accumulate([0, *ranks.allgather(cut)[:-1], bounds[-1]])
        numbers = moved(ranks, numbers, cuts)
    starts = np.zeros(len(numbers) - np.count_nonzero(numbers) + 1, np.int64)
    kept = _drop_zeros(numbers, starts)
    return Rows(starts, numbers[:kept]), ranks.any(kept > starts[-1])


def _without_stray_zeros(literals: Rows, declared: int, unfinished: bool, source: Source) -> Rows:
    """Drop the empty clauses that the header does not count: all of them if the other clauses
    make up its count, and otherwise those that come after it."""
    ranks, stray = source.ranks, literals.lengths == 0
    first = int(ranks.bounds(len(literals))[ranks.rank])
    if ranks.sum(len(stray) - int(stray.sum())) + unfinished < declared:
        stray[: max(declared - first, 0)] = False
    zeros = ranks.sum(int(stray.sum()))
    if zeros and ranks.rank == 0:
        warn(
            f"{source.name}: ignored {count(zeros, 'stray 0')}, which the header's "
            f"{declared:,} clauses do not include; to state an empty clause, count it there"
        )
    return Rows(literals.starts[np.append(True, ~stray)], literals.data) if zeros else literals


def compare_counts(found: int, declared: int, cut: bool, accept: bool, source: Source) -> None:
    if found == declared and not cut:
        return
    message = f"the header declares {declared:,} clauses, but the file has {found:,}"
    if cut:
        message += " and then an unfinished one, without its 0"
    if (found < declared or cut) and not accept:
        raise InputError(
            f"{message}; it may be cut short. --accept-truncated takes the complete clauses",
            file=source.name,
        )
    if source.ranks.rank == 0:
        warn(f"{source.name}: {message}; using those {found:,}")


@kernel
def _drop_zeros(numbers: Array, starts: Array) -> int:
    kept = clauses = 0
    for at in range(len(numbers)):
        if numbers[at] == 0:
            clauses += 1
            starts[clauses] = kept
        else:
            numbers[kept] = numbers[at]
            kept += 1
    return kept


@kernel
def _spell_values(values: Array, first: int, tens: Array, text: Array) -> int:
    """A line holds the ten variables that differ in their last digit only."""
    at, length, unit = 0, put_integer(tens, 0, first // 10) if first >= 10 else 0, first % 10
    for i in range(len(values)):
        if unit == 0:
            length = put_integer(tens, 0, (first + i) // 10)
            text[at], text[at + 1] = 10, 118
            at += 2
        text[at], text[at + 1] = 32, 45
        at += 2 - values[i]
        for digit in range(length):
            text[at + digit] = tens[digit]
        text[at + length] = 48 + unit
        at += length + 1
        unit = unit + 1 if unit < 9 else 0
    return at


@kernel
def _join_signs(
    starts: Array, variables: Array, rule_starts: Array, words: Array, literals: Array
) -> None:
    for clause in range(len(starts) - 1):
        for slot in range(starts[clause + 1] - starts[clause]):
            negative = words[rule_starts[clause] + 1 + slot // WORD] >> slot % WORD & 1
            at = starts[clause] + slot
            literals[at] = (variables[at] + 1) * (1 - 2 * negative)
