"""What a checker is shown, be it fresh from a run or read from a file."""

from dataclasses import dataclass, field
from typing import Any

from lovasz.errors import CheckFailed


@dataclass(frozen=True)
class Claim:
    #: The graph or instance.
    input: Any
    #: The solution's column; None if the claim is that there is no solution.
    answer: Any
    algorithm: str
    #: A stored result may lack any of them; read them through `integer` or with equal care.
    parameters: dict[str, Any]
    witness: dict[str, Any] | None = None
    #: Inputs that a result does not hold: `lists`, `problem`.
    given: dict[str, Any] = field(default_factory=dict)
    #: Those of a stored result or of one with a certificate. Their facts may be anything.
    stages: list[dict[str, Any]] = field(default_factory=list)
    #: The columns of `Problem.certificate` that the solution has. Any may be missing.
    certificate: dict[str, Any] = field(default_factory=dict)

    def integer(self, name: str, default: Any = None, *, least: int = 0) -> Any:
        """A whole-number parameter, or the default where it is missing or null."""
        value = self.parameters.get(name)
        if value is None:
            return default
        if type(value) is not int or not least <= value < 1 << 64:
            raise CheckFailed(f"the parameter {name} cannot be {value!r:.40}")
        return value
