"""A result's fields in a few lines, for a person."""

import html
from typing import Any

from lovasz.errors import count

_MOST_STAGES = 12


def summary(fields: dict[str, Any]) -> list[str]:
    lines = [f"  {name:<11}{text}" for name, text in _rows(fields)]
    return [printable(line) for line in (_verdict(fields), *lines)]


def summary_html(fields: dict[str, Any]) -> str:
    """The same as a table, in the notebook's own style."""

    def cell(name: str, text: str, more: str = "") -> str:
        return f'<{name}{more} style="text-align:left">{html.escape(printable(text))}</{name}>'

    head = cell("th", _verdict(fields), ' colspan="2"')
    body = "".join(f"<tr>{cell('th', name)}{cell('td', text)}</tr>" for name, text in _rows(fields))
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def network_text(network: dict[str, Any]) -> str:
    """A result that lovasz did not write may lack any figure."""
    parts = _counts(network, "node", "edge")
    if "max_degree" in network:
        parts.append(f"max degree {network['max_degree']:,}")
    if "bandwidth" in network:
        bits = network["bandwidth"]
        parts.append("LOCAL" if bits is None else f"CONGEST with {count(bits, 'bit')}")
    return ", ".join(parts)


def _verdict(fields: dict[str, Any]) -> str:
    reason = f": {fields['reason']}" if fields["reason"] else ""
    return f"{fields['problem']} by {fields['algorithm']}: {fields['status']}{reason}"


def _rows(fields: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [
        *_time_rows(fields),
        ("parameters", facts_text(fields["parameters"])),
        ("network", network_text(fields["network"])),
        ("cost", _cost_text(fields["cost"])),
        *(("stage", _stage(stage)) for stage in fields["stages"][:_MOST_STAGES]),
    ]
    if len(fields["stages"]) > _MOST_STAGES:
        rows.append(("stage", f"and {len(fields['stages']) - _MOST_STAGES} more"))
    rows += [("note", note) for note in fields["notes"]]
    return [(name, text) for name, text in rows if text]


def _time_rows(fields: dict[str, Any]) -> list[tuple[str, str]]:
    last, mean = fields["cost"].get("running_time"), fields["cost"].get("node_averaged")
    if last is None:
        could_have = fields["status"] == "solved" and fields["cost"].get("barriers")
        how = "no running time, since barriers were free; --barriers paid gives one"
        return [("time", how)] if could_have else []
    text = f"running time {count(last, 'round')}"
    text += "" if mean is None else f", node-averaged {mean:,.2f}"
    if fields["termination"] == "halt" and fields["cost"]["rounds"] > last + 1:
        return [("time", f"{text}; the outputs are final then, and the nodes halt later")]
    if fields["termination"] != "stabilize":
        return [("time", text + "; the nodes halt" * (fields["termination"] == "halt"))]
    return [("time", f"{text}; the nodes only stabilize"), ("", stabilizing(last))]


def stabilizing(running_time: int) -> str:
    return (
        "they do not learn that they are done; stopping them all at any round from "
        f"{running_time:,} on gives this answer"
    )


def _cost_text(cost: dict[str, Any]) -> str:
    parts = _counts(cost, "round", "barrier", "message", "bit")
    if "rounds" in cost and cost.get("scheduled_rounds") is not None:
        parts[0] += f" ({cost['scheduled_rounds']:,} scheduled)"
    if "seconds" in cost:
        parts.append(f"{min(cost['seconds'], 1e300):.3f} s")
    return ", ".join(parts)


def _counts(figures: dict[str, Any], *nouns: str) -> list[str]:
    return [count(figures[f"{noun}s"], noun) for noun in nouns if f"{noun}s" in figures]


def facts_text(facts: dict[str, Any]) -> str:
    """The entries that fit on a line; the file has all."""
    shown = {name: _short(value) for name, value in facts.items()}
    return ", ".join(f"{name.replace('_', ' ')} {text}" for name, text in shown.items() if text)


def printable(line: str) -> str:
    """Text from an input cannot break the line or steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def _stage(stage: dict[str, Any]) -> str:
    facts = facts_text(stage.get("facts", {}))
    rounds = count(stage["cost"].get("rounds", 0), "round")
    return f"{stage['name']}: {rounds}" + (f"; {facts}" if facts else "")


def _short(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:.3g}"
    return value if isinstance(value, str) and len(value) <= 40 and "\n" not in value else ""
