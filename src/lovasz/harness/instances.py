"""What the functions that take an LLL instance have in common."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from lovasz.checkers.assignments import how_checked
from lovasz.errors import Impossible, InputError
from lovasz.harness.inputs import is_path
from lovasz.harness.job import Job
from lovasz.instances import Instance
from lovasz.instances.build import monochromatic
from lovasz.instances.coded.calls import Calls, calling
from lovasz.instances.coded.family import MOST_COMBINATIONS
from lovasz.instances.coded.likelihood import combinations
from lovasz.instances.coded.tabulated import tabulate
from lovasz.instances.probability import shapes_of
from lovasz.instances.rules import CODE
from lovasz.lll.algorithms import ALGORITHMS

#: The combinations of values of all events, for an algorithm that tries them.
MOST_TRIES = 1 << 32


def take_instance(job: Job, source: object, colors: int | None, accept_truncated: bool) -> Instance:
    reading = {"colors": colors} if is_path(source) else {}
    instance = job.instance(source, accept_truncated=accept_truncated, **reading)
    if colors is not None and not reading:
        if instance.family != "hypergraph":
            raise InputError("`colors` applies to a hypergraph only")
        instance = monochromatic(instance.scopes, instance.variable_bounds, colors, instance.ranks)
        job.input = instance
    record_colors(job, instance)
    if accept_truncated:
        job.parameters["accept_truncated"] = True
    return instance


@contextmanager
def evaluating(job: Job, instance: Instance, algorithm: str = "") -> Iterator[None]:
    """Let the run call the instance's rules, and have the result say how they are checked."""
    with calling(instance, job.settings.mode) as calls:
        if instance.families:
            job.parameters |= {"rules": "python", "p_basis": instance.likelihood.basis}
            job.notes.append(how_checked(instance, calls))
            prepare_probabilities(instance, calls, algorithm)
        yield


def can_enumerate(instance: Instance) -> bool:
    """Whether all conditional probabilities can be had in good time. Collective."""
    if not instance.families:
        return True
    rules, ranks = instance.rules, instance.ranks
    events = np.flatnonzero(rules.data[rules.starts[:-1]] == CODE)
    is_tried = np.array([family.probability is None for family in instance.families])
    events = events[is_tried[rules.data[rules.starts[events] + 2]]]
    tries = combinations(rules.take(events), instance.scopes.lengths[events])
    is_any_wide = ranks.any((tries > MOST_COMBINATIONS).any())
    return not is_any_wide and ranks.sum(float(tries.sum())) <= MOST_TRIES


def _needs_probabilities(algorithm: str) -> bool:
    return algorithm in ALGORITHMS and not ALGORITHMS[algorithm].on_incidence


def prepare_probabilities(instance: Instance, calls: Calls, algorithm: str) -> None:
    """Collective."""
    if _needs_probabilities(algorithm):
        widths = instance.scopes.lengths
        tabulate(calls, shapes_of(instance.ranks, instance.rules, widths, instance.first_event))


def refuse_enumeration(instance: Instance, algorithm: str) -> None:
    if _needs_probabilities(algorithm) and not can_enumerate(instance):
        raise InputError(
            f"{algorithm} needs conditional probabilities, and the rules in Python have too many "
            "combinations of values to try: over 2^20 for one event, or 2^32 for all. Use "
            "moser-tardos, cps or local-search, or give lovasz.events a function as `probability`"
        )


def record_colors(job: Job, instance: Instance) -> None:
    """A hypergraph's file does not say how many colors it gets, so the result does."""
    if instance.family == "hypergraph" and instance.variables:
        job.parameters["colors"] = instance.ranks.max(int(instance.sizes[:1].max(initial=1)))


def refuse_unavoidable(instance: Instance) -> None:
    p, event = instance.likeliest
    if p == 1 and event >= 0:
        reasons = {"cnf": "clause {} is empty", "hypergraph": "hyperedge {} cannot have two colors"}
        reason = reasons.get(instance.family, "event {} holds whatever values are drawn")
        raise Impossible(reason.format(event + 1), {"event": event})
