"""A group is all the variables that lie in exactly the same events. Each event knows its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lovasz.instances import Instance
from lovasz.instances.criteria import Criteria
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.primitives.local_steps import joint_key, row_classes
from lovasz.runtime.rows import Rows


class Groups(NamedTuple):
    #: By argument: the ports behind which its variable is read, and its position in each.
    ports: Rows
    positions: np.ndarray
    #: By argument: the event's first argument of the same group.
    first: np.ndarray


def groups_of(events: EventNetwork) -> Groups:
    """A local step."""
    shared, ends, values = events.shared, events.shared_ends, events.values
    owners = ends.row_of_entries()
    runs = np.diff(ends.data + shared.starts[owners], prepend=0)
    ports = np.repeat(np.arange(len(runs)) - ends.starts[owners], runs).astype(np.int32)
    positions = np.arange(len(ports)) - np.repeat(np.cumsum(runs) - runs, runs)
    args = shared.data + np.repeat(values.starts[:-1], shared.lengths)
    order = np.argsort(args, kind="stable")
    by_arg = Rows.of_lengths(np.bincount(args, minlength=len(values.data)), ports[order])
    nodes = values.row_of_entries()
    key = joint_key(nodes, row_classes(by_arg)[1])
    _, firsts, which = np.unique(key, return_index=True, return_inverse=True)
    return Groups(by_arg, positions[order], firsts[which] - values.starts[nodes])


def with_group_bound(criteria: Criteria, instance: Instance) -> Criteria:
    """The public parameters with `log2_groups`. For before round 1, and collective."""
    readers, rows = instance.occurrences.of_read, instance.occurrences.row_of_arg
    events = instance.scopes.row_of_entries()
    key = joint_key(events, row_classes(readers)[1][rows])
    firsts = np.sort(np.unique(key, return_index=True)[1])
    sums = np.bincount(events[firsts], np.log2(readers.lengths[rows[firsts]]))
    return replace(criteria, log2_groups=instance.ranks.max(float(sums.max(initial=0))))
