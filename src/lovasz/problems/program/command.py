"""`lovasz run` reads its parameters from text."""

from typing import Any

from lovasz.errors import InputError
from lovasz.formats.node_inputs import parsed
from lovasz.harness.shown import Shown
from lovasz.problems.program.api import run


def command(program: str, graph: str, param: list[str] | None, **flags: Any) -> Shown:
    parameters = dict(_parse(setting, is_name=program.lower() == "bfs") for setting in param or ())
    return Shown(run(program, graph, parameters=parameters, **flags))


def _parse(setting: str, is_name: bool) -> tuple[str, Any]:
    """A node's name stays text."""
    name, equals, text = (part.strip() for part in setting.partition("="))
    if not name or not equals:
        raise InputError(f"--param takes NAME=VALUE, not {setting!r:.40}")
    return name.replace("-", "_"), text if is_name else parsed(text)
