"""Moser-Tardos and CPS where the event is the check itself, so that they take any program.

An event is evaluated by really running the program and the check. It reads the bits within a
distance R, so two events count as neighbors up to distance 2R, and floods of that depth stand in
for the edges of the dependency network.

Invariant: the events that resample together are more than 2R apart, so they share no bits.
"""

import numpy as np

from lovasz.engine import Id, Message, Network, Node, Public, below, program
from lovasz.errors import Unsolved
from lovasz.problems.lcl.speedup.lemma import ToldSmallerN

#: Without `max_rounds`, resampling stops after this many iterations.
ITERATIONS = 200


class Least(Message):
    priority: int = below("priorities")
    id: Id


class Contender(Node):
    depth: Public[int]
    priorities: Public[int]
    reached: bool
    priority: int
    least: Id


@program(Least, lockstep=1, slot="depth")
def flood_least(node: Contender) -> None:
    """Each node learns the least (random priority, ID) of the starters within the depth."""
    is_news = node.round == 0
    if is_news:
        node.reached, node.priority, node.least = True, node.random(node.priorities), node.id
    for bid in node.inbox:
        is_tie = bid.priority == node.priority
        if not node.reached or bid.priority < node.priority or (is_tie and bid.id < node.least):
            node.reached, node.priority, node.least, is_news = True, bid.priority, bid.id, True
    if is_news and node.round < node.depth:
        node.broadcast(Least(node.priority, node.least))


class Holder(Node):
    tapes_to_choose: Public[int]
    tape: int


@program()
def draw_tape(node: Holder) -> None:
    node.tape = node.random(node.tapes_to_choose)


def independent_events(
    network: Network, failed: np.ndarray, depth: int, *, maximal: bool
) -> np.ndarray:
    """The failed nodes with the least ID within the depth, or Luby's maximal set of such nodes."""
    chosen, undecided = np.zeros_like(failed), failed
    priorities = network.n if maximal else 1
    for _ in network.retry():
        least = network.run(flood_least, start=undecided, depth=depth, priorities=priorities).least
        winners = undecided & (least == network.ids)
        chosen |= winners
        if not maximal:
            break
        undecided = undecided & ~_within(network, winners, depth)
        if not network.goes_on(undecided):
            break
    return chosen


def resample(told: ToldSmallerN, *, maximal: bool) -> np.ndarray:
    """The outputs by port, once the check fails nowhere."""
    network, plan = told.view.network, told.plan
    reach = min(plan.rounds + told.view.problem.radius, network.n)
    with network.stage("resampling") as facts:
        holder = network.run(draw_tape, tapes_to_choose=1 << plan.bits)
    outputs = np.zeros(network.own_ports, np.int64)
    for iteration in network.retry():
        latest, failed = told.run(holder.tape)
        # A component that has left the loop keeps its last outputs.
        np.copyto(outputs, latest, where=network.taking_part[told.view.tails])
        failed &= network.taking_part
        count = network.observed_sum(failed.sum())
        facts.setdefault("failed_at_first", count)
        facts["iterations"] = iteration
        if not network.goes_on(failed):
            break
        if iteration >= ITERATIONS and network.settings.max_rounds is None:
            raise Unsolved(
                f"after {iteration} iterations of resampling the check still fails at {count:,} "
                "nodes. The program may need more rounds or bits; max_rounds sets a longer limit"
            )
        with network.stage("resampling"):
            chosen = independent_events(network, failed, 2 * reach, maximal=maximal)
            network.run(draw_tape, holder, start=_within(network, chosen, reach))
    return outputs


def _within(network: Network, sources: np.ndarray, depth: int) -> np.ndarray:
    return network.run(flood_least, start=sources, depth=depth, priorities=1).reached
