"""Check a stored result against its input, running no algorithm."""

import contextlib
import json
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from lovasz import formats
from lovasz.checkers.claim import Claim
from lovasz.checkers.costs import check_costs, check_times
from lovasz.errors import CheckFailed, InputError
from lovasz.formats.text.output import replacing
from lovasz.graphs import Graph
from lovasz.graphs.adapters import as_first_released, is_graph
from lovasz.harness.inputs import given_options, is_path, obtain
from lovasz.harness.problem import Problem, options_to_verify, problems
from lovasz.instances import Instance
from lovasz.instances.adapters import is_instance
from lovasz.instances.build import monochromatic
from lovasz.results import parsing
from lovasz.results.result import Result
from lovasz.results.stored import check_version, load_document, well_formed
from lovasz.runtime.ranks import SINGLE

_OTHER_INPUT = "the result belongs to another input"


@dataclass(frozen=True)
class Verdict:
    """What `lovasz.verify` found. A verdict is true if the result is valid.

    Attributes
    ----------
    valid : bool
        Whether the result is valid.
    status : str
        It is "valid" or "invalid".
    reason : str
        What was checked, or else the first fault.

    Examples
    --------
    >>> import lovasz
    >>> edge = [("a", "b")]
    >>> verdict = lovasz.verify(edge, lovasz.mis(edge))
    >>> bool(verdict), verdict.status
    (True, 'valid')
    """

    valid: bool
    reason: str

    @property
    def status(self) -> str:
        return "valid" if self.valid else "invalid"

    def to_dict(self) -> dict[str, Any]:
        """Give the verdict as plain values.

        Returns
        -------
        dict
            It has the keys `status`, `valid` and `reason`.
        """
        return {"status": self.status, **asdict(self)}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write what `to_dict` returns, as JSON.

        Parameters
        ----------
        path : path
            The file to write.
        """
        with replacing(path) as stream:
            stream.write(json.dumps(self.to_dict()).encode() + b"\n")

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}"


def verify(
    input: Any,
    result: Any,
    *,
    colors: int | None = None,
    lists: Any = None,
    problem: Any = None,
    inputs: Any = None,
    **reading: Any,
) -> Verdict:
    """Check that a result solves the problem that it states, or rightly calls it impossible.

    No algorithm runs, and the result is read as data only. Its costs are checked for consistency,
    but they are not measured again.

    Parameters
    ----------
    input : path, graph or instance
        The input of the run.
    result : Result, path or dict
        A `lovasz.Result`, the path of its file, or what its `to_dict` returned.
    colors : int, optional
        The number of colors to allow, in place of the number that the result states.
    lists : path or dict, optional
        The lists of a list coloring, which a result file does not hold.
    problem : LCL or path, optional
        An LCL problem that is written in Python, which a result file does not hold.
    inputs : path or dict, optional
        The input labels of an LCL problem, which a result file does not hold.
    **reading
        The options of `lovasz.read`, for the input.

    Returns
    -------
    Verdict
        It is true if the result is valid. A result whose status is "unknown" is never valid.

    Raises
    ------
    InputError
        If a file cannot be read, or is not a result of a version that this one knows.

    Examples
    --------
    >>> import lovasz
    >>> clauses = [[1, 2, 3], [-1, 4, 5]]
    >>> stored = lovasz.solve(clauses).to_dict()
    >>> lovasz.verify(clauses, stored).valid
    True
    >>> stored["solution"]["assignment"] = [0, 0, 0, 0, 0]
    >>> print(lovasz.verify(clauses, stored))
    invalid: clause 1 is false
    """
    named = {"lists": lists, "problem": problem, "inputs": inputs}
    named |= {o.name: reading.pop(o.name) for o in options_to_verify() if o.name in reading}
    given = getattr(result, "given", {}) | {k: v for k, v in named.items() if v is not None}
    try:
        fields = well_formed(_document(result))
        takes = problem_of(fields).takes
        if fields["parameters"].get("rules") == "python" and not getattr(input, "families", None):
            input = _with_rules(input, result, fields["parameters"].get("graph"), reading)
            reading = {}
        if colors is not None:
            fields["parameters"] = {**fields["parameters"], "colors": colors}
        return Verdict(True, _check_input(input, takes, reading, fields, given))
    except CheckFailed as fault:
        return Verdict(False, str(fault))


def _with_rules(input: object, result: Any, graph: Any, reading: dict[str, Any]) -> Instance:
    """The instance that a fresh result of `avoid` holds, if this is its graph."""
    if graph is None or not getattr(getattr(result, "input", None), "families", None):
        raise InputError(
            "this result is about rules in Python, which no file holds; build the instance again "
            "with lovasz.instance, or take a run's `input`, and give it to lovasz.verify"
        )
    if obtain(input, "graph", SINGLE, reading).fingerprint != graph:
        raise CheckFailed(f"{_OTHER_INPUT}: the fingerprints differ")
    return result.input


def _check_input(
    input: object,
    takes: str,
    reading: dict[str, Any],
    fields: dict[str, Any],
    given: dict[str, Any],
) -> str:
    """A result whose fingerprint is that of the input as version 0.1 read it is held to that."""
    subject = None
    try:
        if is_path(input):
            options = given_options(reading)
            subject = formats.read(input, expected=takes, fits=fitting(fields), **options)
        else:
            kind = None if is_graph(input) or is_instance(input) else takes
            subject = obtain(input, kind, SINGLE, reading).gathered()
        return check_stored(with_stated_colors(subject, fields), fields, given)
    except (CheckFailed, InputError) as fault:
        is_other = subject is None or _OTHER_INPUT in str(fault)
        # `formats.read` has tried both readings of a graph's file.
        if "fingerprint" in fields and is_other and not (is_path(input) and takes == "graph"):
            with contextlib.suppress(CheckFailed, InputError):
                with warnings.catch_warnings(action="ignore"):
                    subject = _as_first_released(input, takes, given_options(reading))
                checked = check_stored(subject, fields, given)
                return f"{checked}, as version 0.1 read the input; it is now read differently"
        raise


def _as_first_released(input: object, takes: str, options: dict[str, Any]) -> Any:
    if not is_path(input):
        return as_first_released(input)
    return formats.read(input, expected=takes, keep_zeros=True, **options)


def _document(result: object) -> dict[str, Any]:
    if is_path(result):
        return load_document(result)
    if not isinstance(result, Result | Mapping):
        raise InputError("verify takes the input first, and then a Result, its dict or its path")
    document = result.to_dict() if isinstance(result, Result) else dict(result)
    check_version(document)
    return document


def problem_of(fields: dict[str, Any]) -> Problem:
    if fields["problem"] not in problems():
        raise CheckFailed(f"there is no problem {fields['problem']!r:.40}")
    return problems()[fields["problem"]]


def fitting(fields: dict[str, Any]) -> Callable[[Graph], bool] | None:
    """A test of whether a graph is the one that the result is about, if the result can tell."""

    def fits(graph: Graph) -> bool:
        try:
            if fields["solution"]:
                graph = in_order(graph, fields["solution"].get("labels"))
        except CheckFailed:
            return False
        return bool(graph.fingerprint == fields["fingerprint"])

    return fits if "fingerprint" in fields and problem_of(fields).takes == "graph" else None


def with_stated_colors(subject: Any, fields: dict[str, Any]) -> Any:
    """A hypergraph's file does not say how many colors it gets."""
    if getattr(subject, "family", None) != "hypergraph" or "colors" not in fields["parameters"]:
        return subject
    colors = Claim(subject, None, "", fields["parameters"]).integer("colors", 2, least=1)
    try:
        return monochromatic(subject.scopes, subject.variables, colors)
    except InputError as error:
        raise CheckFailed(str(error)) from None


def check_stored(subject: Any, fields: dict[str, Any], given: dict[str, Any]) -> str:
    """Returns what was checked."""
    problem, solution = problem_of(fields), fields["solution"]
    of_graph = isinstance(subject, Graph)
    if of_graph != (problem.takes == "graph"):
        raise CheckFailed(f"{_OTHER_INPUT}: this one is {'a graph' if of_graph else 'an instance'}")
    if fields["status"] == "unknown":
        raise CheckFailed("the status is unknown, so there is no solution to check")
    if solution and of_graph:
        subject = in_order(subject, solution.get("labels"))
    if "fingerprint" in fields:
        _check_origin(subject, fields, problem)
    if of_graph:
        for name in fields["network"].keys() & {"nodes", "edges", "max_degree"}:
            if fields["network"][name] != getattr(subject, name):
                raise CheckFailed(
                    f"{_OTHER_INPUT}: this one has {getattr(subject, name)} for {name}"
                )
    is_paid = fields["parameters"].get("barriers") == "paid"
    check_costs(fields["cost"], fields["stages"], fields["network"], is_paid)
    check_times(fields["cost"], fields.get("finish_rounds"))
    answer = _answer(subject, fields, problem) if solution else None
    stated = fields["algorithm"], fields["parameters"], fields.get("witness")
    certificate = {
        name: parsing.certificate(solution[name], subject.nodes, name)
        for name in problem.certificate
        if name in (solution or ())
    }
    claim = Claim(subject, answer, *stated, given, fields["stages"], certificate)
    checker = problem.part("check")
    if solution:
        return checker.check(claim) or "the solution passes its check"
    if not hasattr(checker, "check_impossible"):
        raise CheckFailed("the status is impossible, but this problem always has a solution")
    checker.check_impossible(claim)
    return "the input has no solution, as the result says"


def _check_origin(subject: Graph | Instance, fields: dict[str, Any], problem: Problem) -> None:
    """What must hold in a result that lovasz wrote."""
    if fields["fingerprint"] != subject.fingerprint:
        raise CheckFailed(f"{_OTHER_INPUT}: the fingerprints differ")
    if problem.algorithms and fields["algorithm"] not in problem.algorithms:
        raise CheckFailed(f"there is no algorithm {fields['algorithm']!r:.40} for {problem.name}")
    if not fields["stages"] and (fields["cost"]["rounds"] or fields["cost"]["messages"]):
        raise CheckFailed("the run has a cost, and no stages")
    is_hosted = fields["parameters"].get("network") == "graph"
    if isinstance(subject, Instance) and fields["solution"] and not is_hosted:
        nodes = fields["network"]["nodes"]
        copies = len(fields["solution"].get("assignments", [None]))
        if not copies * subject.events <= nodes <= copies * (subject.events + subject.variables):
            raise CheckFailed(f"no network of this instance has {nodes} nodes")


def _answer(subject: Graph | Instance, fields: dict[str, Any], problem: Problem) -> Any:
    solution = fields["solution"]
    if (name := problem.answer.name) not in solution:
        raise CheckFailed(f"the solution has no {name}")
    count = subject.nodes if isinstance(subject, Graph) else subject.variables
    return problem.answer.under(fields["parameters"]).parsed(solution[name], count)


def in_order(graph: Graph, labels: list[Any] | None) -> Graph:
    """The graph numbered as in the result, whose run may have met the nodes in another order."""
    own = graph.labels.strings()
    if labels == own:
        return graph
    if labels is None or not set(map(type, labels)) <= {str}:
        raise CheckFailed("the solution needs the nodes' labels, as strings")
    positions = {label: position for position, label in enumerate(labels)}
    if not len(positions) == len(labels) == len(own) or positions.keys() != set(own):
        raise CheckFailed(f"{_OTHER_INPUT}: its labels are not this graph's nodes")
    moved = np.array([positions[label] for label in own], np.int32)
    tails, heads = moved[graph.edge_array()].T
    return Graph.from_edges(graph.nodes, tails, heads, labels=labels, weights=graph.edge_weights())
