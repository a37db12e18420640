"""Any Python value as a file holds it."""

import contextlib
import math
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np


def as_json(value: Any) -> Any:
    """Sets are sorted, so that a file is the same in every run."""
    if value is None or isinstance(value, int | str):
        return value
    if type(value) in (list, tuple, set) and {int}.issuperset(map(type, value)):
        return sorted(value) if type(value) is set else list(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, np.generic | np.ndarray):
        return as_json(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, Set):
        items = sorted(map(as_json, value), key=repr)
        with contextlib.suppress(TypeError):
            return sorted(items)
        return items
    return list(map(as_json, value)) if isinstance(value, Sequence) else str(value)
