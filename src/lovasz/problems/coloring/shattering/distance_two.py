"""A distance-2 coloring with Δ² + 1 colors, by shattering.

O(log Δ) blind trials are followed by O(log Δ) informed ones. With probability 1 - 1/n, the live
nodes then form components of at most N = O(Δ⁴ log n) nodes in G²; the manual has the proof. Then,
⌈log₂ N⌉ + 1 times, the live nodes are carved at distance 2, and the leader of each cluster of at
most N members colors it greedily. That colors every component of at most N live nodes, whatever the
others do. A larger one squares N until it is colored, on a subnetwork of its own.

A leader hears O(Δ²) words of O(log N) bits from each member. At constant Δ and a bandwidth of
Θ(log n), all this takes poly log log n rounds.
"""

import math

import numpy as np

from lovasz.decomposition import Clusters, Token, carve
from lovasz.engine import Int32, Network, Node, Public, program
from lovasz.primitives.balls import ball_bound
from lovasz.primitives.components import observed_components
from lovasz.problems.coloring.density import ids_if_too_dense
from lovasz.problems.coloring.shattering.trials import NONE, Survivors


class Leftover(Node):
    palette: Public[int]
    taken: list[Int32]
    #: The numbers of its rivals that come before it in its cluster.
    earlier: list[Int32]
    #: Those numbers, each plus `palette`, and then one more free color than that.
    report: list[int]
    #: At a leader.
    learned: list[Token]
    decided: list[Token]


@program()
def write_report(node: Leftover) -> None:
    for number in node.earlier:
        node.report.append(node.palette + number)
    color = at = 0
    while len(node.report) <= 2 * len(node.earlier):
        if at < len(node.taken) and node.taken[at] == color:
            at += 1
        else:
            node.report.append(color)
        color += 1


@program()
def color_members(node: Leftover) -> None:
    """Each member gets the first of its free colors that no earlier rival got."""
    first = 0
    for at, token in enumerate(node.learned):
        if token.member != node.learned[first].member:
            first = at
        if token.member == len(node.decided) and token.value < node.palette:
            words = (node.learned[before].value - node.palette for before in range(first, at))
            if all(word < 0 or node.decided[word].value != token.value for word in words):
                node.decided.append(Token(token.member, token.value))


def trial_counts(max_degree: int) -> tuple[int, int]:
    """The blind trials, and the T informed ones, for which (3/4)^T e²B <= 1.

    At most B nodes lie within 6 hops of a node.
    """
    near = ball_bound(max_degree, 6, 1 << 200)
    return 2 * (max_degree**2 + 1).bit_length(), math.ceil((2 + math.log(near)) / math.log(4 / 3))


def first_guess(n: int, max_degree: int) -> int:
    """N. The trials leave a larger component with probability at most 1/n."""
    return max(ball_bound(max_degree, 4, n) * math.ceil(2 * math.log(max(n, 1))), 2)


def distance_two_by_shattering(network: Network) -> np.ndarray:
    palette, n = network.max_degree**2 + 1, max(network.n, 1)
    if (ids := ids_if_too_dense(network, palette, "shattering")) is not None:
        return ids
    colors = np.full(len(network.ids), NONE, np.int64)
    rest = Survivors(network, colors, np.arange(len(colors)))
    blind, informed = trial_counts(network.max_degree)
    with network.stage("trials"):
        rest.try_colors(blind)
        rest = rest.narrowed()
        for _ in rest.network.repeat(informed, uniform=True):
            rest.try_colors()
            if not rest.network.goes_on(rest.live):
                break
        rest = rest.narrowed()
    network.show("after the trials", lambda: {"color": colors})
    with network.stage("leftovers") as facts:
        facts["nodes"] = network.observed_sum(rest.live.sum())
        _, facts["components"], facts["largest_component"] = observed_components(
            rest.network, rest.live
        )
        facts["guess"] = guess = min(first_guess(n, network.max_degree), n)
        _color_components(rest, guess)
        rest = rest.narrowed()
        if not rest.network.observed_nodes:
            return colors
        for _ in rest.network.retry():
            facts["guess"] = guess = min(guess * guess, n)
            _color_components(rest, guess)
            if not rest.network.goes_on(rest.live):
                break
    return colors


def _color_components(rest: Survivors, guess: int) -> None:
    """Color at least the components of G² that have at most `guess` live nodes."""
    network = rest.network.claiming_size(guess)
    for _ in network.repeat((guess - 1).bit_length() + 1, uniform=True):
        _color_clusters(rest, carve(network, rest.live, distance=2))
        if not network.goes_on(rest.live):
            break


def _color_clusters(rest: Survivors, clusters: Clusters) -> None:
    """Members within distance 2 are of one cluster, so their numbers name them."""
    network, palette, color = clusters.network, rest.palette, rest.state.color
    number, _ = clusters.number()
    members = number >= 0
    color[members] = palette + number[members]
    nodes, words = rest.exchange(members, palette + network.n)
    is_earlier = (palette <= words) & (words < color[nodes])
    earlier = rest.as_sets(nodes[is_earlier], words[is_earlier] - palette)
    state = network.state(Leftover, palette=palette, taken=rest.state.taken, earlier=earlier)
    network.run(write_report, state, start=members)
    bits = (palette + network.n).bit_length()
    state.learned = clusters.learn(state.report, bits, most=2 * palette)
    network.run(color_members, state, start=clusters.leads)
    color[members] = clusters.disseminate(state.decided, palette.bit_length()).rows()
    rest.settle(rest.live)
