"""What to read from a stage's state after each round, for programs that run long without a pause.

A probe only reads. It gives a caption and the columns of a frame.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from lovasz.results.columns import unsigned_ids

Probe = Callable[[], tuple[str, dict[str, Any]]]


def probe_for(stage: Any) -> Probe | None:
    program, state = stage.program, stage.state
    is_a_step = stage.network.ledger.name_for(program.name) != program.name
    if program.is_built_in and program.name in ("resampling", "independent-set"):
        return _events(stage) if "violated" in program.fields else None
    if is_a_step and program.is_built_in:
        return None
    if program.is_built_in and program.name in _PRIMITIVES:
        caption, columns = _PRIMITIVES[program.name]
        return lambda: (caption, columns(state, stage))
    if program.is_protocol and program.output is None and not program.is_built_in:
        return lambda: ("the outputs so far", _outputs_so_far(state.output))
    if program.output is not None:
        return lambda: (f"the field {program.output}", {"value": _output(stage)})
    return None


def _output(stage: Any) -> Any:
    column = getattr(stage.state, stage.program.output)
    shape, item, _ = stage.program.fields[stage.program.output]
    if shape != "column":
        return None
    return unsigned_ids(column, stage.network.id_bits) if getattr(item, "is_id", False) else column


def _outputs_so_far(outputs: np.ndarray) -> dict[str, Any]:
    if outputs.dtype != object and np.isfinite(outputs).all():
        return {"value": outputs}
    items = outputs.tolist()
    numbers = [v if isinstance(v, int | float) and abs(v) < 1e18 else 0 for v in items]
    waiting = [v is None or (isinstance(v, float) and not math.isfinite(v)) for v in items]
    return {"value": np.array(numbers), "waiting": np.array(waiting, bool)}


def _events(stage: Any) -> Probe:
    state, fields = stage.state, stage.program.fields
    if "member" in fields:
        return lambda: _resampling(state.violated, state.member)
    if "precedes" not in fields:
        return lambda: _resampling(state.violated, np.zeros_like(state.violated))
    wiring = stage.network.wiring
    tails = wiring.tails()

    def minima() -> tuple[str, dict[str, Any]]:
        """In the even steps, a violated event with no violated predecessor has just resampled."""
        resampled = state.violated.astype(bool) & (stage.round % 2 == 0 and stage.round > 0)
        resampled[tails[np.logical_and(state.precedes, state.violated[wiring.neighbors])]] = False
        return _resampling(state.violated, resampled)

    return minima


def _resampling(violated: np.ndarray, resampled: np.ndarray) -> tuple[str, dict[str, Any]]:
    caption = f"{np.count_nonzero(violated):,} violated"
    if resampled.any():
        caption += f", of which {np.count_nonzero(resampled):,} resample"
    return caption, {"violated": violated, "resampled": resampled}


def _members(state: Any, stage: Any) -> dict[str, Any]:
    return {"member": state.member, "decided": stage.halted()}


_PRIMITIVES: dict[str, tuple[str, Callable[[Any, Any], dict[str, Any]]]] = {
    "luby": ("the highest lots join, and their neighbors give up", _members),
    "mis-by-color": ("the color classes join in turn", _members),
    "color-trials": (
        "a node keeps its color if no neighbor tried the same",
        lambda state, stage: {"color": np.where(stage.halted(), state.color, -1)},
    ),
    "greedy-coloring": (
        "a node chooses once those ahead of it have",
        lambda state, stage: {"color": np.where(stage.halted(), state.color, -1)},
    ),
    "linial": ("polynomials shrink the palette", lambda state, stage: {"color": state.color}),
    "color-reduction": ("nodes move into the palette", lambda state, stage: {"color": state.color}),
    "bfs": (
        "the distance from the source",
        lambda state, stage: {"value": state.distance.clip(0), "waiting": state.distance < 0},
    ),
}
