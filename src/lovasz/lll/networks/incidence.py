"""The incidence network: a node for each event and each variable, and an edge for each argument.

It is as large as the instance, also where one variable joins all events into a clique.
"""

from typing import Any

import numpy as np

from lovasz.engine import Lists, Node, Ports, Public
from lovasz.engine.wiring import Wiring
from lovasz.instances import Instance
from lovasz.instances.rules import MONOCHROMATIC, TABLE
from lovasz.instances.tables import side_by_side
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows


class IncidenceNode(Node):
    is_variable: bool
    #: An event's rule; for a variable, a rule with one argument that has its distribution.
    rule: list[int]
    #: An event's port is its argument. All values start at 0, and a variable announces its changes.
    values: Ports[int]
    value: int
    value_bits: Public[int]
    violated: bool


def incidence_wiring(instance: Instance) -> Wiring:
    """Event e is node number e, and variable v is number `events + v`. Collective.

    A rank holds its own events and then its own variables, so nothing moves.
    """
    ranks, scopes, occurrences = instance.ranks, instance.scopes, instance.occurrences.of_own
    event_bounds, variable_bounds = instance.event_bounds, instance.variable_bounds
    rows = scopes.followed_by(occurrences)
    args, mirror = len(scopes.data), None
    if ranks.size == 1:
        rows.data[:args] += instance.events
        mirror = np.empty(len(rows.data), np.int32)
        seen = np.zeros(len(occurrences), np.int32)
        _mirror(scopes.starts, scopes.data, occurrences.starts, seen, mirror)
    else:
        rows.data[:args] += event_bounds[1:][ranks.owners(variable_bounds, scopes.data)]
        rows.data[args:] += variable_bounds[ranks.owners(event_bounds, occurrences.data)]
    numbers = np.arange(len(rows))
    numbers[: len(scopes)] += instance.first_event
    numbers[len(scopes) :] += instance.events + instance.first_variable - len(scopes)
    return Wiring(rows.starts, rows.data, ranks=ranks, numbers=numbers, mirror=mirror)


def incidence_fields(instance: Instance) -> dict[str, Any]:
    """The fields of `IncidenceNode`."""
    rules = instance.rules.followed_by(distributions(instance))
    return {
        "is_variable": np.arange(len(rules)) >= len(instance.rules),
        "rule": Lists(int, rules.lengths, rules.data),
        "value_bits": instance.value_bits,
    }


def uniform_variables(sizes: np.ndarray) -> Rows:
    return Rows.of_matrix(np.column_stack([np.full(len(sizes), MONOCHROMATIC), sizes]))


def distributions(instance: Instance) -> Rows:
    """For each own variable, a rule with one argument that has its distribution."""
    sizes, weights = instance.sizes, instance.weights
    if weights is None:
        return uniform_variables(sizes)
    head = np.tile(np.array([TABLE, 0, 0, 4]), (len(sizes), 1))
    head[:, 2] = sizes
    head[weights.lengths == 0, 3] = 0
    return side_by_side(Rows.of_matrix(head), weights)


@kernel
def _mirror(
    starts: Array, variables: Array, occurrence_starts: Array, seen: Array, mirror: Array
) -> None:
    for event in range(len(starts) - 1):
        for arg in range(starts[event], starts[event + 1]):
            variable = variables[arg]
            port = seen[variable]
            seen[variable] = port + 1
            mirror[arg] = port
            mirror[len(variables) + occurrence_starts[variable] + port] = arg - starts[event]
