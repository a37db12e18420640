"""The observer behind a report."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lovasz.engine import Cost
from lovasz.engine.observer import Observer
from lovasz.reports.excerpt import MOST_NODES
from lovasz.reports.markup import clipped
from lovasz.reports.recording import transcript
from lovasz.reports.recording.activity import Activity, Span, Timeline
from lovasz.reports.recording.frames import Frame, Frames, snapshot
from lovasz.reports.recording.probes import Probe, probe_for
from lovasz.reports.recording.transcript import Transcript, Turn

#: The caption of the one frame that is kept at any size. It covers the unfinished events only.
SHATTERED = "the shattered components"
#: An incidence network is larger than the dependency graph that is drawn for it.
_MOST_INCIDENCE_NODES = 16 * MOST_NODES
#: Why a run has no transcript.
TOO_LARGE = (
    f"it is too large; they are recorded for networks of up to {transcript.MOST_NODES:,} nodes "
    f"and {transcript.MOST_EDGES:,} edges"
)
_INCIDENCE = (
    "it used the incidence network, whose variables are not drawn; --network dependency shows them"
)
#: The most that a new picture adds to the page: for its legend, and for each node.
_LOOK_BYTES, _NODE_BYTES = 5000, 8


class Recording(NamedTuple):
    cost: Cost
    spans: list[Span]
    activity: Activity
    frames: Frames
    shattered: Frame | None
    transcript: Transcript
    #: Why the frames have no messages and states, or "".
    lack: str


class Recorder(Observer):
    """An observer that records a run for the replay in its report.

    Pass it as `observer=` to a run, and then as `recorder=` to `lovasz.report`. It keeps each
    stage's rounds and the activity in each round. For a small run in one process, it also keeps the
    messages and the nodes' states. It never changes a result, and it holds only the last run that
    it watched.

    Examples
    --------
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
        probe = probe_for(stage) if self._keeps_frames and not stage.is_barrier else None
        if is_incidence:
            self._lack = _INCIDENCE
        if not self._lack and not network.is_virtual:
            self._transcript.follow(stage, partial(self._keep_turn, stage, self._name, probe))
        if stage.is_barrier:
            return
        if probe is not None:
            stage.by_round = True
            self._watched = stage, self._name, probe
        elif self._watched is not None and not self._watched[0].network.is_virtual:
            self._watched = None  # the watched stage failed; only a relay runs inside another

    def advanced(self, name: str, activity: np.ndarray) -> None:
        self._activity.add(activity)
        if self._watched and not self._is_paused:
            stage = self._watched[0]
            if not stage.network.is_virtual and stage.listener is None:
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
            self._offer(caption if caption == SHATTERED else name, take)

    def recording(self) -> Recording:
        """What `report` needs of the last run."""
        self._close_span()
        cost = self._ledger.total if self._ledger else Cost()
        replay = self._frames, self._shattered, self._transcript, self._lack
        return Recording(cost, self._timeline.spans, self._activity, *replay)

    def _begin(self, network: Any, most_nodes: int) -> None:
        self._ledger = network and network.ledger
        self._keeps_frames = bool(
            network and network.wiring.ranks.size == 1 and network.wiring.nodes <= most_nodes
        )
        self._activity, self._timeline, self._frames = Activity(), Timeline(), Frames()
        self._transcript, self._lack = Transcript(), _lack(network) if network else ""
        self._nodes = network.wiring.nodes if network else 0
        self._shattered = self._watched = None
        self._name, self._is_paused = "", False

    def _follow(self, network: Any, most_nodes: int) -> None:
        if network.ledger is not self._ledger:
            self._begin(network, most_nodes)

    def _close_span(self) -> None:
        self._timeline.extend(self._name, self._ledger.total.rounds if self._ledger else 0)

    def _look(self, stage: Any, name: str, probe: Probe, round: int) -> None:
        if _has_begun(stage):
            self._offer(name, lambda: _probed(stage, name, probe, round))

    def _offer(self, name: str, take: Callable[[], Frame]) -> None:
        if self._lack or self._transcript.is_full:
            self._frames.offer(name, take)
        else:
            self._keep(take())

    def _keep_turn(
        self, stage: Any, name: str, probe: Probe | None, turn: Turn, round: int
    ) -> None:
        frame = _probed(stage, name, probe if _has_begun(stage) else None, round)
        self._keep(frame._replace(turn=turn))

    def _keep(self, frame: Frame) -> None:
        for text in frame.caption, frame.stage:
            self._transcript.text(clipped(text))
        if self._frames.keep(frame):
            self._transcript.charge(_LOOK_BYTES + _NODE_BYTES * self._nodes)


def _has_begun(stage: Any) -> bool:
    """Before the first test, no event knows yet whether it is violated."""
    return bool(stage.round) or "violated" not in stage.program.fields


def _probed(stage: Any, name: str, probe: Probe | None, round: int) -> Frame:
    caption, columns = ("", {}) if probe is None else probe()
    return snapshot(stage.network, name, caption, round, columns)


def _lack(network: Any) -> str:
    wiring = network.wiring
    if wiring.nodes > transcript.MOST_NODES or wiring.edges > transcript.MOST_EDGES:
        return TOO_LARGE
    if wiring.ranks.size > 1:
        return "it ran on several ranks"
    if network.settings.mode == "compiled":
        return "it was told to run compiled code, which does not give them"
    return ""
