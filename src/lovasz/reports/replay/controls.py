"""What stands around the picture of a replay. It stays hidden unless the scripts run."""

from typing import Any

from lovasz.reports.content import Content
from lovasz.reports.markup import Markup, tag
from lovasz.reports.replay.moments import Replay

_STRIDES = {"round": "round", "mail": "round with mail", "look": "change of color"}


def around(picture: list[Any], replay: Replay) -> Markup:
    stepping = [
        _button("first", "Start", "To the start (Home)"),
        _button("back", "‹ Back", "One step back (left arrow)"),
        _button("next", "Next ›", "One step forward (right arrow)"),
        _button("play", "Play", "Play or pause (P)"),
        tag("input", type="range", id="slider", min=0, max=len(replay) - 1, aria_label="Moment"),
    ]
    strides = [tag("option", text, value=name) for name, text in _STRIDES.items()]
    choices = [
        tag("label", "Step by ", tag("select", strides, id="stride")),
        tag("label", "Label with ", tag("select", id="label")),
        tag("label", "Mark the ports in ", tag("select", id="mark")),
    ]
    tools = [
        tag("span", choices, id="choices", hidden=None if replay.has_turns else ""),
        _button("svg", "Save SVG", "Save this moment's picture as SVG"),
        _button("tikz", "Save TikZ", "Save this moment's picture for LaTeX"),
        _button("present", "Full screen", "Fill the screen (F)"),
    ]
    heading = tag("p", tag("strong", id="when"), " ", tag("span", id="doing", class_="soft"))
    figure = tag("div", picture, tag("ul", id="kinds", class_="keys"), id="figure")
    return tag(
        "div",
        tag("div", tag("div", stepping, id="stepping"), heading, id="controls", hidden=""),
        tag("div", figure, tag("aside", id="panel", hidden=""), id="scene"),
        tag("div", tools, id="tools", hidden=""),
        id="replay",
        tabindex=-1,
    )


def limits(content: Content) -> str:
    """What the replay leaves out, in a sentence or two."""
    said = []
    if content.lack:
        said.append(
            f"The messages and the nodes' states of this run are not shown: {content.lack}."
        )
    elif content.transcript.cut_at is not None:
        said.append(
            "This run is too long to be shown in full: its messages and the nodes' states end "
            f"at round {content.transcript.cut_at:,}."
        )
    if content.frames and content.is_thinned:
        said.append("The replay skips steps of its longest stages.")
    return " ".join(said)


def _button(id: str, text: str, title: str) -> Markup:
    return tag("button", text, id=id, type="button", title=title)
