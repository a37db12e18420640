"""From what a user's program leaves behind to one output for each node."""

import contextlib
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from lovasz.engine import Lists, Network, Program, Protocol, State
from lovasz.errors import ProgramError
from lovasz.graphs import Graph
from lovasz.results.columns import Values, unsigned_ids
from lovasz.runtime.objects import column_of, uncollected
from lovasz.runtime.ranks import Ranks
from lovasz.runtime.rows import Rows


def output_field(program: Program) -> str:
    """The field that the program declares as its output, or the only one that can be meant."""
    own = [name for name, f in program.fields.items() if f.shape not in ("public", "table")]
    name = program.output or ("output" if "output" in own else own[0] if len(own) == 1 else None)
    if name in own:
        return str(name)
    code = program.function.__code__
    remedy = (
        f'add output="..." to its @program(...), with one of {", ".join(own)}'
        if own
        else "annotate its argument with a Node class that declares a field, such as `result: int`"
    )
    raise ProgramError(
        f"{code.co_filename}, line {code.co_firstlineno}: "
        f"{program.name} does not say which of a node's fields is its output; {remedy}"
    )


def field_outputs(network: Network, program: Program, state: State) -> Any:
    if program.is_protocol and program.output is None:
        outputs = state.output
        # A result has null for an infinite float in an array, and keeps it among objects.
        is_infinite = outputs.dtype.kind == "f" and not np.isfinite(outputs).all()
        return outputs.astype(object) if network.wiring.ranks.any(is_infinite) else outputs
    name = output_field(program)
    shape, item, _ = program.fields[name]
    values = getattr(state, name)
    sizes = None if shape == "column" else network.degrees if shape == "ports" else values.sizes
    if shape == "list":
        values = values.rows()
    if getattr(item, "is_id", False):
        values = unsigned_ids(values, network.id_bits)
    return values if sizes is None else Rows.of_lengths(sizes, values)


def ports_in_output(program: Any) -> str | None:
    """A key of `NEIGHBOR_FORMS`, if the output is declared to hold ports."""
    if isinstance(program, Protocol) and program.output is None:
        return program.ports_in_output
    if not isinstance(program, Program):
        return None
    shape, item, _ = program.fields[output_field(program)]
    return {"column": "one", "list": "set"}.get(shape) if getattr(item, "is_port", False) else None


def as_neighbors(outputs: Any, form: str, graph: Graph) -> np.ndarray:
    """The outputs, with each port replaced by the position of the neighbor there. Collective."""
    offsets, neighbors = graph.offsets.tolist(), graph.neighbors.data

    def neighbor(node: int, port: Any) -> int:
        if (
            isinstance(port, bool)
            or not 0 <= operator.index(port) < offsets[node + 1] - offsets[node]
        ):
            raise ValueError
        return neighbors[offsets[node] + port]

    def of(node: int, output: Any) -> Any:
        try:
            if form == "one" or output is None:
                return None if output in (None, -1) else neighbor(node, output)
            if form == "set":
                return {neighbor(node, port) for port in output}
            pairs = output.items() if isinstance(output, Mapping) else enumerate(output)
            return {neighbor(node, port): value for port, value in pairs}
        except (TypeError, ValueError):
            wanted = {"one": "a port", "set": "a set of ports", "keys": "a dict by port"}[form]
            raise ProgramError(
                f"node {str(graph.labels[node])!r:.40} has the output {output!r:.60}, which is not "
                f"{wanted} at a node of degree {offsets[node + 1] - offsets[node]}"
            ) from None

    with graph.ranks.together(), uncollected():
        found = [of(node, output) for node, output in enumerate(outputs.tolist())]
    return np.fromiter(found, object, len(found))


def as_column(outputs: Any, form: str | None) -> Any:
    """The outputs as a result holds them."""
    if not isinstance(outputs, np.ndarray) or outputs.dtype != object:
        return outputs
    items = outputs.tolist()
    if form in ("set", "keys"):
        with uncollected():
            items = [i if i is None else sorted(i.items() if form == "keys" else i) for i in items]
    return Values(items)


def returned_outputs(network: Network, values: Any, name: str) -> Any:
    """What an `algorithm(network)` returned, if that is a value or a row for each own node."""
    own = len(network.ids)
    if isinstance(values, Lists) and len(values) == own:
        return Rows.of_lengths(values.sizes, values.rows())
    if isinstance(values, list) and len(values) == own:
        values = _as_array(values)
    is_array = isinstance(values, np.ndarray)
    is_column = is_array and values.shape == (own,)
    if network.wiring.ranks.any(is_column and values.dtype == object) and is_column:
        return values.astype(object)
    if is_array and values.ndim in (1, 2) and len(values) == own and values.dtype.kind in "biufU":
        return _alike(values, network.wiring.ranks, name)
    found = f"{values.dtype} values of shape {values.shape}" if is_array else type(values).__name__
    raise ProgramError(
        f"{name} must return an array with a number for each of the {own} nodes, "
        f"such as `state.color`; it returned {'nothing' if values is None else found}"
    )


def _as_array(values: list[Any]) -> np.ndarray:
    """Rows of one length make a table."""
    with contextlib.suppress(ValueError):
        if (array := np.array(values)).dtype != object:
            return array
    return column_of(values)


def _alike(values: np.ndarray, ranks: Ranks, name: str) -> np.ndarray:
    """The values in one type on all ranks, which exchange them as plain bytes."""
    kinds = ranks.allgather((values.dtype, values.shape[1:]) if len(values) else None)
    if not any(kinds):
        return values
    dtypes, shapes = zip(*filter(None, kinds), strict=True)
    if len(set(shapes)) > 1:
        raise ProgramError(f"{name} must return rows of one length on all ranks")
    return values.astype(np.result_type(*dtypes), copy=False).reshape(len(values), *shapes[0])
