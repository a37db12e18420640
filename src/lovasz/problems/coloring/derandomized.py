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
from lovasz.engine import Int32, Message, Network, Ports, Public, below, program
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
    #: What it tries in this iteration.
    tried: Int32 = NONE
    #: By port: the key behind a held color, or NONE, which beats all, once the color is kept.
    keys: Ports[Int32]
    terms: list[Term]


@program(Key, lockstep=1, slot=1)
def price_clashes(node: Trier) -> None:
    """The uncolored members start. Their first term is their own."""
    if node.round == 0:
        node.broadcast(Key(node.key))
        if node.palette < node.prime:
            node.terms.append(Term(node.key, 1, 2))
            for color in range(node.palette, node.prime):
                node.terms.append(Term(bundle=1, value=color))
        node.terms.append(Term(node.key))
        node.sleep(1)
        return
    if node.color != NONE:
        node.terms.append(Term(value=node.color))
    for message in node.inbox:
        node.terms.append(Term(message.key, 0, 1))
    for color in node.held:
        if color != NONE:
            node.terms.append(Term(share=1, value=color))


@program(Try, Veto, Keep, lockstep=1, slot=3)
def try_hashes(node: Trier) -> None:
    """The same nodes start. Of those that try one color around a node, the least key wins."""
    if node.round == 0 and node.terms[0].value < node.palette:
        node.tried = node.terms[0].value
        node.broadcast(Try(node.key, node.tried))
        node.sleep(2)
    for attempt in node.received(Try):
        hold(node, attempt.port, attempt.color)
        node.keys[attempt.port] = attempt.key
    for attempt in node.received(Try):
        rival = next_holder(node, attempt.color, NONE)
        while rival != NONE and node.keys[rival] >= attempt.key:
            rival = next_holder(node, attempt.color, rival)
        is_own = node.tried == attempt.color and node.key < attempt.key
        if rival != NONE or is_own or node.color == attempt.color:
            node.send(attempt.port, Veto())
    for attempt in node.received(Try):
        hold(node, attempt.port, NONE)
    if node.round == 2:
        if len(node.inbox) == 0:
            node.color = node.tried
            node.broadcast(Keep(node.color))
        node.tried = NONE
    for kept in node.received(Keep):
        hold(node, kept.port, kept.color)
        node.keys[kept.port] = NONE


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
            for _ in network.repeat(proven):
                state.terms.clear()
                network.run(price_clashes, state, start=live)
                derandomizer.fix(state.terms, prime, bits=bits)
                network.run(try_hashes, state, start=live)
                network.show("after a trial", lambda: {"color": state.color})
                live &= state.color == NONE
                if not network.goes_on(live):
                    break
    return state.color.astype(np.int64)
