"""A replay as data for the scripts: tables of looks and texts, and frames that index them."""

from itertools import islice
from typing import Any

import numpy as np

from lovasz.reports.content import Content
from lovasz.reports.markup import Markup, clipped, tag
from lovasz.reports.pictures import scenes
from lovasz.reports.pictures.drawing import Drawing, sample
from lovasz.reports.pictures.styles import Key, Look, Style, hue
from lovasz.reports.recording.frames import Frame
from lovasz.reports.recording.spelling import spelled
from lovasz.reports.recording.transcript import Part, Turn

#: For the kinds of message: hues that are dark enough for text, unlike the nodes' first ones.
_MAIL_HUES = (4, 2, 3, 8, 0, 12, 15, 18)


def legend(keys: tuple[Key, ...], hidden: bool = False) -> Markup:
    items = [
        tag("li", tag("svg", sample(key), viewBox="-10 -10 20 20"), clipped(key.text, 60))
        for key in keys
    ]
    return tag("ul", items, class_="legend", hidden="" if hidden else None)


class Replay:
    """The recorded frames and, last, the answer."""

    def __init__(self, content: Content, answer: Look, drawing: Drawing) -> None:
        self._content, self._drawing = content, drawing
        self.has_turns = any(frame.turn for frame in content.frames)
        # Frames that look alike share their columns.
        distinct = {id(frame.columns): frame for frame in content.frames}
        values = [_reached(frame) for frame in distinct.values() if "value" in frame.columns]
        span, keys = scenes.span_of(*values), answer.keys or {}
        if not all(np.isin(column, list(keys)).all() for column in values):
            keys = {}
        self._places = {key: place for place, key in enumerate(distinct)}
        self._looks = [scenes.look_of(f, drawing.excerpt, span, keys) for f in distinct.values()]
        self._looks.append(answer)
        self.needs_grounds = any(s.ground != "none" for look in self._looks for s in look.styles)
        self._legends = list(dict.fromkeys(tuple(look.legend) for look in self._looks))

    def __len__(self) -> int:
        return len(self._content.frames) + 1

    def legends(self) -> list[Markup]:
        last = tuple(self._looks[-1].legend)
        return [legend(keys, hidden=keys != last) for keys in self._legends]

    def data(self) -> dict[str, Any]:
        """`transcript.js` says how to read it."""
        content, drawing = self._content, self._drawing
        rounds = content.subject.fields["cost"]["rounds"]
        styles: dict[Style, int] = {}
        parts: dict[Part, int] = {}
        transcript = content.transcript
        texts = dict(islice(transcript.texts.items(), transcript.kept_texts * self.has_turns))

        def text(words: str) -> int:
            return texts.setdefault(clipped(words), len(texts))

        def moment(look: int, caption: str, stage: str, round: int) -> dict[str, Any]:
            return {"look": look, "caption": text(caption), "stage": text(stage), "round": round}

        frames = [
            moment(self._places[id(frame.columns)], frame.caption, frame.stage, int(frame.round))
            | (_turn(frame.turn, parts) if frame.turn else {})
            for frame in content.frames
        ] + [moment(len(self._looks) - 1, self._looks[-1].caption, "the end", rounds)]
        looks = [
            {
                "styles": [styles.setdefault(style, len(styles)) for style in look.styles],
                "groups": look.groups and [int(group) for group in look.groups],
                "legend": self._legends.index(tuple(look.legend)),
            }
            for look in self._looks
        ]
        programs = [
            {
                "program": text(part.program),
                "isProtocol": part.is_protocol,
                "output": part.output,
                "namesPorts": part.names_ports,
                # A subroutine's variables come last.
                "variables": [text(n) for n in sorted(part.variables, key=lambda n: "." in n)],
            }
            for part in parts
        ]
        sides = drawing.free_sides[int(drawing.has_names)] if self.has_turns else np.zeros(0)
        return {
            "radius": drawing.radius,
            "styles": list(styles),
            "hues": [hue(index) for index in _MAIL_HUES],
            "borders": drawing.grounds.borders if self.needs_grounds else [],
            "names": [clipped(name, 60) for name in drawing.excerpt.names],
            "sides": [[way.real, way.imag] for way in np.round(sides, 2).tolist()],
            "edges": self._edges() if self.has_turns else [],
            "isCut": transcript.cut_at is not None,
            "looks": looks,
            "parts": programs,
            "frames": frames,
            "texts": list(texts),
        }

    def _edges(self) -> list[list[Any]]:
        """Rows of two nodes, the way between them, and the weight if the run read it."""
        subject, ends = self._content.subject, self._drawing.excerpt.edges
        ways = np.round(self._drawing.layout.step(*ends.T), 1).tolist()
        rows = [[a, b, way.real, way.imag] for (a, b), way in zip(ends.tolist(), ways, strict=True)]
        if "weights-fingerprint" in subject.fields["parameters"]:
            weights = subject.input.edge_weights()
            for row, weight in zip(rows, () if weights is None else weights, strict=False):
                row.append(spelled(weight))
        return rows


def _reached(frame: Frame) -> np.ndarray:
    values = frame.columns["value"]
    return values[~frame.columns["waiting"]] if "waiting" in frame.columns else values


def _turn(turn: Turn, parts: dict[Part, int]) -> dict[str, Any]:
    part = parts.setdefault(turn.part, len(parts))
    return {"part": part, "awake": turn.awake, "mail": turn.mail, "changes": turn.changes}
