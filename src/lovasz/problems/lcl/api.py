"""Solve a locally checkable labeling problem through the LLL of a random labeling."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np

from lovasz.errors import CheckFailed, InputError
from lovasz.formats.input_labels import input_codes
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.harness.hosting import network_for, note_guarantee, on_rank_zero
from lovasz.harness.inputs import is_path
from lovasz.harness.job import Job, RunOptions
from lovasz.harness.problem import Claim, Problem
from lovasz.lll.algorithms import ALGORITHMS
from lovasz.problems.lcl import round_eliminator
from lovasz.problems.lcl.check import check_labeling, output_codes
from lovasz.problems.lcl.definition import LCL
from lovasz.problems.lcl.local_view import LocalView
from lovasz.problems.lcl.sides import SIDES, better_side
from lovasz.results.columns import HalfEdges
from lovasz.results.result import Result
from lovasz.runtime.ranks import SINGLE, Ranks
from lovasz.runtime.rows import moved

MAX_PROBLEM_BYTES = 1 << 20


def _check(claim: Claim) -> None:
    graph, answer, source = claim.input, claim.answer, claim.given.get("problem")
    with loaded_problem(_stored_problem(claim) if source is None else source) as problem:
        inputs = claim.given.get("inputs")
        if inputs is None and claim.parameters.get("inputs"):
            raise InputError("this labeling had input labels; name them with --inputs FILE")
        outputs = output_codes(graph, problem, answer.ends, answer.codes, answer.alphabet)
        check_labeling(graph, problem, _codes(inputs, graph, problem), outputs)


PROBLEM = Problem("lcl", "half_edges", tuple(ALGORITHMS), _check)


def lcl(
    problem: Any,
    graph: Any,
    *,
    inputs: Any = None,
    side: str = "auto",
    algorithm: str = "auto",
    **options: Unpack[RunOptions],
) -> Result:
    """Label the half-edges of a graph so that an LCL's constraints hold everywhere.

    The labels are drawn at random, and an LLL algorithm removes the violations. The parameter
    `guaranteed` of the result says whether its criterion was met; if not, it warns and tries.

    Parameters
    ----------
    problem
        An `LCL`, text in Round Eliminator's syntax, or the path of such text or of a `file.py`.
    graph
        A path, a `Graph`, a NetworkX graph, a SciPy sparse matrix or an edge array.
    inputs
        Input labels: a path, or a mapping from pairs (node, neighbor) or from nodes to labels.
    side
        Who draws: "edges", "nodes", or "auto" for the side with the better criterion.
    algorithm
        As for `solve`.
    options
        The options of every run, such as `seed` and `bandwidth`.

    >>> import lovasz
    >>> result = lcl("O IO^4\\n\\nI O", lovasz.generators.random_regular(20, 5))
    >>> result.status, result.parameters["side"], result.parameters["guaranteed"]
    ('solved', 'edges', True)
    """
    job = Job(PROBLEM, options)
    name, side = PROBLEM.choose(algorithm), str(side).strip().lower()
    if side != "auto" and side not in SIDES:
        raise InputError(f"there is no side {side!r:.40}; choose from auto, {', '.join(SIDES)}")
    with loaded_problem(problem, job.ranks) as problem:
        graph = job.graph(graph)
        codes = take_problem(job, graph, problem, inputs)
        network = network_for(job, graph, name)

        def compute() -> HalfEdges:
            with network.stage("neighborhoods"):
                view = LocalView(network, problem, codes)
                chosen = better_side(view, tuple(SIDES) if side == "auto" else (side,))
            job.parameters["side"] = chosen.name
            try:
                outputs = chosen.solve(name)
            finally:
                note_guarantee(job, chosen.criteria)
            with network.stage("check"):
                if network.any(view.failures(outputs)):
                    raise CheckFailed(
                        "the labeling fails the nodes' own check and is withheld. A predicate "
                        "must depend only on what it is shown, and not on the order of edges"
                    )
            return half_edges(graph, problem, outputs)

        return job.finish(compute)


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


def take_problem(job: Job, graph: Graph, problem: LCL, inputs: Any) -> np.ndarray:
    """Tell the job what its checker needs; returns the input codes of the own ports. Collective."""
    job.given["problem"] = problem
    if problem._text is not None:
        job.parameters["problem"] = problem._text
    if inputs is None:
        return np.zeros(len(graph.neighbors), np.int64)
    whole = job.given["inputs"] = on_rank_zero(graph, lambda whole: _codes(inputs, whole, problem))
    job.parameters["inputs"] = True
    bounds = job.ranks.bounds(len(graph.neighbors))
    return moved(job.ranks, np.zeros(0, np.int64) if whole is None else whole, bounds)


def half_edges(graph: Graph, problem: LCL, outputs: np.ndarray) -> HalfEdges:
    ends = np.column_stack([graph.tails(), graph.neighbors])
    return HalfEdges(ends, outputs, list(problem.outputs))


def _codes(inputs: Any, graph: Graph, problem: LCL) -> np.ndarray:
    if inputs is None:
        return np.zeros(len(graph.neighbors), np.int64)
    if not problem.inputs:
        raise InputError("this problem has no input labels; leave out the inputs")
    return input_codes(inputs, graph, problem.inputs)


def _problem_in(names: dict[str, Any], file: str) -> LCL:
    found = {value for value in names.values() if isinstance(value, LCL)}
    if isinstance(names.get("problem"), LCL):
        return names["problem"]
    if len(found) != 1:
        raise InputError("define `problem = lovasz.LCL(...)` in this file", file=file)
    return found.pop()


def _stored_problem(claim: Claim) -> LCL:
    """A result's own text is parsed as data, and never taken for a path."""
    text = claim.parameters.get("problem")
    if text is None:
        raise InputError("this result does not hold its problem; name it with --problem FILE")
    try:
        return round_eliminator.parse(str(text)[: MAX_PROBLEM_BYTES + 1])
    except InputError as error:
        raise CheckFailed(f"the result's problem cannot be read: {error}") from None
