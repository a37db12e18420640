"""A random labeling of a bipartite problem in which the nodes of one block draw.

Each draws one of its allowed labelings, and so labels its edges. A node of the other block has the
event that its constraint fails.
"""

import numpy as np

from lovasz.engine.model.records import bits_below
from lovasz.instances.criteria import Criteria
from lovasz.lll.hosted import Sizes
from lovasz.primitives.neighbors import across
from lovasz.problems.lcl.definition import Codes
from lovasz.problems.lcl.local_view import LocalView, entries
from lovasz.problems.lcl.node_side import NodeSide
from lovasz.problems.lcl.tabulation import Table
from lovasz.runtime.rows import Rows


class BlockSide(NodeSide):
    def __init__(self, view: LocalView, plan: "BlockSide | None" = None, block: int = 0) -> None:
        self.block: int = plan.block if plan else block
        super().__init__(view, plan)

    def _list_events(self) -> None:
        view, network, block = self.view, self.view.network, self.block
        judging = view.inputs[0][0] != block
        far_types = across(network, self.types[view.tails], self.type_bits)
        far_ports = across(network, view.ports, view.port_bits)
        seen = view.kinds(view.tails[judging], far_types[judging], far_ports[judging])
        events = self.tabulator.events(*seen, self._tabulate_node)
        scopes = Rows(network.port_starts, view.ids[1][0]).take(events.kept)
        self.parts = [(events.kept, events, scopes)]

    def _parameters(self, most_values: int) -> tuple[Criteria, Sizes]:
        degree, events = self.view.network.max_degree, self.parts[0][1]
        criteria = Criteria(events.p, degree * (degree - 1), degree, bits_below(most_values), False)
        return criteria, Sizes(1, 1, events.longest, degree)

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
