"""Everything that can go wrong, by who has to act on it."""

import warnings
from collections.abc import Collection


class LovaszError(Exception):
    """The base class of every error that this package raises on purpose."""


class InputError(LovaszError, ValueError):
    """A file, a value or an option cannot be used.

    The message names the place and the remedy. This class is also a `ValueError`.
    """

    def __init__(self, message: str, *, file: object = None, line: int | None = None) -> None:
        place = "" if file is None else f"{file}: " if line is None else f"{file}, line {line}: "
        super().__init__(place + message)


class ProgramError(LovaszError):
    """A node program broke a rule of the model, or raised an exception.

    It is also raised if `mode="compiled"` asks for a program that cannot be compiled.
    """


class BandwidthError(ProgramError):
    """A node put more bits on an edge than one round carries. It is a `lovasz.ProgramError`."""


class CheckFailed(LovaszError):
    """A built-in algorithm's answer failed its checker, so it is withheld. This is a bug."""


class Unsolved(LovaszError):
    """An algorithm reached a limit, such as the most rounds.

    `lovasz.Network.run` raises it, and your own algorithm may too. A function that returns a
    `lovasz.Result` catches it. The status is then "unknown", with this message as the reason.
    """


class Impossible(LovaszError):
    """There is no solution; the result is `impossible`, with this reason and witness."""

    def __init__(self, reason: str, witness: dict[str, object] | None = None) -> None:
        super().__init__(reason)
        self.witness = witness


class LovaszWarning(UserWarning):
    """The category of this package's warnings, such as that for a run outside its criterion."""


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


def count(number: int, noun: str) -> str:
    """For a message: `1 edge`, or `1,000 edges`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
