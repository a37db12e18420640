"""`lovasz.sample`."""

from contextlib import ExitStack
from typing import Any, Unpack

import numpy as np

from lovasz.harness.inputs import is_path
from lovasz.harness.instances import evaluating, refuse_unavoidable, take_instance
from lovasz.harness.job import Job, RunOptions
from lovasz.instances.build import MAX_COUNT, whole_number
from lovasz.instances.coded.calls import calling
from lovasz.instances.copies import copies
from lovasz.instances.directives import refuse_projection, weighted
from lovasz.lll.algorithms import advising
from lovasz.lll.networks.incidence import incidence_fields, incidence_wiring
from lovasz.lll.sampling.criterion import CRITERION, sampling_criterion
from lovasz.lll.sampling.partial_rejection import partial_rejection
from lovasz.problems.sampling import PARTIAL_REJECTION, PROBLEM
from lovasz.results.result import Result
from lovasz.runtime import threads


def sample(
    instance: Any,
    *,
    count: int = 1,
    algorithm: str = "auto",
    ignore_projection: bool = False,
    colors: int | None = None,
    accept_truncated: bool = False,
    **options: Unpack[RunOptions],
) -> Result:
    """Draw independent solutions of an LLL instance, each exactly uniform.

    If the variables' values have weights, or a formula states weights for its literals, a solution
    is drawn in proportion to its weight.

    Parameters
    ----------
    instance : path or instance
        A CNF, hMETIS or instance file, a `lovasz.Instance`, a list of clauses, or a PySAT `CNF`.
    count : int
        The number of solutions. They are drawn at once, on as many disjoint copies of the instance.
    algorithm : str
        The only one is "partial-rejection", which "auto" runs too.
    ignore_projection : bool
        Whether to draw whole solutions of a formula whose sampling set (`c ind`, `c p show`) leaves
        out a variable of a clause. Otherwise such a formula is refused.
    colors, accept_truncated : optional
        These say how to read the instance, as for `lovasz.solve`.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `assignments` are a list of `count` dicts, each like the `assignment` of `lovasz.solve`.
        If any copy does not finish, the status is "unknown" and there are no samples.

    Raises
    ------
    InputError
        If the instance cannot be read or has such a sampling set, or the copies are too large for
        one run.

    References
    ----------
    Guo, Jerrum and Liu, "Uniform Sampling through the Lovász Local Lemma".

    Examples
    --------
    >>> import lovasz
    >>> result = lovasz.sample([[1, 2], [2, 3]], count=100)
    >>> len(result.assignments), len({tuple(each.values()) for each in result.assignments})
    (100, 5)
    """
    job = Job(PROBLEM, options)
    PROBLEM.choose(algorithm)
    job.algorithm, count = PARTIAL_REJECTION, whole_number("count", count, 1, MAX_COUNT)
    with threads.at_most(job.settings.threads), ExitStack() as stack:
        file = str(instance) if is_path(instance) else None
        stated = take_instance(job, instance, colors, accept_truncated)
        stack.enter_context(evaluating(job, stated))
        if ignore_projection:
            job.parameters["ignore_projection"] = True
        else:
            refuse_projection(stated, file)
        instance = weighted(stated, file)
        if instance is not stated:
            stack.enter_context(calling(instance, job.settings.mode))
            job.parameters["weighted"] = True
            job.notes.append("the samples follow the weights that the formula states")
        copied = copies(instance, count)
        holds = sampling_criterion(instance).holds
        job.parameters |= {"count": count, "network": "incidence", "guaranteed": holds}
        verdict = "hold, so it is sure to finish" if holds else "are not met, so it may not finish"
        job.notes.append(f"{instance.criteria}: {CRITERION} {verdict}; a sample is always exact")
        network = job.network(incidence_wiring(copied))
        copied.forget_occurrences()

        def compute() -> np.ndarray:
            refuse_unavoidable(instance)
            with advising(PARTIAL_REJECTION, instance.criteria, "`lovasz solve`"):
                values = partial_rejection(network, incidence_fields(copied), count)
            return values[len(copied.scopes) :].astype(instance.value_dtype).reshape(-1, count)

        return job.finish(compute)
