"""Connected clusters, after Rozhoň, Haeupler and Grunau, "A Simple Deterministic Distributed
Low-Diameter Clustering".

Every node starts as a terminal. A phase for each bit of the IDs grows a BFS forest from the
terminals, whose trees are red or blue by that bit. In each step, every blue subtree that touches
red proposes to a red tree. That tree takes all its proposals if they add a 1/patience share, and
otherwise they die.

Invariants: after step j a node's depth is at most its BFS depth plus 2j; a tree that refused has no
blue neighbor, so a phase kills less than a 1/patience share; and after phase i, the terminals in
a component of living nodes agree in bits 0 to i. In the end each component has one terminal.

With much patience, a phase has a head start as in `carver.py`, in which no root is asked.
"""

import math

import numpy as np

from lovasz.decomposition.carving.baselines import clusters_around
from lovasz.decomposition.carving.parameters import head_start
from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.forest import NONE, Bounds
from lovasz.engine import Int8, Int32, Message, Network, Ports, Public, State, program
from lovasz.primitives.counting import Count, Counter, count_up, has_counted, report

DEAD, BLUE, RED = range(3)
#: What a blue node is in a step: untouched, the top of a subtree that proposes, or inside one.
STAYS, PROPOSES, COVERED = range(3)


class Wave(Message):
    red: bool


class Child(Message):
    pass


class Red(Message):
    pass


class Cover(Message):
    pass


class Verdict(Message):
    accepted: bool


class Leave(Message):
    pass


class Contender(Counter):
    phase: Public[int]
    patience: Public[int]
    radius: Public[int]
    #: Whether the roots decide. If not, every red node accepts what is proposed to it.
    counting: Public[bool] = True
    terminal: bool
    color: Int8
    role: Int8
    #: The last phase whose forest it joined.
    joined: Int8 = NONE
    #: At a blue node its children; at a red one, the ports that wait for a verdict.
    below: Ports[bool]
    #: A port to a red neighbor.
    red_port: Int32
    #: At a red node, the step of the BFS in which its children answer.
    children_known: Int32
    #: At a red root, the nodes that propose to it.
    proposed: Int32


@program(Wave, Child, Count, lockstep=1, slot=lambda p: 2 * p.radius + 2)
def grow_forest(node: Contender) -> None:
    """The terminals start. Red trees count themselves, and blue nodes beside red are marked."""
    if node.color == DEAD:
        return
    if node.joined != node.phase:
        _join(node)
    if node.color == BLUE:
        for child in node.received(Child):
            node.below[child.port] = True
        for wave in node.received(Wave):
            if wave.red:
                node.red_port = wave.port
                node.mark()
    elif node.round >= node.children_known:
        node.awaited += len(node.received(Child))
        count_up(node)


def _join(node: Contender) -> None:
    red, parent = (node.id >> node.phase) & 1 == 0, NONE
    for wave in node.received(Wave):
        red, parent = wave.red, wave.port
        break
    node.joined, node.parent, node.color = node.phase, parent, RED if red else BLUE
    node.role, node.awaited, node.size = STAYS, 0, 1
    for port in range(node.degree):
        node.below[port] = False
        node.send(port, Child() if port == parent else Wave(red))
    if red:
        node.children_known = node.round + 2
        node.sleep(2)


@program(Red, Cover, Count, lockstep=1, slot=lambda p: 2 * p.radius + 1)
def weigh_subtrees(node: Contender) -> None:
    """New red nodes, or at first blue ones beside red, start. Those beside red are marked."""
    if node.color == RED and node.round == 0:
        node.broadcast(Red())
    if node.color != BLUE:
        return
    for red in node.received(Red):
        node.red_port = red.port
    is_news = bool(node.received(Count))
    if node.role == STAYS:
        node.role = PROPOSES
        for port in range(node.degree):
            if node.below[port]:
                node.awaited += 1
                node.send(port, Cover())
    if node.received(Cover):
        node.role, is_news = COVERED, True
    if has_counted(node) and is_news and node.role == COVERED:
        report(node, node.parent)
    if node.role == PROPOSES:
        node.mark()


@program(Count, lockstep=1, slot=lambda p: p.radius + 1)
def propose(node: Contender) -> None:
    """Red nodes pass on the sum of what reaches them in a step. Their roots are marked."""
    if node.color == BLUE:
        if node.role == PROPOSES:
            report(node, node.red_port)
        return
    total = node.proposed
    for count in node.inbox:
        node.below[count.port], total = True, min(total + count.nodes, node.n)
    if not node.counting:
        node.mark()
    elif node.parent == NONE:
        node.proposed = total
        node.mark()
    else:
        node.send(node.parent, Count(total))


@program(Verdict, Leave, lockstep=1, slot=lambda p: 2 * p.radius + 1)
def decide(node: Contender) -> None:
    """The red roots start. Nodes that turn red are marked."""
    for leave in node.received(Leave):
        node.below[leave.port] = False
    if node.round == 0:
        size, proposed, node.proposed = node.size, node.proposed, 0
        # A division, since the product with the patience could overflow.
        accepted = proposed > (size - 1) // node.patience and size + proposed <= node.n
        node.size = size + proposed * accepted
        _pass_down(node, accepted or not node.counting)
    for verdict in node.received(Verdict):
        _pass_down(node, verdict.accepted)
        if node.color == BLUE:
            if node.role == PROPOSES and node.parent != NONE:
                node.send(node.parent, Leave())
            node.parent, node.terminal = verdict.port, False
            node.color = RED if verdict.accepted else DEAD
            if verdict.accepted:
                node.mark()


def _pass_down(node: Contender, accepted: bool) -> None:
    for port in range(node.degree):
        if node.below[port]:
            node.below[port] = False
            node.send(port, Verdict(accepted))


@program(Child, Count, lockstep=1, slot=lambda p: p.radius + 1)
def recount(node: Contender) -> None:
    """The red nodes start, and each root learns the size of its tree."""
    if node.round == 0:
        node.awaited, node.size = 0, 1
        node.sleep(1)
        if node.parent != NONE:
            node.send(node.parent, Child())
        return
    node.awaited += len(node.received(Child))
    count_up(node)


def steps_in_phase(n: int, patience: int) -> int:
    """A tree that accepts grows by a 1/patience share, and by a node; the last step refuses."""
    return min(math.floor(math.log(max(n, 2)) / math.log1p(1 / patience)) + 2, max(n, 1))


def carve_strong(network: Network, subset: np.ndarray, x: float, patience: int | None) -> Clusters:
    patience = patience or math.ceil(x * network.id_bits)
    steps = steps_in_phase(network.n, patience)
    ahead = min(head_start(patience), network.n)
    # Only a root that counts can keep its tree within a guess of n that is too small.
    radius = 2 * network.id_bits * (ahead + steps)
    bounds = Bounds(radius if ahead else min(radius, network.n), 1)
    state = network.state(
        Contender,
        # A count passes n only where n is a guess that is too small.
        most=network.n,
        patience=patience,
        radius=bounds.radius,
        terminal=subset.copy(),
        color=subset * BLUE,
    )
    for phase in range(network.id_bits):
        _run_phase(network, state, phase, ahead, steps)
        network.show(
            f"the terminals agree in {phase + 1} bits",
            lambda: {
                "active": state.terminal,
                "dead": subset & (state.color == DEAD),
                "done": ~subset,
            },
        )
    return clusters_around(network, state.terminal, state.color != DEAD, bounds)


def _run_phase(network: Network, state: State, phase: int, ahead: int, steps: int) -> None:
    frontier = network.run(grow_forest, state, start=state.terminal, phase=phase).marked
    if ahead:
        frontier = _take_steps(network, state, frontier, ahead, counting=False)
        network.run(recount, state, start=state.color == RED)
    _take_steps(network, state, frontier, steps, counting=True)


def _take_steps(
    network: Network, state: State, frontier: np.ndarray, steps: int, counting: bool
) -> np.ndarray:
    for _ in network.repeat(steps, uniform=True):
        for stage in weigh_subtrees, propose, decide:
            frontier = network.run(stage, state, start=frontier, counting=counting).marked
        if not network.goes_on(True, at=frontier):
            break
    return frontier
