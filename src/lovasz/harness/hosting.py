"""What the functions that solve an LLL instance on a graph have in common."""

import numpy as np

from lovasz.engine import Network
from lovasz.graphs import Graph
from lovasz.harness.job import Job
from lovasz.instances.criteria import ESTIMATED, STATED, Criteria
from lovasz.instances.tables import side_by_side
from lovasz.lll.algorithms import ALGORITHMS, LOCAL_SEARCH, searches
from lovasz.lll.guarantees import groups_suffice
from lovasz.lll.hosted import HostedEvents, Sizes, embed
from lovasz.lll.hosted.incidence import AUTO
from lovasz.primitives.neighbors import neighbor_ids
from lovasz.runtime.rows import Rows


def network_for(job: Job, graph: Graph, algorithm: str) -> Network:
    """The graph's network; it also names the algorithm that runs."""
    job.algorithm = AUTO if algorithm == "auto" else algorithm
    is_local = job.algorithm != LOCAL_SEARCH and ALGORITHMS[job.algorithm].local
    return job.network(graph, bandwidth="local" if is_local else None)


def in_neighborhoods(
    network: Network,
    hosts: np.ndarray,
    rules: Rows,
    distributions: Rows,
    criteria: Criteria,
    longest_rule: int,
    is_centered: bool = True,
) -> HostedEvents:
    """Each node has a variable. A host's event reads its own, if centered, and its neighbors'."""
    homes = Rows(network.port_starts, neighbor_ids(network)).take(hosts)
    if is_centered:
        homes = side_by_side(Rows.of_matrix(network.ids[hosts, None]), homes)
    variables = np.zeros(len(homes.data), np.int8), np.arange(network.own_nodes), distributions
    sizes = Sizes(events=1, variables=1, rule=longest_rule, shared=criteria.width)
    return HostedEvents(hosts, rules, homes, *variables, 1, criteria, sizes)


def settle_algorithm(job: Job, algorithm: str, criteria: Criteria) -> str:
    """Once p and d are known, "auto" may become local search."""
    if searches(algorithm, criteria):
        job.algorithm = algorithm = LOCAL_SEARCH
    return algorithm


def note_guarantee(job: Job, criteria: Criteria, events: int) -> None:
    """`events` is the n that the algorithm is told."""
    if job.algorithm == LOCAL_SEARCH:
        job.parameters["guaranteed"] = False
        verdict = "holds" if criteria.met["epd"] else "does not hold"
        job.notes.append(f"{criteria}: epd < 1 {verdict}; local search is never guaranteed")
        return
    entry, tapes = ALGORITHMS[job.algorithm], job.parameters.get("tapes")
    job.parameters["guaranteed"] = proven = entry.guaranteed(criteria, events, tapes)
    verdict = "holds, so success is guaranteed"
    if not entry.applies(criteria):
        verdict = "does not hold, so success is not guaranteed"
    elif criteria.p_basis == ESTIMATED:
        verdict = "seems to hold, but p is an estimate, so success is not guaranteed"
    elif job.algorithm == "threshold" and not groups_suffice(criteria):
        verdict = "holds, so a solution exists, but the rule for overlapping groups is not proven"
    elif not proven:
        verdict = "holds, so a solution exists, but a limit of work may end the search for it"
    elif job.settings.max_rounds is not None:
        verdict += " unless --max-rounds ends the run first"
    verdict += ", provided that the p that you state is right" * (criteria.p_basis == STATED)
    job.notes.append(f"{criteria}: {entry.criterion} {verdict}")


def solve_hosted(job: Job, network: Network, events: HostedEvents, algorithm: str) -> np.ndarray:
    algorithm = settle_algorithm(job, algorithm, events.criteria)
    note_guarantee(job, events.criteria, events.sizes.most_events(network))
    return embed(network, events, algorithm).solve()
