"""Disjoint copies of an instance, as one instance."""

from dataclasses import replace

import numpy as np

from lovasz.errors import InputError
from lovasz.instances.instance import Instance
from lovasz.runtime.rows import Rows

#: Several copies have at most this many variables, arguments and words of rules and weights in all.
MAX_ENTRIES = 1 << 26


def copies(instance: Instance, count: int) -> Instance:
    """Copy c of event or variable i has the number `i * count + c`, so no rank's rows move.

    Collective. The copies have no names or spellings.
    """
    if count == 1:
        return instance
    columns = instance.scopes, instance.rules, instance.weights
    own = len(instance.sizes) + sum(len(rows.data) for rows in columns if rows is not None)
    most = max(MAX_ENTRIES // max(instance.ranks.sum(own), 1), 1)
    if count > most:
        raise InputError(
            f"{count:,} samples of this instance do not fit one run; ask for at most {most:,}, and "
            "for more with another --seed"
        )

    def repeated(rows: Rows) -> Rows:
        return rows.take(np.repeat(np.arange(len(rows)), count))

    scopes = repeated(instance.scopes)
    variables = scopes.data * np.int32(count) + scopes.row_of_entries() % np.int32(count)
    return replace(
        instance,
        event_bounds=instance.event_bounds * count,
        variable_bounds=instance.variable_bounds * count,
        scopes=scopes.holding(variables),
        rules=repeated(instance.rules),
        sizes=np.repeat(instance.sizes, count),
        weights=None if instance.weights is None else repeated(instance.weights),
        names=None,
        spellings=None,
    )
