"""`lovasz run` reads its parameters from text."""

import contextlib
import json
from typing import Any

from lovasz.errors import InputError
from lovasz.harness.shown import Shown
from lovasz.problems.program.api import run


def command(program: str, graph: str, param: list[str] | None, **flags: Any) -> Shown:
    parameters = dict(_parse(setting, is_name=program.lower() == "bfs") for setting in param or ())
    return Shown(run(program, graph, parameters=parameters, **flags))


def _parse(setting: str, is_name: bool) -> tuple[str, Any]:
    """Numbers, truth values and lists as in JSON; anything else, and a node's name, is text."""
    name, equals, text = (part.strip() for part in setting.partition("="))
    if not name or not equals:
        raise InputError(f"--param takes NAME=VALUE, not {setting!r:.40}")
    for read in () if is_name else (int, float, json.loads, lambda word: json.loads(word.lower())):
        with contextlib.suppress(ValueError, RecursionError):
            return name.replace("-", "_"), read(text)
    return name.replace("-", "_"), text
