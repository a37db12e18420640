"""The one way from an input to a result: read, run, check, and only then return."""

import contextlib
import os
import platform
from collections.abc import Callable
from dataclasses import asdict, replace
from importlib import import_module
from typing import Any

import numpy as np

from lovasz import __version__
from lovasz.checkers.claim import Claim
from lovasz.checkers.costs import TIMES
from lovasz.engine import Network
from lovasz.engine.settings import Options, Settings
from lovasz.errors import CheckFailed, Impossible, Unsolved
from lovasz.formats.text.output import check_writable
from lovasz.graphs import Graph
from lovasz.harness.inputs import GRAPH_OPTIONS, obtain, ranks_of
from lovasz.harness.problem import Problem
from lovasz.instances import Instance
from lovasz.results.columns import gathered
from lovasz.results.result import FinishRounds, Result
from lovasz.runtime.ranks import Ranks, usable_cores

AS_USED_NOTE = "scheduled_rounds counts randomized and retry loops as often as they ran"
#: A result lists these among its parameters, if the caller gave them.
RECORDED_OPTIONS = ("id_bits", "id_seed", "max_rounds", "barriers")


class RunOptions(Options, total=False):
    """The keyword arguments of every function that runs an algorithm."""

    comm: Any
    #: Short for `comm=MPI.COMM_WORLD`.
    mpi: bool
    #: Short for `mode="interpreted"`.
    interpreted: bool
    #: Where to save the result, and a page about the run.
    output: str | os.PathLike[str] | None
    report: str | os.PathLike[str] | None
    #: Whether the result's file holds each node's finish round.
    finish_rounds: bool
    #: Taken because the commands take it; the functions print no progress and no summary.
    quiet: bool
    format: str | None
    encoding: str | None
    header: bool | None
    separator: str | None
    columns: str | None
    select: str | int | None
    weights: str | bool | None
    #: Short for `weights=False`.
    no_weights: bool | None
    keep_na: bool | None


#: Imported for `report=` alone, and by name, since it lies further down the layers.
_REPORTS = "lovasz.reports.report"
_READING = ("format", "encoding", "header", "separator", "columns", "select", *GRAPH_OPTIONS)


class Job:
    """One call of a public function.

    The function takes its input through `graph` or `instance`, makes its network through
    `network`, names the `algorithm`, and returns what `finish` gives. `algorithm`, `parameters`,
    `given`, `certificate` and `notes` may change until the algorithm ends.
    """

    def __init__(self, problem: Problem, options: RunOptions) -> None:
        given: dict[str, Any] = dict(options)
        for name in given.keys() - RunOptions.__optional_keys__:
            raise TypeError(f"unexpected keyword argument {name!r}")
        self.problem = problem
        comm, on_all_ranks = given.pop("comm", None), given.pop("mpi", False)
        if comm is None and on_all_ranks:
            comm = import_module("mpi4py.MPI").COMM_WORLD
        self.ranks = ranks_of(comm)
        given.pop("quiet", None)
        self._stores_finish = bool(given.pop("finish_rounds", False))
        if given.pop("interpreted", False):
            given["mode"] = "interpreted"
        self._output, self._report = given.pop("output", None), given.pop("report", None)
        for path in filter(None, (self._output, self._report)):
            with self.ranks.together():
                if self.ranks.rank == 0:
                    check_writable(path)
        if self._report and given.get("observer") is None:
            given["observer"] = import_module(_REPORTS).Recorder()
        self._reading = {name: given.pop(name, None) for name in _READING}
        #: The options of `Network` that the caller gave.
        self.options = {name: value for name, value in given.items() if value is not None}
        self.settings = Settings(**self.options)
        self.algorithm = ""
        #: What was asked for, as JSON values; the checker reads them.
        self.parameters: dict[str, Any] = {}
        #: What the checker needs and the result does not hold; see `Claim.given`.
        self.given: dict[str, Any] = {}
        #: This rank's part of the columns that `Problem.certificate` names.
        self.certificate: dict[str, Any] = {}
        self.notes: list[str] = []
        self.input: Any = None
        self._network: Network | None = None

    def graph(self, source: object) -> Graph:
        """This rank's part of a graph, given as a path or as an object."""
        return self._take(source, "graph", {})

    def instance(self, source: object, **reading: Any) -> Instance:
        """Like `graph`. `reading` holds more options of the reader; None is not given."""
        return self._take(source, "instance", reading)

    def hosted_instance(self, source: object, graph: object) -> tuple[Instance, Graph]:
        """An instance as the input, and the graph that hosts it, spread over the same ranks."""
        self._spread_like(graph)
        reading = {name: self._reading.pop(name) for name in GRAPH_OPTIONS}
        return self.instance(source), obtain(graph, "graph", self.ranks, reading)

    def network(self, graph: Any, **defaults: Any) -> Network:
        """The network whose cost the result reports. The caller's options win over `defaults`."""
        options = {"threads": threads_per_rank(self.ranks), **defaults, **self.options}
        self._network = Network(graph, **options)
        return self._network

    def finish(self, compute: Callable[[], Any]) -> Result:
        """Run the algorithm, which returns the answer as the problem's shape takes it."""
        outcome: dict[str, Any] = {"status": "solved"}
        answer = None
        try:
            answer = self.problem.answer.column(self.input, compute())
        except Unsolved as limit:
            outcome = {"status": "unknown", "reason": str(limit)}
        except Impossible as proof:
            outcome = {"status": "impossible", "reason": str(proof), "witness": proof.witness}
        for name in RECORDED_OPTIONS:
            if name in self.options:
                self.parameters[name] = getattr(self.settings, name)
        network, is_solved = self._network, outcome["status"] == "solved"
        if network is None:  # the verdict came before any round
            empty = Graph.from_edges(0, [], [], ranks=self.ranks)
            network = self.network(self.input if isinstance(self.input, Graph) else empty)
        # Mailboxes and routing tables make room for the checker.
        network.release()
        finish = FinishRounds(
            network.cost._finish_rounds(),
            network.wiring.numbers if self.ranks.size > 1 else None,
            self._stores_finish and is_solved,
        )
        fields = {**outcome, **self._fields(network, finish.own if is_solved else None)}
        if outcome["status"] != "unknown":
            stated = self.algorithm, self.parameters, outcome.get("witness"), self.given
            stages = fields["stages"] if self.certificate else []
            self._check(Claim(self.input, answer, *stated, stages, self.certificate))
        labels = {"labels": self.input.labels} if isinstance(self.input, Graph) else {}
        columns = None if answer is None else {**labels, self.problem.answer.name: answer}
        columns = columns and columns | self.certificate
        if columns and isinstance(self.input, Instance):
            _record_names(self.input, fields, columns)
        result = Result(fields, columns, self.input, self.given, finish)
        if self._output:
            result.save(self._output)
        if self._report:
            reports, observer = import_module(_REPORTS), self.settings.observer
            recorder = observer if isinstance(observer, reports.Recorder) else None
            reports.report(result, self._report, recorder=recorder)
        return result

    def _spread_like(self, source: object) -> None:
        if isinstance(source, Graph | Instance) and source.ranks.size > 1:
            self.ranks = source.ranks

    def _take(self, source: object, kind: str, reading: dict[str, Any]) -> Any:
        self._spread_like(source)
        self.input = obtain(source, kind, self.ranks, {**self._reading, **reading})
        return self.input

    def _check(self, claim: Claim) -> None:
        checker, ranks = self.problem.part("check"), self.ranks
        check = getattr(checker, "check_impossible" if claim.answer is None else "check", None)
        parts = getattr(checker, "checks_parts", False)
        try:
            if check is None:
                raise CheckFailed("it found no solution, and there always is one")
            if ranks.size == 1 or (parts(claim) if callable(parts) else parts):
                check(claim)
                return
            answer = None if claim.answer is None else gathered(claim.answer, ranks)
            certificate = {name: gathered(own, ranks) for name, own in claim.certificate.items()}
            whole = claim.input.gathered()
            claim = replace(claim, input=whole, answer=answer, certificate=certificate)
            with ranks.together():
                if ranks.rank == 0:
                    check(claim)
        except CheckFailed as fault:
            cause = "This is a bug"
            if getattr(self.input, "families", None):
                cause = "A rule must depend on its arguments alone. If yours do, this is a bug"
            raise CheckFailed(
                f"the answer of {self.algorithm} failed its check and is withheld: {fault}. "
                f"{cause}; please report it with the input and the seed"
            ) from None

    def _fields(self, network: Network, finish: np.ndarray | None) -> dict[str, Any]:
        """Only a solved run has `finish` rounds that make a running time."""
        ledger, ranks = network.ledger, self.ranks
        stages = [
            {"name": stage.name, "cost": asdict(stage.cost), "facts": stage.facts}
            for stage in ledger.stages
        ]
        times = (None, None) if finish is None else ledger.total._times(finish)
        termination = "halt" if network.barriers.halts else "stabilize"
        as_used = ledger.as_used and ledger.total.scheduled_rounds is not None
        return {
            "problem": self.problem.name,
            "algorithm": self.algorithm,
            "seed": self.settings.seed,
            "parameters": self.parameters,
            "fingerprint": self.input.fingerprint,
            "network": {
                "nodes": network.wiring.nodes,
                "edges": ranks.sum(len(network.wiring.neighbors)) // 2,
                "max_degree": network.wiring.max_degree,
                "bandwidth": network.bandwidth,
            },
            "cost": dict(zip(TIMES, times, strict=True)) | asdict(ledger.total),
            "termination": None if finish is None else termination,
            "notes": [*self.notes, AS_USED_NOTE] if as_used else self.notes,
            "stages": stages,
            "environment": {
                "lovasz": __version__,
                "ranks": ranks.size,
                "threads": network.settings.threads,
            },
        }


def _record_names(instance: Instance, fields: dict[str, Any], columns: dict[str, Any]) -> None:
    """What a loaded answer needs for its keys. Tables with names of their own go by number."""
    first, names = instance.first_variable, instance.names
    if not instance.ranks.any(names != range(first, first + len(instance.sizes))):
        fields["numbered_from"] = 0
    elif instance.family == "events" and names is not None:
        columns["names"] = list(names)


def threads_per_rank(ranks: Ranks) -> int:
    """This rank's share of its cores, which other ranks of the machine may use too. Collective."""
    if ranks.size == 1:
        return usable_cores()
    cores = set(range(usable_cores()))
    with contextlib.suppress(AttributeError):
        cores = os.sched_getaffinity(0)
    machine = platform.node()
    everyone = ranks.allgather((machine, cores))
    sharing = sum(name == machine and not cores.isdisjoint(others) for name, others in everyone)
    return max(1, len(cores) // sharing)
