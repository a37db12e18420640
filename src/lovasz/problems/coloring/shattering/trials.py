"""Random color trials at distance 2, among the *live* nodes, which have no color yet.

A node's *rivals* are the nodes within distance 2. A *blind* trial draws from all Δ² + 1 colors. For
an *informed* one, the neighbors first stream the rivals' colors to the node, in O(Δ) rounds.

Lemma. An informed trial succeeds with probability at least 1/4, whatever happened before it.

Proof. A live node has more free colors than live rivals. So each of those has f >= 2 free colors,
and avoids a given one with probability at least 1 - 1/f >= 4^(-1/f). Over the node's own free
colors these exponents add up to less than 1 on average, and 4^(-x) is convex.
"""

import numpy as np

from lovasz.engine import (
    Int32,
    Lists,
    Message,
    Network,
    Ports,
    Public,
    Steps,
    below,
    program,
    protocol,
)
from lovasz.primitives.coloring.distance_two import (
    Objection,
    Objector,
    Try,
    answer_tries,
    try_color,
)
from lovasz.primitives.local_steps import run_starts, sorted_order
from lovasz.primitives.neighbors import across

NONE = -1


class Word(Message):
    """A color, or the number of colors plus a member's number in its cluster."""

    value: int = below("words")


class Notice(Message):
    #: One more than the sender's word, so that 0 stands for none.
    value: int = below(lambda p: p.words + 1)
    asks: bool


class Rival(Objector):
    trials: Public[int]
    words: Public[int]
    #: The rivals' colors, ascending.
    taken: list[Int32]
    heard: list[Int32]
    #: By port: whether that neighbor wants to hear the others' words.
    asking: Ports[bool]


@protocol(
    Try, Objection, lockstep=1, slot=lambda p: 2 * p.trials, wakes=True, patience=2, name="trials"
)
def try_at_random(node: Rival) -> Steps[None]:
    """The live nodes start. One that hears no objection keeps its color."""
    if node.round:
        yield from answer_tries(node)
    for _ in range(node.trials):
        color = node.random(node.field - len(node.taken))
        for taken in node.taken:
            color += taken <= color
        yield from try_color(node, color)
    node.color = NONE


@program(Notice, lockstep=1, slot=1, name="trials")
def give_notice(node: Rival) -> None:
    """Marks the nodes that are asked for their neighbors' words."""
    if node.round == 0:
        asks = node.color == NONE or node.color >= node.field
        node.broadcast(Notice(node.color + 1, asks))
    for notice in node.inbox:
        node.held[notice.port], node.asking[notice.port] = notice.value - 1, notice.asks
        if notice.asks:
            node.mark()


@program(Word, slot=lambda p: -(-p.max_degree * p.words.bit_length() // p.bandwidth), name="trials")
def stream_words(node: Rival) -> None:
    for port in range(node.degree if node.round == 0 else 0):
        if node.asking[port]:
            node.asking[port] = False
            if node.color != NONE:
                node.enqueue(port, Word(node.color))
            for other in range(node.degree):
                if other != port and node.held[other] != NONE:
                    node.enqueue(port, Word(node.held[other]))
    for word in node.inbox:
        node.heard.append(word.value)


class Survivors:
    """A network that has all live nodes and their edges.

    Attributes
    ----------
    places
        Its nodes' places in `colors`, the whole graph's column, which it fills in.
    """

    def __init__(self, network: Network, colors: np.ndarray, places: np.ndarray) -> None:
        self.network, self.colors, self.places = network, colors, places
        self.palette = palette = network.max_degree**2 + 1
        self.state = network.state(Rival, field=palette, words=palette, trials=1, color=NONE)
        self.live = colors[places] == NONE

    def try_colors(self, trials: int = 1) -> None:
        self.network.run(try_at_random, self.state, start=self.live, trials=trials)
        self.settle(self.live)

    def settle(self, chosen: np.ndarray) -> None:
        """These nodes have tried for a color. Those without one learn what is taken now."""
        state = self.state
        self.colors[self.places[chosen]] = state.color[chosen]
        self.live = self.live & (state.color == NONE)
        nodes, words = self.exchange(chosen, self.palette)
        nodes = np.concatenate([nodes, np.repeat(np.arange(len(chosen)), state.taken.sizes)])
        words = np.concatenate([words, state.taken.rows()])
        wanted = self.live[nodes]
        state.taken = self.as_sets(nodes[wanted], words[wanted])

    def exchange(self, speakers: np.ndarray, words: int) -> tuple[np.ndarray, np.ndarray]:
        """The speakers announce the word in their `color`. Returns who hears which rival's word."""
        network, state = self.network, self.state
        network.run(give_notice, state, start=speakers, words=words)
        network.run(stream_words, state, start=state.marked, heard=None)
        return np.repeat(np.arange(len(speakers)), state.heard.sizes), state.heard.rows()

    def as_sets(self, nodes: np.ndarray, words: np.ndarray) -> Lists:
        """Each node's words, ascending and without repeats."""
        order = sorted_order(nodes, words)
        kept = order[run_starts(nodes[order], words[order])]
        return Lists(Int32, np.bincount(nodes[kept], minlength=len(self.live)), words[kept])

    def narrowed(self) -> "Survivors":
        """Without the edges that join two colored nodes, and the nodes that have no other."""
        network = self.network
        tails = network.port_nodes()
        near_live = self.live[tails] | (across(network, self.live[tails], 1) == 1)
        inside = self.live | (np.bincount(tails[near_live], minlength=len(self.live)) > 0)
        smaller = network.induced(inside, ports=near_live)
        rest = Survivors(smaller, self.colors, self.places[smaller.parent_nodes])
        rest.state.taken = self.state.taken.take(smaller.parent_nodes)
        return rest
