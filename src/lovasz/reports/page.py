"""The page: one file, whose policy lets it load nothing and run no script but its own."""

import base64
import hashlib
import json
from importlib.resources import files

from lovasz import __version__
from lovasz.graphs import Graph
from lovasz.reports import sections
from lovasz.reports.content import Content
from lovasz.reports.markup import Markup, clipped, joined, tag
from lovasz.reports.pictures.drawing import Drawing
from lovasz.reports.replay import controls
from lovasz.reports.replay.moments import Replay, legend

#: They become one script, in this order.
_SCRIPTS = [f"replay/{name}.js" for name in ("transcript", "mail", "panel", "export", "controls")]


def page(content: Content, drawing: Drawing | None) -> str:
    replay = None
    if content.frames and drawing is not None and content.look is not None:
        replay = Replay(content, content.look, drawing)
    style, script = _asset("page.css", "replay/replay.css"), _asset(*_SCRIPTS)
    policy = (
        f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=Markup(policy)),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", sections.heading(content)),
        tag("link", rel="icon", href="data:,"),
        tag("style", style),
    ]
    main = tag(
        "main",
        sections.header(content),
        sections.costs(content),
        _picture(content, drawing, replay),
        sections.stages(content),
        sections.bounds(content),
        sections.answer(content),
        tag("footer", f"Drawn by lovasz {__version__}"),
    )
    scripts = replay and [
        tag("script", _json(replay.data()), type="application/json", id="frames"),
        tag("script", script),
    ]
    html = tag("html", tag("head", head), tag("body", main, scripts), lang="en")
    return f"<!doctype html>\n{html}\n"


def _picture(content: Content, drawing: Drawing | None, replay: Replay | None) -> Markup | None:
    look = content.look
    if drawing is None or look is None:
        return None
    is_graph, notes = isinstance(content.subject.input, Graph), []
    if not is_graph:
        notes.append("A node is a bad event, and an edge joins two that share a variable.")
    if drawing.layout.period:
        notes.append("This is a torus: an edge that leaves at one side comes back at the other.")
    label = None
    if not drawing.excerpt.is_whole:
        label = tag("span", drawing.extent, class_="excerpt")
        notes.append("Edges that leave the excerpt are not drawn. All figures are of the whole.")
    picture = [
        drawing.svg(look, all_grounds=replay is not None and replay.needs_grounds),
        tag("p", clipped(look.caption), id="caption"),
        replay.legends() if replay else legend(tuple(look.legend)),
    ]
    limits = controls.limits(content)
    return tag(
        "section",
        tag("h2", "The graph " if is_graph else "The dependency graph ", label),
        controls.around(picture, replay) if replay else picture,
        tag("p", limits, id="limits") if limits else None,
        tag("p", joined([f"{note} " for note in notes]), class_="soft small") if notes else None,
    )


def _asset(*names: str) -> Markup:
    return Markup("".join(files("lovasz.reports").joinpath(n).read_text("utf-8") for n in names))


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _json(data: object) -> Markup:
    """With no `<` left in it, no string can end its element."""
    return Markup(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"))
