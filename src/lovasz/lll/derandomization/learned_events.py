"""The events that leaders have learned, and which of their arguments stand for one variable."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lovasz.instances.rules import UNSET, Row
from lovasz.lll.derandomization.compiling import for_entries
from lovasz.lll.derandomization.surroundings import OUTSIDE, Surroundings, Topology
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows


class Scopes(NamedTuple):
    """The learned events as kernels take them. The arguments of all events are numbered in turn."""

    rule_starts: Array
    rules: Array
    arg_starts: Array
    #: By argument: its event, and the next argument of its variable if a cluster is to set that.
    events: Array
    rings: Array


def rule_of(scopes: Scopes, event: int) -> Row:
    return scopes.rules[scopes.rule_starts[event] : scopes.rule_starts[event + 1]]


def args_of(scopes: Scopes, event: int) -> range:
    return range(scopes.arg_starts[event], scopes.arg_starts[event + 1])


def distribution_of(scopes: Scopes, arg: int) -> tuple[Row, int]:
    """The rule that says how an argument is drawn, and the argument's number in that rule."""
    event = scopes.events[arg]
    return rule_of(scopes, event), arg - scopes.arg_starts[event]


def ring_of(scopes: Scopes, arg: int) -> Iterator[int]:
    """This argument, and then the others in its ring, if it has one."""
    twin = arg
    while True:
        yield twin
        twin = scopes.rings[twin]
        if twin == arg or twin < 0:
            return


@dataclass(frozen=True)
class LearnedEvents:
    """What this process's leaders were sent: a row for each event, by leader and short ID."""

    topology: Topology
    rules: Rows
    #: By argument, and then by row: `rows` values of each variable, all set or all unset.
    table: Rows
    shared: Rows
    shared_ends: Rows
    rows: int

    @classmethod
    def by(
        cls, around: Surroundings, events: EventNetwork, table: Rows, rows: int = 1
    ) -> "LearnedEvents":
        own = [events.rules, table, events.shared, events.shared_ends]
        topology, reader = around.learn(own, rows * events.longest_row)
        return cls(topology, reader.rows(), reader.rows(), reader.rows(), reader.rows(), rows)

    def tell(self, around: Surroundings, events: EventNetwork, chosen: Array, table: Rows) -> None:
        """Leaders send their `chosen` table to the events in and next to their clusters."""
        told = self.topology.distance <= 1
        answers = Rows.of_lengths(
            self.table.lengths * told, chosen[np.repeat(told, self.table.lengths)]
        )
        heard = around.tell(self.topology, answers, self.rows * events.criteria.width).rows()
        table.data[table.entries_of(around.nodes[heard.lengths > 0])] = heard.data

    @cached_property
    def arg_starts(self) -> np.ndarray:
        return self.table.starts // self.rows

    @cached_property
    def event_of_arg(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.rules), dtype=np.int32), np.diff(self.arg_starts))

    def scopes(self) -> Scopes:
        """Link the arguments of each cluster's unset variables into rings; all others hold -1."""
        in_cluster = self.topology.distance[self.event_of_arg] == 0
        rings = np.full(len(in_cluster), -1)
        to_set = in_cluster & (self.table.data[:: self.rows] == UNSET)
        for_entries(_link, len(rings))(*self._twins, to_set, rings)
        return Scopes(self.rules.starts, self.rules.data, self.arg_starts, self.event_of_arg, rings)

    def variables(self) -> np.ndarray:
        """For each argument, the first argument of its variable. Rim events alone cannot tell."""
        first = np.arange(len(self.event_of_arg))
        for_entries(_least_twins, len(first))(*self._twins, first)
        return first

    @cached_property
    def _twins(self) -> tuple[np.ndarray, np.ndarray]:
        """For each variable on each port: its argument here, and its argument at the other end."""
        topology, shared, ends = self.topology, self.shared, self.shared_ends
        tails = ends.row_of_entries()
        link_ends = ends.data + shared.starts[tails]
        counts = np.diff(link_ends, prepend=0)
        known = topology.neighbors.data != OUTSIDE
        heads = topology.members.starts[topology.leaders[tails]] + topology.neighbors.data
        across = np.where(known, ends.starts[heads] + topology.mirrors.data, np.arange(len(tails)))
        args = shared.data + np.repeat(self.arg_starts[:-1], shared.lengths)
        shifts = np.repeat(link_ends[across] - link_ends, counts)
        return args, args[np.arange(len(args)) + shifts]


@kernel
def _link(args: Array, twins: Array, to_set: Array, rings: Array) -> None:
    # A variable's events are pairwise adjacent, so the first one in the cluster reaches them all.
    for link in range(len(args)):
        arg, twin = args[link], twins[link]
        if to_set[arg] and rings[twin] < 0:
            rings[twin] = rings[arg] if rings[arg] >= 0 else arg
            rings[arg] = twin
    for arg in range(len(rings)):
        if to_set[arg] and rings[arg] < 0:
            rings[arg] = arg


@kernel
def _least_twins(args: Array, twins: Array, first: Array) -> None:
    # Edges between rim events are unknown, so those hear of each other through an inner one.
    for _ in range(2):
        for link in range(len(args)):
            first[args[link]] = min(first[args[link]], first[twins[link]])
