"""A random labeling of a bipartite problem in which the nodes of one block draw.

Each draws one of its allowed labelings, and so labels its edges. A node of the other block has the
event that its constraint fails.
"""

import functools

import numpy as np

from lovasz.engine.model.records import bits_below
from lovasz.instances.criteria import Criteria
from lovasz.primitives.neighbors import across
from lovasz.problems.lcl.definition import Codes
from lovasz.problems.lcl.local_view import LocalView, entries
from lovasz.problems.lcl.node_side import NodeSide
from lovasz.problems.lcl.tabulation import Table, Tabulator
from lovasz.runtime.rows import Rows


class BlockSide(NodeSide):
    def __init__(self, view: LocalView, block: int) -> None:
        network, self.block = view.network, block
        self.view, self.tabulator = view, Tabulator(view.problem, network.wiring.ranks)
        self.labelings = functools.cache(self._labelings)
        self._learn_types()
        kinds = self.tabulator.everywhere([(kind,) for kind in np.unique(self.types).tolist()])
        most = max([2, *(len(self.labelings(kind)) for (kind,) in kinds)])

        judging = view.inputs[0][0] != block
        far_types = across(network, self.types[view.tails], self.type_bits)
        far_ports = across(network, view.ports, view.port_bits)
        seen = view.kinds(view.tails[judging], far_types[judging], far_ports[judging])
        events = self.tabulator.events(*seen, self._tabulate_node)
        scopes = Rows(network.wiring.offsets, view.ids[1][0]).take(events.kept)
        self.parts = [(events.kept, events, scopes)]
        degree = network.max_degree
        self.criteria = Criteria(events.p, degree * (degree - 1), degree, bits_below(most), False)

    def solve(self, algorithm: str) -> np.ndarray:
        outputs, network = super().solve(algorithm), self.view.network
        with network.stage("values-home"):
            return outputs | across(network, outputs, self.view.output_bits)

    def _labelings(self, kind: int) -> np.ndarray:
        """A node that does not draw holds zeros, until its neighbors tell it their labels."""
        if kind >> self.degree_bits & 1 == self.block:
            return super()._labelings(kind)
        return np.zeros((1, kind & (1 << self.degree_bits) - 1), np.int64)

    def _tabulate_node(self, kind: Codes) -> Table:
        choices = [self.labelings(far)[:, port].tolist() for far, port in entries(kind, 2)]
        forbidden = self.tabulator.node_labelings((1 - self.block,) * len(choices), choices, False)
        return Table.of([len(labels) for labels in choices], forbidden)
