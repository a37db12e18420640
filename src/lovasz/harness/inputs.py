"""Graphs and instances, from files or from the caller's objects."""

import os
from collections.abc import Callable
from typing import Any, TypeGuard, TypeVar

from lovasz import formats
from lovasz.errors import InputError
from lovasz.graphs import Graph
from lovasz.graphs.adapters import as_graph, is_graph
from lovasz.instances.adapters import as_instance, is_instance
from lovasz.runtime.ranks import SINGLE, Ranks

T = TypeVar("T")
#: The options of reading that every graph takes, as a file or as an object.
GRAPH_OPTIONS = ("weights", "no_weights", "keep_na")
_SWITCHES = ("keep_na", "accept_truncated")


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    columns: str | None = None,
    select: str | int | None = None,
    weights: str | bool | None = None,
    keep_na: bool | None = None,
    colors: int | None = None,
    accept_truncated: bool | None = None,
    comm: Any = None,
) -> Any:
    """Read a graph or an LLL instance from a file.

    Parameters
    ----------
    path : path
        The file, which may be compressed. "-" means standard input.
    format, encoding : str, optional
        These replace the format and the text encoding that are detected.
    header : bool, optional
        Whether the first row of an edge list is a header. By default that is detected.
    separator : str, optional
        What stands between two fields of an edge list. By default that is detected.
    columns : str, optional
        The two columns of an edge list that hold the nodes, as in "2,3" or "source,target".
    select : str or int, optional
        The name or the number, from 1, of a network in a Pajek project file that has several.
    weights : str or False, optional
        The column or attribute that holds a graph's weights, or False to drop them. The default is
        `weight`, or what the format defines.
    keep_na : bool, optional
        Whether to read an unquoted `NA` or `NULL` as a node's name, and not as a missing value.
    colors : int, optional
        The number of colors for a hypergraph. The default is 2.
    accept_truncated : bool, optional
        Whether to accept a CNF file with fewer clauses than its header declares.
    comm : mpi4py communicator, optional
        All its ranks call `read`, and each gets its own part.

    Returns
    -------
    Graph or Instance
        The file's format decides which it is.

    Raises
    ------
    InputError
        If the file is missing or malformed, or an option does not apply to its format.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lovasz
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "triangle.csv")
    ...     _ = path.write_text("a,b\\nb,c\\nc,a\\n")
    ...     lovasz.read(path)
    Graph(nodes=3, edges=3, max_degree=2)
    """
    if not is_path(path):
        raise InputError(f"read takes the path of a file, not a {type(path).__name__}")
    table = {"header": header, "separator": separator, "columns": columns, "keep_na": keep_na}
    others = {"select": select, "colors": colors, "accept_truncated": accept_truncated}
    own = given_options({**table, **others, "weights": weights})
    return formats.read(path, format=format, ranks=ranks_of(comm), encoding=encoding, **own)


def write(value: Any, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a graph or an LLL instance to a file.

    Parameters
    ----------
    value : graph or instance
        A `lovasz.Graph`, a `lovasz.Instance`, a NetworkX graph, or the like. A plain list is taken
        as a list of edges.
    path : path
        The file. An existing file is replaced only by a complete one.
    format : str, optional
        The format. By default the suffix of the path picks it.

    Raises
    ------
    InputError
        If the format is unknown or cannot hold the value, or the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> import lovasz
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lovasz.write([(0, 1)], f"{folder}/edge.col")
    ...     lovasz.read(f"{folder}/edge.col")
    Graph(nodes=2, edges=1, max_degree=1)
    """
    formats.write(as_instance(value) if is_instance(value) else as_graph(value), path, format)


def is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def ranks_of(comm: Any) -> Ranks:
    if comm is not None and not hasattr(comm, "Get_rank"):
        raise InputError("comm must be an mpi4py communicator, such as MPI.COMM_WORLD")
    return SINGLE if comm is None else Ranks(comm)


def given_options(reading: dict[str, Any]) -> dict[str, Any]:
    """The options of reading that differ from their defaults; `no_weights` is `weights=False`."""
    given = {name: value for name, value in reading.items() if value is not None}
    if given.pop("no_weights", False) and given.setdefault("weights", False) is not False:
        raise InputError("--weights and --no-weights exclude each other; pass one")
    if given.get("weights") is True:
        del given["weights"]
    return {name: value for name, value in given.items() if value or name not in _SWITCHES}


def obtain(source: object, kind: str | None, ranks: Ranks, reading: dict[str, Any]) -> Any:
    """This rank's part of a "graph", an "instance" or (None) either, given a path or an object."""
    file = source if is_path(source) else None
    reading = given_options(reading)
    if file is not None:
        source, reading = formats.read(file, ranks=ranks, expected=kind, **reading), {}
    elif named := [name for name in reading if name not in GRAPH_OPTIONS]:
        raise InputError(f"`{named[0]}` says how to read a file, and this input is not a path")
    if kind == "graph" and is_instance(source):
        raise InputError("this is an LLL instance, not a graph; `solve` takes it", file=file)
    if kind == "instance" and is_graph(source):
        raise InputError(
            "this is a graph, not an LLL instance; `color`, `mis`, `orient` and `decompose` take "
            "graphs, and --format overrides what was detected",
            file=file,
        )
    if kind == "instance" or is_instance(source):
        for name in reading:
            raise InputError(f"`{name}` says how to read a graph, and this input is an instance")
        return as_instance(source, ranks)
    return as_graph(source, ranks, **reading)


def on_rank_zero(graph: Graph, read: Callable[[Graph], T]) -> T | None:
    """Read what names the nodes of the whole graph; None on the other ranks. Collective."""
    whole = graph.gathered()
    with graph.ranks.together():
        return read(whole) if graph.ranks.rank == 0 else None
