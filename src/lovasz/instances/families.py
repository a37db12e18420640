"""Many events of one kind, given as arrays: those of a rule in Python, and counts."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.build import without_repeats
from lovasz.instances.coded.family import NO_PARAMETER, NUMBER, NUMBERS, Family
from lovasz.instances.instance import Instance
from lovasz.instances.rules import CODE, COUNT, EACH
from lovasz.instances.tables import distribution_words, side_by_side, weights_by_arg
from lovasz.runtime.native.slots import float_in
from lovasz.runtime.ranks import SINGLE
from lovasz.runtime.rows import Rows

#: Among floats, an integer n below this size is the word `_ZERO + n`, which is an unused NaN.
_MIXED, _ZERO = 1 << 49, 0x7FFE << 48


@dataclass(frozen=True, eq=False)
class Events:
    scopes: Any
    family: Family
    parameters: Rows | None = None


@dataclass(frozen=True, eq=False)
class Counts:
    scopes: Any
    value: Any
    at_least: Any
    at_most: Any


class Variables(NamedTuple):
    """The fields of `Instance`, for all variables."""

    sizes: np.ndarray
    weights: Rows | None = None


def events(
    scopes: Any,
    rule: Callable[..., Any],
    *,
    parameters: Any = None,
    p: float | Fraction | None = None,
    probability: Callable[..., Any] | None = None,
) -> Events:
    """Describe a family of bad events that have one rule in plain Python.

    Parameters
    ----------
    scopes : matrix or list of lists
        A row of variables for each event.
    rule : function
        `rule(values)`, or with parameters `rule(values, parameter)`, is true if the event holds.
        `values` is a tuple of the row's values. The rule must depend on its arguments alone.
    parameters : array or list, optional
        A number, or a row of numbers, for each event. The rule gets a row as a tuple.
    p : number, optional
        Your bound on the probability of each event. It is used where the combinations of values are
        too many to try.
    probability : function, optional
        It is called like the rule, with None for each value that is not yet drawn, and returns the
        event's probability given the others. It takes the place of trying all combinations.

    Returns
    -------
    family
        It goes into the list of events of `lovasz.instance`.

    Raises
    ------
    InputError
        If a function cannot be called in this way, or `p` or the parameters are not such numbers.

    Examples
    --------
    >>> import lovasz
    >>> close = lambda values, gap: abs(values[0] - values[1]) < gap
    >>> family = lovasz.events([[0, 1], [1, 2]], close, parameters=[1, 2])
    >>> lovasz.instance([8, 8, 8], [family]).p
    Fraction(11, 32)
    """
    form, number, words = _parameters(parameters)
    if probability is not None and not callable(probability):
        raise InputError("`probability` must be a function; give a number as `p`")
    for function in (rule,) if probability is None else (rule, probability):
        check_callable(function, ("values", "parameter")[: 1 + (form != NO_PARAMETER)])
    if p is not None and (isinstance(p, bool) or not isinstance(p, Real) or not 0 <= p <= 1):
        raise InputError(f"p must be a number from 0 to 1, not {p!r:.40}")
    bound = None if p is None else Fraction(p if isinstance(p, Rational) else str(p))
    return Events(scopes, Family(name_of(rule), rule, probability, bound, form, number), words)


def counts(scopes: Any, *, value: Any = 1, at_least: Any = None, at_most: Any = None) -> Counts:
    """Describe a family of bounds on how many variables take a value.

    An event is bad if its count is outside its bounds. Its probabilities are computed exactly, also
    on thousands of variables, so every algorithm takes it.

    Parameters
    ----------
    scopes : matrix or list of lists
        A row of variables for each event.
    value : value or array
        The value that is counted. It may also be one for each event, or one for each entry of
        `scopes`.
    at_least, at_most : int or array, optional
        The bounds, for all events or for each. At least one is needed.

    Returns
    -------
    family
        It goes into the list of events of `lovasz.instance`.

    Raises
    ------
    InputError
        If there is no bound.

    Examples
    --------
    >>> import lovasz
    >>> family = lovasz.counts([[0, 1, 2, 3]], value=1, at_least=1, at_most=3)
    >>> lovasz.instance([2, 2, 2, 2], [family]).p
    Fraction(1, 8)
    """
    if at_least is None and at_most is None:
        raise InputError("a count needs a bound; give at_least, at_most or both")
    return Counts(scopes, value, at_least, at_most)


def name_of(function: Any) -> str:
    if isinstance(function, functools.partial):
        return name_of(function.func)
    return getattr(function, "__name__", type(function).__name__)


def check_callable(function: Any, arguments: tuple[str, ...]) -> None:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        call = f"{name_of(function)}({', '.join(arguments)})"
        raise InputError(f"a rule is called as {call}; give a function that takes this") from None
    except ValueError:  # Some built-in functions do not tell.
        pass


def number_rows(given: Any, what: str, kinds: str = "iu") -> Rows:
    """From a matrix, or from lists of any lengths. `kinds` are those of NumPy's types."""
    try:
        if getattr(given, "ndim", 1) == 2:
            rows = Rows.of_matrix(np.asarray(given))
        else:
            lists = [
                np.asarray([*row] if isinstance(row, set | frozenset) else row) for row in given
            ]
            entries = [each for each in lists if len(each)] or [np.zeros(0, int)]
            rows = Rows.of_lengths(np.array([*map(len, lists)], int), np.concatenate(entries))
        if rows.data.ndim == 1 and (rows.data.dtype.kind in kinds or not rows.data.size):
            return rows
        if rows.data.ndim == 1:
            what += f" (these have the dtype {rows.data.dtype})"
    except (TypeError, ValueError):
        pass
    raise InputError(what)


def _parameters(given: Any) -> tuple[int, Callable[[int], Any], Rows | None]:
    if given is None:
        return NO_PARAMETER, int, None
    advice = "`parameters` needs a number or a row of numbers for each event; for other things, "
    advice += "give their places in a list"
    if not hasattr(given, "__len__") or getattr(given, "ndim", 1) == 0:
        raise InputError(advice)
    if hasattr(given, "itertuples"):
        given = [*given.itertuples(index=False)]
    form = NUMBERS if hasattr(next(iter(given), 0), "__len__") else NUMBER
    rows = number_rows(given if form == NUMBERS else [given], advice, "biuf")
    if form == NUMBER:
        rows = Rows.of_matrix(rows.data[:, None])
    if rows.data.dtype.kind == "f":
        words = rows.data.astype(np.float64).view(np.int64)
        listed = () if hasattr(given, "dtype") else given
        entries = listed if form == NUMBER else (entry for row in listed for entry in row)
        whole = {at: int(entry) for at, entry in enumerate(entries) if isinstance(entry, Integral)}
        if max(map(abs, whole.values()), default=0) >= _MIXED:
            raise InputError(
                "an integer parameter has at most 63 bits, and 49 beside floats; "
                "split it into a row of numbers"
            )
        words[[*whole]] = [_ZERO + entry for entry in whole.values()]
        return form, _int_or_float if whole else float_in, rows.holding(words)
    if rows.data.dtype == np.uint64 and rows.data.max(initial=0) >> 63:
        raise InputError("a parameter has at most 63 bits; split it into a row of numbers")
    return form, bool if rows.data.dtype == bool else int, rows.holding(rows.data.astype(np.int64))


def _int_or_float(word: int) -> int | float:
    return word - _ZERO if word > _ZERO - _MIXED else float_in(word)


def coded_rules(numbers: Any, parameters: Rows | None, scopes: Rows, variables: Variables) -> Rows:
    """`numbers` are those of the events' families."""
    if parameters is not None and len(parameters) != len(scopes):
        raise InputError(f"there are {len(parameters):,} parameters for {len(scopes):,} events")
    return _rules([CODE, 0, numbers], parameters, scopes, variables)


def count_rules(family: Counts, scopes: Rows, variables: Variables) -> Rows:
    """The family's `value` is a number, an array with one for each event, or `Rows` of them."""
    widths, value = scopes.lengths, family.value
    each = value if isinstance(value, Rows) else None
    if each is not None and not np.array_equal(each.lengths, widths):
        raise InputError("`value` needs a row as long as each row of variables")
    value = EACH if each is not None else _by_event("value", value, len(widths))
    counted = np.repeat(value, widths) if each is None else each.data
    for at in np.flatnonzero((counted < 0) | (counted >= variables.sizes[scopes.data]))[:1]:
        raise InputError(f"a counted variable has no value {counted[at]}; its values count from 0")
    least = _by_event("at_least", 0 if family.at_least is None else family.at_least, len(widths))
    most = widths if family.at_most is None else _by_event("at_most", family.at_most, len(widths))
    # Bounds that no count meets become 0 from below and -1 from above, so the tails never overlap.
    least, most = np.maximum(least, 0), np.minimum(most, widths)
    least, most = np.where(least > most, 0, least), np.where(least > most, -1, most)
    return _rules([COUNT, 0, most, least, value], each, scopes, variables)


class Repeated(InputError):
    def __init__(self, constraint: int) -> None:
        super().__init__("a variable is counted twice, which is a weight; encode this as clauses")
        self.constraint = constraint


def cardinality(literals: Rows, least: np.ndarray, most: np.ndarray, variables: int) -> Instance:
    """One event for each row: that the number of its true literals is outside its bounds."""
    kept, tautologies = without_repeats(literals.holding(literals.data.astype(np.int32)), SINGLE)
    is_clause = (least == 1) & (most >= literals.lengths)
    for row in np.flatnonzero((kept.lengths < literals.lengths) & ~is_clause)[:1]:
        raise Repeated(int(row))
    least[tautologies] = 0
    scopes, sizes = kept.holding(np.abs(kept.data) - 1), np.full(variables, 2)
    rules = count_rules(
        Counts(scopes, kept.holding(kept.data > 0), least, most), scopes, Variables(sizes)
    )
    return Instance(
        SINGLE,
        "cardinality",
        SINGLE.share(len(kept)),
        SINGLE.share(variables),
        scopes,
        rules,
        sizes,
    )


def _by_event(name: str, given: Any, count: int) -> np.ndarray:
    array = np.asarray(given)
    if array.dtype.kind == "f":  # An infinite bound is none.
        array = array.astype(np.float64).clip(-(2.0**62), 2.0**62)
    is_whole = array.dtype.kind in "biu" or (array.dtype.kind == "f" and (array % 1 == 0).all())
    if not is_whole or array.shape not in ((), (count,)):
        raise InputError(f"`{name}` must be a whole number, or one for each of {count:,} events")
    return np.broadcast_to(array.astype(np.int64), count)


def _rules(words: list[Any], more: Rows | None, scopes: Rows, variables: Variables) -> Rows:
    """Rows that begin with these words, of which the second is filled in here."""
    sizes, weights = variables
    is_even = more is None or len(more.data) == len(more) * more.lengths.max(initial=0)
    if more is not None and is_even and len(more):
        words, more = [*words, *more.data.reshape(len(more), len(more.data) // len(more)).T], None
    head = np.empty((len(scopes), len(words)), np.int64)
    for at, word in enumerate(words):
        head[:, at] = word
    parts = [Rows.of_matrix(head), *([] if more is None else [more])]
    used = (
        sizes
        if len(sizes) < len(scopes.data) and sizes.min() == sizes.max()
        else sizes[scopes.data]
    )
    is_plain = (
        weights is None or (weights.starts[scopes.data] == weights.starts[scopes.data + 1]).all()
    )
    if is_plain and (used == used[:1]).all():
        head[:, 1] = used[0] if len(used) else 1
        return parts[0] if more is None else side_by_side(*parts)
    begins = np.sum([part.lengths for part in parts], axis=0)
    head[:, 1] = -begins
    arg_weights = weights_by_arg(scopes, weights, SINGLE.share(len(sizes)), SINGLE)
    ends = begins + 2 * scopes.lengths
    return side_by_side(*parts, *distribution_words(scopes, sizes[scopes.data], arg_weights, ends))
