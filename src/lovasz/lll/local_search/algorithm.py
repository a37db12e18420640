"""Local search in stages of growing length, whose noise follows a public schedule."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lovasz.engine import AS_USED, Network, State
from lovasz.lll.local_search.clauses import Flipper, flip_variables, flip_weights
from lovasz.lll.local_search.metropolis import (
    EdgeSearcher,
    Searcher,
    chances,
    change_edges,
    change_variables,
    draw_edges,
)
from lovasz.lll.networks.dependency import EventNetwork
from lovasz.lll.networks.shared_values import event_fields
from lovasz.lll.resampling.on_incidence import resample_minima
from lovasz.lll.stalling import RELAY_FACTOR, StallLimit

#: The greed of the stages in turn. A stage with no greed follows each cycle.
GREEDS = (1.0, 1.5, 0.75, 1.25)
SHORTEST_STAGE = 32
#: A stage with no greed leaves traps, but undoes the work on a large instance. So its iterations
#: times n are at most these: the first time, when there is little to undo, and later.
FIRST_ESCAPE, LATER_ESCAPES = 1 << 24, 1 << 16
LONGEST_FIRST_ESCAPE = 1024


def local_search(network: Network, fields: dict[str, Any], is_formula: bool) -> np.ndarray:
    """From the fields of `IncidenceNode`: each own node's value, under which no event holds."""
    if is_formula:
        program, state = flip_variables, network.state(Flipper, odds=flip_weights(), **fields)
    else:
        program, state = change_variables, network.state(Searcher, odds=chances(1), **fields)

    def run(greed: float, **stage: Any) -> None:
        if not is_formula:
            state.odds = chances(greed)
        network.run(program if greed else resample_minima, state, **stage)
        if is_formula and not greed:
            # Resampling keeps no break counts, so all clauses count again.
            network.run(program, state, start=~state.is_variable, iterations=0, slot=AS_USED)

    _search(network, state, run)
    return state.value


def local_search_on_edges(network: Network, events: EventNetwork) -> np.ndarray:
    """The values by argument, where neighbors share one variable and no third event reads it."""
    fields, values = event_fields(events)
    state = network.run(draw_edges, network.state(EdgeSearcher, odds=chances(1), **fields))

    def run(greed: float, **stage: Any) -> None:
        network.run(change_edges, state, odds=chances(greed), **stage)

    _search(network, state, run)
    return values


def schedule(n: int, is_virtual: bool = False) -> Iterator[tuple[int, float]]:
    """The iterations and the greed of each stage."""
    done, n = 0, max(n, 1)
    for stage, greed in enumerate(itertools.cycle((*GREEDS, 0.0))):
        iterations = max(SHORTEST_STAGE, done // 4)
        if stage == len(GREEDS):
            longest = LONGEST_FIRST_ESCAPE // (RELAY_FACTOR if is_virtual else 1)
            iterations = min(FIRST_ESCAPE // n, longest)
        elif not greed:
            iterations = min(LATER_ESCAPES // n, iterations)
        if greed or iterations >= 2 * SHORTEST_STAGE:
            yield iterations, greed
            done += iterations


def _search(network: Network, state: State, run: Callable[..., None]) -> None:
    limit, start = StallLimit(network, "local search"), None
    stages = schedule(network.n, network.is_virtual)
    with network.stage("local-search") as facts:
        for _ in network.forever():
            iterations, greed = next(stages)
            run(greed, start=start, iterations=iterations, slot=AS_USED, limit=4 * iterations + 4)
            start = state.marked
            facts["violated"] = network.observed_sum(len(start))
            if not network.goes_on(state.violated):
                break
            limit.check(facts["violated"], iterations)
