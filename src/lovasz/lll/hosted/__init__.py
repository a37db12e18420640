"""LLL instances on a communication graph.

Events and variables are hosted at nodes, and an event reads variables within a radius of its host.
Set-up by messages gives a virtual network, on which any LLL algorithm runs at its real cost.
"""

from lovasz.engine import Network
from lovasz.lll.algorithms import LOCAL_SEARCH
from lovasz.lll.hosted.dependency import DependencyOverlay
from lovasz.lll.hosted.events import HostedEvents, Sizes
from lovasz.lll.hosted.incidence import AUTO, IncidenceOverlay
from lovasz.lll.networks.incidence import uniform_variables


def embed(
    network: Network, events: HostedEvents, algorithm: str
) -> DependencyOverlay | IncidenceOverlay:
    """Set up for an algorithm of `lll.algorithms`. Collective.

    The overlay's `solve()` gives the own variables' values. "auto" and local search run on the
    incidence network, and any other algorithm on the larger dependency network.
    """
    if algorithm in ("auto", LOCAL_SEARCH):
        return IncidenceOverlay(network, events, AUTO if algorithm == "auto" else algorithm)
    return DependencyOverlay(network, events, algorithm)
