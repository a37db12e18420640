"""The loop over a batch of nodes, which the engine calls.

When few nodes are awake, each costs a chain of cache misses. The batch is known ahead, so the first
and the second link of each chain are fetched while earlier nodes still run.
"""

from typing import Any

from lovasz.engine.compiler.runtime import mail, services
from lovasz.engine.compiler.runtime.layout import Unlike, context, fixed
from lovasz.engine.core.broadcasts import bit_at
from lovasz.engine.core.sending import NOTHING
from lovasz.runtime.native.memory import Words, address_of, intrinsic, prefetch, words_at

_AHEAD, _AHEAD_IN_PLACE = 8, 16


@intrinsic
def run_node(
    frame: int, point: int, node: int, records: int, count: int, is_in_place: bool
) -> None:
    """The program, whose parameters these are."""


@intrinsic
def is_audited() -> bool:
    raise NotImplementedError


def frame_of(node: int, traits: Any) -> Words:
    return context().worker.engine.frames + node * traits.frame_words


def now() -> int:
    engine = context().worker.engine
    return engine.offset + engine.round * engine.pace


def _run(node: int, records: Any, count: int, is_in_place: bool, traits: Any) -> None:
    worker = context().worker
    worker.node, worker.draws, worker.sent = node, 0, NOTHING
    if address_of(ran := worker.engine.ran):
        if (
            traits.has_patience
            and now() - max(ran[node], worker.engine.offset) > worker.engine.patience
        ):
            raise Unlike
        ran[node] = now()
    if is_audited() and mail.watch(node):
        mail.log_inbox(records, count, is_in_place, traits.is_parcel)
    frame, point = address_of(frame_of(node, traits)), address_of(worker.engine.points + node)
    run_node(frame, point, node, records, count, is_in_place)


def _is_early(node: int, traits: Any) -> bool:
    """An alarm is not taken back when mail comes first, so a timer may be one to pass over."""
    round = context().worker.engine.round
    return traits.has_alarms and round != 0 and frame_of(node, traits)[0] != round


def _fetch_first(node: int, columns: Any, traits: Any) -> None:
    """A column is its place among the engine's, the bytes of a node, and those of a row."""
    engine = context().worker.engine
    prefetch(address_of(engine.offsets + node))
    if traits.frame_words:
        prefetch(address_of(frame_of(node, traits)))
    for column in columns:
        prefetch(fixed(engine.columns[column[0]]) + node * column[1])


def _fetch_second(node: int, columns: Any, sends: bool) -> None:
    engine = context().worker.engine
    for column in columns:
        if column[2]:
            header = words_at(fixed(engine.columns[column[0]]) + 16 * node)
            prefetch(header[0])
            prefetch(header[0] + (header[1] & 0xFFFFFFFF) * column[2] - 1)
    if sends:
        prefetch(address_of(engine.neighbors + engine.offsets[node]))
        prefetch(address_of(engine.mirror + engine.offsets[node]))


def has_sent(neighbor: int, is_wide: bool) -> int:
    """Not 0 if it has stored a broadcast. A narrow one is in the flag, which is read anyway."""
    worker = context().worker
    return bit_at(worker.engine.has_sent, neighbor) if is_wide else worker.heard[neighbor]


def _is_silent(begin: int, end: int, is_wide: bool) -> bool:
    neighbors, heard = context().worker.engine.neighbors, 0
    if begin < end:
        second = neighbors[min(begin + 1, end - 1)]
        if has_sent(neighbors[begin], is_wide) | has_sent(second, is_wide):
            return False
    for edge in range(begin + 2, end):
        heard |= has_sent(neighbors[edge], is_wide)
    return not heard


def _run_in_place(columns: Any, traits: Any) -> None:
    """On broadcasts of one word, which are read where their senders stored them."""
    worker, engine = context().worker, context().worker.engine
    offsets, neighbors, is_wide = engine.offsets, engine.neighbors, traits.sends_values
    batch, last = worker.batch, offsets[engine.nodes] - 4
    worker.awake += batch
    for index in range(batch):
        if last >= 0:
            coming = worker.frontier[min(index + _AHEAD_IN_PLACE, batch - 1)]
            _fetch_first(coming, columns, traits)
            for port in (0, 1, 2, 3):
                sender = neighbors[min(offsets[coming], last) + port]
                prefetch(
                    address_of(worker.heard_words + sender if is_wide else worker.heard + sender)
                )
        node = worker.frontier[index]
        begin, end = fixed(offsets[node]), fixed(offsets[node + 1])
        if (worker.is_unsifted or _is_early(node, traits)) and _is_silent(begin, end, is_wide):
            worker.awake -= 1
        else:
            _run(node, neighbors + begin, end - begin, True, traits)


def _run_on_inboxes(columns: Any, traits: Any) -> None:
    worker = context().worker
    frontier, ends, inbox, batch = worker.frontier, worker.ends, worker.inbox.data, worker.batch
    # Programs that only broadcast mostly start at all nodes, which the processor predicts.
    ahead, awake = min(_AHEAD, batch >> 1) if worker.engine.round or traits.sends else 0, 0
    for index in range(-2 * ahead, batch):
        if ahead and index + 2 * ahead < batch and frontier[index + 2 * ahead] >= 0:
            _fetch_first(frontier[index + 2 * ahead], columns, traits)
        if ahead and 0 <= index + ahead < batch and frontier[index + ahead] >= 0:
            _fetch_second(frontier[index + ahead], columns, traits.sends)
        if index >= 0 and (node := frontier[index]) >= 0:
            words = ends[index + 1] - ends[index]
            if words or not _is_early(node, traits):
                awake += 1
                _run(node, inbox + ends[index], words // traits.words, False, traits)
    worker.awake += awake


def run(columns: Any, traits: Any, packed_traits: int) -> int:
    """An empty batch only asks for the traits."""
    worker = context().worker
    if worker.batch:
        if traits.reads_in_place and worker.is_in_place:
            _run_in_place(columns, traits)
        else:
            _run_on_inboxes(columns, traits)
        if worker.timer_nodes:
            services.file_timers()
    return packed_traits
