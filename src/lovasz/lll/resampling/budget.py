"""When resampling gives up. It is never sure to end, and on some inputs it cannot."""

from collections.abc import Callable

import numpy as np

from lovasz.engine import AS_USED, Network, Program, State
from lovasz.errors import Unsolved

#: Resampling stops after this many messages, plus this many for each port and each node.
MESSAGES, MESSAGES_PER_PORT = 10**8, 32
#: It also stops after this many iterations, or this many stages.
ITERATIONS, STAGES = 100_000, 10_000
#: A step of a virtual network takes longer to simulate, so these limits are divided there.
RELAY_FACTOR = 16
#: Is told the values by argument whenever they may have changed. An endless loop has no "after".
Deliver = Callable[[np.ndarray], None]


class Budget:
    """Counts the work of one algorithm. `max_rounds` replaces its limits."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.iterations = self.stages = 0
        size = network.observed_size
        self.factor = RELAY_FACTOR if network.is_virtual else 1
        allowed = MESSAGES // self.factor + MESSAGES_PER_PORT * size
        self.last_message = network.ledger.own_messages + allowed

    def goes_on(self, violated: np.ndarray, iterations: int) -> bool:
        """Whether any event is violated after these further iterations; `Unsolved` at a limit."""
        network = self.network
        self.iterations += iterations
        self.stages += 1
        unfinished = network.goes_on(True, at=violated)
        exhausted = self.iterations * self.factor >= ITERATIONS
        exhausted |= self.stages * self.factor >= STAGES
        exhausted |= network.ledger.own_messages > self.last_message
        if unfinished and exhausted and network.settings.max_rounds is None:
            count = network.observed_sum(len(violated))
            raise Unsolved(
                f"after {self.iterations:,} iterations of resampling ({network.cost.rounds:,} "
                f"rounds), bad events still hold: {count:,}; "
                "--max-rounds sets a longer limit"
            )
        return unfinished


def resample_in_batches(
    network: Network, program: Program, state: State, deliver: Callable[[], None] = lambda: None
) -> None:
    """Repeat a program that runs a number of `iterations` and marks the events that still hold."""
    budget, start = Budget(network), None
    for _ in network.forever():
        iterations = min(max(32, budget.iterations // 4), 1000)
        start = network.run(program, state, start=start, iterations=iterations, slot=AS_USED).marked
        deliver()
        if not budget.goes_on(start, iterations):
            break
