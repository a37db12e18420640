"""Mail that leaves a process's nodes: to other ranks, once a round.

The compiled engine needs three things of a transport: `neighbors`, in which a neighbor that it
does not deliver to itself is a number past those of its own nodes; `on_boundary`, which marks the
nodes that have such a neighbor; and `exchange`.

Between ranks, each such neighbor has a number of its own, its ghost. When many nodes broadcast,
a narrow broadcast is stored once at the sender's ghost and pulled, like those of the own nodes.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from lovasz.engine.core.structs import KIND_BITS, KIND_MASK, PORT_MASK
from lovasz.engine.stage import Stage
from lovasz.engine.wiring import Wiring
from lovasz.errors import InputError
from lovasz.graphs.graph import MAX_NODES
from lovasz.runtime.native import Array, kernel

#: The most records of each sort that a rank packs at once, which bounds an exchange's memory.
BATCH = 1 << 16
_EDGE_MASK = (1 << 32) - 1
_BLOCK_BITS = 4


class RankTransport:
    def __init__(self, wiring: Wiring) -> None:
        self._wiring, self._ranks, self._mirror = wiring, wiring.ranks, wiring.mirror
        if self._ranks.max(wiring.ports) > _EDGE_MASK:
            raise InputError("a rank holds at most 2^32 ends of edges; use more ranks")
        self.neighbors = wiring.neighbors - np.int32(wiring.first)
        is_cut = self.neighbors.view(np.uint32) >= wiring.own
        self.on_boundary = np.zeros(wiring.own, np.uint8)
        #: `neighbor << 32 | edge` for each edge to another rank, ascending.
        self._cut = np.empty(np.count_nonzero(is_cut), np.int64)
        _list_cut(
            wiring.offsets, wiring.neighbors, is_cut.view(np.uint8), self.on_boundary, self._cut
        )
        self._cut.sort()
        #: Own nodes and ghosts. The ghosts begin on a new byte of a bit set.
        self.places = _name_ghosts(self._cut, self.neighbors, (wiring.own | 7) + 1)
        if self._ranks.max(self.places) > MAX_NODES:
            raise InputError("a rank's nodes and their neighbors are 2^31 or more; use more ranks")
        #: Of the last exchange: the most broadcasts that a rank sends, and where the engine wants
        #: them stored, as flags and a bit set. It sets that before it takes the batches.
        self.most_broadcasts = 0
        self.ghosts: tuple[np.ndarray, np.ndarray] | None = None
        #: The node of each block's first edge, from which any edge's node is found in a few steps.
        blocks = np.arange(0, wiring.ports + (1 << _BLOCK_BITS), 1 << _BLOCK_BITS)
        self._block_nodes = (np.searchsorted(wiring.offsets, blocks, "right") - 1).astype(np.int32)

    def exchange(
        self,
        stage: Stage,
        mail: np.ndarray,
        broadcasts: np.ndarray,
        next_round: int,
        counts: tuple[int, int, int, int],
        failure: Exception | None,
    ) -> tuple[Iterable[np.ndarray], int]:
        """Returns the records for own nodes, and the next round in which any rank has work.

        The records come in batches, all of which every rank has to take. `mail` and `broadcasts`
        are records headed by their sender (and its port). `counts` says whether a node ran in this
        round, and gives the stage's messages, bits and peak so far.
        """
        ranks = self._ranks
        records, sent = self._packed(mail[:BATCH], broadcasts[:BATCH])
        header = np.empty((ranks.size, 9), np.int64)
        header[:, 0] = sent
        header[:, 1:] = next_round, *counts, failure is not None, len(mail), len(broadcasts)
        heard = ranks.alltoall(header)
        next_rounds, busy, messages, bits, peaks, failed, *lengths = heard[:, 1:].T.tolist()
        if any(failed):
            ranks.raise_first(failure)
        self.most_broadcasts, self.ghosts = max(lengths[1]), None
        stage.busy += any(busy)
        stage.messages, stage.bits, stage.peak = sum(messages), sum(bits), max(peaks)

        def batches() -> Iterator[np.ndarray]:
            packed, expected = (records, sent), heard[:, 0].copy()
            for at in range(0, max(map(max, lengths)), BATCH):
                if at:
                    packed = self._packed(mail[at : at + BATCH], broadcasts[at : at + BATCH])
                    expected = ranks.alltoall(packed[1])
                yield self._fan_out((stage.carry or ranks.alltoallv_bounded)(*packed, expected))

        return batches(), min(next_rounds)

    def _packed(self, mail: np.ndarray, broadcasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The records in order of their ranks, and how many each rank gets.

        Mail is now headed by its receiver. A broadcast is headed by ~sender, and goes once to each
        rank that holds a neighbor.
        """
        wiring, size, to = self._wiring, self._ranks.size, np.zeros(0, np.uint16)
        if len(mail):
            edges = wiring.offsets[mail[:, 0] >> 32] + (mail[:, 0] >> KIND_BITS & PORT_MASK)
            to = self._ranks.owners(wiring.bounds, wiring.neighbors[edges])
            receivers = wiring.neighbors[edges] - wiring.bounds[to]
            ports = self._mirror[edges].astype(np.int64)
            mail[:, 0] = receivers << 32 | ports << KIND_BITS | mail[:, 0] & KIND_MASK
        if len(broadcasts):
            senders = broadcasts[:, 0] >> 32
            degrees = wiring.offsets[senders + 1] - wiring.offsets[senders]
            pairs, seen = np.empty(np.minimum(degrees, size).sum(), np.int64), np.full(size, -1)
            own = wiring.offsets, wiring.neighbors, wiring.bounds, self._ranks.rank
            pairs = pairs[: _list_audiences(*own, senders, seen, pairs)]
            broadcasts[:, 0] = ~(broadcasts[:, 0] + (wiring.first << 32))
            to = np.append(to, pairs.astype(np.uint16))
            mail = np.vstack([mail, broadcasts.take(pairs >> 16, axis=0)])
        return mail.take(np.argsort(to, kind="stable"), axis=0), np.bincount(to, minlength=size)

    def _fan_out(self, records: np.ndarray) -> np.ndarray:
        """Hand each broadcast to all of its sender's neighbors here."""
        is_broadcast = records[:, 0] < 0
        if not is_broadcast.any():
            return records
        broadcasts = records.compress(is_broadcast, axis=0)
        keys = ~broadcasts[:, 0] & ~_EDGE_MASK
        first = np.searchsorted(self._cut, keys)
        if self.ghosts is not None:
            _store(broadcasts[:, :2].ravel(), self._cut[first], self.neighbors, *self.ghosts)
            return records.compress(~is_broadcast, axis=0)
        counts = np.searchsorted(self._cut, keys | _EDGE_MASK, "right") - first
        copies = np.repeat(broadcasts, counts, axis=0)
        places = np.arange(len(copies)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        headers = self._cut[places] & _EDGE_MASK
        _to_headers(self._wiring.offsets, self._block_nodes, headers)
        copies[:, 0] = headers | ~copies[:, 0] & KIND_MASK
        return np.vstack([records.compress(~is_broadcast, axis=0), copies])


@kernel
def _list_cut(
    offsets: Array, neighbors: Array, is_cut: Array, on_boundary: Array, cut: Array
) -> None:
    count = 0
    for node in range(len(on_boundary)):
        for edge in range(offsets[node], offsets[node + 1]):
            if is_cut[edge]:
                on_boundary[node] = 1
                cut[count] = neighbors[edge] * (_EDGE_MASK + 1) + edge
                count += 1


@kernel
def _name_ghosts(cut: Array, neighbors: Array, first: int) -> int:
    """Returns the number after the last ghost's."""
    for i in range(len(cut)):
        first += int(i == 0 or cut[i] >> 32 != cut[i - 1] >> 32)
        neighbors[cut[i] & _EDGE_MASK] = first - 1
    return first


@kernel
def _store(records: Array, edges: Array, neighbors: Array, flags: Array, has_sent: Array) -> None:
    """A header is complemented, so it ends in the complement of the kind, as a flag does."""
    for i in range(len(edges)):
        ghost = neighbors[edges[i] & _EDGE_MASK]
        flags[ghost] = records[2 * i + 1] << KIND_BITS | records[2 * i] & KIND_MASK
        has_sent[ghost >> 3] |= 1 << (ghost & 7)


@kernel
def _list_audiences(
    offsets: Array,
    neighbors: Array,
    bounds: Array,
    own_rank: int,
    senders: Array,
    seen: Array,
    pairs: Array,
) -> int:
    """List `i << 16 | rank` for each other rank that holds a neighbor of sender i."""
    count = 0
    for i in range(len(senders)):
        seen[own_rank] = i
        for edge in range(offsets[senders[i]], offsets[senders[i] + 1]):
            rank = _last_at_most(bounds, neighbors[edge], 0, len(bounds) - 1)
            if seen[rank] != i:
                seen[rank] = i
                pairs[count] = i << 16 | rank
                count += 1
    return count


@kernel
def _to_headers(offsets: Array, block_nodes: Array, edges: Array) -> None:
    """Replace each edge by its node and port."""
    for i in range(len(edges)):
        block = edges[i] >> _BLOCK_BITS
        node = _last_at_most(offsets, edges[i], block_nodes[block], block_nodes[block + 1] + 1)
        edges[i] = node << 32 | (edges[i] - offsets[node]) << KIND_BITS


def _last_at_most(ascending: Array, value: int, start: int, stop: int) -> int:
    low, size = start + 0, stop - start
    while size > 1:
        half = size >> 1
        low += half * int(ascending[low + half] <= value)
        size -= half
    return low
