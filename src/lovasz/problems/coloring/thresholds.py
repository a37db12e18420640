"""Defective and frugal coloring: each node draws a color, and its event counts among its neighbors.

The instances are those of Chung, Pettie and Su ("Distributed Algorithms for the Lovász Local Lemma
and Graph Coloring"), to which the end of the paper's section 4 points.

    f-defective   more than f neighbors have the node's own color      d ≤ Δ²
    β-frugal      more than β neighbors have one color                 d ≤ Δ(Δ - 1)

A node with too few neighbors for its event has none. A frugal coloring must also be proper, so the
drawn colors are paired with a (Δ + 1)-coloring, which can only split their classes.
"""

from bisect import bisect_left
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lovasz.engine import Network
from lovasz.errors import InputError
from lovasz.harness.hosting import in_neighborhoods
from lovasz.instances.criteria import Criteria
from lovasz.instances.probability import MAX_THRESHOLD_WIDTH, probability
from lovasz.instances.rules import COUNT
from lovasz.lll.algorithms import Algorithm
from lovasz.lll.hosted import HostedEvents, uniform_variables
from lovasz.runtime.rows import Rows

#: Past this Δβ, counting the frugal neighborhoods is slow, and p is a union bound over the colors.
EXACT_FRUGAL = 1 << 13


class Threshold(NamedTuple):
    """`kind` is `COUNT` or `FRUGAL`, and `most` is f or β."""

    kind: int
    most: int
    nodes: int
    max_degree: int

    @property
    def p_is_exact(self) -> bool:
        return self.kind == COUNT or self.most * self.max_degree <= EXACT_FRUGAL

    def criteria(self, colors: int) -> Criteria:
        if self.max_degree >= MAX_THRESHOLD_WIDTH:
            raise InputError(
                f"a node has {self.max_degree:,} neighbors, and the limit for defective and frugal "
                f"coloring is {MAX_THRESHOLD_WIDTH - 1:,}; a proper coloring takes any degree"
            )
        centered = self.kind == COUNT
        width = self.max_degree + centered
        if self.p_is_exact:
            p = probability([self.kind, colors, self.most], width)
        else:
            p = min(colors * probability([COUNT, colors, self.most], width + 1), Fraction(1))
        d = min(self.max_degree * (width - 1), max(self.nodes - 1, 0))
        return Criteria(p, d, width, max(colors - 1, 1).bit_length(), False)

    def fewest_colors(self, algorithm: Algorithm, limit: int) -> int:
        """The fewest colors to draw from that meet the algorithm's criterion."""

        def is_enough(colors: int) -> bool:
            return algorithm.applies(self.criteria(colors))

        high = 1
        while not is_enough(high):
            if high == limit:
                raise InputError(
                    f"at degree {self.max_degree}, {algorithm.criterion} takes more than 2^62 "
                    "colors; give --colors, or choose another algorithm"
                )
            high = min(2 * high, limit)
        return bisect_left(range(high), True, high // 2 + 1, key=is_enough)

    def events(self, network: Network, colors: int) -> HostedEvents:
        hosts = np.flatnonzero(network.degrees > self.most)
        rules = Rows.of_matrix(np.tile(np.array([self.kind, colors, self.most]), (len(hosts), 1)))
        variables, criteria = (
            uniform_variables(np.full(network.own_nodes, colors)),
            self.criteria(colors),
        )
        return in_neighborhoods(network, hosts, rules, variables, criteria, 3, self.kind == COUNT)
