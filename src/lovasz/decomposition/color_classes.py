"""From carvings to decompositions (Maus and Uitto, Theorems 3.4 and 3.6).

Each color is a carving of the nodes that are left. It leaves fewer than a 1/x share of them, so
x = 2 needs at most log2 n colors, and x = n^(1/L) at most L.
"""

import operator
from dataclasses import dataclass
from typing import NamedTuple, SupportsIndex

import numpy as np

from lovasz.decomposition.carving import baselines, parameters
from lovasz.decomposition.carving.balanced import carve_balanced
from lovasz.decomposition.carving.carver import Carver
from lovasz.decomposition.carving.levels import carve_with_levels
from lovasz.decomposition.carving.strong import carve_strong
from lovasz.decomposition.trees.clusters import Clusters, side_by_side
from lovasz.engine import Network
from lovasz.errors import InputError, Unsolved

_RANDOMIZED = {
    "linial-saks": baselines.carve_linial_saks,
    "elkin-neiman": baselines.carve_elkin_neiman,
}
ALGORITHMS = ("balanced", "levels", "strong", *_RANDOMIZED)
MAX_DISTANCE = 1 << 20
MAX_X = MAX_PATIENCE = 1 << 32


@dataclass(frozen=True)
class Decomposition:
    """The colored clusters that `lovasz.decomposition.decompose` found.

    Attributes
    ----------
    collections : list of Clusters
        The clusters of each color.
    color : array of int
        Each node's color, or -1 at a node that a `partial` run left over.
    x : float
        Each color was carved to leave at most a 1/x share of the remaining nodes.
    most_colors : int or None
        The proven bound on the colors. It is None for a randomized algorithm, and with `patience`.
    distance : int
        Two clusters of one color are more than this distance apart.
    """

    collections: list[Clusters]
    color: np.ndarray
    x: float
    most_colors: int | None
    distance: int


class _Method(NamedTuple):
    algorithm: str
    distance: int
    x: float
    patience: int | None

    @property
    def attempts(self) -> int:
        """How often to try what a randomized algorithm fails at with probability about 1/2."""
        return 64 if self.algorithm in _RANDOMIZED else 1

    def carve(self, network: Network, subset: np.ndarray, earlier_clusters: np.ndarray) -> Clusters:
        if self.algorithm in _RANDOMIZED:
            return _RANDOMIZED[self.algorithm](network, subset, self.distance, max(self.x, 1.01))
        if self.algorithm == "strong":
            return carve_strong(network, subset, self.x, self.patience)
        if self.algorithm == "levels":
            price = None if self.patience is None else -(-self.patience // 2)
            chosen, run = parameters.for_levels(network.n, self.x, price), carve_with_levels
        else:
            chosen = parameters.for_balanced(network.n, self.distance, self.x, self.patience)
            run = carve_balanced
        carver = Carver(network, subset, chosen)
        carver.earlier_clusters = earlier_clusters
        return run(carver)


def carve(
    network: Network,
    subset: np.ndarray | None = None,
    *,
    distance: int = 1,
    x: float = 2,
    algorithm: str = "balanced",
    patience: int | None = None,
) -> Clusters:
    """Find clusters that are far apart and hold all but a small share of some nodes.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.
    subset : array of bool, optional
        For each node, whether it is to be clustered. The default is all nodes. The other nodes
        still pass messages on.
    distance : int
        Any two clusters are more than this distance apart.
    x : float
        At most a 1/x share of the subset is left out. For a randomized algorithm that holds only on
        average.
    algorithm : str
        One of "balanced", "levels", "strong", "linial-saks" and "elkin-neiman", as for
        `lovasz.decompose`.
    patience : int, optional
        Replaces a constant of the deterministic algorithms. A cluster accepts q proposals if q ·
        patience reaches its size. With "levels" its tokens stand in for its size, and a kill costs
        half the patience. A smaller value gives smaller clusters, and may leave out more than the
        1/x share.

    Returns
    -------
    Clusters
        They lie within the subset, but their trees need not.

    Raises
    ------
    InputError
        If the subset is not a truth value for each node, or an option does not fit the algorithm.

    References
    ----------
    Maus and Uitto, "Efficient CONGEST Algorithms for the Lovász Local Lemma", Section 3.

    Examples
    --------
    >>> import numpy as np
    >>> from lovasz import Network
    >>> from lovasz.decomposition import carve
    >>> network = Network([(0, 1), (1, 2), (2, 3), (3, 4)])
    >>> clusters = carve(network, np.array([1, 1, 0, 0, 1], bool), distance=2)
    >>> clusters.cluster[clusters.member].tolist()
    [0, 0, 4]
    """
    check_options(algorithm, distance, None, patience)
    if not 1 <= x <= MAX_X:
        raise InputError(f"x is {x!r}; it must be from 1 to {MAX_X}")
    subset = np.ones(len(network.ids), bool) if subset is None else np.asarray(subset)
    with network.together():
        if subset.dtype != bool or subset.shape != network.ids.shape:
            raise InputError("the subset must be an array with a truth value for each node")
    with network.stage("carving"):
        return _Method(algorithm, int(distance), x, patience).carve(network, subset, network.ids)


def decompose(
    network: Network,
    *,
    distance: int = 1,
    colors: int | None = None,
    algorithm: str = "balanced",
    patience: int | None = None,
    partial: bool = False,
) -> Decomposition:
    """Split a network's nodes into colored clusters, so that clusters of one color are far apart.

    Each color is one `lovasz.decomposition.carve` of the nodes that are left.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it. Its `n` need only bound the size of each
        component.
    distance : int
        Two clusters of one color are more than this distance apart.
    colors : int, optional
        The most colors to use. Fewer colors make larger clusters, and take longer.
    algorithm, patience : optional
        These are as for `lovasz.decomposition.carve`.
    partial : bool
        Whether nodes may be left over, with the color -1. That can happen if `network.n` is too
        small a guess, or `patience` is too small for `colors`.

    Returns
    -------
    Decomposition
        It has the clusters of each color.

    Raises
    ------
    InputError
        If an option is out of range or does not fit the algorithm.
    Unsolved
        If nodes are left over, and `partial` is false.

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.decomposition import decompose
    >>> from lovasz.generators import cycle
    >>> found = decompose(Network(cycle(40)), patience=1)
    >>> len(found.collections) > 1, bool((found.color >= 0).all())
    (True, True)
    """
    check_options(algorithm, distance, colors, patience)
    randomized = algorithm in _RANDOMIZED
    n = max(network.n, 2)
    x = 2 if colors is None else parameters.root(2 * n if randomized else n, colors)
    proven = None if randomized or patience else _logarithm(n, x)
    method = _Method(algorithm, int(distance), x, patience)
    with network.stage("decomposition"):
        if randomized and colors is not None:
            collections, color = _within_colors(network, method, colors)
        else:
            collections, color = _color_by_color(network, method, proven, colors)
    if partial or not network.observed_sum((color < 0).sum()):
        return Decomposition(collections, color, x, proven, int(distance))
    remedy = "allow more colors or more patience" if patience else "the bound on n is too small"
    raise Unsolved(f"some nodes were left without a color; {remedy}")


def _color_by_color(
    network: Network, method: _Method, proven: int | None, most: int | None
) -> tuple[list[Clusters], np.ndarray]:
    """To the nodes, a color is the number of its carving. The result skips the unused ones."""
    collections: list[Clusters] = []
    color, cluster = np.full(len(network.ids), -1, np.int32), network.ids.copy()
    fruitless = 0
    for _ in network.retry() if proven is None else network.repeat(proven, uniform=True):
        clusters = method.carve(network, color < 0, cluster)
        if method.attempts == 1 and proven is None:
            # Where a deterministic carving finds no cluster, a later one will find none.
            found = network.goes_on(clusters.member)
        else:
            found = network.observed_sum(clusters.member.sum()) > 0
        fruitless = 0 if found else fruitless + 1
        if not fruitless:
            color[clusters.member] = len(collections)
            np.copyto(cluster, clusters.cluster, where=clusters.member)
            collections.append(clusters)
            _show(network, len(collections) - 1, cluster, color)
        done = not network.goes_on(color < 0)
        if done or len(collections) == most or (proven is None and fruitless == method.attempts):
            break
    return collections, color


def _within_colors(
    network: Network, method: _Method, most: int
) -> tuple[list[Clusters], np.ndarray]:
    """For a randomized carving. Each component counts its colors, and starts over past `most`."""
    color, cluster = np.full(len(network.ids), -1, np.int32), network.ids.copy()
    used, fruitless = np.zeros_like(color), 0
    #: Each carving, with the color that it has in each node's component, or -1.
    carvings: list[tuple[Clusters, np.ndarray]] = []
    for attempt in network.retry():
        for _ in network.retry():
            clusters = method.carve(network, (color < 0) & (used < most), cluster)
            found = network.any_in_component(clusters.member)
            fruitless = 0 if network.observed_sum(found.sum()) else fruitless + 1
            if not fruitless:
                carvings.append((clusters, np.where(found, used, -1)))
                np.copyto(color, used, where=clusters.member)
                np.copyto(cluster, clusters.cluster, where=clusters.member)
                used += found
                _show(network, network.observed_max(used.max(initial=0)) - 1, cluster, color)
            if not network.goes_on((color < 0) & (used < most)) or fruitless == method.attempts:
                break
        if method.attempts in (attempt + 1, fruitless) or not network.goes_on(color < 0):
            break
        again = network.any_in_component(color < 0)
        color[again], used[again], cluster[again] = -1, 0, network.ids[again]
        carvings = [(clusters, np.where(again, -1, own)) for clusters, own in carvings]
        carvings = [each for each in carvings if network.observed_sum((each[1] >= 0).sum())]
    return [
        side_by_side([(clusters, own == number) for clusters, own in carvings])
        for number in range(network.observed_max(used.max(initial=0)))
    ], color


def _show(network: Network, number: int, cluster: np.ndarray, color: np.ndarray) -> None:
    network.show(
        f"color {number} is done", lambda: {"cluster": cluster, "color": color, "dead": color < 0}
    )


def check_options(algorithm: str, distance: object, colors: object, patience: object) -> None:
    if algorithm not in ALGORITHMS:
        raise InputError(
            f"there is no algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}"
        )
    _check_whole("distance", distance, MAX_DISTANCE)
    if colors is not None:
        _check_whole("colors", colors, 1 << 31)
    if patience is not None:
        _check_whole("patience", patience, MAX_PATIENCE)
        if algorithm in _RANDOMIZED:
            raise InputError(f"{algorithm} has no patience to set; the deterministic ones do")
    if algorithm in ("levels", "strong") and distance != 1:
        raise InputError(f"{algorithm} works at distance 1 only; balanced works at any")


def _check_whole(name: str, value: object, most: int) -> None:
    if not isinstance(value, SupportsIndex) or not 1 <= operator.index(value) <= most:
        raise InputError(f"{name} is {value!r}; it must be a whole number from 1 to {most}")


def _logarithm(n: int, x: int) -> int:
    """The least c with x ** c >= n."""
    return next(c for c in range(1, n + 1) if x**c >= n)
