"""Threads that share a round's shards, without going back to Python between rounds.

The leader offers the due shards as a bit set, and each thread claims bits until none is left. The
leader waits only for shards that were claimed, so a helper that gets no core delays a round only
if it holds one.
"""

from lovasz.engine.core.delivery import run_shard
from lovasz.engine.core.structs import Worker
from lovasz.runtime.native.memory import (
    atomic_add,
    atomic_and,
    atomic_read,
    count_bits,
    lowest_bit,
    noinline,
    yield_core,
)

#: The places of the signals, a cache line apart. Python sets DISMISSED when any thread returns.
UNCLAIMED, UNFINISHED, DISMISSED, SIGNAL_WORDS = 8, 16, 24, 32
#: How a shared round ended. After a STALLED one, Python looks whether other work has the cores.
DONE, STALLED, FAILED = range(3)
_HELPER_SPINS, _LEADER_SPINS = 2000, 300_000


def share(leader: Worker, shards: int) -> int:
    signals, spins = leader.engine.signals, 0
    signals[UNFINISHED] = count_bits(shards)
    atomic_add(signals + UNCLAIMED, shards)
    _take_shards(leader)
    while atomic_read(signals + UNFINISHED):
        if atomic_read(signals + DISMISSED):
            return FAILED
        spins = _pause(spins, _LEADER_SPINS)
    return STALLED if spins > _LEADER_SPINS else DONE


def help_leader(worker: Worker) -> None:
    signals, spins = worker.engine.signals, 0
    while not atomic_read(signals + DISMISSED):
        spins = 0 if _take_shards(worker) else _pause(spins, _HELPER_SPINS)


@noinline
def _take_shards(worker: Worker) -> int:
    """Each thread looks at its own part first, whose nodes are still in its cache."""
    engine, taken = worker.engine, 0
    signals = engine.signals
    unclaimed = atomic_read(signals + UNCLAIMED)
    while unclaimed:
        own = unclaimed & -1 << worker.index * engine.shard_count // engine.worker_count
        index = lowest_bit(own) if own else unclaimed.bit_length() - 1
        if atomic_and(signals + UNCLAIMED, ~(1 << index)) >> index & 1:
            run_shard(worker, engine.shards[index])
            atomic_add(signals + UNFINISHED, -1)
            taken += 1
        unclaimed = atomic_read(signals + UNCLAIMED)
    return taken


def _pause(spins: int, patience: int) -> int:
    if spins > patience:
        yield_core()
    return spins + 1
