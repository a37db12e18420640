"""What each node sees of an LCL instance, and the LCL's check as a distributed algorithm.

Nodes swap labels across every edge, and each sends what it then knows of its edges to all nodes at
a distance below the radius. Applying the predicates is a local step.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lovasz.engine import Network
from lovasz.engine.model.records import bits_below
from lovasz.primitives.ball_routes import explore_balls, require_affordable
from lovasz.primitives.local_steps import distinct_rows, sorted_order
from lovasz.primitives.neighbors import across, neighbor_ids
from lovasz.problems.lcl.definition import LCL, View
from lovasz.runtime.rows import Rows, spans

REMEDY = "Use a smaller radius, or a graph without hubs"

#: A column by port, and the bits of its values.
Field = tuple[np.ndarray, int]


class Seen(NamedTuple):
    """An entry for each node and each port of a node at a distance below the radius.

    A node numbers those it sees nearest first, itself 0; the edge runs from `near` to `far`.
    """

    nodes: np.ndarray
    near: np.ndarray
    far: np.ndarray
    columns: list[np.ndarray]


class LocalView:
    def __init__(self, network: Network, problem: LCL, inputs: np.ndarray) -> None:
        self.network, self.problem, self.tails = network, problem, network.port_nodes()
        self.ports = np.arange(len(inputs)) - network.port_starts[self.tails]
        self.port_bits = bits_below(network.max_degree)
        self.output_bits = bits_below(len(problem.outputs))
        self.inputs = self.both_ends(inputs, bits_below(len(problem.inputs)))
        if problem.radius > 1:
            self.balls = explore_balls(network, problem.radius, REMEDY)
        self._allows_node = functools.cache(problem._allows_node)
        self._allows_view = functools.cache(self._judge)

    @functools.cached_property
    def ids(self) -> list[Field]:
        network = self.network
        return [(ids, network.id_bits) for ids in (network.ids[self.tails], neighbor_ids(network))]

    def both_ends(self, by_port: np.ndarray, bits: int) -> list[Field]:
        return [(by_port, bits), (across(self.network, by_port, bits), bits)]

    def gather(self, fields: Sequence[Field]) -> Seen:
        radius, network = self.problem.radius, self.network
        if radius == 1:
            columns = [column for column, _ in fields]
            return Seen(self.tails, np.zeros_like(self.ports), self.ports + 1, columns)
        balls, inner = self.balls, np.flatnonzero(self.balls.distances < radius)
        counts = network.degrees[balls.nodes[inner]]
        require_affordable(network, counts, f"a check of radius {radius}", REMEDY)
        to = np.repeat(inner, counts)
        about = spans(network.port_starts[balls.nodes[inner]], counts)
        sent = [(column[about], bits) for column, bits in (*self.ids, *fields)]
        most = network.max_degree * balls.bound(radius - 1)
        nodes, near, far, *columns = balls.send(balls.nodes[to], balls.labels[to], sent, most=most)
        near, far = (balls.labels_of(nodes, ids, radius) for ids in (near, far))
        # One node's packets take one route, so they stay in the order of its ports.
        order = sorted_order(nodes, near)
        return Seen(nodes[order], near[order], far[order], [column[order] for column in columns])

    def kinds(
        self, nodes: np.ndarray, *columns: np.ndarray
    ) -> tuple[list[tuple[int, ...]], np.ndarray]:
        """The different rows that the own nodes' entries make, and each node's."""
        lengths = np.bincount(nodes, minlength=self.network.own_nodes) * len(columns)
        return distinct_rows(Rows.of_lengths(lengths, np.column_stack(columns).ravel()))

    def failures(self, outputs: np.ndarray) -> np.ndarray:
        """Whether the check fails, at each own node. Collective."""
        problem, fields = self.problem, self.inputs + self.both_ends(outputs, self.output_bits)
        inputs, far_inputs, _, far_outputs = (column for column, _ in fields)
        half_edge = problem._half_edge

        def refused(
            kinds: tuple[list[tuple[int, ...]], np.ndarray], allows: Callable[..., bool]
        ) -> np.ndarray:
            with self.network.together():
                return np.array([not allows(row) for row in kinds[0]], bool)[kinds[1]]

        failed = refused(
            self.kinds(self.tails, inputs, outputs),
            lambda row: self._allows_node(row[::2], row[1::2]),
        )
        edges = Rows.of_matrix(np.column_stack([inputs, outputs, far_inputs, far_outputs]))
        at_ports = refused(
            distinct_rows(edges),
            lambda row: problem._allows_edge(half_edge(*row[:2]), half_edge(*row[2:])),
        )
        failed[self.tails[at_ports]] = True
        if problem._check:
            seen = self.gather(fields)
            kinds = self.kinds(seen.nodes, seen.near, seen.far, *seen.columns)
            failed |= refused(kinds, self._allows_view)
        return failed

    def _judge(self, row: tuple[int, ...]) -> bool:
        return allows_view(self.problem, entries(row, 6))


def entries(row: Sequence[int], width: int) -> list[tuple[int, ...]]:
    return [tuple(row[at : at + width]) for at in range(0, len(row), width)]


def allows_view(problem: LCL, edges: Iterable[Sequence[int]]) -> bool:
    """The check, on entries (near, far, input, far input, output, far output)."""
    views = {0: View(0)}
    for near, far, input, far_input, output, far_output in edges:
        own = views[near]
        other = views.get(far) or views.setdefault(far, View(own.distance + 1))
        own.half_edges.append(problem._half_edge(input, output))
        own.neighbors.append(other)
        if other.distance == problem.radius:
            other.half_edges.append(problem._half_edge(far_input, far_output))
            other.neighbors.append(own)
    return problem._allows_view(views[0])
