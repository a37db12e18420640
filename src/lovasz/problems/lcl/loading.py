"""An LCL and its input labels, from wherever the user or a result has them."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.errors import CheckFailed, InputError, warn
from lovasz.formats.input_labels import input_codes
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.harness.inputs import is_path
from lovasz.problems.lcl import round_eliminator
from lovasz.problems.lcl.bipartition import require_two_sides, sides_by_port
from lovasz.problems.lcl.definition import LCL
from lovasz.runtime.ranks import SINGLE, Ranks

MAX_PROBLEM_BYTES = 1 << 20


@contextlib.contextmanager
def loaded_problem(source: Any, ranks: Ranks = SINGLE) -> Iterator[LCL]:
    if isinstance(source, LCL):
        yield source
    elif isinstance(source, str) and "\n" in source:
        yield round_eliminator.parse(source)
    elif not is_path(source):
        raise InputError("the problem, which comes first, is an LCL, its text, or a file's path")
    elif os.fspath(source).lower().endswith(".py"):
        from lovasz.harness.user_code import loaded

        with loaded(os.fspath(source)) as module:
            yield _problem_in(vars(module), os.fspath(source))
    else:
        opened = Source(source, ranks=ranks)
        raw = ranks.allgather(opened.whole().raw[: MAX_PROBLEM_BYTES + 1])[0]
        if len(raw) > MAX_PROBLEM_BYTES:
            message = "a problem's text is limited to 1 MB; the problem comes before the graph"
            raise InputError(message, file=opened.name)
        yield round_eliminator.parse(raw.decode(), opened.name)


def codes_of(inputs: object, graph: Graph, problem: LCL) -> np.ndarray:
    if isinstance(problem, round_eliminator.Bipartite):
        if inputs is None:
            return sides_by_port(graph, problem)
        sides = input_codes(inputs, graph, problem.inputs)
        require_two_sides(graph, sides)
        return sides
    if inputs is None:
        return np.zeros(len(graph.neighbors), np.int64)
    if not problem.inputs:
        raise InputError("this problem has no input labels; leave out the inputs")
    return input_codes(inputs, graph, problem.inputs)


def free_nodes(graph: Graph, problem: LCL, codes: np.ndarray) -> int:
    """How many nodes have a degree of which the problem's text says nothing. Collective."""
    if not isinstance(problem, round_eliminator.Configurations):
        return 0
    degrees, blocks = graph.degrees, np.zeros(len(graph.degrees), np.int64)
    blocks[degrees > 0] = codes[graph.offsets[:-1][degrees > 0]]
    return graph.ranks.sum(int(problem.is_free(degrees, blocks).sum()))


def _problem_in(names: dict[str, Any], file: str) -> LCL:
    found = {value for value in names.values() if isinstance(value, LCL)}
    if isinstance(names.get("problem"), LCL):
        return names["problem"]
    if len(found) != 1:
        raise InputError("define `problem = lovasz.LCL(...)` in this file", file=file)
    return found.pop()


def stored_problem(claim: Claim) -> LCL:
    """A result's own text is parsed as data, and never taken for a path."""
    text = claim.parameters.get("problem")
    if text is None:
        raise InputError("this result does not hold its problem; name it with --problem FILE")
    try:
        problem = round_eliminator.parse(text := str(text)[: MAX_PROBLEM_BYTES + 1])
        if problem._is_bipartite and claim.parameters.get("bipartite") is None:
            with contextlib.suppress(InputError):
                problem = round_eliminator.parse(text, released=True)
            if not problem._is_bipartite:
                warn(
                    "this result took a * in its problem's second block for degree 2, and is held "
                    "to that; today such a problem lives on a bipartite graph"
                )
        return problem
    except InputError as error:
        raise CheckFailed(f"the result's problem cannot be read: {error}") from None
