"""HTML and SVG in which every string is text, unless `tag` made it."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

from lovasz.results.summary import printable

_LONGEST = 300


class Markup(str):
    """Text that is not escaped again."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """Children may be nested in lists; None is left out. In a name, `_` stands for `-`."""
    given = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{joined(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    closing = "" if name in ("meta", "input", "link") else f"</{name}>"
    return Markup(f"<{name}{given}>{joined(children)}{closing}")


def joined(content: object) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, list | tuple):
        return Markup("".join(map(joined, content)))
    if isinstance(content, float):
        return Markup(f"{content:.2f}".rstrip("0").rstrip("."))
    return Markup("" if content is None else html.escape(clipped(str(content))))


def clipped(text: str, most: int = _LONGEST) -> str:
    """Of bounded length, and without control characters or lone surrogates."""
    text = text if len(text) <= most else text[: most - 1] + "…"
    return text if text.isprintable() else printable(text)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], kind: str = "") -> Markup:
    head = tag("thead", tag("tr", [tag("th", name) for name in header])) if header else None
    body = tag("tbody", [tag("tr", [tag("td", cell) for cell in row]) for row in rows])
    return tag("div", tag("table", head, body, class_=kind or None), class_="scroll")


def number(value: Any) -> float | None:
    """A stored value, if it is a number that can be computed with."""
    return value if type(value) in (int, float) and abs(value) < 1e300 else None


def figure(value: Any) -> str:
    """A number for people, or a dash."""
    if number(value) is None:
        return "–"
    if isinstance(value, int) and abs(value) < 10**9:
        return f"{value:,}"
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    digits, power = f"{value:.2e}".split("e")
    return f"{float(digits):g} × ".removeprefix("1 × ") + power_of_ten(int(power))


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def percent(part: float, whole: float) -> str:
    share = part / whole if whole else 0
    return f"{100 * min(max(share, 0), 1) if math.isfinite(share) else 0:.3f}%"
