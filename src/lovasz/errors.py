"""Everything that can go wrong, by who has to act on it."""

import warnings
from collections.abc import Collection


class LovaszError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(LovaszError, ValueError):
    """A file, value or option cannot be used. The message names the place and the remedy."""

    def __init__(self, message: str, *, file: object = None, line: int | None = None) -> None:
        place = "" if file is None else f"{file}: " if line is None else f"{file}, line {line}: "
        super().__init__(place + message)


class ProgramError(LovaszError):
    """A node program broke a rule of the model, raised an exception or cannot be compiled."""


class BandwidthError(ProgramError):
    """A node put more bits on an edge than one round carries."""


class CheckFailed(LovaszError):
    """An algorithm's answer failed its checker, so it is withheld. This is a bug."""


class Unsolved(LovaszError):
    """An algorithm reached a limit; the result is `unknown`, with this reason."""


class Impossible(LovaszError):
    """There is no solution; the result is `impossible`, with this reason and witness."""

    def __init__(self, reason: str, witness: dict[str, object] | None = None) -> None:
        super().__init__(reason)
        self.witness = witness


class LovaszWarning(UserWarning):
    """The run goes on, but the user should know."""


class SlotOverrun(LovaszWarning):
    """A stage ran longer than the worst case that it declared."""


def warn(message: str) -> None:
    warnings.warn(message, LovaszWarning, stacklevel=3)


def one_of(what: str, given: object, names: Collection[str]) -> str:
    """The name as `names` spells it, in whatever case it was typed."""
    name = str(given).strip().lower().replace("_", "-")
    if name not in names:
        raise InputError(f"there is no {what} {given!r:.40}; choose from {', '.join(names)}")
    return name
