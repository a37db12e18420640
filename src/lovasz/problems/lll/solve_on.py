"""Solve an LLL instance whose events and variables are hosted at the nodes of a graph."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from lovasz.engine import Network
from lovasz.errors import InputError
from lovasz.formats.node_names import positions
from lovasz.graphs import Graph
from lovasz.harness.hosting import network_for, solve_hosted
from lovasz.harness.inputs import on_rank_zero
from lovasz.harness.instances import (
    evaluating,
    record_colors,
    refuse_enumeration,
    refuse_unavoidable,
)
from lovasz.harness.job import Job, RunOptions
from lovasz.instances import Instance
from lovasz.instances.build import whole_number
from lovasz.lll.algorithms import LOCAL_SEARCH
from lovasz.lll.hosted import HostedEvents, Sizes
from lovasz.lll.networks.dependency import event_network, first_values, longest_rule
from lovasz.lll.networks.incidence import distributions
from lovasz.primitives.local_steps import places
from lovasz.problems.lll import PROBLEM
from lovasz.results.result import Result
from lovasz.runtime.rows import Rows


def solve_on(
    graph: Any,
    instance: Any,
    *,
    event_hosts: Iterable[Any],
    variable_hosts: Iterable[Any],
    radius: int = 1,
    algorithm: str = "auto",
    **options: Unpack[RunOptions],
) -> Result:
    """Solve an LLL instance whose events and variables are held by the nodes of a graph.

    The graph is the network, so the cost is counted in its rounds and bits. The nodes find out by
    messages which events share a variable, and they relay the algorithm's messages.

    Parameters
    ----------
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    instance : path or instance
        The instance, as for `lovasz.solve`. Options for reading a file apply to it, except that
        `weights` and `keep_na` apply to the graph.
    event_hosts : iterable of nodes
        The node that holds each event, in the instance's order.
    variable_hosts : iterable of nodes
        The node that holds each variable, in the instance's order.
    radius : int
        A bound on the distance between the host of an event and the hosts of its variables.
    algorithm : str
        The LLL algorithm, as for `lovasz.solve`.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `assignment` is like that of `lovasz.solve`.

    Raises
    ------
    InputError
        If an input cannot be read, the hosts do not name one node of the graph for each event and
        each variable, or the radius is too small.

    Examples
    --------
    >>> import lovasz
    >>> path = [("a", "b"), ("b", "c")]
    >>> clauses = [[1, 2, 3], [-3, 4, 5]]
    >>> result = lovasz.solve_on(path, clauses, event_hosts="ac", variable_hosts="aabcc")
    >>> result.status, result.network["nodes"]
    ('solved', 3)
    """
    job = Job(PROBLEM, options)
    name, radius = PROBLEM.choose(algorithm), whole_number("radius", radius, 0, 1 << 20)
    instance, graph = job.hosted_instance(instance, graph)
    event_nodes = _hosts(graph, event_hosts, instance.events, "event")
    variable_nodes = _hosts(graph, variable_hosts, instance.variables, "variable")
    network = network_for(job, graph, name)
    job.parameters |= {"network": "graph", "radius": radius}
    record_colors(job, instance)

    def compute() -> np.ndarray:
        refuse_unavoidable(instance)
        events, variables = _hand_out(network, instance, event_nodes, variable_nodes, radius, name)
        found = solve_hosted(job, network, events, name)
        to = instance.ranks.owners(instance.variable_bounds, variables)
        variables, found = instance.ranks.exchange(to, variables, found)
        # A variable that no event reads has 0, which may have no weight.
        values = first_values(instance)
        np.maximum.at(values, variables - instance.first_variable, found.astype(values.dtype))
        return values

    refuse_enumeration(instance, name)
    with evaluating(job, instance, name):
        return job.finish(compute)


def _hosts(graph: Graph, names: Iterable[Any], count: int, kind: str) -> np.ndarray:
    found = on_rank_zero(graph, lambda whole: positions(whole, names, f"{kind}_hosts"))
    found = graph.ranks.allgather(found)[0]
    if len(found) != count:
        raise InputError(f"{kind}_hosts names {len(found):,} nodes, for {count:,} {kind}s")
    return found


def _hand_out(
    network: Network,
    instance: Instance,
    event_nodes: np.ndarray,
    variable_nodes: np.ndarray,
    radius: int,
    algorithm: str,
) -> tuple[HostedEvents, np.ndarray]:
    """The own nodes' input, and the numbers of their variables."""
    graph, ranks = network.as_graph(), instance.ranks

    def own(nodes: np.ndarray, bounds: np.ndarray, *columns: Rows) -> list[Any]:
        numbers = np.flatnonzero((nodes >= graph.first) & (nodes < graph.first + network.own_nodes))
        order = np.argsort(nodes[numbers], kind="stable")
        rows = [column.fetch(ranks, bounds, numbers).take(order) for column in columns]
        return [numbers[order], nodes[numbers[order]] - graph.first, *rows]

    _, hosts, rules, scopes = own(
        event_nodes, instance.event_bounds, instance.rules, instance.scopes
    )
    variables, variable_hosts, weights = own(
        variable_nodes, instance.variable_bounds, distributions(instance)
    )
    order, place = np.argsort(variable_nodes, kind="stable"), np.empty_like(variable_nodes)
    place[order] = places(variable_nodes[order])
    homes = scopes.holding(ranks.fetch(graph.bounds, network.ids, variable_nodes[scopes.data]))
    most = [int(np.bincount(nodes).max(initial=1)) for nodes in (event_nodes, variable_nodes)]
    # Only the dependency network needs to know what two events share.
    shared = (
        instance.width
        if algorithm in ("auto", LOCAL_SEARCH)
        else event_network(instance).most_shared
    )
    sizes = Sizes(most[0], most[1], longest_rule(instance), shared)
    events = HostedEvents(
        hosts,
        rules,
        homes,
        place[scopes.data],
        variable_hosts,
        weights,
        radius,
        instance.criteria,
        sizes,
        instance.family == "cnf",
    )
    return events, variables
