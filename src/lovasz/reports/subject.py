"""What a report is about: a fresh result, or a stored one, of which nothing is taken on trust."""

from dataclasses import dataclass
from typing import Any

from lovasz.errors import CheckFailed, InputError
from lovasz.graphs import Graph
from lovasz.harness.inputs import is_path, obtain
from lovasz.harness.problem import Problem
from lovasz.harness.verify import check_stored, fitting, in_order, problem_of, with_stated_colors
from lovasz.instances import Instance
from lovasz.results.result import Result, fields_of
from lovasz.results.stored import load_document, well_formed
from lovasz.runtime.ranks import SINGLE, Ranks


@dataclass(frozen=True)
class Subject:
    #: Those of the result file, but for the solution. Any may hold junk of the right JSON type.
    fields: dict[str, Any]
    input: Any
    #: This rank's column of the answer, or None.
    answer: Any
    #: The nodes of a graph problem.
    nodes: int
    #: Who has checked the answer, as a sentence.
    assurance: str

    @property
    def problem(self) -> Problem:
        return problem_of(self.fields)

    @property
    def ranks(self) -> Ranks:
        return getattr(self.input, "ranks", SINGLE)


def subject_of(result: object, input: object, reading: dict[str, Any]) -> Subject:
    if isinstance(result, Result) and result.input is not None:
        if input is not None:
            raise InputError("this result has its input already; `input` is for a stored one")
        return _fresh(result)
    if not is_path(result) and not isinstance(result, Result):
        raise InputError(f"report takes a Result or its path, not a {type(result).__name__}")
    file = result if is_path(result) else None
    try:
        document = result.to_dict() if isinstance(result, Result) else load_document(result)
        return _stored(well_formed(document), input, reading)
    except CheckFailed as fault:
        raise InputError(f"this result is invalid: {fault}", file=file) from None


def _fresh(result: Result) -> Subject:
    assurance = "A central checker, which shares no code with the algorithm, has confirmed this."
    if result.status == "unknown":
        assurance = ""
    elif result.algorithm.startswith("user:"):
        assurance = "The outputs have passed only the program's own check, if it has one."
    nodes = getattr(result.input, "nodes", 0)
    return Subject(fields_of(result), result.input, result.own_answer, nodes, assurance)


def _stored(fields: dict[str, Any], source: object, reading: dict[str, Any]) -> Subject:
    problem = problem_of(fields)
    solution, is_graph = fields["solution"], problem.takes == "graph"
    input = None
    assurance = "This is what the stored result says; without its input it is unchecked."
    if source is not None:
        reading = {**reading, "fits": fitting(fields)} if is_path(source) else reading
        input = obtain(source, problem.takes, SINGLE, reading).gathered()
        input = with_stated_colors(input, fields)
        if solution and is_graph:
            input = in_order(input, solution.get("labels"))
        assurance = _checked(input, fields)
    name, answer, nodes = problem.answer.name, None, 0
    if solution:
        if name not in solution or (is_graph and "labels" not in solution):
            raise CheckFailed(f"the solution lacks its {'labels' if name in solution else name}")
        nodes = len(solution["labels" if is_graph else name])
        if name == "assignments" and nodes and isinstance(solution[name][0], list):
            nodes = len(solution[name][0])
        answer = problem.answer.under(fields["parameters"]).parsed(solution[name], nodes)
    rest = {key: value for key, value in fields.items() if key not in ("finish_rounds", "solution")}
    return Subject(rest, input, answer, nodes, assurance)


def _checked(input: Graph | Instance, fields: dict[str, Any]) -> str:
    if "fingerprint" in fields and fields["fingerprint"] != input.fingerprint:
        kind = "graph" if isinstance(input, Graph) else "instance"
        raise CheckFailed(f"it belongs to another {kind}: the fingerprints differ")
    if fields["status"] == "unknown":
        return ""
    try:
        return f"Checked against the input: {check_stored(input, fields, {})}."
    except InputError as lack:
        return f"Not checked here; `lovasz verify` can be given more: {lack}."
