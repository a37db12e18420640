"""Measured figures beside what is proven or allowed. A figure that a result lacks is left out."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from lovasz.instances.criteria import Criteria
from lovasz.reports.content import Content
from lovasz.reports.markup import number

_MOST_STAGES = 8


class Bound(NamedTuple):
    what: str
    measured: Any
    #: "≤", "<" or "≥"
    relation: str
    bound: Any
    source: str

    @property
    def holds(self) -> bool:
        less, equal = self.measured < self.bound, self.measured == self.bound
        return {"≤": less or equal, "<": less, "≥": not less}[self.relation]


def bounds_of(content: Content) -> list[Bound]:
    return [
        row
        for row in _candidates(content)
        if number(row.measured) is not None and number(row.bound) is not None
    ]


def by_color(fields: dict[str, Any]) -> list[dict[str, Any]]:
    """A decomposition's figures, a row for each color."""
    lists = [stage.get("facts", {}).get("by_color") for stage in fields["stages"]]
    rows = next((each for each in lists if isinstance(each, list)), [])
    return [row if isinstance(row, dict) else {} for row in rows]


def _candidates(content: Content) -> Iterator[Bound]:
    fields, figures = content.subject.fields, content.figures
    cost, network = fields["cost"], fields["network"]
    if content.criteria is not None:
        yield from _criteria(content.criteria)
    if "colors" in figures:
        allowed = fields["parameters"].get("colors")
        yield Bound("Colors used", figures["colors"], "≤", allowed, "the palette")
    if (own := content.subject.problem.bounds) is not None:
        yield from (Bound(*row) for row in own(fields, figures))
    for stage in [stage for stage in fields["stages"] if stage.get("facts")][:_MOST_STAGES]:
        yield from _of_stage(stage["facts"], content)
    yield from _of_colors(by_color(fields))
    scheduled, bandwidth = cost.get("scheduled_rounds"), network.get("bandwidth")
    if fields["parameters"].get("barriers") != "paid":
        yield Bound("Rounds", cost.get("rounds"), "≤", scheduled, "the timetable without barriers")
    yield Bound("Bits on an edge in a round", cost.get("max_edge_bits"), "≤", bandwidth, "CONGEST")


def _criteria(criteria: Criteria) -> Iterator[Bound]:
    for name, e_power, d_power, source in (
        ("epd", 1, 1, "a solution exists; the criterion of Moser–Tardos and few-colors"),
        ("epd²", 1, 2, "the criterion of CPS and the deterministic algorithm"),
        ("p(ed)⁸", 8, 8, "the criterion of shattering, in poly log log n rounds"),
    ):
        log2 = criteria.log2_product(e_power, d_power)
        yield Bound(f"Criterion {name}", 2.0 ** min(log2, 990), "<", 1, source)


def _of_stage(facts: dict[str, Any], content: Content) -> Iterator[Bound]:
    from lovasz.lll.guarantees import component_bound
    from lovasz.lll.shattering.algorithm import first_guess

    if (criteria := content.criteria) is not None and "largest_component" in facts:
        bound, source = first_guess, "the first guess, which a larger component doubles"
        if criteria.holds(8, 8):
            bound, source = component_bound, "N, which holds with probability 1 − 1/n"
        most = bound(content.subject.input.events, criteria.d)
        yield Bound("Largest shattered component", facts["largest_component"], "≤", most, source)
    expected = facts.get("expectations")
    if isinstance(expected, list) and expected:
        source = "derandomization never raises it; from 1 up, a repetition may be needed"
        yield Bound("Expected failures at first", expected[0], "<", 1, source)
    source = "the paper's decomposition"
    yield Bound("Colors", facts.get("colors"), "≤", facts.get("colors_bound"), source)


def _of_colors(rows: list[dict[str, Any]]) -> Iterator[Bound]:
    for what, name, limit, source in (
        ("Radius of a Steiner tree", "radius", "radius_bound", "the carving's guarantee"),
        ("Trees on one edge", "congestion", "congestion_bound", "the carving's guarantee"),
        ("Share left over by a color", "unclustered_share", "unclustered_bound", "1/x"),
    ):
        known = [row for row in rows if number(row.get(name)) is not None]
        if known:
            worst = max(known, key=lambda row: row[name])
            yield Bound(what, worst[name], "≤", worst.get(limit), source)
