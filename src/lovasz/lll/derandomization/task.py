"""What is being derandomized: a program, its check, and the randomness that they may have."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from lovasz.engine import Network, Node, Program, Public, State, Tapes, program

#: The choice of a node whose cluster has not had its turn.
UNDECIDED = -1
_NO_RANDOMNESS = Tapes(0, sizes=1)
_FOREVER = 1 << 61


class Bounded(Node):
    #: The node runs up to this round, counted from the start of the program through the check.
    horizon: int = _FOREVER
    rounds_before: Public[int] = 0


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
        state = network.state(_joint_class(self.node_class, Bounded), **fields)
        if horizon is not None:
            state.horizon = horizon
        network.run(_bounded(self.program), state, tapes=tapes, cutoff=self.rounds)
        state.rounds_before = self.rounds
        # The real check runs to its end, so an r that is too small cannot hide a failure.
        end: Any = {"slot" if horizon is None else "cutoff": self.check_rounds}
        return network.run(_bounded(self.check), state, tapes=_NO_RANDOMNESS, **end)


@functools.cache
def _joint_class(first: type[Node], second: type[Node]) -> type[Node]:
    if issubclass(first, second) or issubclass(second, first):
        return first if issubclass(first, second) else second
    return type(first.__name__, (first, second), {})


@functools.cache
def _bounded(original: Program) -> Program:
    step = original.function

    def within_horizon(node: Bounded) -> None:
        if node.rounds_before + node.round <= node.horizon:
            step(node)

    within_horizon.__annotations__["node"] = _joint_class(original.node_class, Bounded)
    within_horizon.__module__, within_horizon.__qualname__ = step.__module__, step.__qualname__
    declare = program(*original.messages, lockstep=original.lockstep, name=original.name)
    bounded = declare(within_horizon)
    bounded.is_built_in, bounded.halted = original.is_built_in, original.halted
    return bounded
