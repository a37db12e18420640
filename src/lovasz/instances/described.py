"""Instances written out by name: variables with their values, events as tables or predicates."""

import json
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, product
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.build import whole_number
from lovasz.instances.instance import Instance
from lovasz.instances.rules import MAX_VALUES
from lovasz.instances.tables import tables
from lovasz.runtime.rows import Rows

#: The most combinations of values on which one predicate is called, and all of them together.
MAX_PREDICATE_ROWS, MAX_PREDICATE_CALLS = 1 << 20, 1 << 24
#: The most values in all events' forbidden rows.
MAX_TABLE_VALUES = 1 << 26


def instance(variables: Mapping[Any, Any], events: Iterable[tuple[Any, Any]]) -> Instance:
    """Describe an LLL instance by its finite variables and its bad events.

    Parameters
    ----------
    variables : dict
        It maps each variable's name to a number of values, which then count from 0, to a list of
        values, or to a dict from values to their weights.
    events : iterable of pairs
        An event is a list of the names of its variables, followed by either the rows of values that
        are forbidden or a predicate that is true on exactly those rows. A predicate must depend on
        its arguments alone. It is called on every combination of values.

    Returns
    -------
    Instance
        `lovasz.solve` and `lovasz.sample` take it.

    Raises
    ------
    InputError
        If an event names an unknown variable or value, or a predicate has more than 2²⁰
        combinations of values.

    Examples
    --------
    >>> import lovasz
    >>> dice = lovasz.instance(
    ...     {"x": 6, "y": 6, "coin": {"heads": 3, "tails": 1}},
    ...     [(["x", "y"], lambda x, y: x == y), (["y", "coin"], [(0, "tails")])],
    ... )
    >>> dice.p, dice.d
    (Fraction(1, 6), 1)
    """
    if not isinstance(variables, Mapping):
        raise InputError("`variables` must be a dict from each variable's name to its values")
    domains = []
    for name, values in variables.items():
        weights = list(values.values()) if isinstance(values, Mapping) else None
        domains.append(Domain.of(name, values, weights))
    return described(domains, events)


@dataclass(frozen=True, eq=False)
class Domain:
    """A variable's values, and the running sums of their weights unless all are equal."""

    name: Any
    size: int
    spelling: list[Any] | None
    numbers: dict[Hashable, int] | None
    weights: list[int]

    @classmethod
    def of(cls, name: Any, values: Any, weights: Any) -> "Domain":
        try:
            if isinstance(values, range) and values == range(values.stop):
                values = values.stop
            spelling = numbers = None
            if isinstance(values, str) or not isinstance(values, Iterable):
                size = whole_number("its count of values", values, 1, MAX_VALUES)
            else:
                spelling = values.tolist() if isinstance(values, np.ndarray) else list(values)
                numbers = {value_key(value): number for number, value in enumerate(spelling)}
                size = len(spelling)
                if size == 0 or len(numbers) < size:
                    raise InputError("it needs at least one value, and no value twice")
            sums = [] if weights is None else _running_sums(weights, size)
        except InputError as error:
            raise InputError(f"variable {_shown(name)}: {error}") from None
        return cls(name, size, spelling, numbers, sums)

    def number(self, value: Any) -> int:
        number = value_number(value, self.size, self.numbers)
        if number is None:
            raise InputError(f"{_shown(value)} is not a value of variable {_shown(self.name)}")
        return number


def value_key(value: Any) -> Hashable:
    """A value as a dict key, under which true differs from 1, and lists can be values."""
    if isinstance(value, bool | np.bool_):
        return bool, bool(value)
    return value if isinstance(value, Hashable) else (list, json.dumps(value, default=repr))


def value_number(value: Any, size: int, numbers: dict[Hashable, int] | None) -> int | None:
    """The place of a spelled value among its variable's, or None."""
    if numbers is not None:
        return numbers.get(value_key(value))
    whole = isinstance(value, Integral) or isinstance(value, float) and value.is_integer()
    return int(value) if whole and not isinstance(value, bool) and 0 <= value < size else None


def described(domains: list[Domain], events: Iterable[tuple[Any, Any]]) -> Instance:
    """The instance with these variables and events, on one process."""
    numbers: dict[Hashable, int] = {}
    for number, domain in enumerate(domains):
        if numbers.setdefault(value_key(domain.name), number) != number:
            raise InputError(f"two variables are named {_shown(domain.name)}")
    scopes: list[list[int]] = []
    forbidden: list[list[int]] = []
    enumerated, held = _Enumerator(), 0
    for position, event in enumerate(events):
        try:
            if not isinstance(event, tuple | list) or len(event) != 2:
                raise InputError("expected its variables, and its forbidden rows or a predicate")
            scopes.append(_scope(event[0], numbers))
            read = [domains[variable] for variable in scopes[-1]]
            rows = enumerated(event[1], read) if callable(event[1]) else _rows(event[1], read)
            held += len(rows)
            if held > MAX_TABLE_VALUES:
                raise InputError(f"the forbidden rows hold more than {MAX_TABLE_VALUES:,} values")
        except InputError as error:
            raise InputError(f"event {position + 1}: {error}") from None
        forbidden.append(rows)
    weighted = any(domain.weights for domain in domains)
    built = tables(
        Rows.of_lists(scopes),
        Rows.of_lists(forbidden),
        np.array([domain.size for domain in domains], np.int64),
        weights=Rows.of_lists(domain.weights for domain in domains) if weighted else None,
    )
    spellings = [domain.spelling for domain in domains]
    names = [domain.name for domain in domains]
    return replace(built, names=names, spellings=spellings if any(spellings) else None)


class _Enumerator:
    """Turns predicates into tables, once for each predicate and list of domains."""

    def __init__(self) -> None:
        self.known: dict[Any, tuple[Any, list[int]]] = {}
        self.calls = 0

    def __call__(self, predicate: Callable[..., Any], read: list[Domain]) -> list[int]:
        key = id(predicate), *((domain.size, *(domain.numbers or ())) for domain in read)
        if key not in self.known:
            # Keeping the predicate keeps its id from being reused.
            self.known[key] = predicate, self._enumerate(predicate, read)
        return self.known[key][1]

    def _enumerate(self, predicate: Callable[..., Any], read: list[Domain]) -> list[int]:
        count = math.prod(domain.size for domain in read)
        self.calls += count
        if count > MAX_PREDICATE_ROWS:
            raise InputError(
                f"its predicate has about 2^{math.log2(count):.0f} combinations of values, and the "
                "limit is 2^20; list the forbidden rows instead, or split the event"
            )
        if self.calls > MAX_PREDICATE_CALLS:
            raise InputError(
                "the predicates have more than 2^24 combinations of values in all; give alike "
                "events the same function, which is then enumerated once"
            )
        spelled = product(*(domain.spelling or range(domain.size) for domain in read))
        rows: list[int] = []
        for row, values in zip(product(*(range(d.size) for d in read)), spelled, strict=True):
            if predicate(*values):
                rows += row
        return rows


def _scope(names: Any, numbers: dict[Hashable, int]) -> list[int]:
    if isinstance(names, str | Mapping) or not isinstance(names, Iterable):
        raise InputError("its variables must be a list of names")
    scope = []
    for name in names:
        if value_key(name) not in numbers:
            raise InputError(f"there is no variable named {_shown(name)}")
        scope.append(numbers[value_key(name)])
    if not scope or len(set(scope)) < len(scope):
        raise InputError("it needs at least one variable, and no variable twice")
    return scope


def _rows(rows: Any, read: list[Domain]) -> list[int]:
    if isinstance(rows, str | Mapping) or not isinstance(rows, Iterable):
        raise InputError("its forbidden values must be a list of rows")
    values: list[int] = []
    for row in rows:
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(read):
            raise InputError(f"the row {_shown(row)} must be a list of {len(read)} values")
        values += map(Domain.number, read, row)
    return values


def _running_sums(weights: Any, size: int) -> list[int]:
    if not isinstance(weights, list) or len(weights) != size:
        raise InputError(f"it needs a list of {size} weights, one for each value")
    for weight in weights:
        is_number = isinstance(weight, Real) and not isinstance(weight, bool)
        if not (is_number and 0 <= weight < math.inf):
            raise InputError(f"a weight must be a number, 0 or more, not {_shown(weight)}")
    # A float counts as the decimal that was typed, so that 0.1 is one tenth.
    exact = [Fraction(w) if isinstance(w, Rational) else Fraction(str(w)) for w in weights]
    total = sum(exact)
    if total == 0:
        raise InputError("its weights are all 0")
    shares = [weight / total for weight in exact]
    scale = math.lcm(*(share.denominator for share in shares))
    if scale > MAX_VALUES:
        scale = MAX_VALUES - size
    whole = [math.ceil(share * scale) for share in shares]
    return [] if len(set(whole)) == 1 else list(accumulate(whole))


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
