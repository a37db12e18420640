"""The parts of a page that are text, tables and charts."""

from collections import Counter
from itertools import accumulate, islice
from typing import Any

from lovasz.checkers.costs import TIMES
from lovasz.errors import count
from lovasz.harness.job import AS_USED_NOTE
from lovasz.reports import charts
from lovasz.reports.bounds import Bound, bounds_of, by_color
from lovasz.reports.content import Content
from lovasz.reports.markup import Markup, clipped, figure, table, tag
from lovasz.reports.pictures.styles import BLUE, ORANGE, hue, hues_of
from lovasz.reports.recording.activity import Span
from lovasz.results.summary import facts_text, network_text, stabilizing

_COSTS = (*TIMES, "rounds", "scheduled_rounds", "barriers", "messages", "bits", "seconds")
_MOST_ROWS, _MOST_FACTS = 24, 16


def heading(content: Content) -> str:
    problem = content.subject.problem.title
    return f"{problem}: {clipped(content.title, 120)}" if content.title else problem


def header(content: Content) -> Markup:
    subject, fields = content.subject, content.subject.fields
    status, reason = fields["status"], fields.get("reason")
    setting = [f"Algorithm {clipped(fields['algorithm'], 60)}", f"seed {str(fields['seed']):.24}"]
    notes = [note for note in fields.get("notes") or () if note != AS_USED_NOTE]
    setting.append(_facts(fields["parameters"]))
    return tag(
        "header",
        tag("h1", heading(content)),
        tag(
            "p",
            tag("span", status, class_=f"badge {status}", id="status"),
            reason and [tag("strong", reason[:1].upper() + reason[1:].rstrip("."), "."), " "],
            subject.assurance,
        ),
        tag("p", ", ".join(filter(None, setting)), ". ", _network(fields), class_="soft"),
        [_remark(note) for note in notes[:_MOST_FACTS]],
    )


def costs(content: Content) -> Markup | None:
    cost = content.subject.fields["cost"]
    if not cost.keys() & set(_COSTS):
        return None
    entries = [
        tag("div", tag("dd", figure(cost.get(name))), tag("dt", _title(name))) for name in _COSTS
    ]
    scheduled = (
        " are what nodes without barriers would have to wait out, with every stage at its "
        "worst-case length: the figure to hold against a theorem."
    )
    if AS_USED_NOTE in (content.subject.fields.get("notes") or ()):
        scheduled += " Randomized and retry loops count as often as they ran."
    if cost.get("scheduled_rounds") is None:
        scheduled = " are unknown here, because a program declares no worst-case length."
    rounds = " are those that the stages executed, without the hand-overs between them. A "
    barrier = " is a free global signal that something waited for, which CONGEST does not have. "
    if content.subject.fields["parameters"].get("barriers") == "paid":
        rounds = (
            " are all that the run took, with the nodes' own waiting and signals. "
            "The run used no free global signal, or "
        )
        barrier = ". "
    explanation = [
        tag("strong", "Rounds"),
        rounds,
        tag("strong", "barrier"),
        barrier,
        tag("strong", "Scheduled rounds"),
        scheduled,
    ]
    remarks = _remark(_running_time(content.subject.fields)), _remark(explanation)
    return tag("section", tag("dl", entries, class_="costs"), *remarks)


def _title(cost: str) -> str:
    return "node-averaged" if cost == "node_averaged" else cost.replace("_", " ")


def _running_time(fields: dict[str, Any]) -> list[object]:
    name, last = tag("strong", "running time"), fields["cost"].get("running_time")
    if last is None:
        why = ", since the result does not state one."
        if fields["status"] != "solved":
            why = ", since there is no answer."
        elif fields["cost"].get("barriers"):
            why = ", since the run used a free barrier. A run with --barriers paid has one."
        return ["There is no ", name, why]
    endings = {
        "halt": " The nodes halt, so each knows when it is done.",
        "stabilize": f" The nodes only stabilize: {stabilizing(last)}.",
    }
    return [
        ["The ", name, " is the round by which every node has its final output, and the figure "],
        ["to cite. The ", tag("strong", "node-averaged"), " time is the mean over the nodes."],
        endings.get(fields.get("termination", "")),
    ]


def stages(content: Content) -> Markup | None:
    listed = content.subject.fields["stages"]
    if not listed:
        return None
    hues = hues_of(stage["name"] for stage in listed)
    spans, width = content.spans, content.bin_width
    if spans is None:
        spans = _end_to_end(listed)
        note = (
            "A stored result has each stage's total only, so the stages stand end to end. "
            "--report on the run itself records their true order and the activity by round."
        )
    else:
        note = (
            "The scales are logarithmic. A node that wakes in two stages in a round counts twice."
        )
        note += f" Each step is the mean of {width:,} rounds." * (width > 1)
    chart = [charts.timeline(spans, hues, content.activity, width), _remark(note)]
    names = ("rounds", "scheduled_rounds", "messages", "seconds")
    rows = [
        [
            [_dot(hues[stage["name"]]), clipped(stage["name"], 40), _small(stage.get("facts", {}))],
            *(figure(stage["cost"].get(name)) for name in names),
        ]
        for stage in listed[:_MOST_ROWS]
    ]
    titles = ("stage", "rounds", "scheduled", "messages", "seconds")
    return tag(
        "section",
        tag("h2", "Stages"),
        chart if spans else None,
        table(titles, rows, "stages"),
        _more(listed, "stage"),
    )


def bounds(content: Content) -> Markup | None:
    rows = [_bound(row) for row in bounds_of(content)]
    if not rows:
        return None
    titles = ("", "measured", "bound", "share of the bound")
    return tag("section", tag("h2", "Measured beside the bounds"), table(titles, rows, "bounds"))


def answer(content: Content) -> Markup | None:
    colors = by_color(content.subject.fields)
    if not content.tallies and not colors:
        return None
    names = ("clusters", "nodes", "radius", "congestion")
    rows = [
        [[_dot(hue(color)), color], *(figure(row.get(name)) for name in names)]
        for color, row in enumerate(colors[:_MOST_ROWS])
    ]
    return tag(
        "section",
        tag("h2", "The answer in numbers"),
        tag("div", [charts.bars(tally) for tally in content.tallies], class_="tallies"),
        rows and table(("color", *names), rows),
        _more(colors, "color"),
    )


def _bound(row: Bound) -> list[object]:
    limit = f"{row.relation} {figure(row.bound)}"
    share = charts.meter(row.measured, row.bound, BLUE if row.holds else ORANGE)
    return [
        [row.what, tag("small", row.source)],
        figure(row.measured),
        limit if row.holds else tag("span", f"not {limit}", class_="unmet"),
        None if row.relation == "≥" else share,
    ]


def _end_to_end(stages: list[dict[str, Any]]) -> list[Span]:
    totals: Counter[str] = Counter()
    for stage in stages:
        totals[stage["name"]] += min(stage["cost"].get("rounds", 0), 2**63)
    stops = zip((+totals).items(), accumulate((+totals).values()), strict=True)
    return [Span(name, stop - rounds, stop) for (name, rounds), stop in stops]


def _network(fields: dict[str, Any]) -> str:
    text = network_text(fields["network"])
    return text and f"Network: {text}."


def _facts(facts: dict[str, Any]) -> str:
    return facts_text(dict(islice(facts.items(), _MOST_FACTS)))


def _small(facts: dict[str, Any]) -> Markup | None:
    return tag("small", text) if (text := _facts(facts)) else None


def _dot(color: str) -> Markup:
    return tag("svg", tag("rect", width=10, height=10, fill=color), class_="dot")


def _more(rows: list[Any], noun: str) -> Markup | None:
    left = len(rows) - _MOST_ROWS
    return _remark(f"And {count(left, f'more {noun}')}.") if left > 0 else None


def _remark(text: object) -> Markup:
    return tag("p", text, class_="soft small")
