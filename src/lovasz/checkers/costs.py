"""Whether the costs in a result can all be true. Only running again shows that they are."""

from typing import Any

from lovasz.errors import CheckFailed

COUNTS = ("rounds", "barriers", "scheduled_rounds", "messages", "bits", "max_edge_bits")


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
