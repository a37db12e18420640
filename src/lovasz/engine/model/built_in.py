"""The package's own programs: their slots are proven, and they may start interpreted."""

from collections.abc import Callable
from typing import Any

from lovasz.engine.model import programs
from lovasz.engine.model.records import Message


def program(*messages: type[Message], **options: Any) -> Callable[[Any], programs.Program]:
    """As `lovasz.program`, and marks the program as built in."""

    def declare(function: Callable[[Any], None]) -> programs.Program:
        declared = programs.program(*messages, **options)(function)
        declared.is_built_in = True
        return declared

    return declare
