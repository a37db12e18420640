"""Solve an LLL instance: choose the network and the algorithm, run, and check."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np

from lovasz.engine import Network
from lovasz.errors import InputError, one_of
from lovasz.harness.hosting import note_guarantee
from lovasz.harness.instances import refuse_unavoidable, take_instance
from lovasz.harness.job import Job, RunOptions
from lovasz.instances import Instance
from lovasz.instances.criteria import Criteria
from lovasz.lll import algorithms
from lovasz.lll.algorithms import ALGORITHMS, LOCAL_SEARCH
from lovasz.lll.networks.dependency import assignment, event_network
from lovasz.lll.networks.links import link_count
from lovasz.problems.lll import PROBLEM
from lovasz.results.result import Result
from lovasz.runtime import threads

NETWORKS = ("auto", "dependency", "incidence")
#: `auto` takes the dependency network up to this many links for a slot. Its nodes are fewer, but
#: its edges grow with the square of a variable's occurrences.
AUTO_LINKS_PER_SLOT = 3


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

    Outside the algorithm's criterion this warns and tries anyway; the status is then "solved" or
    "unknown". It is "impossible" only if one event always holds, such as an empty clause.

    Parameters
    ----------
    instance
        An `Instance`, the path of a CNF, hMETIS or instance file, a list of clauses, or a PySAT
        `CNF`.
    algorithm
        "moser-tardos", "cps", "shattering", "deterministic", "few-colors", "threshold",
        "local-search", or "auto", which resamples if epd < 1 and searches otherwise.
    network
        "dependency" or, for the first two algorithms, "incidence". A named algorithm defaults to
        the dependency graph, and "auto" to whichever is faster. "local-search" runs on the
        incidence network only.
    colors
        For a hypergraph: how many colors it gets.
    accept_truncated
        For a CNF file: accept fewer clauses than its header declares.
    decomposition_colors
        For "few-colors": by default the largest λ with p(ed)^λ < 1.
    tapes
        For "shattering" and "deterministic": begin with this many tapes for a cluster to choose
        from. Success is then not guaranteed.
    options
        `seed`, `bandwidth`, `id_bits`, `id_seed`, `threads`, `max_rounds`, `barriers`, `mode`,
        `comm`, and `format` and `encoding` for a file.

    >>> result = solve([[1, 2, 3], [-1, 4, 5]], seed=1)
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
    with threads.at_most(job.settings.threads):
        instance = take_instance(job, instance, colors, accept_truncated)
        network = network or (_faster_network(instance) if name == "auto" else "dependency")
        job.parameters |= {"network": network, **own_options}
        prepare = _on_dependency if network == "dependency" else _on_incidence
        criteria, built, run = prepare(job, instance, name, own_options)

        def compute() -> Any:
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
    slots = instance.ranks.sum(len(instance.scopes.data))
    if link_count(instance) > AUTO_LINKS_PER_SLOT * slots:
        return "incidence"
    # Counting d takes time, and a bound on it often shows that resampling is guaranteed.
    others = instance.occurrences.most - 1 if instance.pairs is None else 1
    bound = Criteria(instance.p, instance.width * others, instance.width, instance.value_bits)
    return "dependency" if bound.met["epd"] or instance.criteria.met["epd"] else "incidence"


Prepared = tuple[Criteria, Network, Callable[[], np.ndarray]]


def _on_dependency(job: Job, instance: Instance, name: str, options: dict[str, Any]) -> Prepared:
    events = event_network(instance)
    if name == "threshold":
        from lovasz.lll.sharp_threshold.groups import with_group_bound

        events = with_group_bound(events)
    job.algorithm = algorithms.chosen(name, events.criteria)
    entry = ALGORITHMS[job.algorithm]
    instance.forget_occurrences()
    network = job.network(events.graph, **({"bandwidth": "local"} if entry.local else {}))

    def run() -> np.ndarray:
        return assignment(instance, events, entry.load()(network, events, **options))

    return events.criteria, network, run


def _on_incidence(job: Job, instance: Instance, name: str, options: dict[str, Any]) -> Prepared:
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
