"""The speedup of a randomized node program for an LCL."""

from collections.abc import Callable
from typing import Any, Unpack

from lovasz.engine.model.programs import Program
from lovasz.errors import InputError, Unsolved
from lovasz.harness.hosting import network_for, note_guarantee, solve_hosted
from lovasz.harness.job import Job, RunOptions
from lovasz.instances.build import whole_number
from lovasz.instances.rules import WORD
from lovasz.lll.algorithms import ALGORITHMS, warn_outside_criterion
from lovasz.problems.lcl import PROBLEM
from lovasz.problems.lcl.api import half_edges, take_problem
from lovasz.problems.lcl.loading import loaded_problem
from lovasz.problems.lcl.local_view import LocalView
from lovasz.problems.lcl.speedup import lemma
from lovasz.problems.lcl.speedup.resampling import resample
from lovasz.problems.lcl.speedup.views import failing_bits, require_enumerable
from lovasz.results.columns import HalfEdges
from lovasz.results.result import Result


def speedup(
    program: Program,
    problem: Any,
    graph: Any,
    *,
    rounds: int | Callable[[int], int],
    bits: int | Callable[[int], int],
    error: float | Callable[[int], float] | None = None,
    distinct_within: int | None = None,
    n0: int | None = None,
    inputs: Any = None,
    algorithm: str = "auto",
    **options: Unpack[RunOptions],
) -> Result:
    """Solve an LCL by a randomized program that is told a small number of nodes.

    The program is told that the graph has n₀ nodes, so it takes few rounds but may fail at some
    nodes. An LLL algorithm chooses random bits for it on which it fails nowhere.

    Parameters
    ----------
    program : Program
        A protocol or a step function. It returns, or its `output` field holds, an `int` or
        `Ports[int]` that holds positions in the problem's `outputs`. A field `inputs: Ports[int]`
        gets the positions of the input labels. The program draws by `node.random(2**k)`, and reads
        n₀ as `node.n`.
    problem : LCL, str or path
        The problem, as for `lovasz.lcl`.
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    rounds : int or function of n
        The rounds that the program takes. A lock-step program counts steps.
    bits : int or function of n
        The random bits that one node draws.
    error : float or function of n, optional
        A bound on the probability that the problem's check fails at one node. The default is 1/n.
    distinct_within : int, optional
        It can replace `error`, as a promise that the program succeeds if no two nodes within this
        distance have the same bits. Without it, every algorithm but "moser-tardos" and "cps" has
        each node try all the random bits in its view, of which there may be at most 24.
    n0 : int, optional
        The number n₀. The default is the least power of two that meets the algorithm's criterion.
    inputs : path or dict, optional
        The input labels, as for `lovasz.lcl`.
    algorithm : str
        The LLL algorithm, as for `lovasz.solve`. It cannot be "local-search", which has no
        criterion.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `half_edges` are like those of `lovasz.lcl`, and its `parameters` hold `n0`.

    Raises
    ------
    InputError
        If an input cannot be read, both `error` and `distinct_within` are given, or the algorithm
        would have to try too many bits.

    References
    ----------
    Maus and Uitto, "Efficient CONGEST Algorithms for the Lovász Local Lemma".

    Examples
    --------
    >>> import lovasz
    >>> class Painter(lovasz.Node):
    ...     color: int
    >>> @lovasz.program(output="color")
    ... def guess(node: Painter):
    ...     node.color = node.random(32)
    >>> proper = lovasz.LCL(range(32), on_nodes=True, edge=lambda a, b: a.output != b.output)
    >>> cycle = lovasz.generators.cycle(100)
    >>> lovasz.speedup(guess, proper, cycle, rounds=0, bits=5, error=2 / 32).status
    'solved'
    """
    job = Job(PROBLEM, options)
    name = PROBLEM.choose(algorithm, tuple(ALGORITHMS))
    lemma.require_labeling_program(program)
    if distinct_within is not None:
        distinct_within = whole_number("distinct_within", distinct_within, 1, lemma.MAX_ROUNDS)
        if error is not None:
            raise InputError("distinct_within replaces error; give one of them")
    tabulates = distinct_within is None and name not in ("auto", "moser-tardos", "cps")
    promise = lemma.Promise(rounds, bits, _inverse if error is None else error, distinct_within)
    with loaded_problem(problem, job.ranks) as problem:
        graph = job.graph(graph)
        codes = take_problem(job, graph, problem, inputs)
        network = network_for(job, graph, name)

        def require(plan: lemma.Plan) -> None:
            if tabulates:
                require_enumerable(name, program, plan, network.n)

        plan = _plan(job, promise, n0, graph.max_degree, problem.radius, require)

        def compute() -> HalfEdges:
            with network.stage("neighborhoods"):
                told = lemma.ToldSmallerN(program, LocalView(network, problem, codes), plan)
            if distinct_within is not None:
                events = lemma.equal_bits(network, plan, distinct_within)
                why = (
                    f"no two nodes within distance {distinct_within} have the same bits",
                    "the promise of distinct_within or of rounds is wrong",
                )
            elif tabulates:
                events = failing_bits(told)
                why = (
                    "no node has bits that failed in its own simulation",
                    "the program reads something that is not in a node's view",
                )
            else:
                note_guarantee(job, plan.criteria, network.n)
                warn_outside_criterion(network, job.algorithm, plan.criteria)
                outputs = resample(told, maximal=job.algorithm == "moser-tardos")
                return half_edges(graph, problem, outputs)
            outputs, failed = told.run(solve_hosted(job, network, events, job.algorithm))
            if count := network.observed_sum(failed.sum()):
                raise Unsolved(f"{why[0]}, yet the check fails at {count:,} nodes; {why[1]}")
            return half_edges(graph, problem, outputs)

        return job.finish(compute)


def _inverse(n: int) -> float:
    return 1 / n


def _plan(
    job: Job,
    promise: lemma.Promise,
    n0: Any,
    max_degree: int,
    radius: int,
    require: Callable[[lemma.Plan], None],
) -> lemma.Plan:
    if n0 is None:
        plan = promise.least_plan(ALGORITHMS[job.algorithm], max_degree, radius, require)
    else:
        plan = promise.plan(whole_number("n0", n0, 1, lemma.MAX_N0), max_degree, radius)
        require(plan)
        whole_number(f"bits at n = {n0}", plan.bits, 0, WORD)
    job.parameters |= {"n0": plan.n0, "rounds": plan.rounds, "bits": plan.bits}
    if promise.distinct_within is not None:
        job.parameters |= {"distinct_within": promise.distinct_within, "p_is": "exact"}
        note = "p is exact for equal bits; that distinct bits suffice is the caller's promise"
    elif promise.error is _inverse:
        job.parameters["p_is"] = "assumed"
        note = "p is the bound 1/n0 that is assumed of a randomized algorithm, not a computed value"
    else:
        job.parameters["p_is"] = "given"
        note = "p is the bound that the caller gave, not a computed value"
    job.notes.append(note)
    return plan
