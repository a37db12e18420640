"""A cluster collection (Maus and Uitto, Definition 3.1), and what runs on it."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from lovasz.decomposition.trees import aggregation, growth, token_learning as tokens, turns
from lovasz.decomposition.trees.aggregation import COUNT, MINIMUM, SUM, Aggregator
from lovasz.decomposition.trees.forest import NONE, Bounds, Branch, Tree, TreeNode
from lovasz.decomposition.trees.token_learning import Token, TokenHolder
from lovasz.engine import Lists, Network, State
from lovasz.errors import InputError


class Clusters:
    """Disjoint clusters, each with a Steiner tree that is rooted at its leader.

    Trees may overlap and pass through other nodes. A node leads at most one cluster, the one that
    bears its ID, and need not be a member of it. `carve` and `decompose` make collections.

    Every method runs node programs on all trees at once and charges them to the network. Arguments
    and results are columns, with an entry for each node of this process. Values are unsigned,
    unless they have 64 bits.

    Attributes
    ----------
    network
        The network whose edges the trees use.
    member, leads
        Whether a node is in a cluster, and whether it leads one.
    cluster
        At a member, its leader's ID.
    radius, congestion
        Proven bounds on a tree's depth, and on the number of trees that share an edge.

    Examples
    --------
    >>> from lovasz.decomposition import carve
    >>> clusters = carve(Network([(0, 1), (1, 2), (3, 4)]))
    >>> sizes = clusters.sum(1, bits=3)
    >>> clusters.broadcast(sizes, bits=3).tolist()
    [3, 3, 3, 2, 2]
    """

    def __init__(self, network: Network, state: State, bounds: Bounds) -> None:
        self.network = network
        self.member: np.ndarray = state.own != NONE
        self.leads: np.ndarray = state.root != NONE
        self.cluster: np.ndarray = state.cluster
        self.radius, self.congestion = self._bounds = bounds
        self._forest: dict[str, Any] = {
            name: getattr(state, name) for name in ("trees", "branches", "own", "root")
        }
        self._forest["addresses"] = bounds.addresses(network)
        self._numbers: tuple[np.ndarray, np.ndarray] | None = None

    def broadcast(self, values: Any, bits: int) -> np.ndarray:
        """At each member, its leader's value; 0 elsewhere."""
        state = self._state(Aggregator, given=values, width=_width(bits, 64))
        slot = self._bounds.sweep(self.network, bits)
        self.network.run(aggregation.tree_broadcast, state, start=self.leads, slot=slot)
        return state.value

    def sum(self, values: Any, bits: int) -> np.ndarray:
        """At each leader, the sum of its members' values modulo 2**bits; 0 elsewhere."""
        reduced = np.asarray(values, np.int64) & ((1 << _width(bits, 62)) - 1)
        return self._aggregate(SUM, reduced, bits).value

    def minimum(self, values: Any, bits: int) -> np.ndarray:
        """At each leader, the least of its members' values; 0 elsewhere."""
        return self._aggregate(MINIMUM, values, _width(bits, 64)).value

    def number(self) -> tuple[np.ndarray, np.ndarray]:
        """Short IDs: at each member a number below its cluster's size; at each leader that size.

        Other nodes have the number -1. Where `network.n` is a guess and a cluster is larger, its
        members have -1 too and its size is given as n + 1; `learn` and `disseminate` pass it over.
        """
        return self._numbers or self._renumber()

    def convergecast(self, held: Lists, bits: int, *, most: int = 1) -> Lists:
        """At each leader, a `Lists(int)` of all its members' tokens in the order of their arrival.

        `held` is a `Lists(int)`. `most` bounds a member's tokens, for `scheduled_rounds`.
        """
        gathered = self._gather(held, np.where(self.member, 0, NONE), 1, bits, most)
        return Lists(int, gathered.sizes, gathered.rows()["value"])

    def learn(self, held: Lists, bits: int, *, most: int = 1) -> Lists:
        """Like `convergecast`, but as `Token` rows: by the sender's `number`, then in its order."""
        gathered = self._gather(held, self.number()[0], self.network.n, bits, most)
        rows = gathered.rows()
        return Lists(Token, gathered.sizes, rows[_by_member(gathered.sizes, rows)])

    def disseminate(self, addressed: Lists, bits: int, *, most: int = 1) -> Lists:
        """At each member, a `Lists(int)` of its leader's `Token` rows that bear its `number`."""
        network = self.network
        numbers, sizes = self._renumber()
        sending = (addressed.sizes > 0) & (sizes <= network.n)
        counts, rows = addressed.sizes * sending, addressed.rows(sending)
        members = rows["member"]
        with network.wiring.ranks.together():
            if ((members < 0) | (members >= np.repeat(sizes, counts))).any():
                raise InputError("a token is addressed to a number that its cluster does not have")
        gathered = Lists(Token, counts, rows[_by_member(counts, rows)])
        state = self._state(
            TokenHolder,
            width=_width(bits, 64),
            members=network.n,
            number=numbers,
            gathered=gathered,
        )
        slot = self._token_slot(network.n, bits, most)
        return network.run(tokens.token_dissemination, state, start=sending, slot=slot).held

    def grown(self, radius: int) -> tuple["Clusters", np.ndarray]:
        """A new collection in which each node within `radius` has joined a nearest cluster.

        Also returns each node's distance to its old cluster, or -1 if it is in none.
        """
        if radius < 0:
            raise InputError(f"the radius is {radius}; it cannot be negative")
        network, forest = self.network, self._forest
        bounds = Bounds(self.radius + radius, self.congestion + 1)
        state = network.state(
            growth.Grower,
            trees=forest["trees"].take(),
            branches=forest["branches"].take(),
            own=forest["own"].copy(),
            root=forest["root"],
            cluster=self.cluster.copy(),
            key=np.where(self.member, growth.BLUE, growth.RED),
            addresses=bounds.addresses(network),
            distance=radius,
        )
        depth = np.where(self.member, 0, NONE)
        if radius:
            members = np.flatnonzero(self.member)
            network.run(growth.offers, state, start=members)
            joined = growth.settle_proposals(network, state, bounds, members, counting=False)
            depth[joined] = state.epoch + radius - state.nearness[joined]
        return Clusters(network, state, bounds), depth

    def _state(self, node_class: type[TreeNode], **given: Any) -> State:
        return self.network.state(node_class, **self._forest, **given)

    def _aggregate(self, rule: int, values: Any, bits: int) -> State:
        state = self._state(Aggregator, given=values, width=bits, rule=rule)
        slot = self._bounds.sweep(self.network, bits)
        start = state.trees.sizes > 0
        return self.network.run(aggregation.tree_aggregate, state, start=start, slot=slot)

    def _renumber(self) -> tuple[np.ndarray, np.ndarray]:
        bits = (self.network.n + 1).bit_length()
        state = self._aggregate(COUNT, 1, bits)
        slot = self._bounds.sweep(self.network, bits)
        self.network.run(aggregation.tree_numbering, state, start=self.leads, slot=slot)
        self._numbers = state.number, state.value
        return self._numbers

    def _gather(self, held: Lists, number: Any, members: int, bits: int, most: int) -> Lists:
        width = _width(bits, 64)
        state = self._state(TokenHolder, width=width, members=members, number=number, held=held)
        start = (number != NONE) & (held.sizes > 0)
        slot = self._token_slot(members, bits, most)
        return self.network.run(tokens.token_learning, state, start=start, slot=slot).gathered

    def _token_slot(self, members: int, bits: int, most: int) -> int:
        payload = members.bit_length() + bits
        return turns.slot_for(self.network, self._bounds, payload, self.network.n * most)


def side_by_side(parts: list[tuple[Clusters, np.ndarray]]) -> Clusters:
    """One collection of several with equal bounds, each taken in the components that it marks."""
    for clusters, nodes in parts:
        if nodes.all():
            return clusters
    first = parts[0][0]
    nobody = np.full_like(first._forest["own"], NONE)
    whole: Any = SimpleNamespace(own=nobody, root=nobody.copy(), cluster=first.network.ids.copy())
    for clusters, nodes in parts:
        whole.own[nodes] = clusters._forest["own"][nodes]
        whole.root[nodes] = clusters._forest["root"][nodes]
        whole.cluster[nodes] = clusters.cluster[nodes]
    for name, item in ("trees", Tree), ("branches", Branch):
        lists = [(clusters._forest[name], np.flatnonzero(nodes)) for clusters, nodes in parts]
        holders = np.concatenate([np.repeat(nodes, each.sizes[nodes]) for each, nodes in lists])
        rows = np.concatenate([each.rows(nodes) for each, nodes in lists])
        sizes = np.bincount(holders, minlength=len(first.member))
        setattr(whole, name, Lists(item, sizes, rows[np.argsort(holders, kind="stable")]))
    return Clusters(first.network, whole, first._bounds)


def _width(bits: int, most: int) -> int:
    if not 0 <= bits <= most:
        raise InputError(f"bits is {bits}; it must be from 0 to {most}")
    return bits


def _by_member(sizes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The order that sorts each leader's tokens, and keeps those of one member as they stand."""
    leaders = np.repeat(np.arange(len(sizes), dtype=np.int64), sizes)
    return np.argsort(leaders << 32 | rows["member"], kind="stable")
