"""What the hosts know at the start, and how each variable learns who reads it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lovasz.engine import Network, Node, Public, program
from lovasz.engine.model.records import bits_below
from lovasz.errors import InputError
from lovasz.instances.build import MAX_COUNT
from lovasz.instances.criteria import Criteria
from lovasz.instances.rules import WORD
from lovasz.primitives.ball_routes import Balls
from lovasz.primitives.local_steps import places, sorted_order
from lovasz.runtime.rows import Rows


class Sizes(NamedTuple):
    """Public bounds, which follow from the input before round 1."""

    #: What one node hosts.
    events: int
    variables: int
    #: The words of a rule, and the variables that two events share.
    rule: int
    shared: int

    def most_events(self, network: Network) -> int:
        """The n that the events are told."""
        return min(network.n * max(self.events, 1), MAX_COUNT)


@dataclass(frozen=True, eq=False)
class HostedEvents:
    """The own nodes' events and variables. A variable's name is its host's ID and its place."""

    #: By event, in ascending order of hosts.
    hosts: np.ndarray
    rules: Rows
    #: By event and argument: the names of its variables.
    homes: Rows
    places: np.ndarray
    #: By variable, in ascending order of hosts; a distribution is a rule with one argument.
    variable_hosts: np.ndarray
    distributions: Rows
    #: Public parameters. `d` may be a bound.
    radius: int
    criteria: Criteria
    sizes: Sizes
    is_formula: bool = False


class Readers(NamedTuple):
    """An entry for each own variable and each event that reads it, in the order of their names."""

    variables: np.ndarray
    hosts: np.ndarray
    #: The ID and label of the event's host, the event's place there, and the argument's among all
    #: of that host's arguments.
    ids: np.ndarray
    labels: np.ndarray
    events: np.ndarray
    args: np.ndarray


class Namer(Node):
    name_bits: Public[int]
    name: int


@program()
def draw_name(node: Namer) -> None:
    node.name = node.random(1 << node.name_bits)


class Hosts:
    """The hosts once they know their balls."""

    def __init__(self, network: Network, events: HostedEvents, balls: Balls) -> None:
        self.network, self.events, self.balls = network, events, balls
        own = network.own_nodes
        self.event_counts = np.bincount(events.hosts, minlength=own)
        self.variable_counts = np.bincount(events.variable_hosts, minlength=own)
        self.first_arg = events.homes.starts[np.cumsum(np.append(0, self.event_counts))]
        self.first_variable = np.cumsum(self.variable_counts) - self.variable_counts
        self.most_events = max(events.sizes.events, 1)
        self.most_variables = max(events.sizes.variables, 1)
        self.most_args = self.most_events * events.criteria.width
        self.most_readers = min(
            self.most_events * balls.bound(events.radius), events.criteria.d + 1
        )
        self.event_bits = bits_below(self.most_events)
        self.arg_bits = bits_below(self.most_args)
        self.event_places = places(events.hosts)
        self.event_of_arg = events.homes.row_of_entries()
        self.host_of_arg = events.hosts[self.event_of_arg]

    @cached_property
    def home_labels(self) -> np.ndarray:
        return self.balls.labels_of(self.host_of_arg, self.events.homes.data, self.events.radius)

    def register(self) -> Readers:
        """Each event announces itself to its variables."""
        network, events, event = self.network, self.events, self.event_of_arg
        fields = [
            (events.places, bits_below(self.most_variables)),
            (network.ids[self.host_of_arg], network.id_bits),
            (self.event_places[event], self.event_bits),
            (places(self.host_of_arg), self.arg_bits),
        ]
        hosts, place, ids, event, arg = self.balls.send(
            self.host_of_arg, self.home_labels, fields, most=self.most_args
        )
        variables = self.first_variable[hosts] + place
        order = sorted_order(variables, ids, event)
        hosts, ids = hosts[order], ids[order]
        labels = self.balls.labels_of(hosts, ids, events.radius)
        return Readers(variables[order], hosts, ids, labels, event[order], arg[order])

    def virtual_ids(self, hosts: np.ndarray, most: int, may_draw: bool) -> tuple[np.ndarray, int]:
        """A virtual node's ID is its host's, followed by its place among the `most` there.

        Returns them and their width. Where that passes 64 bits, a randomized algorithm's hosts draw
        shorter IDs.
        """
        network, extra = self.network, bits_below(most)
        ids, width = network.ids, network.id_bits
        if extra and width + extra > 63:
            if not may_draw:
                raise InputError(
                    f"a node may host {self.most_events} events, so a deterministic algorithm "
                    f"needs IDs of at most {63 - extra} bits; lower --id-bits"
                )
            width = WORD - extra
            ids = network.run(draw_name, name_bits=width).name
        return ids[hosts] << extra | places(hosts), width + extra
