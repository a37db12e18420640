"""Reading a result file, which is data from anyone: nothing in it is trusted or executed."""

import math
import os
from typing import Any

from lovasz.checkers.costs import COUNTS, TIMES
from lovasz.errors import CheckFailed, InputError
from lovasz.formats.text.source import Source
from lovasz.formats.text.strict_json import parse_json, refuse_newer

FORMAT, VERSION = "lovasz-result", 1
STATUSES = ("solved", "unknown", "impossible")
SIZES = ("nodes", "edges", "max_degree", "bandwidth")
_MAY_BE_NULL = ("scheduled_rounds", "bandwidth")

_NONE = type(None)
#: By field: the types that it may have, and its value in a result that was not made by lovasz.
_FIELDS: dict[str, tuple[tuple[type, ...], Any]] = {
    "algorithm": ((str,), "unnamed"),
    "seed": ((int,), 0),
    "parameters": ((dict,), {}),
    "network": ((dict,), {}),
    "cost": ((dict,), {}),
    "stages": ((list,), []),
    "solution": ((dict, _NONE), None),
}
_OPTIONAL = {"reason": str, "witness": dict, "fingerprint": str, "notes": list, "environment": dict}
TERMINATIONS = ("halt", "stabilize")


def load_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The JSON of a file that says that it is a result of a version that we read."""
    text = Source(path).whole()
    document = parse_json(text, "this is no result, or not all of one")
    check_version(document, text.name)
    return document


def check_version(document: object, file: str | None = None) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'this is no result, which has "format": "{FORMAT}"', file=file)
    refuse_newer(version := document.get("version"), VERSION, "result", file)
    if type(version) is not int or version != VERSION:
        raise InputError(f'a result needs "version": {VERSION}', file=file)


def well_formed(document: dict[str, Any]) -> dict[str, Any]:
    """The fields, once their types are right; else `CheckFailed`. The solution is not looked into.

    A result with a fingerprint is one of ours, and lacks nothing. Any other need only have a
    problem, a status and a solution.
    """
    complete = "fingerprint" in document
    fields = {name: default for name, (_, default) in _FIELDS.items() if not complete} | document
    for name, (types, _) in {"problem": ((str,), ""), **_FIELDS}.items():
        _expect(name in fields and type(fields[name]) in types, name)
    for name, kind in _OPTIONAL.items():
        _expect(type(fields.get(name)) is kind or fields.get(name) is None, name)
    _expect(type(fields.get("numbered_from", 1)) is int, "numbered_from")
    _expect(not complete or fields["fingerprint"] is not None, "fingerprint")
    _expect(all(type(note) is str for note in fields.get("notes") or ()), "notes")
    _expect(fields.get("status") in STATUSES, "status")
    _figures(fields["network"], "network", SIZES, complete)
    _cost(fields["cost"], "cost", complete)
    for stage in fields["stages"]:
        _expect(type(stage) is dict and type(stage.get("name")) is str, "stages")
        _expect(type(stage.get("facts", {})) is dict, "facts of a stage")
        _cost(stage.get("cost"), "cost of a stage", complete)
    solved = fields["status"] == "solved"
    if solved != bool(fields["solution"]):
        has = "no" if solved else "a"
        raise CheckFailed(f"the status is {fields['status']}, and there is {has} solution")
    _expect(all(type(column) is list for column in (fields["solution"] or {}).values()), "solution")
    _times(fields)
    return fields


def _times(fields: dict[str, Any]) -> None:
    """Each of these may be absent, as in the files of earlier releases."""
    last, mean = map(fields["cost"].get, TIMES)
    _expect(last is None or (type(last) is int and 0 <= last < 2**63), "running_time in the cost")
    is_mean = type(mean) in (int, float) and 0 <= mean <= 2**63
    _expect(mean is None or is_mean, "node_averaged in the cost")
    _expect(fields.get("termination") in (None, *TERMINATIONS), "termination")
    if (rounds := fields.get("finish_rounds")) is None:
        return
    _expect(type(rounds) is list and set(map(type, rounds)) <= {int}, "finish_rounds")
    _expect(min(rounds, default=0) >= 0 and max(rounds, default=0) < 2**63, "finish_rounds")
    labels = (fields["solution"] or {}).get("labels", rounds)
    if not len(rounds) == len(labels) == fields["network"].get("nodes", len(rounds)):
        raise CheckFailed("finish_rounds does not have one entry for each node")


def _cost(cost: Any, where: str, complete: bool) -> None:
    _expect(type(cost) is dict, where)
    _figures(cost, where, COUNTS, complete)
    seconds = cost.get("seconds", 0)
    _expect(type(seconds) in (int, float) and 0 <= seconds < math.inf, f"seconds in the {where}")


def _figures(figures: dict[str, Any], where: str, names: tuple[str, ...], complete: bool) -> None:
    for name in names if complete else figures.keys() & names:
        value = figures.get(name, -1)
        is_count = type(value) is int and value >= 0
        _expect(is_count or (value is None and name in _MAY_BE_NULL), f"{name} in the {where}")


def _expect(condition: bool, what: str) -> None:
    if not condition:
        raise CheckFailed(f"the field for {what} is missing or has a value that it cannot have")
