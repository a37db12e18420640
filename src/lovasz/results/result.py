"""The result of a run: a verdict, its cost and the checked answer."""

import json
import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lovasz.checkers.costs import TIMES
from lovasz.errors import CheckFailed, InputError
from lovasz.graphs import Graph, Labels
from lovasz.results import parsing
from lovasz.results.columns import as_list, dumps, json_runs, whole_list
from lovasz.results.joined_output import relayed, write_relayed
from lovasz.results.shapes import SHAPES
from lovasz.results.stored import FORMAT, VERSION, load_document, well_formed
from lovasz.results.summary import summary, summary_html
from lovasz.runtime.ranks import SINGLE, Ranks


class Figures(dict[str, Any]):
    """A dict whose entries are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"there is no {name!r} among {', '.join(self)}") from None


class Costs(Figures):
    """The file of an earlier release states no running time."""

    def __missing__(self, name: str) -> None:
        if name not in TIMES:
            raise KeyError(name)


class FinishRounds(NamedTuple):
    """Those of this rank's nodes. On several ranks, `numbers` says which nodes these are."""

    own: np.ndarray
    numbers: np.ndarray | None
    is_stored: bool

    def whole(self, ranks: Ranks) -> np.ndarray:
        """By the nodes' numbers, on rank 0."""
        if self.numbers is None:
            return self.own
        return ranks.gather(self.own)[np.argsort(ranks.gather(self.numbers), kind="stable")]


class Result:
    """The outcome of a run, with its cost and its answer.

    Every function that runs an algorithm returns one, and `print` shows its summary. In `network`,
    `cost` and each stage, the entries are attributes too, so `cost["rounds"]` is `cost.rounds`.

    Attributes
    ----------
    status : str
        It is "solved", or "unknown" if a limit was reached, or "impossible" if there is no
        solution.
    answer : dict, set, list or None
        The solution in terms of the input's own nodes or variables, or None if there is none. It
        also goes by the problem's name for it: `assignment`, `assignments`, `colors`, `members`,
        `arcs`, `edges`, `clusters`, `half_edges` or `outputs`.
    array : array or None
        For an LLL instance, the variables' values in their order, with a row for each sample.
    solution : dict or None
        The solution as the file holds it, with nodes as positions in its `labels`.
    reason : str or None
        Why the input was not solved.
    witness : dict or None
        The place in the input that shows it to be impossible.
    cost : dict
        It has `running_time`, `node_averaged`, `rounds`, `barriers`, `scheduled_rounds`,
        `messages`, `bits`, `max_edge_bits` and `seconds`. The first two are the largest and the
        mean of `finish_rounds`. They are None if the run is unsolved or used a free barrier.
    termination : str or None
        It is "halt" if the nodes learn that they are done, and "stabilize" if they do not.
    finish_rounds : dict or None
        For each node, the round in which its output became final. The nodes of an instance's
        network go by their numbers. A file holds them only if the run had `finish_rounds=True`.
    stages : list of dict
        Each stage has a `name`, a `cost` and `facts`.
    network : dict
        It has `nodes`, `edges`, `max_degree` and `bandwidth`.
    problem, algorithm : str
        The problem, and the algorithm that ran.
    seed : int
        The seed of the run.
    parameters : dict
        What was asked for.
    notes : list of str
        Remarks on the run.
    input : Graph, Instance or None
        The input. A result that was loaded from a file has None.
    fingerprint : str or None
        A checksum of the input's content.
    environment : dict or None
        The version of lovasz, and the numbers of ranks and threads.
    format, version : str, int
        The name and the version of the file's format.

    Notes
    -----
    Under MPI each rank holds its own part of the solution. Every rank must then take part in
    `solution`, `answer`, `finish_rounds`, `to_dict` and `save`. Of these, only `save` never gathers
    the whole solution.

    Examples
    --------
    >>> import lovasz
    >>> result = lovasz.run("flood", [("a", "b"), ("b", "c")])
    >>> result.status, result.network.edges, result.answer
    ('solved', 2, {'a': 0, 'b': 0, 'c': 0})
    """

    def __init__(
        self,
        fields: dict[str, Any],
        columns: dict[str, Any] | None,
        input: Any = None,
        given: dict[str, Any] | None = None,
        finish: FinishRounds | None = None,
    ) -> None:
        # The trip through JSON leaves plain Python values, as after `load`.
        fields = json.loads(dumps(fields), object_hook=Figures)
        self.format, self.version = FORMAT, VERSION
        self.problem: str = fields["problem"]
        self.algorithm: str = fields["algorithm"]
        self.status: str = fields["status"]
        self.reason: str | None = fields.get("reason")
        self.witness: Figures | None = fields.get("witness")
        self.seed: int = fields["seed"]
        self.parameters: Figures = fields["parameters"]
        self.fingerprint: str | None = fields.get("fingerprint")
        self.network: Figures = fields["network"]
        self.cost: Figures = Costs(fields["cost"])
        self.termination: str | None = fields.get("termination")
        self.notes: list[str] = fields.get("notes") or []
        self.stages: list[Figures] = fields["stages"]
        self.environment: Figures | None = fields.get("environment")
        self.input = input
        self._numbered_from: int | None = fields.get("numbered_from")
        self._columns, self._finish = columns, finish
        #: The answer's shape and this rank's column of it; None if unsolved.
        shapes = (SHAPES[name].under(self.parameters) for name in columns or () if name in SHAPES)
        self.shape = next(shapes, None)
        self.own_answer: Any = columns and self.shape and columns[self.shape.name]
        #: The inputs beside the graph that the file does not hold, which `verify` needs again.
        self.given: dict[str, Any] = given or {}
        self._ranks: Ranks = getattr(input, "ranks", SINGLE)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read a result file. This does not check the solution, which `lovasz.verify` does.

        Parameters
        ----------
        path : path
            A file that `save` or the command line wrote.

        Returns
        -------
        Result
            A graph's nodes are named by strings, and its `input` is None.

        Raises
        ------
        InputError
            If the file cannot be read, or is not a result of a version that this one knows.
        """
        try:
            fields = well_formed(load_document(path))
        except CheckFailed as fault:
            raise InputError(str(fault), file=path) from None
        columns = fields.pop("solution") or None
        rounds = fields.pop("finish_rounds", None)
        finish = None if rounds is None else FinishRounds(np.array(rounds, np.int64), None, True)
        return cls(fields, columns, finish=finish)

    @cached_property
    def solution(self) -> dict[str, list[Any]] | None:
        if self._columns is None:
            return None
        return {name: whole_list(as_list(own), self._ranks) for name, own in self._columns.items()}

    @cached_property
    def answer(self) -> Any:
        if self._columns is None or self.shape is None:
            return None
        # Variables that go by number have no keys.
        keys = self._columns.get("labels", getattr(self.input, "names", None) or [])
        keys = keys.objects() if isinstance(keys, Labels) else keys
        own = getattr(self.own_answer, "objects", self.own_answer)
        items = whole_list(as_list(own), self._ranks)
        if self.input is None and "names" in self._columns:
            keys = [*map(_hashable, self._columns["names"])]
        elif self.input is None and (first := self._numbered_from) is not None:
            is_many = self.shape.name == "assignments" and items
            keys = range(first, first + len(items[0] if is_many else items))
        return self.shape.keyed(items, whole_list(keys, self._ranks))

    @cached_property
    def finish_rounds(self) -> dict[Any, int] | None:
        if self._finish is None:
            return None
        rounds = whole_list(self._finish.whole(self._ranks).tolist(), self._ranks)
        labels = self.input.labels if isinstance(self.input, Graph) else None
        keys = (self._columns or {}).get("labels", labels)
        if keys is None:
            return dict(enumerate(rounds))
        keys = keys.objects() if isinstance(keys, Labels) else keys
        return dict(zip(whole_list(keys, self._ranks), rounds, strict=True))

    @cached_property
    def array(self) -> Any:
        if self.shape is None or self.shape.name not in ("assignment", "assignments"):
            return None
        if isinstance(own := self.own_answer, np.ndarray):
            return np.concatenate(self._ranks.allgather(own), dtype=np.int64)
        items = whole_list(own, self._ranks)
        if self.shape.name == "assignment":
            return _array_of(items)
        return _array_of([value for row in items for value in row]).reshape(len(items), -1)

    def __getattr__(self, name: str) -> Any:
        if name in SHAPES and (self._columns is None or name in self._columns):
            return self.answer
        raise AttributeError(f"this result has no attribute {name!r}")

    def __getstate__(self) -> dict[str, Any]:
        # The functions of a problem or of an instance may not be picklable.
        input = self.input.without_code() if getattr(self.input, "families", None) else self.input
        return vars(self) | {"given": {}, "input": input}

    def to_dict(self) -> dict[str, Any]:
        """Give the content of the result file.

        Returns
        -------
        dict
            It is made of new, plain dicts and lists.
        """
        text = b"".join(self._text())
        return json.loads(self._ranks.allgather(text if self._ranks.rank == 0 else None)[0])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result file, which is JSON.

        Parameters
        ----------
        path : path
            The file. A name that ends in `.gz`, `.bz2` or `.xz` gets it compressed. An existing
            file is replaced only by a complete one.
        """
        write_relayed(self._text(), path, self._ranks)

    def __str__(self) -> str:
        return "\n".join(summary(vars(self)))

    def _repr_html_(self) -> str:
        return summary_html(vars(self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __repr__(self) -> str:
        rounds = self.cost.get("rounds", "?")
        return f"<Result: {self.problem} by {self.algorithm}, {self.status}, {rounds} rounds>"

    def _text(self) -> Iterator[bytes]:
        """The file, on rank 0; a field a line, so that `head` shows all but the solution."""
        lines = [dumps({name: value})[1:-1] for name, value in fields_of(self).items()]
        if self._numbered_from is not None:
            lines.append(b'"numbered_from": %d' % self._numbered_from)
        yield b"{" + b",\n ".join(lines)
        if self._finish is not None and self._finish.is_stored:
            yield b',\n "finish_rounds": '
            yield from self._list(self._finish.whole(self._ranks))
        yield b',\n "solution": '
        if self._columns is None:
            yield b"null}\n"
            return
        for index, (name, column) in enumerate(self._columns.items()):
            yield (b",\n  " if index else b"{\n  ") + dumps(name) + b": "
            yield from self._list(column)
        yield b"}}\n"

    def _list(self, column: Any) -> Iterator[bytes]:
        runs = filter(None, relayed(json_runs(column), self._ranks))
        yield b"[" + next(runs, b",")[1:]
        yield from runs
        yield b"]"


def _hashable(name: Any) -> Any:
    return tuple(map(_hashable, name)) if isinstance(name, list) else name


def _array_of(items: list[Any]) -> np.ndarray:
    numbers = parsing.values(items, len(items), "values")
    return numbers if isinstance(numbers, np.ndarray) else np.fromiter(items, object, len(items))


_FIELDS = (
    *("format", "version", "problem", "algorithm", "status", "reason", "witness", "seed"),
    *("parameters", "fingerprint", "network", "cost", "termination", "notes", "stages"),
    "environment",
)


def fields_of(result: Result) -> dict[str, Any]:
    """Those of its file, but for the finish rounds and the solution."""
    fields = {name: getattr(result, name) for name in _FIELDS} | {"notes": result.notes or None}
    return {name: value for name, value in fields.items() if value is not None}
