"""Many Python objects: making them quickly, and a column that keeps their types."""

import contextlib
import gc
from collections.abc import Iterable, Iterator

import numpy as np

from lovasz.runtime.ranks import SINGLE, Ranks

_DTYPES = {bool: bool, int: np.int64, float: np.float64}


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """While millions of lasting objects are made, looking for cycles would take long."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], 1 << 22), *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


def column_of(values: Iterable[object], ranks: Ranks = SINGLE) -> np.ndarray:
    """An array of bools, int64 or float64 if all values are that; else of objects. Collective."""
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    kinds = set().union(*ranks.allgather({_DTYPES.get(kind) for kind in set(map(type, values))}))
    column = None
    if len(kinds) <= 1 and None not in kinds:
        with contextlib.suppress(OverflowError):
            column = np.array(values, next(iter(kinds), np.int64))
    if ranks.any(column is None) or column is None:
        return np.fromiter(values, object, len(values))
    return column
