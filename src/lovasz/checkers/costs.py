"""Whether the costs in a result can all be true. Only running again shows that they are."""

import math
from typing import Any

from lovasz.errors import CheckFailed

COUNTS = ("rounds", "barriers", "scheduled_rounds", "messages", "bits", "max_edge_bits")
#: The largest and the mean of the nodes' finish rounds.
TIMES = ("running_time", "node_averaged")


def check_costs(
    cost: dict[str, Any], stages: list[dict[str, Any]], network: dict[str, Any], is_paid: bool
) -> None:
    """The figures are whole numbers from 0, or None; a rule about one that is absent is skipped."""
    named = [(f"stage {stage['name']!r:.40}", stage["cost"]) for stage in stages]
    for name, part in [("the run", cost), *named]:
        for rule in _broken_rules({**network, **part}, is_paid, part is cost):
            raise CheckFailed(f"the cost of {name} cannot be true: {rule}")
    for name in COUNTS:
        parts = [stage["cost"].get(name) for stage in stages]
        if parts and None not in parts and name in cost:
            total = max(parts) if name == "max_edge_bits" else sum(parts)
            if total != cost[name]:
                raise CheckFailed(
                    f"the stages give {total} for {name}, and the total is {cost[name]}"
                )


def check_times(cost: dict[str, Any], finish_rounds: list[int] | None) -> None:
    """Hand-overs add to a running time and late steps do not, so `rounds` says nothing of it."""
    last, mean = cost.get("running_time"), cost.get("node_averaged")
    if cost.get("barriers") and (last, mean) != (None, None):
        raise CheckFailed("a run that used a free barrier has no running time")
    if last is not None and mean is not None and mean > float(last):
        raise CheckFailed("node_averaged is above running_time, and a mean cannot be")
    if finish_rounds is None:
        return
    if last not in (None, found := max(finish_rounds, default=0)):
        raise CheckFailed(f"the finish rounds give {found} for running_time, and not {last}")
    average = sum(finish_rounds) / max(len(finish_rounds), 1)
    if mean is not None and not math.isclose(mean, average):
        raise CheckFailed(f"the finish rounds give {average} for node_averaged, and not {mean}")


def _broken_rules(figures: dict[str, Any], is_paid: bool, is_whole: bool) -> list[str]:
    def known(*names: str) -> bool:
        return all(figures.get(name) is not None for name in names)

    ordered = (
        *([] if is_paid else [("rounds", "scheduled_rounds")]),
        ("max_edge_bits", "bandwidth"),
        ("max_edge_bits", "bits"),
        ("messages", "bits"),
    )
    broken = [
        f"{less} is above {more}"
        for less, more in ordered
        if known(less, more) and figures[less] > figures[more]
    ]
    if is_paid and figures.get("barriers"):
        broken.append("it has free barriers, though they were paid")
    # With paid barriers a stage is charged the rise in the latest clock, which it may not raise.
    if known("bits", "edges", "rounds", "max_edge_bits") and (is_whole or not is_paid):
        capacity = 2 * figures["edges"] * figures["rounds"] * figures["max_edge_bits"]
        broken += ["the edges cannot carry so many bits"] * (figures["bits"] > capacity)
    return broken
