"""Parallel greedy with hashes for priorities, color by color of a decomposition at distance 2.

Let no undominated node have more than D candidates around it. It is heavy if it has more than D/2,
and t(v) counts the heavy nodes around the candidate v. A candidate whose hash is 0 fails only by
losing `slack` votes to others of hash 0. So it gains slack * t(v), and each pair of hash 0 around
an undominated node costs t(v) + t(w), and 2 * slack more if that node is heavy. The net gain is at
most `slack` times the heavy nodes that become dominated.

With a prime q >= 2D(top + slack)/slack, its mean is at least a D/(4q) share of them, which is a
constant. The derandomizer does no worse, so D halves every O(log n) iterations.
"""

import numpy as np

from lovasz.decomposition import Derandomizer, Term
from lovasz.decomposition.color_by_color import ColorByColor
from lovasz.decomposition.trees.derandomizer import bits_for
from lovasz.engine import (
    Int32,
    Message,
    Network,
    State,
    Steps,
    below,
    program,
    protocol,
    upto,
    wait_for,
)
from lovasz.primitives.coloring.polynomials import prime_from
from lovasz.problems.dominating_set.greedy import NOBODY, Voter, elect, show, thresholds


class Stands(Message):
    stands: bool


class Heavy(Message):
    pass


class Stake(Message):
    key: int = below("n")
    heavy: int = upto(lambda p: p.max_degree + 1)


class Estimator(Voter):
    key: Int32
    stands: bool
    #: How many stand in its closed neighborhood.
    candidates: Int32
    terms: list[Term]


@program(Stands, slot=1)
def count_candidates(node: Estimator) -> None:
    """The nodes start that become candidates, or cease to be."""
    if node.round == 0:
        node.stands = not node.stands
        node.candidates += 1 if node.stands else -1
        node.broadcast(Stands(node.stands))
    for change in node.inbox:
        node.candidates += 1 if change.stands else -1


@protocol(Heavy, Stake, lockstep=1, slot=2, wakes=True)
def price_votes(node: Estimator) -> Steps[None]:
    """The heavy nodes start. The candidates around them are marked, with their own term first."""
    is_heavy = node.round == 0
    extra = node.slack if is_heavy else 0
    if is_heavy:
        node.broadcast(Heavy())
        yield
    if node.stands and (heavy := len(node.received(Heavy)) + is_heavy):
        node.broadcast(Stake(node.key, heavy))
        node.terms.append(Term(node.key, 0, heavy + extra, -node.slack * heavy))
        node.mark()
    if node.dominator == NOBODY:
        yield from wait_for(node, Stake)
        if len(node.terms) + len(node.inbox) > 1:
            for stake in node.received(Stake):
                node.terms.append(Term(stake.key, 0, stake.heavy + extra))


@program()
def take_hash(node: Estimator) -> None:
    node.priority = node.terms[0].value * node.n + node.key


def by_hashes(network: Network) -> State:
    state = network.state(Estimator, span=network.degrees + 1, draws=False)
    colors = ColorByColor(network, distance=2, radius=1)
    with network.stage("greedy"):
        # The ratio needs all colors to finish one threshold before the next begins.
        for top in thresholds(state, network.max_degree):
            for color, derandomizer in colors:
                _exhaust(network, state, colors.color == color, derandomizer, top)
            show(network, state)
    return state


def _exhaust(
    network: Network, state: State, members: np.ndarray, derandomizer: Derandomizer, top: int
) -> None:
    """Hold elections until none of these nodes is a candidate."""

    def recount() -> None:
        changes = state.stands != (members & (state.span >= state.threshold))
        network.run(count_candidates, state, start=changes)

    state.key = derandomizer.keys
    recount()
    for power in reversed(range(network.max_degree.bit_length() + 1)):
        crowd = 1 << power  # D
        for _ in network.retry():
            heavy = (state.candidates > crowd // 2) & (state.dominator == NOBODY)
            if not network.goes_on(heavy):
                break
            if crowd > 1:
                bidders = _choose_priorities(network, state, heavy, derandomizer, top, crowd)
            else:  # no two candidates compete for a vote
                bidders, state.priority, state.priorities = state.stands, 0, 1
            network.run(elect, state, start=bidders, slot=4)
            recount()


def _choose_priorities(
    network: Network,
    state: State,
    heavy: np.ndarray,
    derandomizer: Derandomizer,
    top: int,
    crowd: int,
) -> np.ndarray:
    """Returns the candidates that got one. The others have nothing to gain yet, and wait."""
    pairs = crowd * (top + state.slack)
    prime = prime_from(-(-2 * pairs // state.slack))
    state.terms.clear()
    bidders = network.run(price_votes, state, start=heavy).marked
    bits = bits_for(network.n * top * (pairs + state.slack))
    derandomizer.fix(state.terms, prime, at_zero=True, bits=bits)
    network.run(take_hash, state, start=bidders, priorities=prime * network.n)
    return bidders
