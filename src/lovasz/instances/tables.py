"""Events given as tables of forbidden rows, over variables with any finite distribution."""

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.build import distinct_scopes
from lovasz.instances.instance import Instance
from lovasz.instances.rules import MAX_VALUES, TABLE
from lovasz.runtime.ranks import SINGLE, Ranks
from lovasz.runtime.rows import Rows, starts_of

#: Every event carries a copy of its variables' weights; this many of them on one rank at most.
MAX_WEIGHT_COPIES = 1 << 25


def tables(
    scopes: Rows,
    forbidden: Rows,
    sizes: np.ndarray,
    ranks: Ranks = SINGLE,
    weights: Rows | None = None,
) -> Instance:
    """One event for each scope: that its variables take one of its forbidden rows. Collective.

    `forbidden[i]` holds the rows of event i back to back. `sizes` and `weights` describe the own
    variables; a variable's weights are running sums of integers, or an empty row if all are equal.
    """
    sizes = np.ascontiguousarray(sizes, np.int64)
    bounds = ranks.bounds(len(sizes))
    scopes = distinct_scopes(scopes, bounds, ranks)
    arg_sizes = ranks.fetch(bounds, sizes, scopes.data)
    arg_weights = weights_by_arg(scopes, weights, bounds, ranks)
    with ranks.together():
        if sizes.min(initial=1) < 1 or sizes.max(initial=1) > MAX_VALUES:
            raise InputError("a variable has from 1 to 2^62 values")
        forbidden = _sorted_rows(scopes.holding(arg_sizes), forbidden)

    widths = scopes.lengths
    begins = 2 + 2 * widths + forbidden.lengths
    pairs, event_weights = distribution_words(scopes, arg_sizes, arg_weights, begins)
    rules = side_by_side(
        Rows.of_matrix(
            np.column_stack(
                [np.full(len(scopes), TABLE), forbidden.lengths // np.maximum(widths, 1)]
            )
        ),
        pairs,
        forbidden,
        event_weights,
    )
    return Instance(
        ranks, "tables", ranks.bounds(len(scopes)), bounds, scopes, rules, sizes, weights
    )


def distribution_words(
    scopes: Rows, arg_sizes: np.ndarray, arg_weights: Rows, begins: np.ndarray
) -> tuple[Rows, Rows]:
    """Each event's pairs of size and place, and its weights, which will stand from `begins` on."""
    weights = Rows(arg_weights.starts[scopes.starts], arg_weights.data)
    at = np.repeat(begins - weights.starts[:-1], scopes.lengths) + arg_weights.starts[:-1]
    at[arg_weights.lengths == 0] = 0
    return Rows(2 * scopes.starts, np.column_stack([arg_sizes, at]).ravel()), weights


def side_by_side(*parts: Rows) -> Rows:
    """Row i of the result is the rows i of all parts, one after another."""
    starts = starts_of(np.sum([part.lengths for part in parts], axis=0))
    data = np.empty(starts[-1], np.int64)
    begins = starts[:-1].copy()
    for part in parts:
        shift = np.repeat(begins - part.starts[:-1], part.lengths)
        data[shift + np.arange(len(shift))] = part.data
        begins += part.lengths
    return Rows(starts, data)


def weights_by_arg(scopes: Rows, weights: Rows | None, bounds: np.ndarray, ranks: Ranks) -> Rows:
    if weights is None:
        return Rows(np.zeros(len(scopes.data) + 1, np.int64), np.zeros(0, np.int64))
    if ranks.max(int(ranks.fetch(bounds, weights.lengths, scopes.data).sum())) > MAX_WEIGHT_COPIES:
        raise InputError(
            f"the events' variables have more than {MAX_WEIGHT_COPIES:,} weights in all, counted "
            "once for each event; merge the values that no event tells apart"
        )
    numbers, positions = np.unique(scopes.data, return_inverse=True)
    return weights.fetch(ranks, bounds, numbers).take(positions)


def _sorted_rows(arg_sizes: Rows, forbidden: Rows) -> Rows:
    """Each event's rows in ascending order, none twice."""
    widths = arg_sizes.lengths
    if len(forbidden) != len(widths) or (forbidden.lengths % np.maximum(widths, 1)).any():
        raise InputError("a forbidden row needs one value for each variable of its event")
    if forbidden.lengths[widths == 0].any():
        raise InputError("an event without variables has no forbidden values")
    data = np.array(forbidden.data, np.int64)
    keep = np.ones(len(data), np.bool_)
    lengths = forbidden.lengths
    for width in np.unique(widths[lengths > 0]).tolist():
        events = np.flatnonzero(widths == width)
        places = forbidden.holding(np.arange(len(data))).take(events).data.reshape(-1, width)
        event = np.repeat(events, lengths[events] // width)
        rows = data[places]
        sizes = arg_sizes.data[arg_sizes.starts[event, None] + np.arange(width)]
        if (rows < 0).any() or (rows >= sizes).any():
            raise InputError("a forbidden row holds a value that its variable does not have")
        rows = rows[np.lexsort((*rows.T[::-1], event))]
        data[places] = rows
        repeats = 1 + np.flatnonzero(
            (event[1:] == event[:-1]) & (rows[1:] == rows[:-1]).all(axis=1)
        )
        keep[places[repeats]] = False
        np.subtract.at(lengths, event[repeats], width)
    return Rows.of_lengths(lengths, data[keep])
