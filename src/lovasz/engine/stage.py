"""One run of one program: everything that both executors need, worked out once."""

import re
import traceback
from collections.abc import Callable, Mapping
from numbers import Integral
from types import MappingProxyType, SimpleNamespace
from typing import Any, NamedTuple, Protocol

import numpy as np

from lovasz.engine.clocks import Clocks
from lovasz.engine.core.structs import NEVER
from lovasz.engine.ledger import Ledger
from lovasz.engine.model.lists import exactly
from lovasz.engine.model.programs import Program
from lovasz.engine.model.records import Formula, bits_below, evaluate
from lovasz.engine.model.state import State
from lovasz.engine.observer import Listener, Observer
from lovasz.engine.randomness import Tapes, stage_key
from lovasz.engine.settings import UNLIMITED, Settings
from lovasz.engine.wiring import Wiring
from lovasz.errors import BandwidthError, InputError, ProgramError, warn

AS_USED = "as used"
"""The `slot` of a randomized program that has no worst case.

`scheduled_rounds` then counts the rounds that the program took, and the result says so.
"""
#: Gives the nodes that have mail, a queue or a timer, each with the step in which that is due.
Pending = Callable[[], tuple[np.ndarray, np.ndarray]]


class Sizes(NamedTuple):
    """A program's messages under given public parameters."""

    #: By kind: the bits of each field, and of the whole message.
    widths: list[list[int]]
    bits: list[int]
    #: The rounds that a step takes, and the bits that an edge carries in one.
    step: int
    capacity: int
    slot: int | None
    #: For compiled code, a row by kind: its size, then the bits that each field must not set.
    table: np.ndarray


class Request(NamedTuple):
    """What `Network.run` was given besides the program and its state."""

    start: Any = None
    slot: Formula | None = None
    limit: int | None = None
    #: An array gives each node a last round of its own.
    cutoff: Any = None
    tapes: Tapes | None = None
    inputs: np.ndarray | None = None
    #: Those of a protocol's function.
    arguments: Mapping[str, Any] = MappingProxyType({})


class NetworkView(Protocol):
    """What a stage, its executors and its barriers read of their `Network`."""

    wiring: Wiring
    settings: Settings
    ledger: Ledger
    observer: Observer
    transport: Any
    is_virtual: bool
    ids: np.ndarray
    n: int
    max_degree: int
    id_bits: int
    bandwidth: int | None
    clocks: Clocks
    barriers: Any
    _sizes: dict[Program, Any]

    def warn(self, message: str) -> None: ...


class Stage:
    """Executors count in steps; they add to `messages`, `bits`, `peak` and `busy`."""

    last_round: int
    busy_limit: int
    #: An observer sets this in `started` to hear of each round before the next one runs.
    by_round = False
    #: An observer sets this in `started`, unless the mode is "compiled", and back to None when it
    #: has heard enough. Until then the stage is interpreted.
    listener: Listener | None = None
    #: With paid barriers, what pauses the stage; see `barriers/endings.py`.
    ending: Any = None
    #: Whether it is a paid barrier's own program, or relays one.
    is_barrier = False
    #: If set, a node that runs in step r notes `offset + r * pace` there.
    ran: np.ndarray | None = None
    offset, pace = 0, 1
    #: Likewise, when a protocol last changed `node.output`; -1 where `ran` is what counts.
    settled: np.ndarray | None = None
    #: If set, the last step in which each node's queues are not empty.
    drained: np.ndarray | None = None
    #: For running rounds again (see `executors/checkpoint.py`): the last that was allowed to
    #: start, and the last that observers know of.
    allowed = reported = -1
    #: What exchanges records between ranks, if they refer to memory that has to go along.
    carry: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] | None = None

    def __init__(
        self, network: NetworkView, program: Program, state: State, request: Request
    ) -> None:
        self.network, self.program, self.state = network, program, state
        start, slot, limit, cutoff, tapes, self.inputs, self.arguments = request
        self.cutoffs = None
        if isinstance(cutoff, np.ndarray) and cutoff.ndim:
            self.cutoffs = exactly(cutoff, np.dtype(np.int64), "cutoff")
            cutoff = network.wiring.ranks.max(int(cutoff.max(initial=0)))
        self.starters = _starters(start, own := network.wiring.own)
        self.sizes = self._sizes()
        #: Whether every node knows when its part is over. Unless it is declared, that is a guess.
        is_known = self.starters is None or not program.wakes or program.patience > 0
        self.halts = is_known and program._halts
        is_promised = program.halts or program.is_built_in
        self.is_sure_to_halt = self.halts and is_promised and self.cutoffs is None
        #: Until the next stage, it gives for each node, or for some, whether it has halted.
        self.halted: Callable[..., np.ndarray] = lambda nodes=slice(None): np.zeros(own, bool)[
            nodes
        ]
        self.queued = "enqueue" in program._uses and network.bandwidth is not None
        #: A queue counts time in bits, which must fit a machine word.
        self.last_countable = NEVER // self.sizes.capacity if self.queued else NEVER
        self._choose_randomness(tapes)
        self.as_used = (program.slot if slot is None else slot) == AS_USED
        self.slot = self.sizes.slot
        if slot is not None:
            self.slot = None if self.as_used else evaluate(slot, self._public())
        # What the package's own algorithms pass is worked out from the public parameters.
        fixed = program.slot if slot is None else None if program.is_built_in else slot
        self.has_fixed_slot = isinstance(fixed, Integral) or not (
            cutoff is None or program.is_built_in
        )
        self.first_round = network.ledger.total.rounds
        self._set_limits(limit)
        #: Whether `last_round` is the stage's own end, which is no failure.
        self.cut_off = cutoff is not None
        if cutoff is not None:
            if cutoff < 0:
                raise ProgramError(f"cutoff is {cutoff}; it cannot be negative")
            self.slot, self.as_used, self.busy_limit = cutoff, False, NEVER - 1
            self.last_round = min(self.last_round, cutoff)
        if network.settings.barriers != "paid":  # There the clocks tell when it begins.
            self.limit_from(self.first_round, self.sizes.step)
        self.round = self.messages = self.bits = self.peak = self.busy = 0
        #: Whether a limit ended the stage before it was quiet.
        self.stopped = False
        self.seconds_compiling = 0.0

    @property
    def mode(self) -> str:
        """The setting, but for what tracing and ranks allow. Ranks cannot move in mid-stage."""
        network, is_spread = self.network, self.network.wiring.ranks.size > 1
        if network.observer.traces and is_spread:
            raise InputError("tracing runs in one process; leave out MPI")
        if network.settings.mode == "interpreted" or network.observer.traces:
            return "interpreted"
        return "compiled" if is_spread else str(network.settings.mode)

    @property
    def step_rounds(self) -> int:
        """The real rounds of a step. On a virtual network, those that always suffice."""
        network = self.network
        return network.transport.longest_step(self) if network.is_virtual else self.sizes.step

    @property
    def is_at_max_rounds(self) -> bool:
        return not self.cut_off and self.network.settings.max_rounds is not None

    @property
    def patience(self) -> int | None:
        """As the difference of two entries of `ran`, where those are in step with the stage."""
        is_even = not self.network.is_virtual or self.network.settings.barriers == "paid"
        return self.program.patience * self.pace if self.program.patience and is_even else None

    def limit_from(self, now: int, step: int) -> None:
        """Let it stop at `max_rounds`, if it begins in this round and a step takes so many."""
        most = self.network.settings.max_rounds
        if most is not None and (steps := max(0, most - now) // step) < self.last_round:
            self.last_round, self.cut_off = steps, False

    def check_halting(self) -> None:
        """Collective. A node's patience is checked whenever it wakes."""
        if not self.halts or self.stopped or self.program.patience:
            return
        nodes = slice(None) if self.starters is None else self.starters
        halted, ranks = self.halted(nodes), self.network.wiring.ranks
        if ranks.any(not halted.all()):
            self.halts = False
            with ranks.together():
                if self.is_sure_to_halt and not halted.all():
                    node = np.arange(self.network.wiring.own)[nodes][halted.argmin()]
                    advice = "return" if self.program.is_protocol else "call node.halt()"
                    raise ProgramError(
                        f"{self._place(node)}: the network is quiet, and this node still waits. "
                        f"Every node has to {advice}, or else leave out halts=True"
                    )

    def impatient(self, node: int) -> ProgramError:
        return ProgramError(
            f"{self._place(node)}: it wakes after more than {self.program.patience} idle steps, "
            "when it has halted; declare more patience, or none"
        )

    def stops_before(self, next_round: int, pending: Pending) -> bool:
        if next_round <= self.allowed:
            return False
        while self.ending is not None and next_round > self.ending.pause:
            self.ending.note(pending)
        if next_round == NEVER:
            return True
        if self.busy >= self.busy_limit:
            self.stopped = True
        elif next_round > self.last_round:
            self.stopped, self.round = True, self.last_round
        elif next_round > self.last_countable:
            raise ProgramError(
                f"{self.program.name} runs in round {next_round}; at this bandwidth, a program "
                f"that enqueues must end by round {self.last_countable}"
            )
        return self.stopped

    def report(self, activity: np.ndarray) -> None:
        if self.network.is_virtual:
            return  # The relay reports the real rounds.
        if activity[-1, 0] <= self.reported:
            return
        before, self.reported = self.reported, activity[-1, 0]
        if type(self.network.observer) is Observer:
            return
        activity = activity[activity[:, 0] > before]
        activity[:, 0] = self.first_round + activity[:, 0] * self.sizes.step
        name = self.network.ledger.name_for(self.program.name)
        self.network.observer.advanced(name, activity)

    def offer_outputs(self, read: Callable[[], np.ndarray] | None, generators: Any) -> None:
        """Set how a protocol's state gives its `output`, unless that is a field, and its locals."""
        if self.program.output is not None:
            column = getattr(self.state, self.program.output)
            read = lambda: column  # noqa: E731
        vars(self.state).update(_outputs=read, _generators=generators)

    def warn(self, message: str) -> None:
        """Warn once in a run, however many stages it has."""
        if message not in self.network.ledger.warnings:
            self.network.ledger.warnings.add(message)
            self.network.warn(message)

    def oversent(self, node: int, port: int, load: int) -> BandwidthError:
        return BandwidthError(
            f"{self._place(node)}: {load} bits on port {port}, which carries "
            f"{self.sizes.capacity}. Send less, use enqueue or declare lockstep"
        )

    def overflowed(self, node: int, port: int, kind: int, index: int, value: int) -> ProgramError:
        message = self.program.messages[kind]
        return ProgramError(
            f"{self._place(node)}: {value} does not fit the {self.sizes.widths[kind][index]} "
            f"unsigned bits of {message.__name__}.{list(message._fields)[index]}, sent on "
            + ("every port" if port < 0 else f"port {port}")
        )

    def failed(self, node: int, error: Exception) -> ProgramError:
        frames = traceback.extract_tb(error.__traceback__)
        own = [f for f in frames if not f.filename.startswith(_ENGINE_FOLDERS)]
        where = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
        text = f"{type(error).__name__}: {error}"
        for pattern, meaning in _ADVICE.items():
            text = re.sub(pattern.replace("NODE", self.program.node_class.__name__), meaning, text)
        return ProgramError(f"{self._place(node)}: {text}{where}")

    def _place(self, node: int) -> str:
        number = self.network.wiring.numbers[node]
        return f"program {self.program.name}, node {number}, round {self.round}"

    def _public(self) -> SimpleNamespace:
        network, fields = self.network, self.program.fields
        own = {n: getattr(self.state, n) for n in fields if fields[n].shape in ("public", "table")}
        general = {name: getattr(network, name) for name in ("n", "max_degree", "id_bits")}
        general["bandwidth"] = network.bandwidth or UNLIMITED
        return SimpleNamespace(**own | self.program._parameters(self.arguments) | general)

    def _sizes(self) -> Sizes:
        # A user's widths may read globals, and a protocol's arguments may not compare.
        public, known_sizes = (
            self._public(),
            self.network._sizes if self.program.is_built_in else {},
        )
        key = [v.tobytes() if isinstance(v, np.ndarray) else v for v in vars(public).values()]
        known = known_sizes.get(self.program)
        if known is None or known[0] != key:
            try:
                known = known_sizes[self.program] = key, _measure(self.program, public)
            except AttributeError as error:
                raise ProgramError(
                    f"{self.program.name}: a width or slot uses {error.name!r}, "
                    f"which is none of the public parameters {', '.join(vars(public))}"
                ) from None
        return known[1]

    def _choose_randomness(self, tapes: Tapes | None) -> None:
        network = self.network
        self.key = stage_key(network.settings.seed, network.ledger.runs) if tapes is None else 0
        self.streams = network.wiring.numbers
        self.tape_sizes: np.ndarray | None = None
        if tapes is not None:
            if not isinstance(tapes, Tapes):
                raise ProgramError("tapes takes Tapes(values), with a number for each node")
            self.streams = self._column(tapes.values)
            if tapes.sizes is not None:
                self.tape_sizes = self._column(tapes.sizes)

    def _column(self, values: Any) -> np.ndarray:
        own = self.network.wiring.own
        if np.shape(values) not in ((), (1,), (own,)):
            raise ProgramError(f"the tapes take one number, or one for each of the {own} nodes")
        return exactly(np.broadcast_to(values, own), np.dtype(np.int64), "the tapes")

    def _set_limits(self, limit: int | None) -> None:
        self.last_round = self.busy_limit = NEVER - 1
        if self.network.settings.max_rounds is not None:
            return
        if limit is not None:
            self.busy_limit = min(limit, NEVER - 1)
        elif self.slot is None:
            self.busy_limit = 10_000 + 4 * self.network.n
        elif not self.program.is_built_in:
            # A user's slot is a claim, not a proof.
            self.busy_limit = min(self.slot + 10_000 + 4 * self.network.n, NEVER - 1)


#: Python's words for a beginner's mistakes, and what they mean in a node program.
_ADVICE = {
    r"'(NODE)' object has no attribute '(neighbou?rs?|ports)'.*": (
        r"\1 has no field '\2'; a node knows its neighbors only as the ports 0, ..., degree - 1"
    ),
    r"'(NODE)' object has no attribute '(\w+)'.*": (
        r"\1 has no field '\2'; declare it in the class, as in `\2: int`"
    ),
    r"'\w*ListView' object has no attribute '(\w+)'.*": (
        r"a list field has append, pop() and clear, but no \1; work on a copy, as in list(node.x)"
    ),
    r"a \w*(ListView|ArrayView) has no size in bits.*": "a field cannot be sent; send list(node.x)",
    r"'ArrayView' object has no attribute '(\w+)'.*": r"this field has no \1; use list(node.x)",
    r".*between instances of 'int' and 'slice'": "this field has no slices; use list(node.x)",
    r"'list' object has no attribute '(items|values|keys|get)'": (
        r"\g<0>; with listed kinds, the inbox is a sequence of messages, each with its `port`"
    ),
    r"Declared is not among.*": "this is a class of messages; send one of them, as in Kind()",
    r"'NoneType' object cannot be interpreted as an integer": r"\g<0>; for no port, use -1",
    r"property .* of '(NODE)' object has no setter": (
        "only a field that holds one value can be assigned; change a list in place"
    ),
    r"object has no attribute '(sender|source|src)'": r"\g<0>; `message.port` tells the way back",
    r"'(int|bool|float)' object is not callable": r"\g<0>; this is a value, so leave out the ()",
    r"'float' object cannot be interpreted as an integer": r"\g<0>; for a float64, use int(...)",
}
_ENGINE_FOLDERS = tuple(__file__.rpartition("engine")[0] + name for name in ("engine", "runtime"))


def _measure(program: Program, public: SimpleNamespace) -> Sizes:
    widths = [[width.of(public) for width in kind._widths] for kind in program.messages]
    tag = bits_below(len(widths))
    bits = [max(1, tag + sum(fields)) for fields in widths]
    needed = evaluate(program.lockstep, public) * max(bits, default=0)
    step = max(1, -(-needed // public.bandwidth))
    table = np.zeros((len(widths), program._words), np.int64)
    for row, size, fields in zip(table, bits, widths, strict=True):
        row[: len(fields) + 1] = size, *(-1 << width if width < 64 else 0 for width in fields)
    slot = 0 if program._is_local else None
    if program.slot is not None and program.slot != AS_USED:
        slot = evaluate(program.slot, public)
    return Sizes(widths, bits, step, step * public.bandwidth, slot, table)


def _starters(start: Any, own: int) -> np.ndarray | None:
    """Ascending and distinct own nodes, or None for all."""
    if start is None:
        return None
    start = np.asarray(start)
    if start.dtype == bool and start.shape == (own,):
        return np.flatnonzero(start).astype(np.int32)
    if start.ndim != 1 or (len(start) and start.dtype.kind not in "iu"):
        raise ProgramError("start takes a truth value for each node, or node positions")
    if len(start) > 1 and not (start[1:] > start[:-1]).all():
        if 2 < len(start) == own and start.max() == 1:
            warn("start takes these 0s and 1s for positions; for truth values, use True and False")
        start = np.sort(start)
        start = start[np.append(True, start[1:] != start[:-1])]
    if len(start) and (start[0] < 0 or start[-1] >= own):
        raise ProgramError(f"start names a node outside 0, ..., {own - 1}")
    return np.ascontiguousarray(start, np.int32)
