"""The cells of a sweep's CSV: as we write them, and as spreadsheets write them back."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?(\d{1,400}\.?\d*|\.\d+)(e[-+]?\d+)?|-?inf", re.IGNORECASE | re.ASCII)
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:[%s]\d{2,3})*[%s]\d{3}"
_SPACES = " '’\u00a0\u202f\u2009"
_MISSING = ("", "na", "nan", "n/a", "#n/a")
_FORMULA = "=+-@'＝＋－＠"


def line(values: Iterable[object]) -> bytes:
    return (",".join(map(_cell, values)) + "\n").encode(errors="backslashreplace")


def _cell(value: object) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = "".join(c if c.isprintable() else " " for c in value).strip()
    text = "'" + text if text.startswith(tuple(_FORMULA)) else text
    return '"' + text.replace('"', '""') + '"' if re.search('[",;]', text) else text


def text_of(cell: str) -> str:
    return cell.strip().removeprefix("'")


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The mark of the first number that cannot be a grouped whole number."""
    return next(filter(None, map(_own_mark, cells)), "," if separator == ";" else ".")


def _own_mark(cell: str) -> str | None:
    found = re.fullmatch(r"[-+]?\d*([.,])\d+(e[-+]?\d+)?", cell.strip(), re.IGNORECASE)
    return found[1] if found and not re.fullmatch(_GROUPED % (".,", ".,"), found[0]) else None


def value_of(cell: str, decimal: str, *, whole: bool = False) -> float | str | None:
    """None, a number or text. In a `whole` number, any mark before three digits groups them."""
    text = text_of(cell)
    number = text.replace("\u2212", "-")
    decimal = _own_mark(number) or decimal
    marks = _SPACES + ("," if decimal == "." else ".")
    if grouped := re.match(_GROUPED % (marks, marks) + r"(?!\d)", number):
        number = re.sub(f"[{marks}]", "", grouped[0]) + number[grouped.end() :]
    elif whole and re.fullmatch(_GROUPED % (decimal, decimal), number):
        number = number.replace(decimal, "")
    number = number.replace(decimal, ".")
    if not _NUMBER.fullmatch(number):
        return None if text.lower() in _MISSING else text
    if number.lstrip("+-").isdecimal():
        return int(number)
    return int(float(number)) if whole and float(number).is_integer() else float(number)
