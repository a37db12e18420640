"""A network, on which an algorithm runs its stages one after another."""

import itertools
import time
import warnings
from collections.abc import Callable, Iterator, Set
from contextlib import AbstractContextManager
from typing import Any, TypeVar, Unpack

import numpy as np

from lovasz.engine.barriers.forest import Forest
from lovasz.engine.barriers.free import FreeBarriers
from lovasz.engine.barriers.paid import PaidBarriers
from lovasz.engine.clocks import Clocks, Loop
from lovasz.engine.executors.choice import execute
from lovasz.engine.executors.machine import Machine
from lovasz.engine.ledger import Cost, Ledger, Total
from lovasz.engine.membership import announce_membership
from lovasz.engine.model.inputs import Inputs, inputs_read, with_inputs
from lovasz.engine.model.node import Node
from lovasz.engine.model.programs import Program
from lovasz.engine.model.protocols import Protocol
from lovasz.engine.model.records import Formula
from lovasz.engine.model.state import State
from lovasz.engine.observer import Observer
from lovasz.engine.randomness import Tapes
from lovasz.engine.settings import Options, Settings
from lovasz.engine.stage import Request, Stage
from lovasz.engine.wiring import Wiring
from lovasz.errors import InputError, LovaszWarning, ProgramError, SlotOverrun
from lovasz.graphs.graph import Graph

MAX_DEGREE = 1 << 26
T = TypeVar("T")


class Network:
    """A graph whose nodes run programs, and the account of what that costs.

    An algorithm is a function that runs stages on a network, one after another. Between stages it
    may take a local step, which is a program without messages, or arithmetic on arrays entry by
    entry. It may also ask `goes_on`, `any`, `sum` or `max` whether to go on.

    Nodes are given by their positions in the graph's order. Under MPI, an array with an entry for
    each node covers the nodes of this rank.

    Parameters
    ----------
    graph : graph
        A `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges, or the like.
    inputs : dict, set or path, optional
        Each node's `node.input`, as for `lovasz.run`.
    **options
        `seed`, `bandwidth`, `id_bits`, `id_seed`, `barriers`, `max_rounds`, `threads`, `mode`,
        `audit` and `observer`, from the options of every run; see `help(lovasz)`.

    Attributes
    ----------
    n, max_degree, id_bits : int
        The public bounds on the number of nodes, on the degree and on the width of an ID.
    bandwidth : int or None
        The bits that an edge carries in one direction and one round, or None if there is no limit.
    ids, degrees : array
        The ID and the degree of each node. They are read-only.
    weights : array
        The weight of each port's edge, node by node, or ones if the graph has no weights. It is
        read-only. Reading it raises `lovasz.InputError` if a weight is missing.
    cost : object
        The cost so far, with the same attributes as the `cost` of a `lovasz.Result`.
    parent_nodes, parent_ports : array
        In a network that `induced` made, the positions of its nodes and ports in the parent's
        arrays.

    Raises
    ------
    InputError
        If the graph, the inputs or an option cannot be used.

    Examples
    --------
    >>> from lovasz import Network
    >>> network = Network([(0, 1), (1, 2), (2, 3)])
    >>> inner = network.induced(network.degrees > 1)
    >>> inner.ids.tolist(), inner.degrees.tolist(), network.cost.rounds
    ([1, 2], [1, 1], 1)
    """

    parent_nodes: np.ndarray
    parent_ports: np.ndarray
    _inputs: Inputs
    #: What carries mail that leaves this process's nodes; see `transport.py`.
    transport: Any
    _machine: Machine | None
    #: Whether its mail is relayed over another network; see `virtual/overlay.py`.
    is_virtual = False

    def __init__(self, graph: Any, *, inputs: Any = None, **options: Unpack[Options]) -> None:
        own = Inputs()
        if not isinstance(graph, Wiring):
            from lovasz.graphs.adapters import as_graph

            graph = as_graph(graph)
            graph, own = Wiring.of(graph), Inputs.of(graph, inputs)
        if graph.max_degree > MAX_DEGREE:
            raise InputError(f"a node has {graph.max_degree} neighbors; the limit is {MAX_DEGREE}")
        self.settings = Settings(**options)
        self.observer = self.settings.observer or Observer()
        self.ledger = Ledger()
        self.n, self.max_degree = graph.nodes, graph.max_degree
        self.id_bits = self.settings.id_width(self.n)
        self.bandwidth = self.settings.bits_per_round(self.n)
        self._connect(graph, self.settings.ids(graph.numbers, self.n))
        self._inputs = own
        self.clocks = Clocks(graph.ranks, graph.own)
        self.barriers = FreeBarriers(self.ledger, self.clocks)
        if self.settings.barriers == "paid":
            self.barriers = PaidBarriers(self.ledger, self.clocks)
            self._add_forest(self.n)

    @property
    def degrees(self) -> np.ndarray:
        return self.wiring.degrees

    @property
    def weights(self) -> np.ndarray:
        """The weight of each port's edge, read-only; ones where the graph has no weights.

        It raises `InputError` if a weight is missing or no number.
        """
        return self.wiring.weights

    @property
    def own_nodes(self) -> int:
        """The length of an array with an entry for each node."""
        return self.wiring.own

    @property
    def own_ports(self) -> int:
        """The length of an array with an entry for each port."""
        return self.wiring.ports

    @property
    def port_starts(self) -> np.ndarray:
        """Where each node's entries begin in an array by port, and where the last node's end."""
        return self.wiring.offsets

    def port_nodes(self) -> np.ndarray:
        """For each port, the node that it belongs to."""
        return self.wiring.tails()

    @property
    def cost(self) -> Total:
        """The cost so far."""
        return self.ledger.total

    def state(self, node_class: type[Node], /, **given: Any) -> State:
        """Make a state on which several stages can run.

        Parameters
        ----------
        node_class : type
            A subclass of `lovasz.Node`, which declares the fields.
        **given
            Values for some of the fields. The others start at their defaults.

        Returns
        -------
        State
            It belongs to this network.

        Raises
        ------
        ProgramError
            If a name is not a field, or a value has the wrong length.
        """
        return State(node_class, self.wiring, given, self._inputs.by_node)

    def run(
        self,
        program: Program,
        state: State | None = None,
        /,
        *,
        start: Any = None,
        slot: Formula | None = None,
        limit: int | None = None,
        cutoff: int | np.ndarray | None = None,
        tapes: Tapes | None = None,
        **given: Any,
    ) -> State:
        """Run a program as one stage, until no message is under way and no timer is set.

        Parameters
        ----------
        program : Program
            What `lovasz.program` or `lovasz.protocol` made.
        state : State, optional
            A state with all the program's fields. The default is a new one. On a given state, the
            time taken follows the nodes that wake, and not the size of the network.
        start : array, optional
            The nodes that run in round 0: a set of the graph's nodes, a `bool` for each node, or
            positions, such as an earlier stage's `marked`.
            The default is all nodes. Mail wakes the others, unless the
            program is a protocol without `wakes=True`.
        slot : int, str or function, optional
            It replaces the program's own slot.
        limit : int, optional
            The most rounds in which some node is awake. By default a built-in program with a slot
            has no limit, and any other may take 10,000 + 4n rounds beyond its slot. The option
            `max_rounds` replaces it.
        cutoff : int, optional
            The last round in which nodes run, or the last step in a lock-step program. It is then
            the slot too. Mail and timers that are due later are dropped.
        tapes : Tapes, optional
            Randomness to use in place of the seed's.
        **given
            Fields to set first, or a protocol's parameters. `inputs` gives the nodes other inputs
            for this stage alone.

        Returns
        -------
        State
            It is the state after the stage.

        Raises
        ------
        ProgramError
            If the program breaks a rule of the model, or raises an exception.
        Unsolved
            If the limit on rounds is reached.
        """
        began = time.perf_counter()
        is_new = state is None
        program, state, inputs, arguments = self._prepared(program, state, given)
        if not program._is_local:
            began -= time.perf_counter()
            self.barriers.turn_to(self)
            began += time.perf_counter()
        if isinstance(start, Set):
            start = self._inputs.by_node(start, "start")
        request = Request(start, slot, limit, cutoff, tapes, inputs, arguments)
        stage = Stage(self, program, state, request)
        self.ledger.runs += 1
        self.barriers.begin(stage)
        self.observer.started(stage)
        # A stage that fails or is stopped leaves mail behind, so its machine is not used again.
        machine, self._machine = self._machine, None
        vars(state)["marked"], self._machine = execute(stage, machine)
        stage.check_halting()
        if program.fields or "mark" in program._uses:
            stage.settled = None  # The output is not all that the stage leaves behind.
        seconds = time.perf_counter() - began - stage.seconds_compiling
        self.barriers.end(stage, self._cost(stage, seconds))
        if stage.stopped and not stage.cut_off:
            raise self.ledger.stopped(program.name)
        if is_new and not program.is_built_in:
            self.barriers.carry_over(stage, given)
        self.observer.finished(stage)
        return state

    def any(self, values: Any) -> bool:
        """Find out whether any node's value is true. This costs a barrier.

        Parameters
        ----------
        values : array
            A truth value for each node.

        Returns
        -------
        bool
            Use it only to decide whether to go on.

        Raises
        ------
        InputError
            If barriers are paid and the network is disconnected. `goes_on` works there too.
        """
        return bool(self.barriers.reduce(self, "any", values))

    def sum(self, values: Any) -> int:
        """Add up a number from each node. This costs a barrier.

        Parameters
        ----------
        values : array of int
            A number for each node.

        Returns
        -------
        int
            Use it only to decide whether to go on.

        Raises
        ------
        InputError
            If barriers are paid and the network is disconnected.
        """
        return self.barriers.reduce(self, "sum", values)

    def max(self, values: Any) -> int:
        """Find the largest of the nodes' numbers, or 0 if that is larger. This costs a barrier.

        Parameters
        ----------
        values : array of int
            A number for each node.

        Returns
        -------
        int
            Use it only to decide whether to go on.

        Raises
        ------
        InputError
            If barriers are paid and the network is disconnected.
        """
        return self.barriers.reduce(self, "max", values)

    def goes_on(self, values: Any, *, at: np.ndarray | None = None) -> bool:
        """Find out whether a loop has work left. This costs a barrier, except in `forever`.

        Unlike `any`, it needs no communication between components. With paid barriers, a component
        whose values are all false sits out the rest of the innermost loop, and none of its nodes
        starts a stage. So the loop's remaining stages must be such that they would change nothing
        there.

        Parameters
        ----------
        values : array or bool
            For each node, whether it has work left.
        at : array of int, optional
            The positions of some nodes. `values` is then for these alone, or is one value for all
            of them.

        Returns
        -------
        bool
            It is true if some node's value is true.

        Raises
        ------
        ProgramError
            If barriers are paid and `values` does not have an entry for each node.
        """
        if at is not None or np.ndim(values) == 0:
            values = np.broadcast_to(values, len(self.ids if at is None else at))
        return self.barriers.goes_on(self, values, at)

    def any_in_component(self, values: np.ndarray) -> np.ndarray:
        """For each node, whether some value in its component is true. It costs a barrier."""
        return self.barriers.any_in_component(self, values)

    @property
    def taking_part(self) -> np.ndarray:
        """For each node, whether it runs the stages of the current loop; see `goes_on`."""
        return self.barriers.taking_part(self)

    def observed_sum(self, value: int | np.integer) -> int:
        """The sum of all processes' values. It is free, so it must never reach a node."""
        return self.wiring.ranks.sum(int(value))

    def observed_max(self, value: int | np.integer) -> int:
        """Like `observed_sum`, for the largest value."""
        return self.wiring.ranks.max(int(value))

    def observed_all(self, value: T) -> list[T]:
        """Like `observed_sum`, for the list of all processes' values, which may be of any type."""
        return self.wiring.ranks.allgather(value)

    @property
    def observed_nodes(self) -> int:
        """The true number of nodes, which `n` only bounds. It must never reach a node."""
        return self.wiring.nodes

    @property
    def observed_edges(self) -> int:
        """Like `observed_nodes`, for the edges."""
        return self.wiring.edges

    @property
    def observed_size(self) -> int:
        """The nodes and their ports in all, by which limits on the simulation's work grow."""
        return self.wiring.nodes + 2 * self.wiring.edges

    def observed_components(self) -> np.ndarray:
        """Each node's component, named by its first position. It must never reach a node."""
        return self.wiring.components

    def as_graph(self) -> Graph:
        """The edges, for building another network or for gathering an answer. Collective."""
        wiring = self.wiring
        return Graph(wiring.offsets, wiring.neighbors, ranks=wiring.ranks, _trusted=True)

    def off_account(self) -> "Network":
        """The same nodes and IDs, with no limits, no observer and an account of their own.

        It is for what no node computes: facts, and public parameters of the input.
        """
        threads, mode = self.settings.threads, self.settings.mode
        copy = Network(self.wiring, bandwidth="local", threads=threads, mode=mode)
        copy.ids, copy.id_bits = self.ids, self.id_bits
        return copy

    def together(self) -> AbstractContextManager[None]:
        """For a local step that may fail at some nodes: all processes raise the first error."""
        return self.wiring.ranks.together()

    def warn(self, message: str) -> None:
        """Warn the user once, however many processes there are."""
        if self.wiring.ranks.rank == 0:
            warnings.warn(message, LovaszWarning, stacklevel=3)

    def stage(self, name: str, *, separate: bool = False) -> AbstractContextManager[dict[str, Any]]:
        """Count the cost of a `with` block under one name. Of nested blocks, the outermost wins.

        Parameters
        ----------
        name : str
            The name of the stage in the result.
        separate : bool
            Whether to list this block by itself. By default, blocks of the same name are added up.

        Returns
        -------
        context manager
            It gives the dict of the stage's facts, to which you can add figures for the result.
        """
        return self.ledger.stage(name, separate)

    def repeat(self, proven: int, *, uniform: bool = False) -> Iterator[int]:
        """Count the iterations of a deterministic loop that may end early.

        `scheduled_rounds` counts all the iterations. One that a `break` saves is counted at the
        slot of the longest one that ran.

        Parameters
        ----------
        proven : int
            The number of iterations that is proven to suffice.
        uniform : bool
            A promise that every iteration has the same slots, that `goes_on` is its last act, and
            that the answer is used only to `break`. With paid barriers, the question then has a
            deadline, and does not cost the diameter.

        Returns
        -------
        iterator of int
            It counts like `range(proven)`.
        """
        return self.barriers.loop(self.ledger.repeat(proven), Loop(proven, False, uniform))

    def retry(self) -> Iterator[int]:
        """Count the iterations of a loop that has no proven bound.

        `scheduled_rounds` counts the iterations that ran, and the result says so.

        Returns
        -------
        iterator of int
            It counts from 0 without end.
        """
        self.ledger.as_used = True
        return self.barriers.loop(itertools.count(), Loop(None, False))

    def forever(self) -> Iterator[int]:
        """Count the iterations of a loop that the nodes never leave.

        They wait out each stage's slot, and `goes_on` only tells the simulation that no node will
        change again. So it needs no barrier, and the nodes do not learn that they are done: use
        its answer only to `break`. If a stage follows the loop, the questions are paid after all.

        Returns
        -------
        iterator of int
            It counts from 0 without end.
        """
        self.ledger.as_used = True
        return self.barriers.loop(itertools.count(), Loop(None, True))

    def induced(self, nodes: np.ndarray, *, ports: np.ndarray | None = None) -> "Network":
        """Make the subnetwork of some nodes. They take one round to find their neighbors in it.

        Parameters
        ----------
        nodes : array of bool
            For each node, whether it stays.
        ports : array of bool, optional
            A value for each port, node by node. An edge then stays only if its value is true at
            both ends.

        Returns
        -------
        Network
            It has the same IDs and public parameters, and its cost goes to the same account.
        """
        inside = np.flatnonzero(nodes)
        offered = np.repeat(np.asarray(nodes, bool), self.degrees)
        if ports is not None:
            offered &= np.asarray(ports, bool)
        heard = self.run(announce_membership, start=inside, offered=offered).heard
        edges = np.flatnonzero(offered & heard)
        subnetwork = self._derive(self.wiring.restricted(inside, edges), self.ids[inside])
        subnetwork.parent_nodes, subnetwork.parent_ports = inside, edges
        subnetwork._inputs = self._inputs.restricted(inside)
        subnetwork.clocks = Clocks(self.wiring.ranks, len(inside), self.clocks, inside)
        self._connect_subnetwork(subnetwork)
        if self.barriers.are_paid:
            subnetwork._add_forest(self.clocks.forest.n)
        return subnetwork

    def claiming_size(self, n: int) -> "Network":
        """The same network on the same account, except that its nodes are told this n."""
        twin = self._derive(self.wiring, self.ids)
        twin.n, twin._inputs = n, self._inputs
        return twin

    def show(self, caption: str, columns: Callable[[], dict[str, Any]]) -> None:
        """Offer observers a picture of this moment. It costs no round.

        Parameters
        ----------
        caption : str
            What the moment is.
        columns : function
            It takes no argument and returns a dict of arrays, each with an entry for each node. It
            is called only if an observer is drawing.
        """
        self.observer.shown(self, caption, columns)

    def release(self) -> None:
        """Free the mailboxes and routing tables, after the last stage."""
        self._machine = self.transport = None
        self.barriers.release()

    def _connect_subnetwork(self, subnetwork: "Network") -> None:
        """A virtual network's needs a transport."""

    def _add_forest(self, n: int) -> None:
        self.clocks.forest = Forest(self, n)

    def _prepared(
        self, program: Program, state: State | None, given: dict[str, Any]
    ) -> tuple[Program, State, np.ndarray | None, dict[str, Any]]:
        """The program, with fields for the inputs and weights it reads, and what it is given."""
        if not program.is_built_in:
            vars(program).pop("_reach", None)  # Its helpers may have changed.
        fields = program.fields if state is None else state._fields
        own = program.signature.parameters if isinstance(program, Protocol) else {}
        inputs = None if "inputs" in own or "inputs" in fields else given.pop("inputs", None)
        inputs, arguments = self._inputs.of_stage(inputs, self.wiring.own), {}
        if isinstance(program, Protocol):
            for text in program._lost_writes(fields) if fields and not program.is_built_in else ():
                self.warn(f"{program.name}: {text}")
            if isinstance(given.get("state"), State) and "state" not in own:
                raise ProgramError("the state is the second argument, as in run(program, state)")
            # Parameters that are named like those of `run` itself come in a dict.
            if isinstance(given.get("parameters"), dict):
                given.update(given.pop("parameters"))
            arguments = {n: value for n, value in given.items() if n in own or n not in fields}
            given = {name: value for name, value in given.items() if name in fields}
        if state is None:
            state = self.state(program.node_class, **given)
        else:
            for name, value in given.items():
                setattr(state, name, value)
        if not program.is_built_in and not program.is_protocol:
            program = with_inputs(program, state, inputs)
        elif not program.is_built_in and "weights" in inputs_read(program):
            self.weights  # noqa: B018  (refused before round 1, if at all)
        state._require(program, self.wiring)
        return program, state, inputs, arguments

    def _derive(self, wiring: Wiring, ids: np.ndarray) -> "Network":
        """Another network with the same settings, public parameters and account."""
        derived = object.__new__(type(self))
        vars(derived).update(vars(self))
        derived._connect(wiring, ids)
        return derived

    def _connect(self, wiring: Wiring, ids: np.ndarray) -> None:
        self.wiring = wiring
        self._inputs = Inputs()
        #: For observers: the number of the real node at which each own node runs.
        self.sites = wiring.numbers
        self.ids = np.ascontiguousarray(ids, np.int64).view()
        self.ids.flags.writeable = False
        self._sizes: dict[Program, Any] = {}
        self._machine = self.transport = None
        if wiring.ranks.size > 1:
            from lovasz.engine.transport import RankTransport

            self.transport = RankTransport(wiring)

    def _cost(self, stage: Stage, seconds: float) -> Cost:
        program, step = stage.program, stage.sizes.step
        scheduled = stage.round if stage.as_used else stage.slot
        self.ledger.as_used |= stage.as_used
        if scheduled is not None and scheduled < stage.round:
            text = f"{program.name} took {stage.round} steps, past its slot of {scheduled}"
            if stage.ending is None or stage.halts:  # Otherwise it is an error.
                warnings.warn(text, SlotOverrun, stacklevel=3)
            scheduled = stage.round
        return Cost(
            rounds=stage.round * step,
            scheduled_rounds=None if scheduled is None else scheduled * step,
            messages=stage.messages,
            bits=stage.bits,
            max_edge_bits=min(stage.peak, self.bandwidth or stage.peak),
            seconds=seconds,
        )
