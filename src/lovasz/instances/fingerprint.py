"""A digest that ties a stored result to its instance."""

import hashlib

import numpy as np

from lovasz.instances.instance import Instance
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows

#: Rows are digested in blocks of this many, wherever the ranks' ranges happen to end.
BLOCK = 1 << 16


def fingerprint(instance: Instance) -> str:
    """SHA-256 of the events, their rules and the variables' spellings. Collective."""
    ranks = instance.ranks
    digest = hashlib.sha256(f"{instance.variables} {instance.events}".encode())
    digest.update(_digests(instance.scopes, "<i4", ranks))
    digest.update(_digests(instance.rules, "<i8", ranks))
    if instance.family == "tables":
        digest.update(_digests(Rows.of_matrix(instance.sizes[:, None]), "<i8", ranks))
    if instance.spellings is not None:
        spelled = Rows.of_lists((ascii(words).encode() for words in instance.spellings), np.uint8)
        digest.update(_digests(spelled, "u1", ranks))
    return digest.hexdigest()


def _digests(rows: Rows, dtype: str, ranks: Ranks) -> bytes:
    count = ranks.sum(len(rows))
    rows = rows.moved(ranks, np.minimum(ranks.share(-(-count // BLOCK)) * BLOCK, count))
    own = []
    for begin in range(0, len(rows), BLOCK):
        block = rows.span(begin, min(begin + BLOCK, len(rows)))
        digest = hashlib.sha256(block.lengths.astype("<i4").data)
        digest.update(np.ascontiguousarray(block.data, dtype).data)
        own.append(digest.digest())
    return b"".join(ranks.allgather(b"".join(own)))
