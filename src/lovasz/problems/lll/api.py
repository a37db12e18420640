"""Solve an LLL instance: choose the network and the algorithm, run, and check."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from lovasz.engine import Network
from lovasz.errors import InputError, one_of
from lovasz.harness.hosting import note_guarantee
from lovasz.harness.instances import (
    evaluating,
    refuse_enumeration,
    refuse_unavoidable,
    take_instance,
)
from lovasz.harness.job import Job, RunOptions
from lovasz.instances import Instance
from lovasz.instances.criteria import Criteria
from lovasz.lll import algorithms
from lovasz.lll.algorithms import ALGORITHMS, LOCAL_SEARCH
from lovasz.lll.networks.dependency import assignment, event_network
from lovasz.lll.networks.links import fits_leaders, link_count, too_many_links
from lovasz.problems.lll import PROBLEM
from lovasz.results.result import Result
from lovasz.runtime import threads

NETWORKS = ("auto", "dependency", "incidence")
#: `auto` takes the dependency network up to this many links for an argument. Its nodes are fewer,
#: but its edges grow with the square of a variable's occurrences.
AUTO_LINKS_PER_ARG = 3
#: An event that weighs each of so many variables in turn would take long over one interpreted step.
COMPILED_WIDTH = 256


def solve(
    instance: Any,
    *,
    algorithm: str = "auto",
    network: str | None = None,
    colors: int | None = None,
    accept_truncated: bool = False,
    decomposition_colors: int | None = None,
    tapes: int | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Find values for an instance's variables under which none of its bad events holds.

    Each algorithm but local search has a criterion in p and d under which it is proven to succeed.
    Here p is the largest probability of an event, and d is the most other events that share a
    variable with one. Outside its criterion an algorithm tries anyway.

    Parameters
    ----------
    instance : path or instance
        An instance's file in any format, a `lovasz.Instance`, a list of clauses, or a PySAT `CNF`.
    algorithm : str
        One of "moser-tardos", "cps", "shattering", "deterministic", "few-colors", "threshold" and
        "local-search". "auto" resamples if epd < 1, and searches otherwise.
    network : "dependency" or "incidence", optional
        The dependency network has a node for each event, and the incidence network has one for each
        variable too. "moser-tardos" and "cps" run on either, "local-search" only on the second, and
        the others only on the first. By default "auto" takes the faster one, and a named algorithm
        takes the first that it runs on.
    colors : int, optional
        The number of colors, if the instance is a hypergraph. A file gets 2 by default.
    accept_truncated : bool
        Whether to accept a CNF file with fewer clauses than its header declares.
    decomposition_colors : int, optional
        The colors of the network decomposition in "few-colors". The default is the largest λ with
        p(ed)^λ < 1.
    tapes : int, optional
        For "shattering" and "deterministic", the number of fixed random sequences from which a
        cluster chooses at first. If it is given, success is not guaranteed.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `assignment` is a dict from each variable's name, or its number from 1, to its value.
        The status is "unknown" if the algorithm gave up. It is "impossible" only if one event
        always holds, as an empty clause does.

    Raises
    ------
    InputError
        If the instance cannot be read, or an option does not apply to the algorithm.
    ProgramError
        If a rule in Python raises an exception.

    Warns
    -----
    LovaszWarning
        If the instance is outside the algorithm's criterion.

    References
    ----------
    Maus and Uitto, "Efficient CONGEST Algorithms for the Lovász Local Lemma".

    Examples
    --------
    >>> import lovasz
    >>> result = lovasz.solve([[1, 2, 3], [-1, 4, 5]], seed=1)
    >>> result.status, result.algorithm
    ('solved', 'moser-tardos')
    >>> 1 in (result.assignment[1], result.assignment[2], result.assignment[3])
    True
    """
    job = Job(PROBLEM, options)
    name = PROBLEM.choose(algorithm)
    own_options = algorithms.given_options(
        name, {"decomposition_colors": decomposition_colors, "tapes": tapes}
    )
    network = _known_network(network, name)
    with threads.at_most(job.settings.threads), ExitStack() as stack:
        instance = take_instance(job, instance, colors, accept_truncated)
        refuse_enumeration(instance, name)
        stack.enter_context(evaluating(job, instance, name))
        network = network or (_faster_network(instance) if name == "auto" else "dependency")
        job.parameters |= {"network": network, **own_options}
        prepare = _on_dependency if network == "dependency" else _on_incidence
        criteria, built, run = prepare(job, instance, name, own_options)

        def compute() -> np.ndarray:
            refuse_unavoidable(instance)
            algorithms.warn_outside_criterion(built, job.algorithm, criteria)
            with algorithms.advising(job.algorithm, criteria):
                return run()

        note_guarantee(job, criteria, instance.events)
        return job.finish(compute)


def _known_network(network: str | None, algorithm: str) -> str | None:
    name = one_of("network", "auto" if network is None else network, NETWORKS)
    if algorithm == LOCAL_SEARCH:
        if name == "dependency":
            raise InputError(f"{algorithm} runs on the incidence network only; leave out --network")
        return "incidence"
    if name == "incidence" and algorithm != "auto" and not ALGORITHMS[algorithm].on_incidence:
        raise InputError(f"{algorithm} runs on the dependency network only; leave out --network")
    return None if name == "auto" else name


def _faster_network(instance: Instance) -> str:
    args = instance.ranks.sum(len(instance.scopes.data))
    if link_count(instance) > AUTO_LINKS_PER_ARG * args:
        return "incidence"
    # Counting d takes time, and a bound on it often shows that resampling is guaranteed.
    others = instance.occurrences.most - 1 if instance.pairs is None else 1
    bound = instance.criteria_at(instance.width * others)
    return "dependency" if bound.met["epd"] or instance.criteria.met["epd"] else "incidence"


Prepared = tuple[Criteria, Network, Callable[[], np.ndarray]]


def _on_dependency(job: Job, instance: Instance, name: str, options: dict[str, int]) -> Prepared:
    has_leaders = name in ALGORITHMS and not ALGORITHMS[name].on_incidence
    if has_leaders and not fits_leaders(instance, name):
        raise too_many_links(instance, f" for {name}")
    events = event_network(instance)
    if name == "threshold":
        from lovasz.lll.sharp_threshold.groups import with_group_bound

        events = replace(events, criteria=with_group_bound(events.criteria, instance))
    job.algorithm = algorithms.chosen(name, events.criteria)
    entry = ALGORITHMS[job.algorithm]
    instance.forget_occurrences()
    defaults = {"bandwidth": "local"} if entry.local else {}
    if has_leaders and instance.width >= COMPILED_WIDTH and job.settings.mode == "auto":
        defaults["mode"] = "compiled"
    network = job.network(events.graph, **defaults)

    def run() -> np.ndarray:
        return assignment(instance, events, entry.load()(network, events, **options))

    return events.criteria, network, run


def _on_incidence(job: Job, instance: Instance, name: str, options: dict[str, int]) -> Prepared:
    from lovasz.lll.local_search.algorithm import local_search
    from lovasz.lll.networks.incidence import incidence_fields, incidence_wiring
    from lovasz.lll.resampling import on_incidence

    criteria, network = instance.criteria, job.network(incidence_wiring(instance))
    instance.forget_occurrences()
    if algorithms.searches(name, criteria):
        job.algorithm = LOCAL_SEARCH
        algorithm = partial(local_search, is_formula=instance.family == "cnf")
    else:
        job.algorithm = algorithms.chosen(name, criteria, "incidence")
        algorithm = getattr(on_incidence, ALGORITHMS[job.algorithm].function)
    events = len(instance.scopes)
    return criteria, network, lambda: algorithm(network, incidence_fields(instance))[events:]
