"""From what a user's program leaves behind to one output for each node."""

from typing import Any

import numpy as np

from lovasz.engine import Lists, Network, Program, State
from lovasz.errors import ProgramError
from lovasz.results.columns import unsigned_ids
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
    name = output_field(program)
    shape, item, _ = program.fields[name]
    values = getattr(state, name)
    sizes = None if shape == "column" else network.degrees if shape == "ports" else values.sizes
    if shape == "list":
        values = values.rows()
    if getattr(item, "is_id", False):
        values = unsigned_ids(values, network.id_bits)
    return values if sizes is None else Rows.of_lengths(sizes, values)


def returned_outputs(network: Network, values: Any, name: str) -> Any:
    """What an `algorithm(network)` returned, if that is a value or a row for each own node."""
    own = len(network.ids)
    if isinstance(values, Lists) and len(values) == own:
        return Rows.of_lengths(values.sizes, values.rows())
    if isinstance(values, list) and len(values) == own:
        values = np.array(values, object if len(set(map(np.shape, values))) > 1 else None)
    is_array = isinstance(values, np.ndarray)
    if is_array and values.ndim in (1, 2) and len(values) == own and values.dtype.kind in "biufU":
        return _alike(values, network.wiring.ranks, name)
    found = f"{values.dtype} values of shape {values.shape}" if is_array else type(values).__name__
    raise ProgramError(
        f"{name} must return an array with a number for each of the {own} nodes, "
        f"such as `state.color`; it returned {'nothing' if values is None else found}"
    )


def _alike(values: np.ndarray, ranks: Ranks, name: str) -> np.ndarray:
    """The values in one type on all ranks, which exchange them as plain bytes."""
    kinds = ranks.allgather((values.dtype, values.shape[1:]) if len(values) else None)
    if not any(kinds):
        return values
    dtypes, shapes = zip(*filter(None, kinds), strict=True)
    if len(set(shapes)) > 1:
        raise ProgramError(f"{name} must return rows of one length on all ranks")
    return values.astype(np.result_type(*dtypes), copy=False).reshape(len(values), *shapes[0])
