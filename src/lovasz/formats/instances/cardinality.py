"""Formulas with cardinality constraints: OPB, CNF+ and KNF.

A pattern checks the syntax. The text then becomes a list of integers, in which a number too large
for any bound stands for each sign.
"""

import re
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.instances.cnf import compare_counts
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.source import Source
from lovasz.instances import Instance
from lovasz.instances.adapters import scattered
from lovasz.instances.build import MAX_COUNT, check_declared
from lovasz.instances.families import Repeated, cardinality
from lovasz.runtime.rows import Rows

_AT_LEAST, _AT_MOST, _EXACTLY, _K = range(1 << 62, (1 << 62) + 4)
_SIGNS = {b">=": _AT_LEAST, b"<=": _AT_MOST, b"=": _EXACTLY, b"k": _K}
_BOUND, _LITERALS = rb"[<>]?=\s*+[-+]?\d{1,18}+", rb"(?:[-+]?[1-9]\d{0,17}+(?!\d|[-+])\s*+)*+"


class _Syntax(NamedTuple):
    comment: bytes
    header: bytes
    constraint: bytes
    example: str


_DIMACS = _Syntax(
    rb"(?m)^[ \t]*+(?:[c%#].*|w[ \t]++-?\d++[ \t]++[-+./\de]++(?:[ \t]++0)?[ \t]*+$)",
    rb"(?m)^[ \t]*+p[ \t]++(?:cnf\+?|knf)[ \t]++(\d{1,30})[ \t]++(\d{1,30})[ \t]*+$",
    rb"\s*+(?:(?:k\s++-?\d{1,18}+\s++)?%s0|%s%s(?=[ \t]*+\n))(?!\S)"
    % (_LITERALS, _LITERALS, _BOUND),
    "`1 -2 3 0`, `1 -2 3 <= 1` or `k 2 1 -2 3 0`, without weights",
)
_OPB = _Syntax(
    rb"(?m)^[ \t]*+\*.*|\bmin:\s*+;",
    rb"(?m)^[ \t]*+\*[ \t]*+#variable=[ \t]*+(\d{1,30})[ \t]++#constraint=[ \t]*+(\d{1,30}).*",
    rb"\s*+(?:[-+]?\d{1,9}+[ \t*]++~?x[1-9]\d{0,17}+(?!\d)\s*+)*+%s\s*+;" % _BOUND,
    "`+1 x1 +1 ~x2 >= 1 ;`, without products, an objective or soft constraints",
)
_DIRECTIVE = re.compile(
    rb"(?m)^[ \t]*+(?:[*c][ \t]*+){0,2}(?:p[ \t]++)?(ind|show|weights?|w)[ \t]++((?:~?x)?[-+.\d].*)"
)
_KEYWORDS = {b"ind": "c ind", b"show": "c p show", b"weights": "c weights", b"w": "w"}


def read(source: Source, accept_truncated: bool = False) -> Instance:
    return source.on_rank_zero(lambda text: _parse(text, source, accept_truncated), scattered)


def _parse(text: Text, source: Source, accept_truncated: bool) -> Instance:
    raw = text.raw.lower()
    is_opb = not re.search(rb"(?m)^[ \t]*+p[ \t]", raw) and source.suffix[:4] not in (
        ".knf",
        ".cnf",
    )
    syntax = _OPB if is_opb else _DIMACS
    header = re.search(syntax.header, raw)
    if header is None and not is_opb:
        raise text.error(
            "expected the header `p knf VARIABLES CONSTRAINTS`, or one with `p cnf+`", 0
        )
    directives = _directives(raw, text.first_line)
    if header:
        raw = raw[: header.start()] + raw[header.end() :]
    text = text.with_raw(re.sub(syntax.comment, lambda m: b"\n" * m[0].count(b"\n"), raw))

    def error(message: str, constraint: int) -> InputError:
        before = next(islice(re.finditer(syntax.constraint, text.raw), constraint, None))
        return text.error(message, before.end() - len(before[0].lstrip()))

    rest = text.raw[re.match(rb"(?:%s)*+\s*+" % syntax.constraint, text.raw).end() :]  # type: ignore[union-attr]
    if rest:
        found = quoted(rest[: rest.index(b"\n")])
        message = f"expected a cardinality constraint such as {syntax.example}, not {found}"
        if is_opb and re.match(syntax.constraint.removesuffix(b";"), rest):
            message = f"expected `;` at the end of the constraint {found}"
        raise text.error(message, len(text.raw) - len(rest))
    terms, signs, bounds = _constraints(text.raw, not is_opb)
    if not header and not len(terms):
        raise text.error("there is no constraint; check the step that made this file")
    scale = np.ones(len(terms), np.int64)
    if is_opb:
        factors, terms = terms.data[::2], Rows(terms.starts // 2, terms.data[1::2])
        row = terms.row_of_entries()[factors != 0]
        literals, factors = (terms.data * np.sign(factors))[factors != 0], factors[factors != 0]
        terms, scale[row] = (
            Rows.of_lengths(np.bincount(row, minlength=len(terms)), literals),
            abs(factors),
        )
        for at in row[scale[row] != abs(factors)][:1]:
            raise error("weights that differ in size are not supported; encode this as clauses", at)
        # The term -c x is c ~x - c.
        np.subtract.at(bounds, row, np.minimum(factors, 0))
    variables = int(header[1]) if header else int(abs(terms.data).max(initial=0))
    for at in terms.row_of_entries()[abs(terms.data) > min(variables, MAX_COUNT)][:1]:
        raise error(
            f"a variable is beyond {min(variables, MAX_COUNT):,}; correct it or the header", at
        )
    check_declared(variables, len(terms.data), source.name)
    compare_counts(
        len(terms), int(header[2]) if header else len(terms), False, accept_truncated, source
    )
    least = np.where(signs == _AT_MOST, 0, -(-bounds // scale))
    most = np.where(signs == _AT_LEAST, terms.lengths, bounds // scale)
    try:
        return replace(cardinality(terms, least, most, variables), directives=directives)
    except Repeated as repeat:
        raise error(str(repeat), repeat.constraint) from None


def _directives(raw: bytes, line: int) -> tuple[tuple[int, str], ...]:
    """The lines that state weights or a sampling set, as a CNF has them."""
    found, at = [], 0
    for each in _DIRECTIVE.finditer(raw):
        line, at = line + raw.count(b"\n", at, each.start()), each.start()
        if each[1] == b"weight" and b"p" not in raw[at : each.start(1)]:
            continue
        words = each[2].replace(b"~x", b"-").replace(b"x", b"").decode(errors="replace")
        found.append((line, f"{_KEYWORDS.get(each[1], 'c p weight')} {words}"))
    return tuple(found)


def _constraints(raw: bytes, is_dimacs: bool) -> tuple[Rows, np.ndarray, np.ndarray]:
    """Each one's numbers before its sign, that sign, and its bound. A clause is at least 1."""
    raw = raw.replace(b"~x", b" -").translate(bytes.maketrans(b"x*;", b"   "))
    for sign, number in _SIGNS.items():
        raw = raw.replace(sign, b" %d " % number)
    numbers = np.fromstring(raw, np.int64, sep=" ") if raw.strip() else np.zeros(0, np.int64)
    is_sign = numbers >= _AT_LEAST
    is_bound = np.roll(is_sign, 1)
    is_end = (is_sign & (numbers != _K)) | ((numbers == 0) & ~is_bound & is_dimacs)
    row, ends = np.cumsum(is_end) - is_end, numbers[is_end]
    signs, bounds = np.where(ends == 0, _AT_LEAST, ends), np.ones(len(ends), np.int64)
    bounds[row[is_sign]] = numbers[is_bound]
    is_term = ~(is_sign | is_bound | is_end)
    return (
        Rows.of_lengths(np.bincount(row[is_term], minlength=len(ends)), numbers[is_term]),
        signs,
        bounds,
    )
