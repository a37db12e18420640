"""The loop over a batch of nodes, which the engine calls.

When few nodes are awake, each costs a chain of cache misses. The batch is known ahead, so the first
and the second link of each chain are fetched while earlier nodes still run.
"""

from typing import Any

from lovasz.engine.compiler.runtime import mail
from lovasz.engine.compiler.runtime.layout import context, fixed
from lovasz.engine.core.sending import NOTHING
from lovasz.runtime.native.memory import address_of, intrinsic, prefetch, words_at

_AHEAD, _AHEAD_IN_PLACE = 8, 16


@intrinsic
def run_node(frame: int, node: int, records: int, count: int, is_in_place: bool) -> None:
    """The program, whose parameters these are."""


@intrinsic
def is_audited() -> bool:
    raise NotImplementedError


def _run(node: int, records: Any, count: int, is_in_place: bool, is_parcel: bool) -> None:
    own = context()
    own.worker.node, own.worker.draws, own.worker.sent = node, 0, NOTHING
    if is_audited() and mail.watch(node):
        mail.log_inbox(records, count, is_in_place, is_parcel)
    run_node(address_of(own.frames + node * own.frame_words), node, records, count, is_in_place)


def _fetch_first(node: int, columns: Any) -> None:
    """A column is its place in the engine's frame, the bytes of a node, and those of a row."""
    own = context()
    prefetch(address_of(own.worker.engine.offsets + node))
    if not columns and is_audited():
        prefetch(address_of(own.frames + node * own.frame_words))
    for column in columns:
        prefetch(fixed(own.worker.engine.frame[column[0]]) + node * column[1])


def _fetch_second(node: int, columns: Any, sends: bool) -> None:
    engine = context().worker.engine
    for column in columns:
        if column[2]:
            header = words_at(fixed(engine.frame[column[0]]) + 16 * node)
            prefetch(header[0])
            prefetch(header[0] + (header[1] & 0xFFFFFFFF) * column[2] - 1)
    if sends:
        prefetch(address_of(engine.neighbors + engine.offsets[node]))
        prefetch(address_of(engine.mirror + engine.offsets[node]))


def _run_in_place(columns: Any) -> None:
    """On narrow broadcasts, which are read where their senders stored them."""
    worker, engine = context().worker, context().worker.engine
    offsets, neighbors, flags = engine.offsets, engine.neighbors, worker.heard
    batch, last = worker.batch, offsets[engine.nodes] - 4
    worker.awake += batch
    for index in range(batch):
        if last >= 0:
            coming = worker.frontier[min(index + _AHEAD_IN_PLACE, batch - 1)]
            _fetch_first(coming, columns)
            for port in (0, 1, 2, 3):
                prefetch(address_of(flags + neighbors[min(offsets[coming], last) + port]))
        node = worker.frontier[index]
        begin, end = fixed(offsets[node]), fixed(offsets[node + 1])
        if worker.is_unsifted and (
            begin == end or not flags[neighbors[begin]] | flags[neighbors[min(begin + 1, end - 1)]]
        ):
            heard = 0
            for edge in range(begin + 2, end):
                heard |= flags[neighbors[edge]]
            if not heard:
                worker.awake -= 1
                continue
        _run(node, neighbors + begin, end - begin, True, False)


def _run_on_inboxes(
    columns: Any, width: int, sends: bool, has_alarms: bool, is_parcel: bool
) -> None:
    """An alarm is not taken back when mail comes first, so it is passed over here."""
    own, worker = context(), context().worker
    frontier, ends, inbox, batch = worker.frontier, worker.ends, worker.inbox.data, worker.batch
    # Programs that only broadcast mostly start at all nodes, which the processor predicts.
    ahead, awake = min(_AHEAD, batch >> 1) if worker.engine.round or sends else 0, 0
    for index in range(-2 * ahead, batch):
        if ahead and index + 2 * ahead < batch and frontier[index + 2 * ahead] >= 0:
            _fetch_first(frontier[index + 2 * ahead], columns)
        if ahead and 0 <= index + ahead < batch and frontier[index + ahead] >= 0:
            _fetch_second(frontier[index + ahead], columns, sends)
        if index >= 0 and (node := frontier[index]) >= 0:
            words = ends[index + 1] - ends[index]
            if has_alarms:
                if not words and own.alarms[node] != worker.engine.round:
                    continue
                own.last_round = max(own.last_round, worker.engine.round)
            awake += 1
            _run(node, inbox + ends[index], words // width, False, is_parcel)
    worker.awake += awake


def run(
    columns: Any, width: int, sends: bool, has_alarms: bool, is_parcel: bool, reads_in_place: bool
) -> None:
    if reads_in_place and context().worker.is_in_place:
        _run_in_place(columns)
    else:
        _run_on_inboxes(columns, width, sends, has_alarms, is_parcel)
