"""`color` with `defect`, `frugal` or `lists`: the colorings that go through an LLL algorithm."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lovasz.errors import Impossible, InputError, Unsolved
from lovasz.formats.color_lists import color_lists
from lovasz.graphs import Graph
from lovasz.harness.hosting import network_for, solve_hosted
from lovasz.harness.inputs import on_rank_zero
from lovasz.harness.job import Job
from lovasz.instances.build import MAX_COUNT, whole_number
from lovasz.instances.rules import COUNT, FRUGAL, MAX_VALUES
from lovasz.lll.algorithms import ALGORITHMS
from lovasz.lll.hosted.dependency import DETERMINISTIC
from lovasz.lll.hosted.incidence import AUTO
from lovasz.primitives import deterministic_coloring, randomized_coloring
from lovasz.problems.coloring.lists import list_events, list_parameters
from lovasz.problems.coloring.thresholds import Threshold
from lovasz.runtime.rows import Rows

Compute = Callable[[], np.ndarray]


class Variant(NamedTuple):
    """The options of `lovasz.color` that ask for such a coloring, as they were given."""

    defect: int | None
    frugal: int | None
    lists: object


def prepare(job: Job, graph: Graph, algorithm: str, colors: int | None, asked: Variant) -> Compute:
    if sum(option is not None for option in asked) > 1:
        raise InputError("defect, frugal and lists are three problems; give one of them")
    if asked.lists is not None:
        if colors is not None:
            raise InputError("the lists say which colors there are; leave out colors")
        return _from_lists(job, graph, algorithm, asked.lists)
    if asked.defect is not None:
        defect = whole_number("defect", asked.defect, 0, MAX_COUNT)
        return _defective(job, graph, algorithm, colors, defect)
    return _frugal(
        job, graph, algorithm, colors, whole_number("frugal", asked.frugal, 1, MAX_COUNT)
    )


def _fewest(job: Job, threshold: Threshold, factor: int) -> int:
    # Local search has no criterion of its own.
    entry = ALGORITHMS.get(job.algorithm, ALGORITHMS[AUTO])
    count = threshold.fewest_colors(entry, MAX_VALUES // factor)
    job.notes.append(
        f"colors: {count * factor:,}, the fewest that meet {entry.criterion} "
        f"at degree {threshold.max_degree:,}"
    )
    return count


def _defective(job: Job, graph: Graph, algorithm: str, colors: int | None, defect: int) -> Compute:
    network = network_for(job, graph, algorithm)
    threshold = Threshold(COUNT, defect, graph.nodes, graph.max_degree)
    # A graph without edges has Δ = 0 colors for "delta".
    count = _fewest(job, threshold, 1) if colors is None else max(colors, 1)
    job.parameters |= {"colors": count, "defect": defect}

    def compute() -> np.ndarray:
        if count == 1 and graph.max_degree > defect:
            raise Impossible(f"with one color, a node has the defect {graph.max_degree}")
        with network.stage("neighborhoods"):
            events = threshold.events(network, count)
        return solve_hosted(job, network, events, algorithm)

    return compute


def _frugal(job: Job, graph: Graph, algorithm: str, colors: int | None, most: int) -> Compute:
    network, degree = network_for(job, graph, algorithm), graph.max_degree
    threshold = Threshold(FRUGAL, most, graph.nodes, degree)
    if colors is not None and colors <= degree:
        raise InputError(
            f"a frugal coloring refines a proper one of Δ + 1 = {degree + 1} colors; give a "
            "multiple of that, or leave out colors"
        )
    count = _fewest(job, threshold, degree + 1) if colors is None else colors // (degree + 1)
    job.parameters |= {"colors": colors or count * (degree + 1), "frugal": most}
    if not threshold.p_is_exact:
        job.notes.append("p is an upper bound: the sum over the colors")

    def compute() -> np.ndarray:
        if count * most < degree:
            raise Unsolved(
                f"this method needs at least {-(-degree // most) * (degree + 1):,} colors here; "
                "leave out colors for a number that meets the criterion"
            )
        color = deterministic_coloring if algorithm in DETERMINISTIC else randomized_coloring
        with network.stage("proper-coloring"):
            proper = color(network).colors
        with network.stage("neighborhoods"):
            events = threshold.events(network, count)
        return solve_hosted(job, network, events, algorithm) * (degree + 1) + proper

    return compute


def _from_lists(job: Job, graph: Graph, algorithm: str, source: object) -> Compute:
    whole = job.given["lists"] = on_rank_zero(graph, lambda whole: color_lists(source, whole))
    lists = (Rows.of_lists([]) if whole is None else whole).moved(graph.ranks, graph.bounds)
    network = network_for(job, graph, algorithm)
    job.parameters["lists"] = True

    def compute() -> np.ndarray:
        public = list_parameters(network, lists)
        if public.p == 1:
            raise Impossible("two neighbors have the same single color on their lists")
        with network.stage("neighborhoods"):
            events = list_events(network, lists, public)
        return lists.data[lists.starts[:-1] + solve_hosted(job, network, events, algorithm)]

    return compute
