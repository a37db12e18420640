"""Instances written out by name: variables with their values, events as tables or predicates."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, compress, product, starmap
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.build import distinct_scopes, whole_number
from lovasz.instances.coded.family import Family
from lovasz.instances.coded.slips import warn_of_slips
from lovasz.instances.families import (
    Counts,
    Events,
    Variables,
    coded_rules,
    count_rules,
    name_of,
    number_rows,
)
from lovasz.instances.instance import Instance
from lovasz.instances.rules import MAX_VALUES
from lovasz.instances.tables import tables
from lovasz.runtime.ranks import SINGLE
from lovasz.runtime.rows import Rows

#: Predicates become tables while each, and all together, have at most so many combinations.
MAX_PREDICATE_ROWS, MAX_PREDICATE_CALLS = 1 << 20, 1 << 24
#: The most values in all events' forbidden rows.
MAX_TABLE_VALUES = 1 << 26


def instance(variables: Any, events: Iterable[Any]) -> Instance:
    """Describe an LLL instance by its finite variables and its bad events.

    Parameters
    ----------
    variables : dict or array
        A dict maps each variable's name to a number of values, which then count from 0, to a list
        of values, or to a dict from values to their weights. An array holds each variable's number
        of values, and variable i is named i.
    events : iterable
        Each item is a family from `lovasz.events` or `lovasz.counts`, or a pair for one event. A
        pair is a list of the names of its variables, followed by either the rows of values that are
        forbidden or a predicate that is true on exactly those rows. A predicate must depend on its
        arguments alone.

    Returns
    -------
    Instance
        `lovasz.solve` and `lovasz.sample` take it.

    Raises
    ------
    InputError
        If an event names an unknown variable or value, or one variable twice.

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
    events = [events] if isinstance(events, Events | Counts) else events
    if isinstance(variables, Mapping):
        return described([Domain.stated(*pair) for pair in variables.items()], events)
    advice = "`variables` must be a dict from each variable's name to its values, or an array of "
    sizes = number_rows([variables], advice + "their numbers of values").data.astype(np.int64)
    if sizes.min(initial=1) < 1 or sizes.max(initial=1) > MAX_VALUES:
        raise InputError("a variable has from 1 to 2^62 values")
    return _Builder(Variables(sizes), None).build(events)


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

    @classmethod
    def stated(cls, name: Any, values: Any) -> "Domain":
        return cls.of(name, values, list(values.values()) if isinstance(values, Mapping) else None)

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


def described(domains: list[Domain], events: Iterable[Any]) -> Instance:
    """The instance with these variables and events, on one process."""
    weighted = any(domain.weights for domain in domains)
    sizes = np.array([domain.size for domain in domains], np.int64)
    weights = Rows.of_lists(domain.weights for domain in domains) if weighted else None
    return _Builder(Variables(sizes, weights), domains).build(events)


class _Builder:
    """Without `domains`, the variables are an array's, and no Python object is made for any."""

    def __init__(self, variables: Variables, domains: list[Domain] | None) -> None:
        self.variables, self.domains = variables, domains
        self.bounds = SINGLE.share(len(variables.sizes))
        self.numbers: dict[Hashable, int] = {}
        for number, domain in enumerate(domains or ()):
            if self.numbers.setdefault(value_key(domain.name), number) != number:
                raise InputError(f"two variables are named {_shown(domain.name)}")
        self.spellings = [domain.spelling for domain in domains or ()]
        self.is_spelled = any(self.spellings)
        self.families: list[Family] = []
        #: The scopes and rules of some events, and their items' places in the user's list.
        self.parts: list[tuple[Rows, Rows, Any]] = []

    def build(self, items: Iterable[Any]) -> Instance:
        pairs: dict[int, tuple[list[int], Any]] = {}
        for place, item in enumerate(items):
            is_family = isinstance(item, Events | Counts)
            try:
                if is_family:
                    self._add(item, place)
                elif not isinstance(item, tuple | list) or len(item) != 2:
                    raise InputError(
                        "expected its variables, and its forbidden rows or a predicate"
                    )
                else:
                    scope = self._scope(item[0])
                    rule = item[1] if callable(item[1]) else _rows(item[1], self._read(scope))
                    pairs[place] = scope, rule
            except InputError as error:
                raise InputError(
                    f"{'family' if is_family else 'event'} {place + 1}: {error}"
                ) from None
        self._add_pairs(pairs)
        (scopes, rules, _), *others = self.parts
        if others:
            scopes, rules = (Rows.joined([part[i] for part in self.parts]) for i in (0, 1))
            places = np.concatenate([np.broadcast_to(p, len(own)) for own, _, p in self.parts])
            if (np.diff(places) < 0).any():
                order = np.argsort(places, kind="stable")
                scopes, rules = scopes.take(order), rules.take(order)
        is_plain = not self.families and len(pairs) == len(scopes)
        return Instance(
            SINGLE,
            "tables" if is_plain else "events",
            SINGLE.share(len(scopes)),
            self.bounds,
            scopes,
            rules,
            *self.variables,
            names=range(self.bounds[-1])
            if self.domains is None
            else [d.name for d in self.domains],
            spellings=self.spellings if self.is_spelled else None,
            families=None if is_plain else (*self.families,),
        )

    def _add(self, item: Events | Counts, place: Any) -> None:
        if self.domains is None:
            advice = "its scopes must be a matrix or a list of lists, of the variables' numbers"
            scopes = number_rows(item.scopes, advice)
        else:
            scopes = Rows.of_lists(map(self._scope, item.scopes))
        scopes = distinct_scopes(scopes.holding(scopes.data.copy()), self.bounds, SINGLE)
        if isinstance(item, Counts):
            value = self._counted(item.value, scopes)
            rules = count_rules(replace(item, value=value), scopes, self.variables)
        else:
            numbers = self._numbered(item.family, scopes)
            rules = coded_rules(numbers, item.parameters, scopes, self.variables)
        self.parts.append((scopes, rules, place))

    def _numbered(self, family: Family, scopes: Rows) -> Any:
        """Events whose values are spelled differently get families of their own."""
        if not self.is_spelled:
            self.families.append(family)
            return len(self.families) - 1
        known: dict[Any, int] = {}
        numbers = []
        for read in map(self._read, scopes.tolist()):
            key = tuple(tuple(domain.numbers or ()) for domain in read)
            key = key[:1] if len(set(key)) == 1 else key
            if key not in known:
                known[key], words = len(self.families), [d.spelling or [] for d in read[: len(key)]]
                self.families.append(replace(family, spellings=words if any(words) else None))
            numbers.append(known[key])
        return numbers

    def _counted(self, value: Any, scopes: Rows) -> Any:
        is_array = isinstance(value, list | np.ndarray) and getattr(value, "ndim", 1) > 0
        is_matrix = is_array and isinstance(next(iter(value), 0), list | np.ndarray)
        if not self.is_spelled:
            return (
                number_rows(value, "`value` must hold whole numbers", "biu") if is_matrix else value
            )
        rows = [*value] if is_array else [value] * len(scopes)
        if not is_matrix:
            rows = [[each] * width for each, width in zip(rows, scopes.lengths, strict=False)]
        if [*map(len, rows)] != scopes.lengths.tolist() or (is_array and len(value) != len(scopes)):
            raise InputError("`value` must be one value, one for each event, or one for each entry")
        pairs = zip(scopes.tolist(), rows, strict=True)
        return Rows.of_lists([*map(Domain.number, self._read(scope), row)] for scope, row in pairs)

    def _add_pairs(self, pairs: dict[int, tuple[list[int], Any]]) -> None:
        """All predicates become tables if that is within the limits, and otherwise none does."""
        listed = {place: rule for place, (_, rule) in pairs.items() if not callable(rule)}
        if sum(map(len, listed.values())) > MAX_TABLE_VALUES:
            raise InputError(f"the forbidden rows hold more than {MAX_TABLE_VALUES:,} values")
        enumerated = None if self.parts else self._enumerated(pairs, listed)
        by_predicate = defaultdict(list)
        for place in sorted(pairs.keys() - (listed := enumerated or listed).keys()):
            by_predicate[id(pairs[place][1])].append(place)
        for places in by_predicate.values():
            scopes, predicate = (
                Rows.of_lists((pairs[at][0] for at in places), np.int32),
                pairs[places[0]][1],
            )
            numbers = self._numbered(Family(name_of(predicate), _spread(predicate)), scopes)
            self.parts.append((scopes, coded_rules(numbers, None, scopes, self.variables), places))
        if listed or not self.parts:
            scopes, rows = (
                Rows.of_lists(pairs[at][0] for at in listed),
                Rows.of_lists(listed.values()),
            )
            built = tables(scopes, rows, self.variables.sizes, weights=self.variables.weights)
            self.parts.append((built.scopes, built.rules, [*listed]))

    def _enumerated(self, pairs: dict[int, Any], listed: dict[int, Any]) -> dict[int, Any] | None:
        """Each event's forbidden rows. A predicate is called once for each list of domains."""
        keys, examples = {}, {}
        for place, (scope, rule) in pairs.items():
            if callable(rule):
                read = self._read(scope)
                keys[place] = id(rule), *((domain.size, *(domain.numbers or ())) for domain in read)
                examples[keys[place]] = rule, read
        sizes = [math.prod(domain.size for domain in read) for _, read in examples.values()]
        if max(sizes, default=0) > MAX_PREDICATE_ROWS or sum(sizes) > MAX_PREDICATE_CALLS:
            return None
        known = {key: _forbidden(*example) for key, example in examples.items()}
        rows = {place: known[keys[place]] if place in keys else listed[place] for place in pairs}
        return rows if sum(map(len, rows.values())) <= MAX_TABLE_VALUES else None

    def _read(self, scope: list[int]) -> list[Domain]:
        if self.domains is None:
            return [Domain(at, int(self.variables.sizes[at]), None, None, []) for at in scope]
        return [self.domains[at] for at in scope]

    def _scope(self, names: Any) -> list[int]:
        if isinstance(names, str | Mapping) or not isinstance(names, Iterable):
            raise InputError("its variables must be a list of names")
        scope = []
        for name in names:
            if self.domains is None:
                number = value_number(name, len(self.variables.sizes), None)
            else:
                number = self.numbers.get(value_key(name))
            if number is None:
                raise InputError(f"there is no variable named {_shown(name)}")
            scope.append(number)
        if not scope or len(set(scope)) < len(scope):
            raise InputError(
                f"it needs at least one variable, and no variable twice, not {_shown(names)}"
            )
        return scope


def _spread(predicate: Callable[..., Any]) -> Callable[[Any], Any]:
    return lambda values: predicate(*values)


def _forbidden(predicate: Callable[..., Any], read: list[Domain]) -> list[int]:
    spelled = product(*(domain.spelling or range(domain.size) for domain in read))
    rows: list[int] = []
    results = [*starmap(predicate, spelled)]
    for row in compress(product(*(range(d.size) for d in read)), results):
        rows += row
    warn_of_slips(
        name_of(predicate), results[:: len(results) // 16 + 1] + [*filter(None, results)][:1]
    )
    return rows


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
