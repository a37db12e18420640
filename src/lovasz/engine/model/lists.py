"""A list at every node, in memory that compiled and interpreted programs share.

Each node has a header: the address of its rows, their number and its capacity. A list that is full
moves to a block of twice the size, cut from its thread's arena. Blocks are freed only with the
whole column, so an index below the capacity is always safe.
"""

import ctypes
import functools
import weakref
from typing import Any

import numpy as np

from lovasz.engine.core.structs import MAX_WORKERS, Arena
from lovasz.engine.model.node import item_of
from lovasz.engine.model.scalars import Scalar
from lovasz.errors import ProgramError
from lovasz.runtime.native import Array, kernel, kernels, system
from lovasz.runtime.native.memory import bytes_at

HEADER = np.dtype([("address", "i8"), ("size", "i4"), ("capacity", "i4")])
_SIZE = HEADER["size"]


@functools.cache
def row_dtype(item: Any) -> np.dtype:
    if isinstance(item, Scalar):
        return np.dtype(item.dtype)
    return np.dtype([(name, scalar.dtype) for name, scalar in item._fields.items()], align=True)


class Lists:
    """One list for each node, which is how a `lovasz.State` holds a field of type `list`.

    Its length is the number of nodes. Under MPI it covers the nodes of this rank.

    Parameters
    ----------
    item : type
        The type of the lists' items, such as `int` or a `lovasz.Record` class.
    sizes : array of int
        The length of each node's list.
    rows : array or dict
        All the lists, end to end. For records it is a dict with an array for each field. An array
        of exactly the right type is used in place.

    Attributes
    ----------
    sizes : array of int
        The length of each node's list. It is read-only.

    Raises
    ------
    ProgramError
        If the sizes do not add up to the number of rows, or a value does not fit its type.

    Examples
    --------
    >>> from lovasz import Lists
    >>> lists = Lists(int, [2, 0, 1], [5, 6, 7])
    >>> lists.sizes.tolist(), lists.rows([2, 0]).tolist()
    ([2, 0, 1], [7, 5, 6])
    """

    def __init__(self, item: Any, sizes: Any, rows: Any = ()) -> None:
        self._item: Any = item if isinstance(item, Scalar) else item_of(item, "a list's item")
        self._dtype = row_dtype(self._item)
        self._headers = np.zeros(len(sizes), HEADER)
        self._arenas = Arena.allocate(MAX_WORKERS)
        self._blocks: list[np.ndarray] = []
        self._borrowers = np.zeros(0, np.int32)
        weakref.finalize(self, _free, self._arenas).atexit = False
        if np.min(sizes, initial=0) < 0:
            raise ProgramError("a list's size cannot be negative")
        total = int(np.sum(sizes))
        if not isinstance(rows, dict) and np.shape(rows) != (total,):
            raise ProgramError(
                f"the lists' sizes add up to {total}, but the rows have the shape {np.shape(rows)}"
            )
        if total:
            rows = self._pack(rows, total)
            self._blocks.append(rows)
            words = self._headers.view(np.int64)
            _point(
                exactly(sizes, _SIZE, "the sizes"), rows.ctypes.data, self._dtype.itemsize, words
            )

    def __len__(self) -> int:
        return len(self._headers)

    @property
    def sizes(self) -> np.ndarray:
        """The length of each node's list, as a read-only view."""
        sizes = self._headers["size"]
        sizes.flags.writeable = False
        return sizes

    def rows(self, nodes: Any = slice(None)) -> np.ndarray:
        """Copy the lists of some nodes into one array.

        Parameters
        ----------
        nodes : array or slice
            The nodes' positions, or a truth value for each node. The default is all nodes.

        Returns
        -------
        array
            It holds the lists end to end. For records it is a structured array.
        """
        headers = self._headers[nodes]
        headers = headers[headers["size"] > 0]
        addresses = np.ascontiguousarray(headers["address"])
        lengths = headers["size"].astype(np.int64) * self._dtype.itemsize
        if len(headers) < kernels.SMALL // 4:
            pieces = map(ctypes.string_at, addresses.tolist(), lengths.tolist())
            return np.frombuffer(bytearray().join(pieces), self._dtype)
        joined = np.empty(lengths.sum(), np.uint8)
        _join.compiled(addresses, lengths, joined)  # type: ignore[attr-defined]
        return joined.view(self._dtype)

    def take(self, nodes: Any = slice(None)) -> "Lists":
        """Copy the lists of some nodes, such as a subnetwork's `parent_nodes`.

        Parameters
        ----------
        nodes : array or slice
            The nodes, as for `rows`.

        Returns
        -------
        Lists
            It has a list for each of these nodes.
        """
        return Lists(self._item, self.sizes[nodes], self.rows(nodes))

    def clear(self, nodes: Any = slice(None)) -> None:
        """Empty the lists of some nodes.

        Parameters
        ----------
        nodes : array or slice
            The nodes, as for `rows`.
        """
        self._headers["size"][nodes] = 0

    def _lend(self, nodes: np.ndarray, sizes: np.ndarray, rows: np.ndarray) -> None:
        """Make these nodes' lists the parts of `rows`, in place, until the next call."""
        self._headers[self._borrowers] = 0, 0, 0
        self._borrowers, self._lent = nodes, exactly(rows, self._dtype, "a list")
        places = np.cumsum(sizes, dtype=np.int64) - sizes
        self._headers["address"][nodes] = self._lent.ctypes.data + places * self._dtype.itemsize
        self._headers["size"][nodes] = self._headers["capacity"][nodes] = sizes

    def _put_back(self, nodes: Any, sizes: np.ndarray, rows: np.ndarray) -> None:
        """Give these nodes rows that they have held before, and so have room for."""
        self._headers["size"][nodes] = sizes
        addresses = np.ascontiguousarray(self._headers["address"][nodes])
        lengths, joined = sizes.astype(np.int64) * self._dtype.itemsize, rows.view(np.uint8)
        if len(sizes) >= kernels.SMALL // 4:
            _split.compiled(addresses, lengths, joined)  # type: ignore[attr-defined]
            return
        at = joined.ctypes.data
        for address, length in zip(addresses.tolist(), lengths.tolist(), strict=True):
            ctypes.memmove(address, at, length)
            at += length

    def _pack(self, rows: Any, total: int) -> np.ndarray:
        if isinstance(rows, dict):
            packed = np.zeros(total, self._dtype)
            for name, column in (self._item._defaults | rows).items():
                packed[name] = exactly(column, self._dtype[name], name)
            return packed
        return exactly(rows, self._dtype, "a list")

    def _grow(self, node: int) -> None:
        address, size, _ = self._headers[node].item()
        block = np.empty(max(4, 2 * size), self._dtype)
        self._blocks.append(block)
        ctypes.memmove(block.ctypes.data, address, size * self._dtype.itemsize)
        self._headers[node] = block.ctypes.data, size, len(block)


def exactly(values: Any, dtype: np.dtype, name: str) -> np.ndarray:
    """A writable, contiguous array of this type with the same values; itself, if it is one."""
    values = np.asarray(values)
    if values.dtype == dtype and values.flags.c_contiguous and values.flags.writeable:
        return values
    with np.errstate(invalid="ignore"):
        converted = values.astype(dtype, order="C")
    if dtype.kind == "i" and not np.can_cast(values.dtype, dtype) and (converted != values).any():
        raise ProgramError(f"the values given for {name} do not fit an {dtype}")
    return converted


@kernel
def _point(sizes: Array, address: int, row_bytes: int, headers: Array) -> None:
    """Write the headers of full lists that lie end to end: size and capacity share a word."""
    for node in range(len(sizes)):
        size = sizes[node]
        headers[2 * node], headers[2 * node + 1] = address, size << 32 | size
        address += size * row_bytes


@kernel
def _join(addresses: Array, lengths: Array, joined: Array) -> None:
    at = 0
    for node in range(len(addresses)):
        source = bytes_at(addresses[node])
        for byte in range(lengths[node]):
            joined[at + byte] = source[byte]
        at += lengths[node]


@kernel
def _split(addresses: Array, lengths: Array, joined: Array) -> None:
    at = 0
    for node in range(len(addresses)):
        target = bytes_at(addresses[node])
        for byte in range(lengths[node]):
            target[byte] = joined[at + byte]
        at += lengths[node]


def _free(arenas: Any) -> None:
    for arena in arenas:
        chunk = arena.newest
        while chunk:
            older = ctypes.c_int64.from_address(chunk).value
            system.free(chunk)
            chunk = older
