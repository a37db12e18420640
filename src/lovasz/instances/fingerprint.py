"""The digests that tie a stored result to its instance."""

import hashlib

import numpy as np

from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows

#: Rows are digested in blocks of this many, wherever the ranks' ranges happen to end.
BLOCK = 1 << 16


def row_digests(rows: Rows, dtype: str, ranks: Ranks) -> bytes:
    """The same on any number of ranks. Collective."""
    count = ranks.sum(len(rows))
    rows = rows.moved(ranks, np.minimum(ranks.share(-(-count // BLOCK)) * BLOCK, count))
    own = []
    for begin in range(0, len(rows), BLOCK):
        block = rows.span(begin, min(begin + BLOCK, len(rows)))
        digest = hashlib.sha256(block.lengths.astype("<i4").data)
        digest.update(np.ascontiguousarray(block.data, dtype).data)
        own.append(digest.digest())
    return b"".join(ranks.allgather(b"".join(own)))
