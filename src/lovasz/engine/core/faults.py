"""The texts of a program's faults, which are the same compiled and interpreted."""

from lovasz.errors import ProgramError

MAX_ROUND = 1 << 56

NO_SUCH_INDEX = "an index is out of range"
EMPTY_LIST = "pop from an empty list"
BAD_SLEEP = "sleep takes at least 1 round, and ends before round 2**56"
BAD_ALARM = "MAIL.until takes a round before 2**56"
BAD_BOUND = "random takes a bound from 1 to 2**63 - 1"
TAPE_SPENT = "the node's given randomness is spent, or the draw's bound does not divide it"
RETURNS_A_VALUE = "it returns a value, which nothing reads; store it in a field, or use @protocol"


class CannotCompile(ProgramError):
    """Its text names each line that stands in the way, and the reason."""


class Inexact(Exception):
    """Compiled code cannot go on as Python would. Its arguments are the node and the `Site`."""


class OutOfMemory(ProgramError, MemoryError):
    """The containers and messages of a compiled program have filled the memory."""


def no_such_port(port: int, degree: int) -> str:
    return f"there is no port {port} at a node of degree {degree}"


def undeclared(kind: object) -> str:
    return f"{kind} is not among the Message classes listed in @program(...) or @protocol(...)"


def no_output_field(program: str) -> str:
    return f"{program} is built in, so its output needs a field; name one with output="
