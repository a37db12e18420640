"""`lovasz.run`."""

import copy
import inspect
import os
import re
import sys
import types
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from lovasz.engine import Network, Program, Protocol
from lovasz.engine.model.messages import copies_of
from lovasz.errors import InputError, ProgramError, Unsolved
from lovasz.formats.node_names import position
from lovasz.graphs import Graph
from lovasz.harness.job import RECORDED_OPTIONS, Job, RunOptions
from lovasz.harness.user_code import MODULE, explained, loaded, located
from lovasz.primitives import bfs
from lovasz.primitives.flooding import flood
from lovasz.problems.program import PROBLEM
from lovasz.problems.program.outputs import (
    as_column,
    as_neighbors,
    field_outputs,
    output_field,
    ports_in_output,
    returned_outputs,
)
from lovasz.problems.program.tracing import Tracer
from lovasz.results.columns import gathered, unsigned_ids, whole_list
from lovasz.results.result import Result
from lovasz.results.shapes import NEIGHBOR_FORMS, NEIGHBORS
from lovasz.runtime.rows import Rows

UNCHECKED = "the outputs are unchecked; a function check(graph, outputs) would check them"
CHECKED = "the outputs passed the program's own check"
#: Options that a result lists among the parameters. Programs may be older than `barriers`.
_RESERVED = set(RECORDED_OPTIONS) - {"barriers"}
_BUILT_IN = {"flood": (), "bfs": ("source",)}


def run(
    program: Any,
    graph: Any,
    *,
    parameters: Mapping[str, Any] | None = None,
    inputs: Any = None,
    check: Callable[..., Any] | None = None,
    trace: bool = False,
    **options: Unpack[RunOptions],
) -> Result:
    """Run a node program on a graph, and collect each node's output.

    Parameters
    ----------
    program : Program, function, path or str
        It can be any of these:

        - What `lovasz.protocol` or `lovasz.program` made.
        - A function of a `lovasz.Network` that runs stages, and returns an array with an entry for
          each node.
        - The path of a Python file that holds either. `"file.py:name"` picks one of several.
        - "flood", which finds the least ID in each component.
        - "bfs", which finds the distance from the parameter `source`, or -1.
    graph : path or graph
        A graph's file, a `lovasz.Graph`, a NetworkX graph, a SciPy sparse matrix, a list of edges,
        or the like.
    parameters : dict, optional
        Keyword arguments for the protocol or function, or values for a step function's fields.
    inputs : dict, set or path, optional
        Each node's `node.input`. In a dict by node, a missing node has None. A set of nodes makes
        the input True or False. A file has rows of a node and a value.
    check : function, optional
        `check(graph, outputs)` gets the whole `lovasz.Graph`, and the outputs in the order of its
        nodes. It gets the IDs and inputs too if it has parameters `ids` and `inputs`. The default
        is the function named `check` in the program's file.
    trace : bool
        Whether to print every message, round by round. The program then runs as plain Python.
    **options
        The options of every run, such as `seed` and `bandwidth`; see `help(lovasz)`.

    Returns
    -------
    Result
        Its `outputs` are a dict from each node to its output. The status is "unknown" if `check`
        returns False or fails an assertion, or if a limit on rounds is reached. If your program has
        no check, the `notes` say that its outputs are unchecked.

    Raises
    ------
    InputError
        If an input cannot be read, or a parameter is unknown or missing.
    ProgramError
        If the program breaks a rule of the model, or raises an exception.

    Examples
    --------
    >>> import lovasz
    >>> lovasz.run("bfs", [("a", "b"), ("b", "c")], parameters={"source": "c"}).outputs
    {'a': 2, 'b': 1, 'c': 0}
    """
    job, given = Job(PROBLEM, options), dict(parameters or {})
    if not isinstance(program, str | os.PathLike):
        return _run_own(job, program, graph, given, inputs, check, trace)
    if isinstance(program, str) and program.lower() in _BUILT_IN:
        if inputs is not None:
            raise InputError(f"{program} takes no inputs; bfs takes the parameter source")
        return _run_built_in(job, program.lower(), graph, given, check, trace)
    named = re.fullmatch(r"(.*\.py)(?::(\w+))?", os.fspath(program), re.IGNORECASE | re.DOTALL)
    if named is None:
        raise InputError(
            f"there is no program {os.fspath(program)!r}; before the graph comes "
            f"{', '.join(_BUILT_IN)} or a file whose name ends in .py"
        )
    with loaded(named[1]) as module:
        check = check or vars(module).get("check")
        return _run_own(job, _entry_of(module, named[2]), graph, given, inputs, check, trace)


def _entry_of(module: types.ModuleType, name: str | None) -> Any:
    """The named program or function; by default `algorithm`, or else the file's only program."""
    names = vars(module)
    programs = {key: value for key, value in names.items() if isinstance(value, Program)}
    written = {key: p for key, p in programs.items() if p.function.__module__ == MODULE}
    if name is None and "algorithm" not in names:
        candidates = written or programs
        if len(set(candidates.values())) == 1:
            return next(iter(candidates.values()))
        raise InputError(
            f"there are several programs ({', '.join(candidates)}); pick one as "
            f"{module.__file__}:{next(iter(candidates))}, or run them from `def algorithm(network)`"
            if candidates
            else "there is nothing to run; put @protocol or @program(...) above your node's "
            "function, or define `algorithm(network)`",
            file=module.__file__,
        )
    entry = names.get(name or "algorithm")
    if not isinstance(entry, Program | types.FunctionType):
        raise InputError(f"{name or 'algorithm'!r} is no program or function", file=module.__file__)
    return entry


def _run_built_in(
    job: Job, name: str, source: Any, given: dict[str, Any], check: Any, trace: bool
) -> Result:
    _refuse_unknown(name, given, _BUILT_IN[name])
    graph, network = _connect(job, source, trace)
    job.algorithm = name
    start = position(graph, given.get("source"))
    if start is None:
        raise InputError(f"the source {given['source']!r:.40} is no node of the graph")
    job.parameters = {key: str(value) for key, value in given.items() if value is not None}

    def compute() -> Any:
        if name == "flood":
            outputs = field_outputs(network, flood, network.run(flood))
        else:
            outputs = bfs(network, network.wiring.numbers == start).distance
        if check is not None:
            _apply(check, graph, network, outputs)
        return outputs

    return job.finish(compute)


def _run_own(
    job: Job, entry: Any, source: Any, given: dict[str, Any], inputs: Any, check: Any, trace: bool
) -> Result:
    name = _vet(entry, given)
    graph, network = _connect(job, source, trace, inputs)
    # The prefix keeps a program that is named like a built-in from passing for it.
    job.algorithm = f"user:{name}"
    job.parameters = {_key(job, key, value): _recorded(value) for key, value in given.items()}

    def run_on(network: Network) -> Any:
        with explained():
            if not isinstance(entry, Program):
                return returned_outputs(network, entry(network, **given), name)
            own = entry.signature.parameters if isinstance(entry, Protocol) else ()
            arguments = {
                key: v for key, v in given.items() if key in own or key not in entry.fields
            }
            state = _initial_state(
                network, entry, {k: given[k] for k in given if k in entry.fields}
            )
            named: dict[str, Any] = {"parameters": arguments} if arguments else {}
            network.run(entry, state, **named)
            return field_outputs(network, entry, state)

    def compute() -> Any:
        try:
            outputs = run_on(network)
        except ProgramError as error:
            error.args = (_with_label(str(error), graph),)
            raise
        if network.wiring.has_used_weights:
            job.parameters["weights-fingerprint"] = graph.weights_fingerprint
        if form := ports_in_output(entry):
            outputs = as_neighbors(outputs, form, graph)
            job.parameters[NEIGHBORS] = NEIGHBOR_FORMS[form]
        if check is not None:
            _apply(check, graph, network, outputs)
        job.notes.append(UNCHECKED if check is None else CHECKED)
        return as_column(outputs, form)

    return job.finish(compute)


def _connect(job: Job, source: Any, trace: bool, inputs: Any = None) -> tuple[Graph, Network]:
    graph = job.graph(source)
    if trace:
        job.options["observer"] = Tracer(graph, sys.stdout, job.options.get("observer"))
    return graph, job.network(graph, inputs=inputs)


def _vet(entry: Any, given: dict[str, Any]) -> str:
    """Refuse what cannot run before the graph is read; returns its name."""
    if not isinstance(entry, Program) and (not callable(entry) or isinstance(entry, type)):
        raise InputError(f"run takes a program, a function, a path or a name, not {entry!r:.40}")
    is_program = isinstance(entry, Program)
    name = entry.name if is_program else getattr(entry, "__name__", "algorithm")
    function: Any = entry.function if is_program else entry
    listed = list(inspect.signature(function).parameters.values())
    if not is_program and (not listed or listed[0].name == "node"):
        raise ProgramError(
            f"{name} must take a network, or have @protocol or @program(...) above it"
        )
    if is_program and (entry.output or not entry.is_protocol):
        output_field(entry)
    fields = entry.fields if is_program else {}
    named = [p for p in listed[1:] if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    takes_any = any(p.kind == p.VAR_KEYWORD for p in listed)
    known = list(given) if takes_any else [*(p.name for p in named), *fields]
    needed = [p.name for p in named if p.default is p.empty]
    needed += (n for n, f in fields.items() if f.shape in ("public", "table") and f.default is None)
    _refuse_unknown(name, given, [key for key in known if key not in _RESERVED])
    for key in needed:
        if key not in given:
            raise InputError(
                f"{name} needs a value for {key}: pass --param {key}=VALUE, "
                f'or in Python parameters={{"{key}": ...}}'
            )
    return name


def _refuse_unknown(name: str, given: dict[str, Any], known: Any) -> None:
    for key in given:
        if key not in known:
            raise InputError(
                f"{name} has no parameter {key!r:.40}; it takes {', '.join(known) or 'none'}"
            )


def _initial_state(network: Network, program: Program, given: dict[str, Any]) -> Any:
    state = network.state(program.node_class)
    for key, value in given.items():
        try:
            if isinstance(value, str):
                raise TypeError
            setattr(state, key, value)
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError):
            kind = getattr(program.fields[key].item, "dtype", "list")
            raise InputError(f"{key} holds {kind} values, so it cannot be {value!r:.40}") from None
    return state


def _key(job: Job, name: str, value: Any) -> str:
    """A parameter's name in the result, where it must not pass for the option `barriers`."""
    is_taken = name == "barriers" and (name in job.options or _recorded(value) == "paid")
    return f"user:{name}" if is_taken else name


def _recorded(value: Any) -> Any:
    """A parameter as a result shows it. Columns and other large things are only named."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if isinstance(value, list | tuple) and len(value) <= 100:
        return [_recorded(item) for item in value]
    return value if isinstance(value, int | float | str | None) else f"<{type(value).__name__}>"


def _apply(check: Any, graph: Graph, network: Network, outputs: Any) -> None:
    """Run a user's check, on rank 0, on a copy of the outputs."""
    ranks, whole = graph.ranks, graph.gathered()
    outputs, inputs = _gathered(outputs, ranks), network._inputs.column
    inputs = np.full(graph.nodes, None) if inputs is None else _gathered(inputs, ranks)
    ids = ranks.gather(unsigned_ids(network.ids, network.id_bits))
    with ranks.together(), explained():
        if ranks.rank > 0:
            return
        offered = {"ids": ids, "inputs": inputs}
        further = list(inspect.signature(check).parameters.values())[2:]
        if network._inputs.column is None:  # A default of the check's own then stands.
            further = [p for p in further if p.name != "inputs" or p.default is p.empty]
        more = {p.name: offered[p.name] for p in further if p.name in offered}
        if len(inspect.signature(check).parameters) < 2:
            raise ProgramError("check takes two arguments: write `def check(graph, outputs)`")
        own = outputs.tolist() if isinstance(outputs, Rows) else outputs.copy()
        if getattr(own, "dtype", None) == object:  # noqa: E721
            own = np.fromiter(copies_of(own, copy.deepcopy), object, len(own))
        try:
            verdict = check(whole, own, **more)
        except AssertionError as failure:
            text = located(failure, str(failure) or "an assertion failed").partition("\n")[0]
            raise Unsolved(f"the outputs failed the program's own check: {text}") from None
        if not isinstance(verdict, bool | np.bool_ | None):
            raise ProgramError(f"check must return True or False, not {verdict!r:.40}")
        if verdict is not None and not verdict:
            raise Unsolved("the outputs failed the program's own check")


def _gathered(column: Any, ranks: Any) -> Any:
    if isinstance(column, np.ndarray) and column.dtype == object:
        return np.fromiter(whole_list(column.tolist(), ranks), object)
    return gathered(column, ranks)


def _with_label(text: str, graph: Graph) -> str:
    """The engine knows a node by its position; the user knows it by name."""

    def named(match: re.Match[str]) -> str:
        row = int(match[1]) - graph.first
        if not 0 <= row < len(graph.labels):
            return match[0]
        return f", node {str(graph.labels[row])!r:.40}, round"

    return re.sub(r", node (\d+), round", named, text, count=1)
