"""The distribution that a formula states beside its clauses: weights, and a sampling set."""

import functools
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.described import Domain
from lovasz.instances.instance import Instance
from lovasz.instances.rules import TAUTOLOGY, WORD
from lovasz.instances.tables import distribution_words, side_by_side, tables, weights_by_arg
from lovasz.runtime.rows import Rows

#: The exponent is bounded, since a fraction spells out all its digits.
_WEIGHT = re.compile(r"[-+]?(?:\d{1,400}/\d{1,400}|[\d.]{1,400}(?:e[-+]?\d{1,3})?)")


def weighted(formula: Instance, file: str | None = None) -> Instance:
    """Tables or counts over weighted variables; without weights, the formula. Collective."""
    stated = _literal_weights(formula, file)
    # An empty clause has no table, and leaves nothing to draw.
    if not stated or formula.p == 1:
        return formula

    @functools.cache
    def sums(false: Fraction | None, true: Fraction | None) -> list[int]:
        given = [weight for weight in (false, true) if weight is not None]
        pair = [1 - given[0] if weight is None else weight for weight in (false, true) if given]
        return Domain.of("", 2, pair or None).weights

    own = range(formula.first_variable + 1, formula.first_variable + len(formula.sizes) + 1)
    weights = Rows.of_lists(sums(stated.get(-variable), stated.get(variable)) for variable in own)
    if not formula.ranks.any(len(weights.data)):
        return formula
    scopes, rules = formula.scopes, formula.rules
    if formula.family == "cardinality":
        by_arg = weights_by_arg(scopes, weights, formula.variable_bounds, formula.ranks)
        sizes, ends = np.full(len(scopes.data), 2), rules.lengths + 2 * scopes.lengths
        counts = side_by_side(rules, *distribution_words(scopes, sizes, by_arg, ends))
        counts.data[counts.starts[:-1] + 1] = -rules.lengths
        return replace(formula, rules=counts, weights=weights, families=())
    clauses = scopes.row_of_entries()
    args = np.arange(len(clauses)) - scopes.starts[clauses]
    falsifying = rules.data[rules.starts[clauses] + 1 + args // WORD] >> args % WORD & 1
    can_fail = rules.data[rules.starts[:-1]] != TAUTOLOGY
    forbidden = Rows.of_lengths(scopes.lengths * can_fail, falsifying[can_fail[clauses]])
    return tables(scopes, forbidden, formula.sizes, formula.ranks, weights)


def refuse_projection(formula: Instance, file: str | None = None) -> None:
    """Unless the sampling set has every variable of every clause. Collective.

    Then each of its assignments extends to equally many solutions, so a sample is exact on it too.
    """
    lines = [*_lines(formula, "c ind"), *_lines(formula, "c p show")]
    chosen = [_literal(word, formula, file, line) for line, words in lines for word in words]
    chosen = [abs(literal) - 1 for literal in chosen if literal]
    if not chosen:
        return
    used = formula.scopes.data
    outside = formula.ranks.min(int(used[~np.isin(used, chosen)].min(initial=formula.variables)))
    if outside < formula.variables:
        raise InputError(
            f"this sampling set leaves out variable {outside + 1}, and a sample of whole solutions "
            "favors the set's assignments that have more extensions; --ignore-projection draws "
            "whole solutions, which is the same if the set determines the other variables",
            file=file,
            line=lines[0][0],
        )


def _literal_weights(formula: Instance, file: str | None) -> dict[int, Fraction]:
    stated: dict[int, tuple[Fraction, int | None]] = {}
    for line, word, number in _weight_words(formula, file):
        literal, weight = _literal(word, formula, file, line), _fraction(number)
        if not literal or weight is None or weight < 0:
            message = f"expected a literal and a weight of 0 or more, not {word} {number[:40]}"
            raise InputError(message, file=file, line=line)
        if stated.setdefault(literal, (weight, line))[0] != weight:
            message = f"the literal {literal} has another weight above; remove one"
            raise InputError(message, file=file, line=line)
    for literal, (weight, line) in stated.items():
        if -literal not in stated and weight > 1:
            message = f"the weight of {literal} is no probability; give {-literal} a weight too"
            raise InputError(message, file=file, line=line)
        if -literal in stated and weight == stated[-literal][0] == 0:
            message = f"both {literal} and {-literal} have the weight 0; raise one"
            raise InputError(message, file=file, line=line)
    return {literal: weight for literal, (weight, _) in stated.items()}


def _weight_words(formula: Instance, file: str | None) -> Iterator[tuple[int | None, str, str]]:
    """Each line, literal and weight, as the competitions, Cachet and miniC2D write them."""
    for keyword in ("c p weight", "w"):
        for line, words in _lines(formula, keyword):
            if len(words) < 2 or words[2:] not in ([], ["0"]):
                raise InputError(f"expected `{keyword} LITERAL WEIGHT 0`", file=file, line=line)
            if keyword != "w" or _fraction(words[1]) != -1:  # Cachet's mark for no weight
                yield line, words[0], words[1]
    for line, words in _lines(formula, "c weights"):
        if len(words) != 2 * formula.variables:
            message = "expected two weights for each variable, as in `c weights 0.3 0.7`"
            raise InputError(message, file=file, line=line)
        for at, word in enumerate(words):
            yield line, str((at // 2 + 1) * (-1) ** at), word


def _lines(formula: Instance, keyword: str) -> Iterator[tuple[int | None, list[str]]]:
    """The words after the keyword. A comment that goes on with a word is prose."""
    start = keyword.split()
    for line, text in formula.directives:
        words = text.lower().split()
        rest = words[len(start) :]
        if words[: len(start)] == start and rest and not rest[0][0].isalpha():
            yield line, rest


def _literal(word: str, formula: Instance, file: str | None, line: int | None) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,18}", word) or abs(int(word)) > formula.variables:
        message = f"{word[:40]!r} is none of the {formula.variables:,} variables; correct the line"
        raise InputError(message, file=file, line=line)
    return int(word)


@functools.lru_cache(1024)
def _fraction(word: str) -> Fraction | None:
    try:
        return Fraction(word) if _WEIGHT.fullmatch(word) else None
    except (ValueError, ZeroDivisionError):
        return None
