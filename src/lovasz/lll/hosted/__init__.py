"""LLL instances on a communication graph.

Events and variables are hosted at nodes, and an event reads variables within a radius of its host.
Set-up by messages gives a virtual network, on which any LLL algorithm runs at its real cost.
"""

from lovasz.engine import Network
from lovasz.lll.hosted.dependency import DependencyOverlay
from lovasz.lll.hosted.events import HostedEvents, Sizes
from lovasz.lll.hosted.incidence import IncidenceOverlay
from lovasz.lll.networks.incidence import uniform_variables


def embed(
    network: Network, events: HostedEvents, algorithm: str
) -> DependencyOverlay | IncidenceOverlay:
    """Set up for an algorithm of `lll.algorithms`. Collective.

    The overlay's `solve()` gives the own variables' values. A
    named algorithm runs on the dependency network, and "auto" on the smaller incidence network.
    """
    if algorithm == "auto":
        return IncidenceOverlay(network, events)
    return DependencyOverlay(network, events, algorithm)
