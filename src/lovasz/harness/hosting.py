"""What the functions that solve an LLL instance on a graph have in common."""

import numpy as np

from lovasz.engine import Network
from lovasz.graphs import Graph
from lovasz.harness.job import Job
from lovasz.instances.criteria import Criteria
from lovasz.lll.algorithms import ALGORITHMS
from lovasz.lll.hosted import HostedEvents, embed
from lovasz.lll.hosted.incidence import AUTO

_RESAMPLING = ("moser-tardos", "cps")


def network_for(job: Job, graph: Graph, algorithm: str) -> Network:
    """The graph's network; it also names the algorithm that runs."""
    job.algorithm = AUTO if algorithm == "auto" else algorithm
    return job.network(graph, bandwidth="local" if ALGORITHMS[job.algorithm].local else None)


def note_guarantee(job: Job, criteria: Criteria) -> None:
    entry = ALGORITHMS[job.algorithm]
    job.parameters["guaranteed"] = holds = entry.guaranteed(criteria)
    verdict = "holds, so success is" if holds else "is not met, so success is not"
    note = f"{criteria}: {entry.criterion} {verdict} guaranteed"
    if holds and job.algorithm not in _RESAMPLING:
        note += " by the paper, whose leaders search without the limits that they have here"
    job.notes.append(note)


def solve_hosted(job: Job, network: Network, events: HostedEvents, algorithm: str) -> np.ndarray:
    overlay = embed(network, events, algorithm)
    note_guarantee(job, overlay.criteria)
    return overlay.solve()
