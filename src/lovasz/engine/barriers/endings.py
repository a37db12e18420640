"""How the nodes find that a stage is over.

A stage pauses after 1, 2, 4, ... steps. In a pause its timers and queues stand still, and a wave
has the edges to itself: it tells a component whether any of its nodes has mail, a queue or a timer.
A component with a tree of height h skips the pauses before round h, and those from which the end of
the slot is no further than a wave's 2h rounds. One with no tree waits out the slot.

Each of these choices follows from what all nodes of the component know: the step, the slot and h.
"""

import contextlib
import copy
from collections.abc import Iterator

import numpy as np

from lovasz.engine.barriers.forest import Forest
from lovasz.engine.barriers.waves import NONE
from lovasz.engine.core.structs import NEVER
from lovasz.engine.stage import Pending, Stage
from lovasz.errors import ProgramError

#: Clocks must fit a machine word. A longer slot is as good as none.
_LONGEST = 1 << 60
_NO_TREE = (1 << 31) - 1
#: A relayed step gets its slot unless that is more than this many times the height of the tree.
_STEP_HEIGHTS = 8


@contextlib.contextmanager
def paying(forest: Forest, stage: Stage) -> Iterator["Ending | None"]:
    """Around a stage's run. A local step has no ending."""
    clocks = forest.clocks
    outer, compiling = clocks.relaying, clocks.seconds_compiling
    ending = _begin(forest, stage)
    if isinstance(ending, RelayedEnding):
        clocks.relaying = stage
    try:
        yield ending
    finally:
        clocks.relaying = outer
    stage.seconds_compiling += clocks.seconds_compiling - compiling


def _begin(forest: Forest, stage: Stage) -> "Ending | None":
    """Make the nodes ready for a stage, and take those who sit out from its starters."""
    network, outer = stage.network, forest.clocks.relaying
    if outer is not None:
        return outer.ending.of_relay(outer, stage)
    name, nodes = network.ledger.name_for(stage.program.name), forest.taking_part()
    hosts = network.transport.hosts if network.is_virtual else np.arange(len(nodes))
    if not nodes.all():
        may_start, starters = nodes[hosts], stage.starters
        starters = np.flatnonzero(may_start) if starters is None else starters[may_start[starters]]
        stage.starters = starters.astype(np.int32)
    if stage.program._is_local:
        return None
    forest.join(name, nodes)
    step = network.transport.longest_step(stage) if network.is_virtual else stage.sizes.step
    rounds = _LONGEST if stage.slot is None else stage.slot * step
    forest.grow(name, nodes, rounds if rounds < _LONGEST else None)
    if network.is_virtual:
        return RelayedEnding(forest, stage, nodes, step)
    return Ending(forest, stage, nodes, step)


class Ending:
    """Of a stage whose steps take `step` rounds each, at these real nodes."""

    def __init__(self, forest: Forest, stage: Stage, nodes: np.ndarray, step: int) -> None:
        self.forest, self.name = forest, stage.network.ledger.name_for(stage.program.name)
        self._running, self._step = nodes.copy(), step
        self._slot = NEVER - 1 if stage.slot is None else min(stage.slot, NEVER - 1)
        #: The steps that the running nodes' clocks hold, and those before their next pause.
        self._counted = self._steps = 0
        self._plan(stage)

    @property
    def pause(self) -> int:
        """The last step before `check` is due."""
        return self._steps - 1 if self._steps else NEVER

    def check(self, stage: Stage, pending: Pending) -> bool:
        """Pause the stage; returns whether the run has passed `max_rounds`."""
        forest, steps, running = self.forest, self._steps, self._running
        if steps > self._slot:
            if not stage.cut_off and forest.ranks.any(len(pending()[0])):
                raise ProgramError(
                    f"{stage.program.name} is not done within its slot of {self._slot} steps, "
                    "on which paid barriers rely; declare a larger slot, or none"
                )
            self._count(stage, self._slot)
            self._steps = 0
        else:
            self._count(stage, steps)
            heights = forest.heights
            asking = running & (heights != NONE) & (heights <= self._highest(steps))
            busy = np.zeros_like(running)
            busy[self._hosts(stage, pending()[0])] = True
            running[asking] = forest.wave(self.name, asking, busy)[asking]
            self._plan(stage)
        return forest.clocks.settle(self.name)

    def _highest(self, steps: int) -> int:
        """The highest tree on which a wave runs after so many steps."""
        left = (self._slot - steps) * self._step
        return min(steps * self._step, (left - 1) // 2, _NO_TREE)

    def _plan(self, stage: Stage) -> None:
        """Pass over the pauses in which no component would stop."""
        forest, running = self.forest, self._running
        heights = forest.heights[running]
        lowest = int(heights.min(initial=_NO_TREE, where=heights != NONE))
        now = int(forest.clocks.rounds[forest.places[running]].max(initial=NONE))
        all_lowest, all_now = zip(*forest.ranks.allgather((lowest, now)), strict=True)
        self._steps = max(1, 2 * self._steps)
        if max(all_now) == NONE or min(all_lowest) == _NO_TREE:
            self._steps = self._slot + 1 if self._slot < NEVER - 1 else 0
        while 0 < self._steps <= self._slot and self._highest(self._steps) < min(all_lowest):
            self._steps *= 2
        self._steps = min(self._steps, self._slot + 1)
        # Observers are told the rounds of the component that is furthest on.
        stage.first_round = max(0, *all_now) - self._counted * stage.sizes.step
        self._is_running = max(all_now) != NONE

    def _count(self, stage: Stage, steps: int) -> None:
        if not self._is_running:
            return
        if steps * self._step + stage.network.ledger.total.rounds > 2 * _LONGEST:
            raise ProgramError(f"{stage.program.name}: paid barriers count up to 2^61 rounds")
        self.forest.wait(self._running, (steps - self._counted) * self._step)
        self._counted = steps

    def _hosts(self, stage: Stage, nodes: np.ndarray) -> np.ndarray:
        return stage.network.transport.hosts[nodes] if stage.network.is_virtual else nodes


class RelayedEnding(Ending):
    """Of a virtual stage. It is the hosts' components that keep time, since routes share edges.

    Where the relay's slot is short, each step gets that slot, and the stage ends like any other.
    Elsewhere the relay is a stage with its own end, after which a wave finds the next busy step.
    """

    def __init__(self, forest: Forest, stage: Stage, nodes: np.ndarray, step: int) -> None:
        heights = forest.heights.astype(np.int64)
        by_waves = nodes & (heights != NONE) & (heights * _STEP_HEIGHTS < min(step, NEVER))
        super().__init__(forest, stage, nodes & ~by_waves, step)
        #: Each node's next busy step, the first of them all, and the last that was relayed.
        self._due = np.where(by_waves, 0, NEVER)
        self._first_due, self._relayed = 0 if forest.ranks.any(by_waves.any()) else NEVER, NONE

    @property
    def pause(self) -> int:
        return min(super().pause, self._first_due)

    def of_relay(self, stage: Stage, relay: Stage) -> Ending:
        """The ending of the relay that carries the current step's mail."""
        self._relayed = stage.round
        self._count(stage, stage.round)
        ending = Ending(self.forest, relay, self._due == stage.round, relay.sizes.step)
        self.forest.clocks.settle(self.name)
        relay.first_round = stage.network.ledger.total.rounds
        return ending

    def check(self, stage: Stage, pending: Pending) -> bool:
        forest, now = self.forest, self._first_due
        if now > super().pause:
            return super().check(stage, pending)
        nodes = self._due == now
        self._due[nodes] = NEVER
        if now < self._slot:
            if self._relayed != now:
                self._wait_for_relay(stage, nodes)
            # The wave finds a largest value, so a node sends the steps that would then be left.
            left, (busy, steps) = np.zeros_like(self._due), pending()
            np.maximum.at(left, self._hosts(stage, busy), self._slot + 1 - steps)
            left = forest.wave(self.name, nodes, left, self._slot.bit_length())
            nodes &= left > 0
            self._due[nodes] = self._slot + 1 - left[nodes]
            forest.wait(nodes, (self._due[nodes] - now) * stage.sizes.step)
        self._first_due = forest.ranks.min(int(self._due.min(initial=NEVER)))
        return forest.clocks.settle(self.name)

    def _wait_for_relay(self, stage: Stage, nodes: np.ndarray) -> None:
        """The simulator runs no relay for a step without mail, but the nodes cannot know."""
        idle = copy.copy(stage)
        idle.slot = stage.network.transport.relay_slot
        ending = Ending(self.forest, idle, nodes, 1)
        while ending.pause < NEVER:
            ending.check(idle, lambda: (np.zeros(0, np.int64), np.zeros(0, np.int64)))
