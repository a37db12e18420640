"""Weights of edges: from what an input holds to an array beside the adjacency rows."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from lovasz.graphs.adjacency import pieces, search_rows
from lovasz.runtime.ranks import Ranks

#: A value for each edge as an input holds it, which need not be a number.
Weights = Iterable[object] | None


def as_numbers(values: Any) -> np.ndarray:
    """The values as int64 or float64, with NaN for what is missing or no number."""
    if hasattr(values, "__array__"):
        values = np.asarray(values)
        if np.can_cast(values.dtype, np.int64):
            return values.astype(np.int64, copy=False)
        if values.dtype.kind == "f":
            return values.astype(np.float64, copy=False)
        if values.dtype.kind in "mM":
            return np.full(values.shape, np.nan)
        values = values.tolist()
    numbers = [
        value
        if type(value) is float or (type(value) is int and 0 <= value < 2**63)
        else _number(value)
        for value in values
    ]
    return np.array(numbers, np.float64 if float in set(map(type, numbers)) else np.int64)


def _number(value: Any) -> int | float:
    try:
        if isinstance(value, int | Integral) and abs(int(value)) < 2**63:
            return int(value)
        if isinstance(value, complex | np.complexfloating):
            return math.nan if value.imag else float(value.real)
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def least_by_port(
    offsets: np.ndarray,
    neighbors: np.ndarray,
    first: int,
    arcs: Sequence[tuple[np.ndarray, ...]],
    kind: type,
) -> tuple[np.ndarray, int]:
    """The least weight that `arcs` (tails, heads, weights) give each entry of `neighbors`, or NaN
    if one is NaN, and how many entries were given different weights."""
    least: np.ndarray = np.full(len(neighbors), np.inf if kind is np.float64 else 2**63 - 1, kind)
    most = -least
    for tails, heads, weights in pieces(arcs):
        proper = tails != heads
        found = np.empty(np.count_nonzero(proper), np.int64)
        search_rows(offsets, neighbors, tails[proper] - np.int32(first), heads[proper], found)
        with np.errstate(invalid="ignore"):
            np.minimum.at(least, found, weights[proper])
            np.maximum.at(most, found, weights[proper])
    return least, int(np.count_nonzero(least < most))


def whole_if_possible(weights: np.ndarray, ranks: Ranks) -> np.ndarray:
    """As int64 if all ranks' weights are whole. Collective."""
    whole = (
        weights.dtype.kind == "i" or ((abs(weights) < 2**63) & (weights == weights.round())).all()
    )
    return weights if ranks.any(not whole) else weights.astype(np.int64, copy=False)
