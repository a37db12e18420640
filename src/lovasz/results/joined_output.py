"""One file from the text of many ranks, of which rank 0 holds one piece at a time."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

from lovasz.formats.text.output import replacing
from lovasz.runtime.ranks import Ranks, wait


def relayed(pieces: Iterable[bytes], ranks: Ranks) -> Iterator[bytes]:
    """All ranks' pieces in rank order on rank 0, and none elsewhere. Every rank must exhaust it."""
    if ranks.size == 1:
        yield from pieces
        return
    comm = ranks.comm.Dup()  # so that a message of the caller's is never taken for a piece
    if ranks.rank == 0:
        yield from pieces
        for sender in range(1, ranks.size):
            while piece := comm.recv(source=sender):
                yield piece
    else:
        for piece in chain(filter(None, pieces), [b""]):
            wait(comm.issend(piece, dest=0), len(piece))
    comm.Free()


def write_relayed(pieces: Iterator[bytes], path: str | os.PathLike[str], ranks: Ranks) -> None:
    """Write text that comes through `relayed`. If rank 0 cannot, all ranks raise its error."""
    failure = None
    if ranks.rank == 0:
        try:
            with replacing(path) as stream:
                stream.writelines(pieces)
        except Exception as error:
            if ranks.size == 1:
                raise
            failure = error
    deque(pieces, maxlen=0)
    ranks.raise_first(failure)
