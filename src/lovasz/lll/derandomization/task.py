"""What is being derandomized: a program, its check, and the randomness that they may have."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from lovasz.engine import Network, Node, Program, State, Tapes

#: The choice of a node whose cluster has not had its turn.
UNDECIDED = -1
_NO_RANDOMNESS = Tapes(0, sizes=1)


@dataclass(frozen=True)
class Task:
    """One attempt's public parameters."""

    program: Program
    check: Program
    #: The check's verdict: a truth value in the state.
    failed: str
    rounds: int
    check_rounds: int
    #: S: the number of tapes or, if `literal`, of the values that a node's randomness can take.
    choices: int
    literal: bool
    #: A bound on the length of a node's input lists.
    longest_row: int | None = None

    @property
    def radius(self) -> int:
        """T + r. Whether a node fails depends on nothing farther away."""
        return self.rounds + self.check_rounds

    @property
    def node_class(self) -> Any:
        return _joint_class(self.program.node_class, self.check.node_class)

    @property
    def reads_ids(self) -> bool:
        return "id" in self.program._uses | self.check._uses

    def tapes(self, choice: np.ndarray, color: np.ndarray, index: np.ndarray) -> Tapes:
        """Each node's randomness, from its cluster's choice and color and its index in there."""
        if self.literal:
            return Tapes(choice.copy(), self.choices)
        return Tapes(choice << 40 | color << 32 | index)

    def execute(
        self,
        network: Network,
        fields: dict[str, Any],
        tapes: Tapes,
        horizon: np.ndarray | None = None,
    ) -> State:
        """Run the program for T rounds, then the check; each node up to its `horizon`, if given."""
        state = network.state(self.node_class, **fields)
        # The real check runs to its end, so an r that is too small cannot hide a failure.
        cutoff: Any = self.rounds
        end: Any = {"slot": self.check_rounds}
        if horizon is not None:
            cutoff = np.minimum(horizon, self.rounds)
            end = {"cutoff": np.minimum(horizon - self.rounds, self.check_rounds)}
        network.run(self.program, state, tapes=tapes, cutoff=cutoff)
        return network.run(self.check, state, tapes=_NO_RANDOMNESS, **end)


@functools.cache
def _joint_class(first: type[Node], second: type[Node]) -> type[Node]:
    if issubclass(first, second) or issubclass(second, first):
        return first if issubclass(first, second) else second
    return type(first.__name__, (first, second), {})
