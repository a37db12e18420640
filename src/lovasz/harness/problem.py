"""The problems: their algorithms, and how an answer to each is checked."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from lovasz.errors import InputError

#: By the name in a result: the module of `lovasz.api` whose `PROBLEM` describes it.
PROBLEMS = {
    "lll": "solve",
    "coloring": "color",
    "mis": "mis",
    "decomposition": "decompose",
    "orientation": "orient",
    "lcl": "lcl",
    "program": "run",
}


@dataclass(frozen=True)
class Claim:
    """What a checker is shown, be it fresh from a run or read from a file."""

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
    #: Those of a stored result, whose facts may be anything.
    stages: list[dict[str, Any]] = field(default_factory=list)

    def integer(self, name: str, default: Any = None, *, least: int = 0) -> Any:
        """A whole-number parameter, or the default where it is missing or null."""
        from lovasz.errors import CheckFailed

        value = self.parameters.get(name)
        if value is None:
            return default
        if type(value) is not int or not least <= value < 1 << 64:
            raise CheckFailed(f"the parameter {name} cannot be {value!r:.40}")
        return value

    def ids(self) -> np.ndarray:
        """The IDs of the graph's own nodes, as a result shows them."""
        from lovasz.engine.settings import Settings
        from lovasz.results.columns import unsigned_ids

        graph, get = self.input, self.parameters.get
        settings = Settings(id_bits=get("id_bits"), id_seed=get("id_seed"))
        numbers = graph.first + np.arange(len(graph.offsets) - 1)
        return unsigned_ids(settings.ids(numbers, graph.nodes), settings.id_width(graph.nodes))


@dataclass(frozen=True)
class Problem:
    name: str
    #: The name of the answer in a solution: one of `results.answers.ANSWERS`.
    answer: str
    #: Every name that a result's `algorithm` can have, users' programs aside.
    algorithms: tuple[str, ...]
    #: Raises `CheckFailed` unless the answer is right. Where it can check only a part, it returns
    #: a phrase that says which.
    check: Callable[[Claim], str | None]
    #: Raises `CheckFailed` unless the input has no solution. None where there always is one.
    check_impossible: Callable[[Claim], None] | None = None
    #: Whether the check of a claim is collective and works on each rank's part. Otherwise input
    #: and answer are gathered, and rank 0 checks them.
    checks_parts: bool | Callable[[Claim], bool] = False

    def choose(self, algorithm: str, among: tuple[str, ...] | None = None) -> str:
        """The algorithm's name as results spell it, or "auto"."""
        names = ("auto", *(among or self.algorithms))
        name = str(algorithm).strip().lower().replace("_", "-")
        if name not in names:
            raise InputError(f"there is no algorithm {algorithm!r}; choose from {', '.join(names)}")
        return name


def problem_named(name: str) -> Problem:
    return import_module(f"lovasz.problems.{name}.api").PROBLEM
