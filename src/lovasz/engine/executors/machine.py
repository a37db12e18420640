"""Drive the compiled engine: own its memory, run large rounds on threads, explain its faults."""

import array
import ctypes
import functools
import time
import weakref
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from lovasz.engine.compiler.heaps import Heaps
from lovasz.engine.compiler.runtime.traits import Traits
from lovasz.engine.core import faults, rounds, sending, structs, workers
from lovasz.engine.core.broadcasts import PUSH_COST
from lovasz.engine.core.sparse_rounds import FEW_RECORDS
from lovasz.engine.core.structs import BOXES, HALTED, NEVER, Buffer, Engine, Shard, Worker
from lovasz.engine.executors.interpreter import Interpreter
from lovasz.engine.executors.loading import load_core, load_program
from lovasz.engine.executors.mail import DeclaredMail
from lovasz.engine.model.programs import Program
from lovasz.engine.model.state import as_word
from lovasz.engine.randomness import signed
from lovasz.engine.settings import UNLIMITED
from lovasz.engine.stage import Sizes, Stage
from lovasz.errors import ProgramError
from lovasz.runtime.native.cache import Entry
from lovasz.runtime.native.system import free
from lovasz.runtime.ranks import usable_cores
from lovasz.runtime.threads import in_parallel, is_crowded

if TYPE_CHECKING:
    from lovasz.engine.compiler.memory import Memory

#: At least 3, since two shards must not write to one byte of a bit set.
_SMALLEST_SHARD_BITS = 11
#: The records that make a round worth sharing, and those of such rounds that pay to wake threads.
_SHARED_WORK, _WAKING_WORK = 96, 4096
#: While other work has the cores, a round must outlast a time slice to be worth sharing.
_CROWDED_WORK = 1 << 18
_SHARD_BUFFERS = 3 * BOXES
#: Boxes that held more for or from other ranks give their memory back once they are read.
_MANY_RECORDS = 1 << 17
_NOBODY = np.zeros(0, np.int32)


def _address(values: np.ndarray | None) -> int:
    if values is None:
        return 0
    try:  # This takes a quarter of the time, and each stage needs several.
        return ctypes.addressof(ctypes.c_char.from_buffer(values))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return values.ctypes.data


class _Code(NamedTuple):
    """What the engine needs to know of a compiled program, whose messages have these `sizes`."""

    address: int
    traits: Traits
    sizes: Sizes
    #: See `Engine`, where the table is called `sizes`.
    table: np.ndarray
    capacity: int
    stores: bool
    is_narrow: bool


class Machine:
    """The compiled engine for one network. It is reused from stage to stage."""

    def __init__(self, stage: Stage) -> None:
        began = time.perf_counter()
        with stage.network.wiring.ranks.together():
            self._run_command = load_core()
        stage.seconds_compiling += time.perf_counter() - began
        network = stage.network
        wiring, transport = network.wiring, network.transport
        threads = min(network.settings.threads or usable_cores(), structs.MAX_WORKERS)
        most_shards = 32 if threads <= 8 else structs.MAX_SHARDS
        shard_bits = max(_SMALLEST_SHARD_BITS, (max(wiring.own - 1, 0) // most_shards).bit_length())
        shard_count = max(1, -(-wiring.own >> shard_bits))
        self._arrays: dict[Any, Any] = {}
        self._engine = engine = Engine.allocate()[0]
        self._shards = Shard.allocate(shard_count)
        self._workers = Worker.allocate(min(threads, shard_count))
        self._buffers = Buffer.allocate(shard_count * _SHARD_BUFFERS + 3 * len(self._workers) + 1)
        weakref.finalize(self, _free, self._buffers).atexit = False
        self._log = np.zeros((rounds.LOG_ROUNDS, 3), np.int64)
        self._signals = np.zeros(workers.SIGNAL_WORDS, np.int64)
        self._is_marked = np.zeros(wiring.own, np.uint8)
        places = getattr(transport, "places", wiring.own + 1)
        self._flags = np.zeros((2, places), np.int32)
        self._has_sent = np.zeros((places >> 3) + 1, np.uint8)
        self._set(
            engine,
            nodes=wiring.own,
            places=places,
            offsets=wiring.offsets,
            neighbors=transport.neighbors if transport else wiring.neighbors,
            on_boundary=transport.on_boundary if transport else 0,
            mirror=wiring.mirror,
            ids=network.ids,
            shards=ctypes.addressof(self._shards),
            shard_count=shard_count,
            shard_bits=shard_bits,
            worker_count=len(self._workers),
            waking_work=_WAKING_WORK,
            is_marked=self._is_marked,
            has_queued=np.zeros(wiring.own, np.uint8),
            flags=self._flags,
            broadcasters=np.empty(wiring.own, np.int32),
            has_sent=self._has_sent,
            sparse_mail=ctypes.addressof(self._buffers[shard_count * _SHARD_BUFFERS]),
            signals=self._signals,
            log=self._log,
        )
        self._lay_out(wiring.max_degree)
        self._heaps, self._widest = Heaps(len(self._workers), wiring.ranks.size), 0
        #: Whether mail or timers were left behind, so that it can run no other stage.
        self.is_spent = False
        #: See `Engine`. Only the starters of a protocol that does not wake have other points.
        self.points, self._frames = np.zeros(0, np.int8), np.zeros(0, np.int64)
        self._have_all_halted = False
        #: Those of the built-in programs that it has run, and the heaps that its workers have.
        self._codes: dict[Program, _Code] = {}
        self._attached: Heaps | None = None
        self._command(rounds.LINK_SHARDS)

    @property
    def threads(self) -> int:
        return len(self._workers)

    def run(
        self, stage: Stage, interpreter: Interpreter | None, memory: "Memory | None" = None
    ) -> np.ndarray:
        """Run a stage from its start, or from where the interpreter left a step function.

        A user's program has a `memory`.
        """
        engine, transport, ranks = self._engine, stage.network.transport, stage.network.wiring.ranks
        self._memory, self.is_spent = memory, True
        self._prepare(stage, stage.starters if interpreter is None else _NOBODY)
        traits = self._traits
        if interpreter is not None:
            self._take_over(stage, interpreter)
        if transport is None:
            engine.last_round = min(stage.last_round, stage.last_countable)
            engine.busy_limit = stage.busy_limit
            while not stage.stops_before(engine.next_round, self._pending):
                if stage.ending is not None:
                    last = min(stage.last_round, stage.last_countable)
                    engine.last_round = min(last, stage.ending.pause)
                if stage.by_round:
                    engine.last_round = engine.next_round
                self._advance(stage)
                stage.busy = engine.busy
            stage.messages, stage.bits, stage.peak = engine.messages, engine.bits, engine.peak
        else:
            self._run_with(transport, stage)
        engine.clock_base += (stage.round + 1) * engine.capacity if engine.clocks else 0
        self.is_spent = stage.stopped
        if traits.has_alarms and stage.stopped:
            # Alarms that mail has overtaken may be all that is left.
            stage.stopped = ranks.any(len(self._pending()[0]))
        if traits.has_alarms and not stage.stopped:
            stage.round = ranks.max(engine.last_event)
        if memory and traits.sends_values:
            bits, peaks = zip(*ranks.allgather(memory.totals()), strict=True)
            stage.bits, stage.peak = sum(bits), max(peaks)
        if stage.starters is None:
            self._frames = np.zeros(0, np.int64)
        elif not stage.program.wakes:
            self._have_all_halted = bool((self.points[stage.starters] == HALTED).all())
        self._memory = stage.carry = None
        return self._marked(interpreter.marked if interpreter else set())

    def _run_with(self, transport: Any, stage: Stage) -> None:
        """Exchange mail after every round. The transport sets the stage's totals."""
        engine, next_round = self._engine, self._engine.next_round
        engine.busy_limit, accepted, has_ghosts = NEVER, 0, False
        # `_pending` lists own nodes only, so a stage that it watches gets all its mail as records.
        is_narrow = engine.stores and not engine.stored_words
        is_cut = 0 < engine.nodes < engine.places - 1
        uses_ghosts = is_cut and is_narrow and stage.ending is None
        while not stage.stops_before(next_round, self._pending):
            engine.next_round = engine.last_round = next_round
            engine.busy, engine.offset, failure = 0, stage.offset, None
            try:
                self._advance(stage)
            except Exception as error:
                failure = error
            stage.round = next_round
            counts = engine.busy, engine.messages, engine.bits, engine.peak
            if self._memory and self._traits.sends_values:
                counts = *counts[:2], *self._memory.totals()
            mail = self._leaving(structs.LEAVING), self._leaving(structs.LEAVING_BROADCASTS)
            if accepted > _MANY_RECORDS:
                _release(self._buffers[~engine.round & 1 : 2 * len(self._shards) : 2])
            batches, next_round = transport.exchange(
                stage, *mail, engine.next_round, counts, failure
            )
            if has_ghosts:
                self._flags[~engine.round & 1, engine.nodes :] = 0
                self._has_sent[engine.nodes + 7 >> 3 :] = 0
            if has_ghosts := uses_ghosts and transport.most_broadcasts * PUSH_COST > engine.nodes:
                transport.ghosts = self._flags[engine.round & 1], self._has_sent
                engine.dense = engine.due = (1 << len(self._shards)) - 1
                engine.work += engine.nodes
            accepted = 0
            for records in filter(len, batches):
                self._accept(records, np.full(len(records), stage.round + 1))
                accepted += len(records)
            del mail

    def _advance(self, stage: Stage) -> None:
        engine = self._engine
        shared_work = _CROWDED_WORK if is_crowded() else _SHARED_WORK
        engine.shared_work = shared_work if len(self._workers) > 1 else NEVER
        if self._command(rounds.ADVANCE, stage=stage):
            self._signals[:] = 0
            work = functools.partial(self._run_worker, stage)
            try:
                failures = in_parallel(work, len(self._workers))
            finally:  # Ctrl-C may come before the leader has begun.
                self._signals[workers.DISMISSED] = 1
            if failures:
                raise failures[min(failures, key=lambda index: self._workers[index].node)]
        stage.round = engine.round
        if engine.logged:
            stage.report(self._log[: engine.logged].copy())
            engine.logged = 0

    def _run_worker(self, stage: Stage, index: int) -> None:
        try:
            self._command(rounds.HELP if index else rounds.LEAD, index, stage)
        finally:
            self._signals[workers.DISMISSED] = 1

    def _command(self, command: int, index: int = 0, stage: Stage | None = None) -> int:
        worker = self._workers[index]
        worker.command = command
        try:
            return self._run_command(ctypes.addressof(worker))
        except faults.Inexact:
            assert stage is not None
            stage.round, memory = self._engine.round, self._memory
            error = memory.error(index, worker.node) if memory else self._error(stage, index)
            raise _explain(stage, worker, error) from None

    def _error(self, stage: Stage, index: int) -> Exception:
        """Of a built-in program, which has no way back to the interpreter."""
        cause, number = self._heaps.fault(index)
        if cause in (MemoryError, sending.Oversent, sending.Overflowed):
            return cause()
        from lovasz.engine.compiler.translation import built_in

        file, line, _ = list(built_in(stage.program).sites)[number]
        place = stage._place(self._workers[index].node)
        return ProgramError(
            f"{place}: it has failed; interpreted, it says why ({file}, line {line})"
        )

    def _set(self, struct: Any, **fields: Any) -> None:
        """Set fields, and keep alive the arrays that they now point at."""
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                self._arrays[ctypes.addressof(struct), name] = value
                value = _address(value)
            setattr(struct, name, value)

    def _lay_out(self, max_degree: int) -> None:
        engine = self._engine
        size = min(1 << engine.shard_bits, engine.nodes)

        def buffer(index: int) -> int:
            return ctypes.addressof(self._buffers[index])

        for index, shard in enumerate(self._shards):
            shard.index, shard.first = index, index << engine.shard_bits
            shard.stop = min(shard.first + size, engine.nodes)
            shard.boxes = buffer(index * _SHARD_BUFFERS)
            shard.timer_heap = buffer(index * _SHARD_BUFFERS + 2 * BOXES)
        for index, worker in enumerate(self._workers):
            # The padding keeps two workers' small arrays out of one cache line.
            self._set(
                worker,
                engine=ctypes.addressof(engine),
                index=index,
                frontier=np.zeros(size + 16 + FEW_RECORDS, np.int32),
                ends=np.zeros(size + 16 + FEW_RECORDS, np.int64),
                counts=np.zeros(size + 16, np.int64),
                woken=np.zeros((size >> 6) + 16, np.int64),
                woken_words=np.zeros((size >> 12) + 16, np.int64),
                used=np.zeros(max_degree + 16, np.int64),
                marked=buffer(-3 * index - 1),
                inbox=buffer(-3 * index - 2),
                scratch=buffer(-3 * index - 3),
            )

    def _prepare(self, stage: Stage, starters: np.ndarray | None) -> None:
        engine, program, network, memory = self._engine, stage.program, stage.network, self._memory
        if memory or self._attached is not self._heaps:
            for index, worker in enumerate(self._workers):
                (memory or self._heaps).attach(index, worker)
            self._attached = None if memory else self._heaps
        code = self._codes.get(program)
        if code is None or code.sizes is not stage.sizes:
            code = self._code(stage)
        self._running, self._traits, traits = code, code.traits, code.traits
        engine.program, engine.width, engine.sizes = (
            code.address,
            traits.words,
            _address(code.table),
        )
        engine.capacity, engine.stores = code.capacity, code.stores
        engine.stored_words = 0 if code.is_narrow else traits.words - 1
        engine.has_one_kind = traits.sends_values or len(code.table) == 1
        engine.reads_in_place = traits.reads_in_place and (code.is_narrow or traits.sends_values)
        stage.carry = memory.carry if memory and traits.is_parcel else None
        queues = traits.queues and (traits.sends_values or network.bandwidth is not None)
        if queues and ("clocks" not in self._arrays or engine.clock_base > 1 << 60):
            self._arrays["clocks"], engine.clock_base = np.zeros(network.wiring.ports, np.int64), 0
        words = [word for name in program.fields for word in stage.state._words[name]]
        self._columns = array.array("q", words)
        engine.columns = self._columns.buffer_info()[0]
        engine.n, engine.max_degree, engine.id_bits = network.n, network.max_degree, network.id_bits
        engine.bandwidth = network.bandwidth or UNLIMITED
        engine.points, engine.cutoffs = 0, _address(stage.cutoffs)
        engine.ran, engine.drained = _address(stage.ran), _address(stage.drained)
        engine.offset, engine.pace = stage.offset, stage.pace
        if traits.halts:
            self._prepare_points(stage)
            engine.patience = stage.patience or NEVER
        # A stamp that comes round again costs only a look at a clock that has run out.
        engine.stamp = engine.stamp % 127 + 1
        engine.clocks = _address(self._arrays["clocks"]) if queues else 0
        engine.key, engine.streams = signed(stage.key), _address(stage.streams)
        engine.tape_sizes = _address(stage.tape_sizes)
        engine.starters = _address(starters)
        engine.starter_count = 0 if starters is None else len(starters)
        engine.messages, engine.bits = stage.messages, stage.bits
        engine.peak, engine.busy = stage.peak, stage.busy
        self._command(rounds.START)

    def _prepare_points(self, stage: Stage) -> None:
        engine, starters = self._engine, stage.starters
        if len(self.points) != engine.nodes:
            self.points = np.zeros(engine.nodes, np.int8)
        points, words = self.points, engine.nodes * self._traits.frame_words
        if starters is None or stage.program.wakes:
            points.fill(0)
        else:
            if not self._have_all_halted:
                points.fill(HALTED)
            points[starters] = 0
        self._have_all_halted, stage.halted = (
            False,
            lambda nodes=slice(None): points[nodes] == HALTED,
        )
        if len(self._frames) < words:
            self._frames = np.empty(words, np.int64)
            engine.frames = _address(self._frames)
        engine.points = _address(points)
        if stage.program.is_protocol and stage.program.is_built_in:
            stage.offer_outputs(functools.partial(np.full, engine.nodes, None), {})

    def _code(self, stage: Stage) -> _Code:
        program, sizes, engine = stage.program, stage.sizes, self._engine
        entry = self._memory.translation.load() if self._memory else self._built_in(stage)
        self._workers[0].batch = 0
        traits = Traits.unpacked(entry(ctypes.addressof(self._workers[0])))
        if traits.words > self._widest:
            self._widest = traits.words
            self._set(engine, stored=np.empty(2 * engine.nodes * (self._widest - 1), np.int64))
            for worker in self._workers:
                self._set(worker, fields=np.zeros(2 * self._widest + 16, np.int64))
        if traits.sends_values:
            # The engine counts an edge's load in rounds, and so refuses a second message in one.
            table = np.zeros((2, traits.words), np.int64)
            table[:, 0] = 1
            return _Code(entry.address, traits, sizes, table, 1, True, False)
        is_narrow = all(sum(w[:1]) <= structs.NARROW_BITS and not any(w[1:]) for w in sizes.widths)
        stores = max(sizes.bits, default=0) <= sizes.capacity
        code = _Code(entry.address, traits, sizes, sizes.table, sizes.capacity, stores, is_narrow)
        if program.is_built_in:
            self._codes[program] = code
        return code

    def _built_in(self, stage: Stage) -> Entry:
        """Ranks meet here once per machine, not per load: one may have loaded the program alone."""
        program = stage.program
        if program not in self._codes:
            began = time.perf_counter()
            with stage.network.wiring.ranks.together():
                program._entry = program._entry or load_program(program)
            stage.seconds_compiling += time.perf_counter() - began
        return program._entry

    def _take_over(self, stage: Stage, interpreter: Interpreter) -> None:
        engine, records, arrivals = self._engine, [], []
        engine.round, engine.next_round = stage.round, NEVER
        kinds = {kind: index for index, kind in enumerate(stage.program.messages)}
        if interpreter.halted:
            self.points[list(interpreter.halted)] = HALTED
        for arrival, inboxes in interpreter.future.items():
            for node, inbox in inboxes.items():
                mail = [[structs.TIMER_KIND, 1]] + [
                    [m._port << structs.KIND_BITS | kinds[type(m)], *m._values] for m in inbox
                ]
                for header, *values in mail:
                    padding = [0] * (engine.width - 1 - len(values))
                    records.append([node << 32 | header, *map(as_word, values), *padding])
                    arrivals.append(arrival)
        if engine.clocks:
            for edge, clock in cast(DeclaredMail, interpreter.mail).clocks.items():
                self._arrays["clocks"][edge] = engine.clock_base + clock
            self._arrays[ctypes.addressof(engine), "has_queued"][:] = engine.stamp
        self._accept(np.array(records, np.int64), np.array(arrivals, np.int64))

    def _accept(self, records: np.ndarray, arrivals: np.ndarray) -> None:
        engine, records = self._engine, np.ascontiguousarray(records, np.int64)
        engine.incoming, engine.arrivals = _address(records), _address(arrivals)
        engine.incoming_count = len(records)
        self._command(rounds.ACCEPT)

    def _leaving(self, box: int) -> np.ndarray:
        first = 2 * box + (self._engine.round & 1)
        boxes = self._buffers[first : len(self._shards) * _SHARD_BUFFERS : _SHARD_BUFFERS]
        records = _drain(boxes).reshape(-1, self._engine.width)
        if len(records) > _MANY_RECORDS:
            _release(boxes)
        return records

    def _pending(self) -> tuple[np.ndarray, np.ndarray]:
        """Read from the stored broadcasts, boxes and timer heaps, which stay as they are."""
        engine, found = self._engine, []
        if engine.dense:
            offsets = self._arrays[ctypes.addressof(engine), "offsets"]
            senders = np.flatnonzero(self._flags[engine.round & 1, : engine.nodes])
            found.append((senders[offsets[senders] < offsets[senders + 1]], engine.round + 1))
        sizes = np.frombuffer(self._buffers, np.int64)[1 :: Buffer.words()]
        for index in np.flatnonzero(sizes[: len(self._shards) * _SHARD_BUFFERS]).tolist():
            buffer = self._buffers[index]
            words = np.frombuffer(ctypes.string_at(buffer.data, 8 * buffer.size), np.int64)
            if index % _SHARD_BUFFERS < 2 * BOXES:
                records = words.reshape(-1, engine.width)
                due = np.full(len(records), engine.round + 1)
            else:
                entries = words.reshape(-1, engine.width + 2)
                records, due = entries[:, 2:], entries[:, 0] + (entries[:, 1] != structs.LEAVING)
            is_timer = records[:, 0] & structs.KIND_MASK == structs.TIMER_KIND
            found.append((records[~is_timer, 0] >> 32, due[~is_timer]))
            if is_timer.any():
                found.append(self._timers(records[is_timer], due[is_timer]))
        columns = [np.broadcast_arrays(*pair) for pair in found]
        nodes, rounds = np.hstack([np.zeros((2, 0), np.int64), *columns])
        return nodes, rounds

    def _timers(self, records: np.ndarray, due: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes of these records that still wait for them, and the rounds."""
        bits = np.unpackbits(records[:, 1].astype("<i8").view(np.uint8), bitorder="little")
        rows, places = np.divmod(np.flatnonzero(bits), 64)
        nodes, due = (records[rows, 0] >> 32) + places, due[rows]
        if not self._traits.has_alarms:
            return nodes, due
        is_live = self._frames[nodes * self._traits.frame_words] == due
        return nodes[is_live], due[is_live]

    def _marked(self, earlier: set[int]) -> np.ndarray:
        buffers = [self._buffers[-3 * index - 1] for index in range(len(self._workers))]
        if not earlier and not any(buffer.size for buffer in buffers):
            return _NOBODY
        marked = _drain(buffers)
        self._is_marked[marked] = 0
        marked = np.union1d(marked, list(earlier)) if earlier else marked
        return np.sort(marked.astype(np.int32))


def _drain(buffers: Any) -> np.ndarray:
    words, at = np.empty(sum(buffer.size for buffer in buffers), np.int64), 0
    for buffer in buffers:
        if buffer.size:
            ctypes.memmove(_address(words) + 8 * at, buffer.data, 8 * buffer.size)
            at, buffer.size = at + buffer.size, 0
    return words


def _release(buffers: Any) -> None:
    for buffer in buffers:
        if not buffer.size:
            free(buffer.data)
            buffer.data = buffer.capacity = 0


def _explain(stage: Stage, worker: Any, error: Exception) -> Exception:
    node, port, value = worker.node, worker.fault_port, worker.fault_value
    if isinstance(error, sending.Oversent):
        explained = stage.oversent(node, port, value)
    elif isinstance(error, sending.Overflowed):
        sent = ctypes.c_int64.from_address(worker.fields + 8 * value).value
        explained = stage.overflowed(node, port, worker.kind, value, sent)  # type: ignore[assignment]
    else:
        return error
    return type(explained)(f"{explained}{error}")


def _free(buffers: Any) -> None:
    addresses = np.frombuffer(buffers, np.int64)[:: Buffer.words()]
    for address in addresses[addresses != 0].tolist():
        free(address)
