"""Solve a locally checkable labeling problem through the LLL of a random labeling."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np

from lovasz.errors import CheckFailed, InputError, one_of, warn
from lovasz.graphs import Graph
from lovasz.harness.hosting import network_for, note_guarantee, settle_algorithm
from lovasz.harness.inputs import on_rank_zero
from lovasz.harness.job import Job, RunOptions
from lovasz.instances.criteria import LOG2_E
from lovasz.problems.lcl import PROBLEM
from lovasz.problems.lcl.block_side import BlockSide
from lovasz.problems.lcl.definition import LCL
from lovasz.problems.lcl.edge_side import EdgeSide
from lovasz.problems.lcl.loading import codes_of, free_nodes, loaded_problem
from lovasz.problems.lcl.local_view import LocalView
from lovasz.problems.lcl.node_side import NodeSide
from lovasz.problems.lcl.tabulation import TooLarge
from lovasz.results.columns import HalfEdges
from lovasz.results.result import Result
from lovasz.runtime.rows import moved


def lcl(
    problem: Any,
    graph: Any,
    *,
    inputs: Any = None,
    side: str = "auto",
    algorithm: str = "auto",
    **options: Unpack[RunOptions],
) -> Result:
    """Solve a locally checkable labeling problem (LCL) on a graph.

    The labels of the half-edges are drawn at random, and an LLL algorithm removes the violations.
    It tries whether or not success is proven.

    Parameters
    ----------
    problem : LCL, str or path
        A `lovasz.LCL`, a text in Round Eliminator's syntax, or the path of such a text or of a
        Python file that defines the problem.
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    inputs : path or dict, optional
        The input labels, by node or by pair (node, neighbor). For a bipartite problem they are the
        nodes' sides, "first" and "second".
    side : "edges", "nodes" or "auto"
        Whether the edges or the nodes draw the labels. "auto" takes the side that gives the better
        LLL criterion.
    algorithm : str
        The LLL algorithm, as for `lovasz.solve`.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `half_edges` are a dict from each pair (node, neighbor) to its label.
        `parameters["guaranteed"]` says whether success was proven.

    Raises
    ------
    InputError
        If an input cannot be read, or the problem's events are too large to tabulate on this graph.
    ProgramError
        If a predicate of the problem raises an exception or returns None.

    Examples
    --------
    >>> import lovasz
    >>> result = lovasz.lcl("O IO^4\\n\\nI O", lovasz.generators.random_regular(20, 5))
    >>> result.status, result.parameters["side"], result.parameters["guaranteed"]
    ('solved', 'edges', True)
    """
    job = Job(PROBLEM, options)
    name, side = PROBLEM.choose(algorithm), one_of("side", side, ("auto", *SIDES))
    with loaded_problem(problem, job.ranks) as problem:
        graph = job.graph(graph)
        codes = take_problem(job, graph, problem, inputs)
        network = network_for(job, graph, name)

        def compute() -> HalfEdges:
            # The side, p and d are public parameters, so they come from the input alone.
            survey = LocalView(network.off_account(), problem, codes)
            plan: Any = better_side(survey, tuple(SIDES) if side == "auto" else (side,))
            job.parameters["side"] = plan.name
            settled = settle_algorithm(job, name, plan.criteria)
            if job.parameters.get("free_nodes") == graph.nodes:
                job.parameters["guaranteed"] = False  # no node constraint was put to the test
            else:
                note_guarantee(job, plan.criteria, plan.sizes.most_events(network))
            with network.stage("neighborhoods"):
                view = LocalView(network, problem, codes)
                chosen = type(plan)(view, plan)
            del survey, plan
            outputs = chosen.solve(settled)
            with network.stage("check"):
                if network.observed_sum(view.failures(outputs).sum()):
                    raise CheckFailed(
                        "the labeling fails the nodes' own check and is withheld. A predicate "
                        "must depend only on what it is shown, and not on the order of edges"
                    )
            return half_edges(graph, problem, outputs)

        return job.finish(compute)


def take_problem(job: Job, graph: Graph, problem: LCL, inputs: object) -> np.ndarray:
    """Tell the job what its checker needs; returns the input codes of the own ports. Collective."""
    job.given["problem"] = problem
    if problem._text is not None:
        job.parameters["problem"] = problem._text
    if problem._is_bipartite:
        job.parameters["bipartite"] = True
    codes = np.zeros(len(graph.neighbors), np.int64)
    if inputs is not None or problem._is_bipartite:
        whole = on_rank_zero(graph, lambda whole: codes_of(inputs, whole, problem))
        bounds = graph.ranks.bounds(len(graph.neighbors))
        codes = moved(graph.ranks, np.zeros(0, np.int64) if whole is None else whole, bounds)
    if inputs is not None:
        job.given["inputs"], job.parameters["inputs"] = whole, True
    elif problem._is_bipartite:
        job.notes.append(
            "the blocks are the two sides of the graph; each node has its side as an input, at no "
            "cost in rounds"
        )
    if free := free_nodes(graph, problem, codes):
        job.parameters["free_nodes"] = free
        note = (
            f"the problem leaves {free:,} of {graph.nodes:,} nodes free, since it has no "
            "configuration of their degree; a group with * fits any degree"
        )
        job.notes.append(note)
        if graph.ranks.rank == 0:
            warn(note)
    return codes


def half_edges(graph: Graph, problem: LCL, outputs: np.ndarray) -> HalfEdges:
    ends = np.column_stack([graph.tails(), graph.neighbors])
    return HalfEdges(ends, outputs, list(problem.outputs))


SIDES: dict[str, type[EdgeSide | NodeSide]] = {"edges": EdgeSide, "nodes": NodeSide}


def better_side(view: LocalView, names: tuple[str, ...]) -> EdgeSide | NodeSide:
    """Of those that can be tabulated, the one with the largest real λ for which p(ed)^λ ≤ 1."""
    sides, refusals = [], []
    makers: list[tuple[str, Callable[..., EdgeSide | NodeSide]]] = [(n, SIDES[n]) for n in names]
    if view.problem._is_bipartite and "nodes" in names:
        makers += [("nodes", partial(BlockSide, block=block)) for block in (0, 1)]
    for name, make in makers:
        try:
            sides.append(make(view))
        except TooLarge as limit:
            refusals.append(f"the {name}' side has {limit}")
    if not sides:
        reasons = "; ".join(dict.fromkeys(refusals))
        raise InputError(
            f"the events are too large to tabulate on this graph: {reasons}. "
            "Use fewer labels, a smaller radius or smaller degrees"
        )
    return max(sides, key=_exponent)


def _exponent(side: EdgeSide | NodeSide) -> float:
    return -side.criteria.log2_p / (LOG2_E + math.log2(max(side.criteria.d, 1)))
