"""What the functions that take an LLL instance have in common."""

from lovasz.errors import Impossible, InputError
from lovasz.harness.inputs import is_path
from lovasz.harness.job import Job
from lovasz.instances import Instance
from lovasz.instances.build import monochromatic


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


def record_colors(job: Job, instance: Instance) -> None:
    """A hypergraph's file does not say how many colors it gets, so the result does."""
    if instance.family == "hypergraph" and instance.variables:
        job.parameters["colors"] = instance.ranks.max(int(instance.sizes[:1].max(initial=1)))


def refuse_unavoidable(instance: Instance) -> None:
    p, event = instance.likeliest
    if p == 1:
        reasons = {"cnf": "clause {} is empty", "hypergraph": "hyperedge {} cannot have two colors"}
        reason = reasons.get(instance.family, "event {} holds whatever values are drawn")
        raise Impossible(reason.format(event + 1), {"event": event})
