"""What both carvings do in a phase: survey the clusters, color them, tell the members, and grow."""

import itertools

import numpy as np

from lovasz.decomposition.carving.census import (
    DISSOLVE,
    Recipient,
    announce,
    census,
    census_width,
    news_width,
)
from lovasz.decomposition.carving.parameters import Parameters
from lovasz.decomposition.carving.path_selection import (
    FORWARDED,
    Walker,
    address_width,
    confirm_links,
    explore,
    link_bounds,
    select_paths,
)
from lovasz.decomposition.carving.red_blue import Linked, red_blue
from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.forest import FREE, IDLE, NONE, Branch, Tree, with_room
from lovasz.decomposition.trees.growth import ProposalCounter, settle_proposals
from lovasz.decomposition.trees.lanes import pass_slot
from lovasz.engine import Lists, Network, Program

#: The rows that a node has room for at first. Most nodes come to need twice as many branches.
_ROOM = 2
#: The steps of a head start that are counted, so that a cluster stalls soon after it is due to.
_LOOKS = 8


class CarvingNode(ProposalCounter, Recipient, Walker):
    pass


class Carver:
    """A carving in progress. Each node of the subset starts as a cluster of its own.

    Attributes
    ----------
    leaders
        Those of the clusters that have not retired.
    earlier_clusters
        For pictures only: the clusters of the nodes outside the subset.
    """

    def __init__(self, network: Network, subset: np.ndarray, parameters: Parameters) -> None:
        self.network, self.subset, self.parameters = network, subset, parameters
        self.bounds = parameters.bounds
        self.link_bounds = link_bounds(self.bounds, parameters.distance)
        self.leaders = np.flatnonzero(subset)
        self.earlier_clusters = network.ids
        self._relays = self._linked = self.leaders[:0]
        first_row = np.where(subset, np.int32(0), np.int32(NONE))
        singletons = {
            "cluster": np.repeat(network.ids[self.leaders], _ROOM),
            "parent": NONE,
            "status": np.tile(np.array([IDLE] + [FREE] * (_ROOM - 1), np.int8), len(self.leaders)),
        }
        self.state = state = network.state(
            CarvingNode,
            trees=Lists(Tree, subset * np.int32(_ROOM), singletons),
            branches=with_room(Branch, subset, 2 * _ROOM),
            links=with_room(Tree, subset, _ROOM),
            link_branches=with_room(Branch, subset, _ROOM),
            own=first_row,
            root=first_row.copy(),
            cluster=network.ids.copy(),
            fresh=subset.copy(),
            addresses=self.bounds.addresses(network),
            distance=parameters.distance,
            patience=parameters.patience,
            price=parameters.price,
            keys=2 * parameters.levels + 2,
        )
        self.links = network.state(
            Linked,
            trees=state.links,
            branches=state.link_branches,
            own=state.link_own,
            root=state.link_root,
            addresses=self.link_bounds.addresses(network),
        )

    def survey(self) -> np.ndarray:
        """Prune the trees. For each leader: is its cluster fresh, with a fresh one in reach?"""
        state = self.state
        state.heard.clear(self._relays)
        starters = state.fresh & (state.own != NONE)
        self._relays = self.network.run(explore, state, start=starters).marked
        self._count_members()
        return state.chosen_label[self.leaders] > 0

    def color(self, leaders: np.ndarray) -> np.ndarray:
        """BLUE or RED for the leaders for which the survey found a neighbor."""
        network, state, links, stale = self.network, self.state, self.links, self._linked
        links.trees.clear(stale)
        links.branches.clear(stale)
        links.own[stale] = links.root[stale] = NONE
        bounds = self.link_bounds
        width = address_width(links.addresses)
        slot = pass_slot(network, bounds, width, others=FORWARDED * (3 + width))
        network.run(select_paths, state, start=leaders, slot=slot, addresses=links.addresses)
        self._linked = state.marked
        network.run(confirm_links, state, start=self._linked, slot=bounds.hop(network, 2 * width))
        state.addresses = self.bounds.addresses(network)
        classes = state.chosen_label[leaders] // 2
        return red_blue(network, links, bounds, self._linked, leaders, classes)

    def announce(self, keys: np.ndarray | int, actions: np.ndarray | int) -> None:
        """Each leader tells its members the cluster's key and action, unless it told them last."""
        state, leaders = self.state, self.leaders
        has_news = (state.announced_key[leaders] != keys) | (state.action[leaders] != actions)
        state.announced_key[leaders], state.action[leaders] = keys, actions
        slot = pass_slot(self.network, self.bounds, news_width(state.keys))
        start = leaders[has_news]
        self.network.run(announce, state, start=start, slot=slot)

    def grow(self, offers: Program, frontier: np.ndarray, caption: str) -> None:
        """The steps of a phase, until all clusters stall. The frontier makes the first offers.

        On a thin graph, a count crosses a whole tree for a few proposals. So in most steps of a
        head start, clusters accept without one, and a census gives them a token for each node
        gained. That kills no node and makes no token without a proposal, so only the radius pays.
        """
        state, parameters = self.state, self.parameters
        steps = itertools.count(1)

        def take(count: int, counting: bool) -> None:
            nonlocal frontier
            for _ in self.network.repeat(count, uniform=True):
                self.network.run(offers, state, start=frontier)
                frontier = settle_proposals(self.network, state, self.bounds, frontier, counting)
                self.show(f"{caption}, step {next(steps)}")
                if not self.network.goes_on(True, at=frontier):
                    break

        leaders, credited = self.leaders, state.size[self.leaders]
        looks = min(_LOOKS, parameters.head_start // 2)
        for _ in self.network.repeat(looks, uniform=True) if looks else ():
            take(parameters.head_start // looks - 1, counting=False)
            self._count_members()
            state.tokens[leaders] += np.maximum(state.size[leaders] - credited, 0)
            tokens = state.tokens[leaders]
            take(1, counting=True)
            credited = state.size[leaders] + np.maximum(state.tokens[leaders] - tokens, 0)
            if not self.network.goes_on(True, at=frontier):
                break
        state.accepted[self.leaders] = 0
        take(parameters.steps, counting=not parameters.always_accepts)

    def finish(self, unfinished: np.ndarray) -> Clusters:
        """The collection, without the clusters of the leaders for which `unfinished` holds."""
        state = self.state
        # Asking whether there is any would take the diameter.
        self.leaders = self.leaders[unfinished]
        self.announce(0, DISSOLVE)
        # The links make room for copies of the trees that are no larger than they need be.
        del self.links
        state.links = state.link_branches = state.heard = None
        state.trees = state.trees.take()
        state.branches = state.branches.take()
        self.show("the carving is done")
        return Clusters(self.network, state, self.bounds)

    def prune(self) -> None:
        """A census of all trees, the retired ones too."""
        self.state.with_retired = True
        self._census(self.state.trees.sizes > 0)

    def show(self, caption: str) -> None:
        state = self.state

        def columns() -> dict[str, np.ndarray]:
            cluster = np.where(self.subset, state.cluster, self.earlier_clusters)
            dead = self.subset & (state.own == NONE)
            return {"cluster": cluster, "dead": dead, "done": ~self.subset}

        self.network.show(caption, columns)

    def _count_members(self) -> None:
        """A census of the clusters that have not retired. Those without a member are dropped."""
        state = self.state
        self._census(~state.resting & (state.trees.sizes > 0))
        self.leaders = self.leaders[state.root[self.leaders] != NONE]

    def _census(self, nodes: np.ndarray) -> None:
        slot = pass_slot(self.network, self.bounds, census_width(self.network.n))
        self.network.run(census, self.state, start=nodes, slot=slot)
