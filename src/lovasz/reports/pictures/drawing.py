"""A picture of the excerpt as SVG. Looks are attributes, so it needs no style sheet."""

from collections import Counter, defaultdict
from functools import cached_property

import numpy as np

from lovasz.reports.excerpt import Excerpt
from lovasz.reports.markup import Markup, clipped, tag
from lovasz.reports.pictures.layout import Layout, layout
from lovasz.reports.pictures.styles import INK, WHITE, Key, Lines, Look, Style
from lovasz.reports.pictures.voronoi import Grounds, grounds_of

WIDTH, _HEIGHT, _LONGEST_EDGE = 1000, 680, 110
_MOST_NAMES, _LEAST_LETTER = 48, 7.5
_SIDES = 24
_SOFT = "#4b5666"
_FONT = "system-ui, Helvetica, Arial, sans-serif"


class Drawing:
    """The geometry that all pictures of one excerpt share, in pixels."""

    def __init__(self, excerpt: Excerpt) -> None:
        from scipy.spatial import KDTree

        self.excerpt = excerpt
        points, period = layout(len(excerpt.nodes), excerpt.edges)
        plane = np.column_stack([points.real, points.imag])
        nearest = KDTree(plane).query(plane, 2)[0][:, 1]
        room = float(np.clip(np.quantile(nearest.clip(max=1), 0.4), 0.02, 1))
        # How far a node's ground reaches.
        reach = float(np.clip(1.5 * room, 0.6 if room < 0.5 else 1, 1))
        self.has_names = len(points) <= _MOST_NAMES
        if self.has_names:
            reach = min(reach, 1.5 * room)
        extent = np.ptp(plane, axis=0) + 1.3 * reach
        self.scale = scale = min(*(np.array([WIDTH, _HEIGHT]) / extent), _LONGEST_EDGE / room)
        self.width, self.height = (extent * scale).tolist()
        corner = complex(*(plane.min(axis=0) - 0.65 * reach))
        self.layout = Layout((points - corner) * scale, period * scale)
        self.reach = reach * scale
        self.radius = float(np.clip((0.21 if room > 0.9 else 0.3) * room * scale, 2.4, 13))
        # Names beside the outermost nodes need room.
        self._margin = self.has_names * min(130, 7 * max(map(len, excerpt.names)))
        self.pen = float(np.clip(self.radius / 5, 0.85, 1.6))

    @cached_property
    def grounds(self) -> Grounds:
        return grounds_of(self.layout.points, self.reach)

    @cached_property
    def free_sides(self) -> np.ndarray:
        """Two rows of a direction for each node, in which no edge leaves it; outward if it can."""
        ends = np.vstack([self.excerpt.edges, self.excerpt.edges[:, ::-1]])
        sides = -1j * np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES)
        angles = abs(np.angle(sides * _unit(self.layout.step(*ends.T)).conj()[:, None]))
        room = np.full((len(self.layout.points), _SIDES), 1.0)
        np.minimum.at(room, ends[:, 0], angles)
        outward = _unit(self.layout.points - self.layout.points.mean())
        liking = np.where(room == 1, (sides * outward.conj()[:, None]).real, sides.real / 4)
        room = room.round(1) + 0.04 * liking - 0.01 * sides.imag
        first = sides[room.argmax(axis=1)]
        room -= 3 * (abs(np.angle(sides * first.conj()[:, None])) < 2)
        return np.array([first, sides[room.argmax(axis=1)]])

    def svg(self, look: Look, *, all_grounds: bool) -> Markup:
        """For the page. A replay needs all grounds, even those that this look leaves bare."""
        details = look.details or [""] * len(look.styles)
        titles = [
            tag("title", clipped(name, 60), detail and f": {detail}")
            for name, detail in zip(self.excerpt.names, details, strict=True)
        ]
        top = 16 if self.has_names else 4
        width = max(self.width + 2 * self._margin + 8, 420)
        box = (self.width - width) / 2, -top, width, self.height + 2 * top
        return tag(
            "svg",
            self._layers(look, titles, all_grounds),
            viewBox=" ".join(f"{number:.0f}" for number in box),
            width=round(width),
            id="picture",
            role="img",
            aria_label=look.caption,
            font_family=_FONT,
        )

    def standalone(self, look: Look) -> Markup:
        """With the legend below it, on white."""
        width = max(self.width + 2 * self._margin, 520) + 32
        caption = [] if self.excerpt.is_whole else [Key(Style("none", "none"), self.extent)]
        rows: list[list[tuple[Key, float]]] = [[]]
        for key in (*look.legend, *caption):
            size = 46 + 8.2 * len(key.text)
            if sum(each for _, each in rows[-1]) + size > width - 32:
                rows.append([])
            rows[-1].append((key, size))
        keys, y = [], self.height + 14
        for row in rows:
            x, y = (width - sum(size for _, size in row)) / 2 + 20, y + 26
            for key, size in row:
                text = tag("text", key.text, x=16, y=5, font_size=15, fill=INK)
                keys.append(tag("g", sample(key), text, transform=f"translate({x:.0f} {y:.0f})"))
                x += size
        shift = f"translate({(width - self.width) / 2:.1f} 16)"
        return tag(
            "svg",
            tag("title", look.caption),
            tag("rect", width="100%", height="100%", rx=10, fill=WHITE),
            tag("g", self._layers(look, None, False), transform=shift),
            keys,
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {width:.0f} {y + 24:.0f}",
            width=round(width),
            font_family=_FONT,
        )

    @property
    def extent(self) -> str:
        excerpt = self.excerpt
        center = clipped(excerpt.names[excerpt.center], 40)
        return f"Excerpt: {len(excerpt.nodes):,} of {excerpt.total:,}, around {center}"

    def _layers(self, look: Look, titles: list[Markup] | None, all_grounds: bool) -> list[object]:
        layers: list[object] = []
        if all_grounds or any(style.ground != "none" for style in look.styles):
            cells = [
                tag("path", d=Markup(outline), fill=style.ground, stroke=style.ground)
                for outline, style in zip(self.grounds.outlines, look.styles, strict=True)
                if all_grounds or style.ground != "none"
            ]
            groups = look.groups or [0] * len(look.styles)
            borders = "".join(d for a, b, d in self.grounds.borders if groups[a] != groups[b])
            layers += [
                tag("g", cells, id="grounds", stroke_linejoin="round"),
                _stroke([borders], WHITE, 2.4 * self.pen, id="borders"),
            ]
        crowding = len(self.excerpt.edges) / len(look.styles)
        opacity = 0.22 if all_grounds else 0.34 if look.lines else 0.42
        opacity *= min(1, max(0.4, (2 / max(crowding, 1)) ** 0.5))
        edges = self._segments(self.excerpt.edges)
        layers.append(_stroke(edges, INK, self.pen * 0.9, opacity=opacity))
        if look.lines is not None:
            layers.append(tag("g", self._lines(look.lines), class_="answer"))
        nodes = [
            _circle(style, self.radius, titles and titles[i], cx=p.real, cy=p.imag)
            for i, (style, p) in enumerate(zip(look.styles, self._points, strict=True))
        ]
        layers.append(tag("g", nodes, id="nodes", stroke_width=self.pen))
        return [*layers, self._inscriptions(look), self._names()]

    @cached_property
    def _points(self) -> list[complex]:
        return np.round(self.layout.points, 1).tolist()

    def _segments(self, ends: np.ndarray, shifts: np.ndarray | int = 0) -> list[str]:
        """An edge that wraps around a torus is two stubs."""
        tails, heads = self.layout.points[ends.T]
        way = self.layout.step(*ends.T)
        aside = 1j * shifts * _unit(way) * np.sign(ends[:, 1] - ends[:, 0])
        wraps = abs(tails + way - heads) > 1
        return [
            _line(a, a + 0.6 * w) + _line(b, b - 0.6 * w) if wrapped else _line(a, b)
            for a, b, w, wrapped in zip(tails + aside, heads + aside, way, wraps, strict=True)
        ]

    def _lines(self, lines: Lines) -> list[object]:
        tails, way = self.layout.points[lines.ends[:, 0]], self.layout.step(*lines.ends.T)
        extras: list[object] = []
        if lines.kind == "half":
            width = 2.6 * self.pen
            pieces = [_line(a, a + 0.47 * w) for a, w in zip(tails, way, strict=True)]
            if lines.labels and len(way) and np.median(abs(way)) >= 70:
                extras = [_lettering(tails + 0.3 * way, lines.labels, 15.0, INK, WHITE)]
        elif lines.kind == "arc":
            width, pieces = self.pen, self._segments(lines.ends)
            head = _unit(way) * max(1.25 * self.radius, 5)
            tips = tails + 0.5 * way + 0.6 * head
            arrows = "".join(
                _line(tip, tip - h * (1 + 0.42j), tip - h * (1 - 0.42j)) + "z"
                for tip, h in zip(tips, head, strict=True)
            )
            extras = [tag("path", d=Markup(arrows), fill="#3c4656")]
        else:
            width = 2 * self.pen
            pieces = self._segments(lines.ends, _lanes(lines.ends) * width * 1.15)
        by_color = defaultdict(list)
        for color, piece in zip(lines.colors, pieces, strict=True):
            by_color[color].append(piece)
        return [[_stroke(own, color, width) for color, own in by_color.items()], extras]

    def _inscriptions(self, look: Look) -> Markup | None:
        texts, size = look.inscriptions, 1.25 * self.radius
        if not texts or size < _LEAST_LETTER or max(map(len, texts)) > 2:
            return None
        return tag(
            "g",
            _lettering(self.layout.points, texts, size, WHITE),
            class_="answer",
            id="inscriptions",
        )

    def _names(self) -> Markup | None:
        if not self.has_names:
            return None
        names = [clipped(name, 18) for name in self.excerpt.names]
        sides, halves = self.free_sides[0], np.array([3.7 * len(name) for name in names])
        beside = sides * (1.35 * self.radius + 2) + sides.real * halves + 7j * sides.imag
        return _lettering(self.layout.points + beside, names, 13, _SOFT, WHITE)


def sample(key: Key) -> list[Markup]:
    """A legend's symbol, around the origin."""
    if isinstance(key.sample, str):
        return [_stroke(["M-8 0 8 0"], key.sample, 3.0)]
    ground = tag("rect", x=-10, y=-10, width=20, height=20, rx=5, fill=key.sample.ground)
    return [ground, _circle(key.sample, 5.5, None, stroke_width=1.3)]


def _lanes(ends: np.ndarray) -> np.ndarray:
    """Trees that share an edge run side by side."""
    edges = [(min(a, b), max(a, b)) for a, b in ends.tolist()]
    sharing, seen, lanes = Counter(edges), Counter[tuple[int, int]](), []
    for edge in edges:
        lanes.append(seen[edge] - (sharing[edge] - 1) / 2)
        seen[edge] += 1
    return np.array(lanes)


def _unit(way: np.ndarray) -> np.ndarray:
    return np.exp(1j * np.angle(way))


def _line(*points: complex) -> str:
    return "M" + " ".join(f"{point.real:.1f} {point.imag:.1f}" for point in points)


def _stroke(pieces: list[str], color: str, width: float, **more: object) -> Markup:
    look = {"fill": "none", "stroke": color, "stroke_width": width, "stroke_linecap": "round"}
    return tag("path", d=Markup("".join(pieces)), **look, **more)


def _circle(style: Style, radius: float, title: object, **more: object) -> Markup:
    look = {"r": radius * style.size, "fill": style.fill, "stroke": style.stroke}
    return tag("circle", title, **more, **look)


def _lettering(
    points: np.ndarray, texts: list[str], size: float, fill: str, halo: str | None = None
) -> Markup:
    return tag(
        "g",
        [
            tag("text", clipped(text, 18), x=p.real, y=p.imag + 0.35 * size)
            for p, text in zip(points.tolist(), texts, strict=True)
        ],
        font_size=size,
        text_anchor="middle",
        fill=fill,
        stroke=halo,
        stroke_width=halo and 4,
        stroke_linejoin=halo and "round",
        paint_order="stroke",
        pointer_events="none",
    )
