"""`lovasz.avoid`: a variable at each node, and a bad event on it and those of its neighbors."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from lovasz.checkers.assignments import check_assignment
from lovasz.engine import Network
from lovasz.errors import InputError
from lovasz.harness.hosting import in_neighborhoods, network_for, solve_hosted
from lovasz.harness.instances import (
    evaluating,
    prepare_probabilities,
    refuse_enumeration,
    refuse_unavoidable,
)
from lovasz.harness.job import Job, RunOptions
from lovasz.instances import Instance
from lovasz.instances.coded.calls import calling
from lovasz.instances.coded.family import Family
from lovasz.instances.described import Domain
from lovasz.instances.families import Variables, check_callable, coded_rules, events, name_of
from lovasz.instances.tables import side_by_side
from lovasz.lll.algorithms import LOCAL_SEARCH, searches
from lovasz.lll.hosted import HostedEvents, embed
from lovasz.lll.networks.dependency import longest_rule
from lovasz.lll.networks.incidence import distributions
from lovasz.problems.lll import PROBLEM
from lovasz.runtime.objects import column_of
from lovasz.runtime.rows import Rows


def avoid(
    graph: Any,
    values: Any,
    rule: Callable[[Any, tuple[Any, ...]], Any],
    *,
    p: float | None = None,
    algorithm: str = "auto",
    **options: Unpack[RunOptions],
) -> Any:
    """Give each node a value, so that a rule on it and its neighbors' values is false everywhere.

    The graph is the network, so the cost is counted in its rounds and bits.

    Parameters
    ----------
    graph : path, graph or Network
        A graph in any form, or the `lovasz.Network` of your own algorithm.
    values : int, list or dict
        A number of values, which then count from 0, a list of values, or a dict from values to
        their weights.
    rule : function
        `rule(mine, theirs)` is true if a node's bad event holds. `theirs` is a tuple of its
        neighbors' values, by port.
    p : number, optional
        Your bound on the probability of each event, as for `lovasz.events`.
    algorithm : str
        The LLL algorithm, as for `lovasz.solve`.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`. A `Network`
        has its own.

    Returns
    -------
    Result or array
        On a graph, a result whose `answer` is a dict from each node to its value, and whose `input`
        is the instance that `lovasz.verify` takes. On a `Network`, the checked array of values.

    Raises
    ------
    InputError
        If the graph cannot be read, or the algorithm needs probabilities that are too hard to find.
    ProgramError
        If the rule raises an exception.

    Examples
    --------
    >>> import lovasz
    >>> path = [("a", "b"), ("b", "c")]
    >>> colors = lovasz.avoid(path, 3, lambda mine, theirs: mine in theirs).answer
    >>> colors["a"] != colors["b"] != colors["c"]
    True
    """
    check_callable(rule, ("mine", "theirs"))
    name = PROBLEM.choose(algorithm)
    try:
        domain = Domain.stated("values", values)
    except InputError as error:
        raise InputError(
            f"{error}. All nodes share these values; to give each node its own, "
            "use lovasz.instance and lovasz.solve_on"
        ) from None
    family = replace(events([], _around(rule), p=p).family, name=name_of(rule))
    if isinstance(graph, Network):
        for option in options:
            raise InputError(f"a Network has its own options; give `{option}` to the whole run")
        return _as_stages(graph, _instance(graph, domain, family, None), name)
    job = Job(PROBLEM, options)
    graph = job.graph(graph)
    network = network_for(job, graph, name)
    job.input = instance = _instance(network, domain, family, graph.labels.objects())
    job.parameters |= {"network": "graph", "radius": 1, "graph": graph.fingerprint}
    refuse_enumeration(instance, name)
    with evaluating(job, instance, name):
        return job.finish(lambda: solve_hosted(job, network, _hosted(network, instance), name))


def _around(rule: Callable[..., Any]) -> Callable[[Any], Any]:
    return lambda values: rule(values[0], values[1:])


def _instance(network: Network, domain: Domain, family: Family, names: Any) -> Instance:
    graph, own = network.as_graph(), network.own_nodes
    centers = Rows.of_matrix(graph.first + np.arange(own)[:, None])
    scopes = side_by_side(centers, Rows(network.port_starts, graph.neighbors))
    # All variables are alike, so the first stands for each in the rules.
    weights, first = Rows.of_lists([domain.weights]), np.zeros(len(scopes.data), np.int32)
    rules = coded_rules(0, None, scopes.holding(first), Variables(np.array([domain.size]), weights))
    return Instance(
        graph.ranks,
        "events",
        graph.bounds,
        graph.bounds,
        scopes.holding(scopes.data.astype(np.int32)),
        rules,
        np.full(own, domain.size),
        weights.take(first[:own]) if domain.weights else None,
        names,
        domain.spelling and [domain.spelling] * own,
        families=(replace(family, spellings=domain.spelling and [domain.spelling]),),
    )


def _hosted(network: Network, instance: Instance) -> HostedEvents:
    refuse_unavoidable(instance)
    hosts, given = np.arange(network.own_nodes), (instance.rules, distributions(instance))
    with network.stage("neighborhoods"):
        return in_neighborhoods(network, hosts, *given, instance.criteria, longest_rule(instance))


def _as_stages(network: Network, instance: Instance, name: str) -> np.ndarray:
    with calling(instance, network.settings.mode) as calls:
        refuse_enumeration(instance, name)
        prepare_probabilities(instance, calls, name)
        name = LOCAL_SEARCH if searches(name, instance.criteria) else name
        values = embed(network, _hosted(network, instance), name).solve().astype(np.int64)
        check_assignment(instance, values)
    return values if instance.spellings is None else column_of(instance.spell(values))
