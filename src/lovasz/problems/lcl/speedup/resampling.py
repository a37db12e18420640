"""Moser-Tardos and CPS where the event is the check itself, so that they take any program.

An event is evaluated by really running the program and the check. It reads the bits within a
distance R, so two events count as neighbors up to distance 2R, and floods of that depth stand in
for the edges of the dependency network.

Invariant: the events that resample together are more than 2R apart, so they share no bits.
"""

import numpy as np

from lovasz.engine import Network, Node, Public, program
from lovasz.errors import Unsolved
from lovasz.primitives import bfs
from lovasz.primitives.leaders import drawn_leaders
from lovasz.problems.lcl.speedup.lemma import ToldSmallerN

#: Without `max_rounds`, resampling stops after this many iterations.
ITERATIONS = 200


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
        winners = drawn_leaders(network, undecided, depth, priorities)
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
    return bfs(network, sources, depth=depth).distance >= 0
