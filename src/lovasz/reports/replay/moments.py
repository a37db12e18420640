"""A replay as data for `replay.js`: tables of styles and legends, and frames that index them."""

from typing import Any

from lovasz.reports.content import Content
from lovasz.reports.markup import Markup, clipped, tag
from lovasz.reports.pictures import scenes
from lovasz.reports.pictures.drawing import Drawing, sample
from lovasz.reports.pictures.styles import Key, Look, Style


def legend(keys: tuple[Key, ...], hidden: bool = False) -> Markup:
    items = [
        tag("li", tag("svg", sample(key), viewBox="-10 -10 20 20"), clipped(key.text, 60))
        for key in keys
    ]
    return tag("ul", items, class_="legend", hidden="" if hidden else None)


class Replay:
    """The recorded frames and, last, the answer."""

    def __init__(self, content: Content, answer: Look, drawing: Drawing) -> None:
        frames, self._drawing = content.frames, drawing
        self._rounds = content.subject.fields["cost"]["rounds"]
        span = scenes.span_of(*(f.columns["value"] for f in frames if "value" in f.columns))
        self._moments = [
            (scenes.look_of(frame, drawing.excerpt, span), frame.stage, frame.round)
            for frame in frames
        ] + [(answer, "the end", self._rounds)]
        self.needs_grounds = any(
            style.ground != "none" for look, *_ in self._moments for style in look.styles
        )
        self._legends = list(dict.fromkeys(tuple(look.legend) for look, *_ in self._moments))

    def __len__(self) -> int:
        return len(self._moments)

    def legends(self) -> list[Markup]:
        last = tuple(self._moments[-1][0].legend)
        return [legend(keys, hidden=keys != last) for keys in self._legends]

    def data(self) -> dict[str, Any]:
        styles: dict[Style, int] = {}
        frames = [
            {
                "caption": clipped(look.caption),
                "when": clipped(f"round {round:,} · {stage}"),
                "at": round / (self._rounds + 1),
                "styles": [styles.setdefault(style, len(styles)) for style in look.styles],
                "groups": look.groups and [int(group) for group in look.groups],
                "legend": self._legends.index(tuple(look.legend)),
            }
            for look, stage, round in self._moments
        ]
        return {
            "radius": self._drawing.radius,
            "styles": list(styles),
            "borders": self._drawing.grounds.borders if self.needs_grounds else [],
            "frames": frames,
        }
