"""All conditional probabilities of a family's small events, from one pass over their values."""

import numpy as np

from lovasz.instances.coded.calls import Calls
from lovasz.instances.coded.family import TINY
from lovasz.instances.coded.likelihood import Shapes, combinations
from lovasz.instances.rules import CODE, HOLDS, value_count, weight
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.native.slots import call_slot

#: The most probabilities that are kept, and the most tables.
MOST_ENTRIES, MOST_TABLES = 1 << 23, 1 << 12
#: Fewer combinations are tried as fast as they are looked up.
_FEWEST = 64


def tabulate(calls: Calls, shapes: Shapes) -> None:
    """The same on every rank, and in every mode."""
    shapes = shapes.take(np.flatnonzero(shapes.rows.data[shapes.rows.starts[:-1]] == CODE))
    shapes = shapes.take(np.flatnonzero(combinations(*shapes[:2]) >= _FEWEST)[:MOST_TABLES])
    found: dict[int, dict[tuple[int, ...], np.ndarray]] = {}
    room = MOST_ENTRIES
    for row, width in zip(shapes.rows.tolist(), shapes.widths.tolist(), strict=True):
        sizes = np.array([value_count(row, arg) for arg in range(width)])
        entries = np.prod(sizes + 1.0)
        if entries > room or calls.families[row[2]].probability is not None:
            continue
        weights = [[weight(row, a, v) for v in range(size)] for a, size in enumerate(sizes)]
        if all(map(all, weights)):  # A rule is never asked about a value that is never drawn.
            room -= int(entries)
            found.setdefault(row[2], {})[*row, width] = _table(calls, row, sizes, weights)
    for number, tables in found.items():
        starts = np.cumsum([0, *map(len, tables.values())]).tolist()
        places = dict(zip(tables, starts, strict=False))
        calls.look_up(number, places, np.concatenate([*tables.values()]))


def _table(calls: Calls, row: list[int], sizes: Array, weights: list[list[int]]) -> np.ndarray:
    """An axis for each argument, on which `UNSET` comes before the values."""
    table, slot = np.empty(sizes), HOLDS + 2 * row[2]
    calls.is_compiled(slot, table.size * len(sizes))
    _try_all(slot, np.array(row), sizes, np.zeros_like(sizes), table.reshape(-1))
    table = np.maximum(table, 0)
    for axis, own in enumerate(weights):
        shares = np.array(own, float).reshape(-1, *[1] * (len(sizes) - axis - 1)) / sum(own)
        mean = (table * shares).sum(axis, keepdims=True)
        mean = np.maximum(mean, TINY * table.any(axis, keepdims=True))
        table = np.concatenate([mean, table], axis)
    return table.reshape(-1)


@kernel
def _try_all(slot: int, row: Array, sizes: Array, values: Array, out: Array) -> None:
    for at in range(len(out)):
        out[at] = call_slot(slot, row, values)
        arg = len(values) - 1
        while arg > 0 and values[arg] + 1 == sizes[arg]:
            values[arg] = 0
            arg -= 1
        values[arg] += 1
