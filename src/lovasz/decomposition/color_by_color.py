"""Going through the colors of a decomposition, as every algorithm on one does."""

from collections.abc import Iterator

from lovasz.decomposition.carving.parameters import for_balanced
from lovasz.decomposition.color_classes import Decomposition, decompose
from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.derandomizer import Derandomizer
from lovasz.decomposition.trees.growth import Grower
from lovasz.engine import Network


def colors_in_turn(
    network: Network, decomposition: Decomposition
) -> Iterator[tuple[int, Clusters]]:
    """Its colors and their clusters, scheduled as all those that it might have had."""
    # An empty network takes a turn too, since its slot stands for the others.
    turns = decomposition.collections or [_no_clusters(network, decomposition)]
    for color in network.repeat(decomposition.most_colors or len(turns), uniform=True):
        yield color, turns[color]
        if not network.goes_on(decomposition.color > color):
            break


def observed_counts(network: Network, decomposition: Decomposition) -> dict[str, int]:
    """Its colors and clusters, as facts of a stage."""
    leaders = sum(each.leads.sum() for each in decomposition.collections)
    return {"colors": len(decomposition.collections), "clusters": network.observed_sum(leaders)}


def _no_clusters(network: Network, decomposition: Decomposition) -> Clusters:
    bounds = for_balanced(network.n, decomposition.distance, decomposition.x).bounds
    state = network.state(Grower, addresses=bounds.addresses(network), distance=0)
    return Clusters(network, state, bounds)


class ColorByColor:
    """A new decomposition. Iterating gives each color in turn, with its derandomizer."""

    def __init__(self, network: Network, distance: int, radius: int) -> None:
        self._network = network
        with network.stage("decomposition") as facts:
            found = decompose(network, distance=distance)
            turns = colors_in_turn(network, found)
            self.derandomizers = [Derandomizer(clusters, radius) for _, clusters in turns]
        facts.update(observed_counts(network, found))
        self.color = found.color
        self.most_colors = found.most_colors or len(self.derandomizers)

    def __iter__(self) -> Iterator[tuple[int, Derandomizer]]:
        # The first collections are not kept, since the derandomizers have grown their own.
        for color in self._network.repeat(self.most_colors, uniform=True):
            yield color, self.derandomizers[color]
            if not self._network.goes_on(self.color > color):
                break
