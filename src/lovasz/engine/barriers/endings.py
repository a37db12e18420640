"""How the nodes find that a stage is over, if they do not halt.

A stage pauses after 1, 2, 4, ... steps. In a pause its timers and queues stand still, and a wave
has the edges to itself: it tells a component whether any of its nodes has mail, a queue or a timer.
A component with a tree of height h skips the pauses before round h, and those from which the end of
the slot is no further than a wave's 2h rounds. One with no tree waits out the slot.

Each of these choices follows from what all nodes of the component know: the step, the slot and h.
The pauses change no node's state, and the last stage needs none. So the simulator notes who is busy
at each, and runs the waves once something follows.
"""

import numpy as np

from lovasz.engine.barriers.forest import ELECTION_SHARE, NO_TREE, Forest
from lovasz.engine.core.structs import NEVER
from lovasz.engine.stage import Pending, Stage
from lovasz.errors import ProgramError

#: Clocks must fit a machine word. A longer slot is as good as none.
LONGEST = 1 << 60


class Ending:
    """Of a stage at these nodes. `wait` is a slot that they wait out, whatever trees they have."""

    def __init__(self, forest: Forest, stage: Stage, nodes: np.ndarray, wait: int | None) -> None:
        self._forest, self._nodes, self.step = forest, nodes, stage.step_rounds
        #: The rounds of the last step, in which only the synchronizer's bits cross.
        self._last_step = self.step if stage.network.is_virtual else 1
        slot = stage.slot if wait is None else wait
        self._slot = None if slot is None or slot * self.step >= LONGEST else slot
        self._waits = wait is not None and self._slot is not None and not stage.has_fixed_slot
        #: By pause: the nodes that are busy. Then the steps after which the next one is due.
        self._busy: dict[int, np.ndarray] = {}
        self._next = 1 if self._may_ask() and not stage.is_sure_to_halt else NEVER + 1
        self._halting: np.ndarray | None = None
        if stage.halts and stage.queued:
            stage.drained = np.zeros(len(nodes), np.int64)
        clocks, ranks = forest.clocks.rounds[nodes], forest.ranks
        # Observers are told the rounds of the component that is furthest on.
        stage.first_round = ranks.max(int(clocks.max(initial=0)))
        stage.limit_from(ranks.min(int(clocks.min(initial=NEVER))), self.step)

    @property
    def pause(self) -> int:
        """The last step before `note` is due."""
        return self._next - 1

    @property
    def needs_signal(self) -> bool:
        return self._halting is None and self._may_ask()

    def note(self, pending: Pending) -> None:
        busy = self._busy[self._next] = np.unique(pending()[0])
        self._next = 2 * self._next if self._forest.ranks.any(len(busy)) else NEVER + 1
        self._next = min(self._next, NEVER + 1)

    def record(self, stage: Stage) -> None:
        """Charge the stage as if it were the last."""
        forest, ran, step = self._forest, stage.ran, self.step
        assert ran is not None
        if not stage.halts and self._slot is not None and stage.round > self._slot:
            raise ProgramError(
                f"{stage.program.name} is not done within its slot of {self._slot} steps, "
                "on which paid barriers rely; declare a larger slot, or none"
            )
        if (stage.round + 1) * step + stage.first_round > 2 * LONGEST:
            raise ProgramError(f"{stage.program.name}: paid barriers count up to 2^61 rounds")
        self._executed = stage.round
        clocks, awake = forest.clocks, np.flatnonzero(ran >= 0)
        final = ran if stage.settled is None else np.where(stage.settled < 0, ran, stage.settled)
        clocks.finish[awake] = clocks.rounds[awake] + final[awake] * step
        if stage.halts:
            last = np.maximum(ran, 0) + stage.program.patience
            last = last if stage.drained is None else np.maximum(last, stage.drained)
            self._halting = np.maximum(last, stage.round * stage.stopped) + 1
        # Mail to nodes that have halted may arrive after the last round in which any ran.
        steps = ran[awake]
        steps[steps == forest.ranks.max(int(steps.max(initial=0)))] = stage.round
        latest = int((clocks.rounds[awake] + steps * step).max(initial=0))
        forest.settle(stage.program.name, latest, stage.stopped and stage.is_at_max_rounds)

    def pay(self) -> None:
        forest, nodes, step, slot = self._forest, self._nodes, self.step, self._slot
        if self._halting is not None:
            forest.wait(
                nodes, forest.network.wiring.largest_in_component(self._halting)[nodes] * step
            )
        else:
            running, counted, steps = nodes.copy(), 0, 1
            forest.ahead = self._executed * step
            if self._may_ask():
                forest.grow(nodes, None if slot is None else slot * step // ELECTION_SHARE)
            while self._may_ask() and (slot is None or steps < slot):
                waves = np.where(running, forest.wave_rounds, NO_TREE)
                if not forest.ranks.any((waves != NO_TREE).any()):
                    break
                left = LONGEST if slot is None else (slot - steps) * step
                asking = waves <= min(2 * steps * step, left - 1)
                if forest.ranks.any(asking.any()):
                    forest.wait(running, (steps - counted) * step)
                    busy, counted = np.zeros_like(running), steps
                    busy[self._busy.get(steps, [])] = True
                    forest.ahead = max(self._executed - steps, 0) * step
                    running[asking] = forest.wave(asking, busy)[asking]
                steps *= 2
            forest.wait(running, ((slot or counted) - counted) * step)
            forest.wait(nodes, self._last_step)
            forest.ahead = 0
        forest.settle("")

    def _may_ask(self) -> bool:
        """Whether some component may have a wave before the slot ends."""
        return not self._waits and (self._slot is None or self._slot > 1)
