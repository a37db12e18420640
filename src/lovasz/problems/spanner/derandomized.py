"""Baswana and Sen's groups, sampled where the hash of the center is 0 modulo a prime q >= n^(1/k).

A node lists the groups beside it by its lightest open edge to each. It has a level for each length
j = q, 2q, 4q, ... that is less than the list's. If X of the first j groups are sampled, it keeps at
most q edges, and j more for each level with X = 0, which is at most (j - qX)²/j. That has the mean
q - 1 and needs only pairs, so the derandomizer can hold the sum to its mean. A sampled center costs
n in the last iteration, for the edges to its group, and a q-th of that in each one before.

Color by color of a decomposition at distance 2k, a level that has a sampled group is dropped, and
the Z groups of later colors count at their mean, which puts j - Z in place of j within the square.
A group is named by its center's color and key, since no node meets two clusters of one color.
"""

import numpy as np

from lovasz.decomposition import Term
from lovasz.decomposition.color_by_color import ColorByColor
from lovasz.decomposition.trees.derandomizer import bits_for
from lovasz.engine import Int32, Network, Ports, Public, program
from lovasz.primitives.coloring.polynomials import prime_from
from lovasz.primitives.local_steps import sorted_order
from lovasz.problems.spanner import baswana_sen
from lovasz.problems.spanner.baswana_sen import (
    NONE,
    SpannerNode,
    clear_table,
    place_of,
    port_in,
    put,
)


class Estimator(SpannerNode):
    prime: Public[int]
    #: Costs are scaled by 2**levels, which makes them whole.
    levels: Public[int]
    center_cost: Public[int] = 0
    color: Public[int] = 0
    #: Its ports, lightest first; and of these, the first to each group.
    by_weight: Ports[Int32]
    listed: Ports[Int32]
    terms: list[Term]


@program()
def price_samples(node: Estimator) -> None:
    """A center of this color has its own term first."""
    node.terms.clear()
    if node.is_center and node.group // node.n == node.color:
        node.terms.append(Term(node.group % node.n, NONE, 0, node.center_cost << node.levels))
        node.mark()
    if node.degree <= node.prime or node.sampled:
        return
    clear_table(node)
    groups = 0
    for port in node.by_weight:
        place = place_of(node, node.far[port])
        if not node.closed[port] and port_in(node, place) == NONE:
            put(node, place, port)
            node.listed[groups] = port
            groups += 1
    for level in range(node.levels):
        length, later = node.prime << level, 0
        if length >= groups:
            return
        for at in range(length):
            if node.far_sampled[node.listed[at]]:
                return
            later += node.far[node.listed[at]] // node.n > node.color
        scale = 1 << node.levels - level
        weight = scale * (node.prime - 2 * (length - later))
        for at in range(length):
            group = node.far[node.listed[at]]
            if group // node.n == node.color:
                node.terms.append(Term(group % node.n, level, scale * node.prime, weight))


@program()
def read_samples(node: Estimator) -> None:
    if node.terms[0].value == 0:
        node.sampled = True
        node.mark()


def prime_for(n: int, k: int) -> int:
    prime = prime_from(int(n ** (1 / k)))
    return prime if prime**k >= n else prime_from(prime + 1)


def by_hashes(network: Network, weights: np.ndarray, k: int) -> tuple[np.ndarray, list[np.ndarray]]:
    n, prime = network.n, prime_for(network.n, k)
    levels = (max(network.max_degree - 1, 0) // prime).bit_length()
    colors = ColorByColor(network, distance=2 * k, radius=k - 1)
    names = colors.color.astype(np.int64) * n
    for derandomizer in colors.derandomizers:
        names += np.maximum(derandomizer.keys, 0)
    weights = baswana_sen.in_order(weights)
    firsts = np.repeat(network.port_starts[:-1], network.degrees)
    state = network.state(
        Estimator,
        name_bits=(colors.most_colors * n).bit_length(),
        weight=weights,
        by_weight=sorted_order(firsts, weights) - firsts,
        group=names,
        prime=prime,
        levels=levels,
    )

    def sample(iteration: int) -> None:
        state.center_cost = -(-n // prime ** (k - 1 - iteration))
        bits = bits_for(n * (state.center_cost + (3 * prime**3 << levels)) << levels)
        for state.color, derandomizer in colors:
            centers = network.run(price_samples, state).marked
            derandomizer.fix(state.terms, prime, at_zero=True, bits=bits)
            chosen = network.run(read_samples, state, start=centers).marked
            network.run(baswana_sen.spread_samples, state, start=chosen, slot=iteration)

    with network.stage("grouping") as facts:
        facts.update(prime=prime, edges_bound=n * prime * (1 + (k - 1) * (1 + levels)))
        return baswana_sen.iterate(network, state, k, sample)
