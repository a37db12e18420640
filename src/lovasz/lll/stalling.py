"""When a search gives up: after too much work without progress, however many rounds have passed."""

import math

from lovasz.engine import Network
from lovasz.errors import Unsolved

#: Work is counted in messages. This much, plus this much for each port and each node, may pass
#: before the number of violated events has halved again.
WORK, WORK_PER_PORT = 5 * 10**7, 16
#: An iteration and a stage count as this many messages, so that a tiny input gives up too.
ITERATION, STAGE = 500, 5000
#: A virtual network takes longer to simulate: `WORK` is divided there, and `ITERATION` multiplied.
RELAY_FACTOR = 8


class StallLimit:
    """Watches one algorithm, and tells its nodes nothing. `max_rounds` replaces it."""

    def __init__(self, network: Network, doing: str, remark: str = "") -> None:
        self.network, self.doing, self.remark = network, doing, remark
        self.factor = RELAY_FACTOR if network.is_virtual else 1
        size = network.observed_size
        self.allowed = WORK // self.factor + WORK_PER_PORT * size
        self.iterations = self.stages = self.deadline = 0
        self.record = math.inf

    def check(self, violated: int, iterations: int) -> None:
        """After a stage of this many iterations, which left this many events violated in all."""
        self.iterations += iterations
        self.stages += 1
        cost, messages = self.network.cost, self.network.ledger.own_messages
        work = messages + ITERATION * self.factor * self.iterations + STAGE * self.stages
        if 2 * violated <= self.record:
            self.record, self.deadline = violated, work + self.allowed
        elif work > self.deadline and self.network.settings.max_rounds is None:
            raise Unsolved(
                f"after {self.iterations:,} iterations of {self.doing} ({cost.rounds:,} rounds), "
                f"bad events still hold: {violated:,}; --max-rounds sets a longer limit"
                + self.remark
            )
