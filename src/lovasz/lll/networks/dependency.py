"""The paper's network: a node for each event, and an edge where two events share a variable."""

from dataclasses import dataclass, replace

import numpy as np

from lovasz.engine import Network
from lovasz.graphs import Graph
from lovasz.instances import Instance
from lovasz.instances.criteria import Criteria
from lovasz.instances.rules import UNSET
from lovasz.lll.networks.links import ports_of
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows, spans, starts_of


@dataclass(frozen=True, eq=False)
class EventNetwork:
    """Events with their variables on a dependency network: all the input of an LLL algorithm.

    Row i of each column is the input of own node i. No column names a node or a variable.
    """

    graph: Graph
    #: Public parameters: p, d, the most variables of an event, and the bits of a value.
    criteria: Criteria
    #: Public too: the most variables that two events share.
    most_shared: int
    rules: Rows
    #: By argument: `UNSET`, or a value that is fixed for good. Events agree on what they share.
    values: Rows
    #: By argument: 1 at exactly one of a variable's events, which draws its first value.
    owned: Rows
    #: The arguments shared with port 0, then those with port 1, and so on. The two ends of an edge
    #: list its variables in the same order.
    shared: Rows
    #: By port: where its part of the node's `shared` row ends.
    shared_ends: Rows
    #: Public: the most words of a rule.
    longest_rule: int

    @property
    def longest_row(self) -> int:
        """A public bound on the length of a node's row, in any column."""
        criteria = self.criteria
        return max(self.longest_rule, criteria.width, criteria.d * max(self.most_shared, 1))

    def unfinished(self) -> np.ndarray:
        """Whether each event has an unset variable."""
        found = np.zeros(len(self.values), bool)
        unset = np.flatnonzero(self.values.data == UNSET)
        found[np.searchsorted(self.values.starts, unset, side="right") - 1] = True
        return found

    def with_values(self, values: np.ndarray) -> "EventNetwork":
        """The same events, with other values fixed; `values` is flat, by argument."""
        return replace(self, values=self.values.holding(values))

    def on(self, subnetwork: Network) -> "EventNetwork":
        """The events of a network made by `induced`; each node drops its ports that are gone.

        All events of a variable that is still unset must be inside. Collective.
        """
        nodes, ports = subnetwork.parent_nodes, subnetwork.parent_ports
        offsets, inner_tails = subnetwork.port_starts, subnetwork.port_nodes()
        tails = nodes[inner_tails]
        ends = self.shared_ends.data[ports]
        is_first = ports == self.shared_ends.starts[tails]
        begins = np.where(is_first, 0, self.shared_ends.data[ports - 1])
        starts = starts_of(ends - begins)
        kept = spans(self.shared.starts[tails] + begins, ends - begins)
        shared = Rows(starts[offsets], self.shared.data[kept])
        return replace(
            self,
            graph=subnetwork.as_graph(),
            rules=self.rules.take(nodes),
            values=self.values.take(nodes),
            owned=self.owned.take(nodes),
            shared=shared,
            shared_ends=Rows(offsets, (starts[1:] - shared.starts[inner_tails]).astype(np.int32)),
        )


def event_network(instance: Instance) -> EventNetwork:
    """Node i is event i, and a variable belongs to its first event. Collective."""
    ranks, scopes = instance.ranks, instance.scopes
    shared, owned, neighbors, ends, most_shared = ports_of(instance)
    graph = Graph(neighbors.starts, neighbors.data, ranks=ranks, _trusted=True)
    criteria = instance.criteria_at(graph.max_degree)
    unset = scopes.holding(np.broadcast_to(np.int64(UNSET), len(scopes.data)))
    rules, longest = instance.rules, longest_rule(instance)
    return EventNetwork(graph, criteria, most_shared, rules, unset, owned, shared, ends, longest)


def longest_rule(instance: Instance) -> int:
    return instance.ranks.max(int(instance.rules.lengths.max(initial=0)))


def assignment(instance: Instance, events: EventNetwork, values: np.ndarray) -> np.ndarray:
    """The own variables' values, from the events' values by argument. Collective."""
    ranks, variables = instance.ranks, instance.scopes.data
    if ranks.size > 1:
        owned = events.owned.data == 1
        variables, values = variables[owned], values[owned].astype(instance.value_dtype)
        to = ranks.owners(instance.variable_bounds, variables)
        variables, values = ranks.exchange(to, variables, values)
        variables -= instance.first_variable
    result = first_values(instance)
    _scatter(variables, values, result)
    return result


def first_values(instance: Instance) -> np.ndarray:
    """For a variable that no event reads: its first value of positive weight."""
    values = np.zeros(len(instance.sizes), instance.value_dtype)
    if instance.weights is not None:
        weights = instance.weights
        values[:] = np.diff(starts_of(weights.data == 0)[weights.starts])
    return values


@kernel
def _scatter(variables: Array, values: Array, result: Array) -> None:
    for arg in range(len(variables)):
        result[variables[arg]] = values[arg]
