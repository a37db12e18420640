"""A deterministic distance-2 coloring with (1 + ε)Δ² colors, by derandomized trials.

Color by color of a decomposition, the uncolored members try their hashes modulo a prime q. Each
node prices the clashes in its closed neighborhood, at 1 if it is one of the pair and else at 2, so
that every path of one or two edges between clashing nodes costs 2. A node starts at most Δ² such
paths, and the derandomizer does no worse than the mean. So at most a Δ²/q share of the tries fails,
and O(log n / ε) iterations color a cluster.

Where no suitable prime lies within the palette, q is the next one above it, and a value past the
palette counts as one more clash.
"""

import math

import numpy as np

from lovasz.decomposition import Term
from lovasz.decomposition.color_by_color import ColorByColor
from lovasz.decomposition.trees.derandomizer import MAX_PRIME, bits_for
from lovasz.engine import MAIL, Int32, Message, Network, Ports, Public, Steps, below, protocol
from lovasz.primitives.coloring.held_colors import NONE, Holder, hold, next_holder
from lovasz.primitives.coloring.polynomials import prime_from
from lovasz.problems.coloring.density import ids_if_too_dense


class Key(Message):
    key: int = below("n")


class Try(Message):
    key: int = below("n")
    color: int = below("palette")


class Veto(Message):
    pass


class Keep(Message):
    color: int = below("palette")


class Trier(Holder):
    prime: Public[int]
    palette: Public[int]
    key: Int32
    color: Int32 = NONE
    #: By port: the key behind a held color, or NONE, which beats all, once the color is kept.
    keys: Ports[Int32]
    terms: list[Term]


@protocol(Key, lockstep=1, slot=1, wakes=True)
def price_clashes(node: Trier) -> Steps[None]:
    """The uncolored members start. Their first term is their own."""
    if node.round == 0:
        node.broadcast(Key(node.key))
        if node.palette < node.prime:
            node.terms.append(Term(node.key, 1, 2))
            for color in range(node.palette, node.prime):
                node.terms.append(Term(bundle=1, value=color))
        node.terms.append(Term(node.key))
        yield
    if node.color != NONE:
        node.terms.append(Term(value=node.color))
    for message in node.inbox:
        node.terms.append(Term(message.key, 0, 1))
    for color in node.held:
        if color != NONE:
            node.terms.append(Term(share=1, value=color))


@protocol(Try, Veto, Keep, lockstep=1, slot=3, wakes=True)
def try_hashes(node: Trier) -> Steps[None]:
    """The same nodes start."""
    tried = NONE
    if node.round == 0 and node.terms[0].value < node.palette:
        tried = node.terms[0].value
        node.broadcast(Try(node.key, tried))
    if node.round == 0:
        yield
    _veto_clashes(node, tried)
    if tried != NONE and not (yield):
        node.color = tried
        node.broadcast(Keep(tried))
    yield MAIL
    for kept in node.received(Keep):
        hold(node, kept.port, kept.color)
        node.keys[kept.port] = NONE


def _veto_clashes(node: Trier, tried: int) -> None:
    """Of those that try one color around a node, the least key wins. Only that one is held."""
    for attempt in node.received(Try):
        rival = next_holder(node, attempt.color, NONE)
        is_own = tried == attempt.color and node.key < attempt.key
        if (
            is_own
            or node.color == attempt.color
            or (rival != NONE and node.keys[rival] < attempt.key)
        ):
            node.send(attempt.port, Veto())
            continue
        if rival != NONE:
            node.send(rival, Veto())
            hold(node, rival, NONE)
        hold(node, attempt.port, attempt.color)
        node.keys[attempt.port] = attempt.key
    for attempt in node.received(Try):
        hold(node, attempt.port, NONE)


def prime_for(rivals: int, palette: int) -> int:
    """The largest prime in the upper half of the spare colors, or else the next above them."""
    within = range(palette, (rivals + palette) // 2, -1)
    return next((q for q in within if prime_from(q) == q), None) or prime_from(palette)


def derandomized_coloring(network: Network, palette: int) -> np.ndarray:
    """Colors below `palette`, which exceeds Δ², such that nodes within distance 2 differ."""
    if (ids := ids_if_too_dense(network, palette, "derandomized")) is not None:
        return ids
    rivals, palette = network.max_degree**2, min(palette, MAX_PRIME)
    prime = prime_for(rivals, palette)
    bad_values = rivals + max(prime - palette, 0)
    proven = 1 + int(math.log(max(network.n, 1)) / math.log(prime / max(bad_values, 1)))
    bits = bits_for(2 * network.n * bad_values)
    state = network.state(Trier, prime=prime, palette=palette)
    colors = ColorByColor(network, distance=2, radius=1)
    with network.stage("trials") as facts:
        facts.update(prime=prime)
        for color, derandomizer in colors:
            state.key, live = derandomizer.keys, colors.color == color
            for _ in network.repeat(proven, uniform=True):
                state.terms.clear()
                network.run(price_clashes, state, start=live)
                derandomizer.fix(state.terms, prime, bits=bits)
                network.run(try_hashes, state, start=live)
                network.show("after a trial", lambda: {"color": state.color})
                live &= state.color == NONE
                if not network.goes_on(live):
                    break
    return state.color.astype(np.int64)
