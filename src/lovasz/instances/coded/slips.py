"""Mistakes in a rule that raise nothing, and show in what it returns."""

from collections.abc import Iterator
from typing import Any

from lovasz.errors import ProgramError, warn

#: So many of a rule's results are looked at.
PROBES = 256


def warn_of_slips(name: str, results: list[Any]) -> None:
    if results and all(result is None for result in results):
        warn(
            f"{name} returned None for all values that were tried, which counts as false; if no "
            "`return` is missing, let it return False"
        )
    elif any(map(_only_seems_true, results)):
        warn(
            f"{name} returns a generator or a list of truth values, which counts as true whatever "
            "they are; put `all` or `any` around it"
        )


def refuse_randomness(name: str, results: list[Any], again: list[Any]) -> None:
    if [*map(bool, results)] != [*map(bool, again)]:
        raise ProgramError(
            f"rule {name} gave two answers for the same values; a rule must depend on its "
            "arguments alone, so make each random choice a variable"
        )


def _only_seems_true(result: Any) -> bool:
    if isinstance(result, list | tuple):
        return any(type(item).__name__ in ("bool", "bool_") and not item for item in result)
    return isinstance(result, Iterator)
