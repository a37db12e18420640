"""Where the nodes of a network stand in time."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lovasz.runtime.ranks import Ranks

#: The finish round of a node that has not run.
NOT_YET = -1


class Clocks:
    """Of one network. To its parent, all that runs on it is one stage.

    `places` are its nodes' positions in the parent, or for a virtual network those of their hosts.
    """

    #: With paid barriers: the round in which each node begins its next stage, and its `Forest`.
    rounds: np.ndarray
    forest: Any = None

    def __init__(
        self, ranks: Ranks, own: int, parent: "Clocks | None" = None, places: Any = None
    ) -> None:
        self.ranks, self.own, self.parent, self.places = ranks, own, parent, places
        #: Itself and the networks that it lies in, the whole one last.
        self.outer: tuple[Clocks, ...] = (parent, *parent.outer) if parent else ()

    @functools.cached_property
    def finish(self) -> np.ndarray:
        """The round in which each node's output last changed on this network."""
        return np.full(self.own, NOT_YET, np.int64)

    def lies_in(self, other: "Clocks") -> bool:
        return other is self or other in self.outer

    def hand_up(self) -> "Clocks":
        """Let the parent know of the finish rounds."""
        assert self.parent is not None
        if "finish" in vars(self):
            np.maximum.at(self.parent.finish, self.places, self.finish)
        return self.parent

    def part_of(self, outer: "Clocks", column: np.ndarray) -> np.ndarray:
        """A column of a network that it lies in, for its own nodes."""
        if outer is self:
            return column
        assert self.parent is not None
        return self.parent.part_of(outer, column)[self.places]


@dataclass(eq=False)
class Loop:
    """An open loop, and what its iterations would take if nodes waited out every slot."""

    #: The iterations that are proven to suffice, or None.
    proven: int | None
    #: Whether the nodes go on for ever, and only the simulation stops.
    is_endless: bool
    #: See `Network.repeat`.
    is_uniform: bool = False
    done: int = 0
    #: The timetable when this iteration began, and the longest one. None if a stage has no slot.
    began: int = 0
    longest: int | None = 0
    #: With paid barriers: the network that was last asked, and its nodes that still take part.
    asked: Clocks | None = None
    staying: Any = None
    #: The new states of users' programs, in this iteration and in the one before.
    states: list[tuple[Any, Any]] = field(default_factory=list)
    earlier: list[tuple[Any, Any]] = field(default_factory=list)

    def rest(self, timetable: int) -> int | None:
        """What leaving after this iteration saves, or None if that is not known."""
        if (
            not self.is_uniform
            or not self.proven
            or self.longest is None
            or timetable == self.began
        ):
            return None
        return max(self.longest, timetable - self.began) * (self.proven - self.done - 1)
