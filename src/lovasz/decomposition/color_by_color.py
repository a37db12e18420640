"""What the derandomized algorithms share: a decomposition, with a derandomizer for each color."""

from collections.abc import Iterator

from lovasz.decomposition.color_classes import decompose
from lovasz.decomposition.trees.derandomizer import Derandomizer
from lovasz.engine import Network


class ColorByColor:
    """Iterating gives each color with its derandomizer, as a loop of the proven length."""

    def __init__(self, network: Network, distance: int, radius: int) -> None:
        self.network = network
        with network.stage("decomposition") as facts:
            found = decompose(network, distance=distance)
            self.derandomizers = [Derandomizer(each, radius) for each in found.collections]
        leaders = sum(int(each.leads.sum()) for each in found.collections)
        facts.update(colors=len(found.collections), clusters=network.observed_sum(leaders))
        self.color = found.color
        self.most_colors = found.most_colors or len(found.collections)

    def __iter__(self) -> Iterator[tuple[int, Derandomizer]]:
        for color in self.network.repeat(self.most_colors if self.derandomizers else 0):
            yield color, self.derandomizers[color]
            if not self.network.goes_on(self.color > color):
                break
