"""The rules of `evidence.RULES`. Each looks at a table's first rows, and may return a `Sign`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sign:
    """What a rule found: another format, other columns, a header, or else a doubt or sure flaw."""

    reason: str
    sure: bool = False
    format: str = ""
    ends: tuple[int, int] | None = None
    #: The first row is a header.
    header: bool = False
