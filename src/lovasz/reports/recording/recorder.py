"""The observer behind a report."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lovasz.engine import Cost
from lovasz.engine.observer import Observer
from lovasz.reports.excerpt import MOST_NODES
from lovasz.reports.recording.activity import Activity, Span, Timeline
from lovasz.reports.recording.frames import Frame, Frames, snapshot
from lovasz.reports.recording.probes import Probe, probe_for

#: The caption of the one frame that is kept at any size. It covers the unfinished events only.
SHATTERED = "the shattered components"
#: An incidence network is larger than the dependency graph that is drawn for it.
_MOST_INCIDENCE_NODES = 16 * MOST_NODES


class Recording(NamedTuple):
    cost: Cost
    spans: list[Span]
    activity: Activity
    frames: Frames
    shattered: Frame | None


class Recorder(Observer):
    """Pass it as `observer=` to a run, and then as `recorder=` to `report`.

    It keeps the stages' rounds, the activity by round and, for a small run in one process, the
    frames of a replay. It never changes a result, and holds the last run that it watched.

    >>> import lovasz
    >>> recorder = lovasz.Recorder()
    >>> result = lovasz.mis(lovasz.generators.cycle(12), observer=recorder)
    >>> 'type="range"' in lovasz.report(result, recorder=recorder).html
    True
    """

    _shattered: Frame | None
    _watched: tuple[Any, str, Probe] | None

    def __init__(self) -> None:
        self._begin(None, 0)

    def started(self, stage: Any) -> None:
        network = stage.network
        is_incidence = "is_variable" in stage.program.fields
        self._follow(network, _MOST_INCIDENCE_NODES if is_incidence else MOST_NODES)
        self._close_span()
        self._name = network.ledger.name_for(stage.program.name)
        self._is_paused = stage.is_barrier
        if stage.is_barrier:
            return
        probe = probe_for(stage) if self._keeps_frames else None
        if probe is not None:
            stage.by_round = True
            self._watched = stage, self._name, probe
        elif self._watched is not None and not self._watched[0].network.is_virtual:
            self._watched = None  # the watched stage failed; only a relay runs inside another

    def advanced(self, name: str, activity: np.ndarray) -> None:
        self._activity.add(activity)
        if self._watched and not self._is_paused and not self._watched[0].network.is_virtual:
            self._look(*self._watched, int(activity[-1, 0]))

    def finished(self, stage: Any) -> None:
        self._is_paused = False
        if self._watched is not None and self._watched[0] is stage:
            self._look(*self._watched, stage.network.cost.rounds)
            self._watched = None

    def shown(self, network: Any, caption: str, columns: Callable[[], dict[str, Any]]) -> None:
        self._follow(network, MOST_NODES)
        name = network.ledger.name_for(self._name)

        def take() -> Frame:
            return snapshot(network, name, caption, network.cost.rounds, columns())

        if caption == SHATTERED:
            self._shattered = take()
        if self._keeps_frames:
            self._frames.offer(caption if caption == SHATTERED else name, take)

    def recording(self) -> Recording:
        """What `report` needs of the last run."""
        self._close_span()
        cost = self._ledger.total if self._ledger else Cost()
        return Recording(cost, self._timeline.spans, self._activity, self._frames, self._shattered)

    def _begin(self, network: Any, most_nodes: int) -> None:
        self._ledger = network and network.ledger
        self._keeps_frames = bool(
            network and network.wiring.ranks.size == 1 and network.wiring.nodes <= most_nodes
        )
        self._activity, self._timeline, self._frames = Activity(), Timeline(), Frames()
        self._shattered = self._watched = None
        self._name, self._is_paused = "", False

    def _follow(self, network: Any, most_nodes: int) -> None:
        if network.ledger is not self._ledger:
            self._begin(network, most_nodes)

    def _close_span(self) -> None:
        self._timeline.extend(self._name, self._ledger.total.rounds if self._ledger else 0)

    def _look(self, stage: Any, name: str, probe: Probe, round: int) -> None:
        def take() -> Frame:
            caption, columns = probe()
            return snapshot(stage.network, name, caption, round, columns)

        # Before the first test, no event knows yet whether it is violated.
        if stage.round or "violated" not in stage.program.fields:
            self._frames.offer(name, take)
