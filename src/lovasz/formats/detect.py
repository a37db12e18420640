"""The table of formats, and which of them a file is in."""

import os
import re
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lovasz.errors import InputError
from lovasz.formats.text.output import replacing
from lovasz.formats.text.source import Source, plain_suffix
from lovasz.graphs import Graph
from lovasz.runtime.ranks import SINGLE, Ranks


@dataclass(frozen=True)
class Format:
    """A format whose `module` has `write(value, stream)`, and either `read(source, **options)`
    or, if one rank reads all of it, `parse(text)`.

    A file whose start matches `signature` is in this format, whatever its suffix.
    """

    module: str
    holds: str
    suffixes: tuple[str, ...]
    signature: bytes | None = None
    options: tuple[str, ...] = ()
    writer: str = "write"

    def function(self, name: str) -> Any:
        return getattr(import_module(f"lovasz.formats.{self.module}"), name, None)


_PROBLEM_LINE = rb"(?:\s*+[c%#][^\n]*+\n)*+\s*+p[ \t]+"
_GML_PREAMBLE = rb'(?:\s*+(?:#[^\n]*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+'
_TABLE = ("header", "separator", "columns")

FORMATS = {
    "cnf": Format(
        "instances.cnf",
        "instance",
        (".cnf", ".wcnf"),
        _PROBLEM_LINE + rb"(?:[a-z]*cnf|[kx]nf|sat)\b",
        options=("accept_truncated", "keep_zeros"),
    ),
    "hmetis": Format(
        "instances.hmetis",
        "instance",
        (".hgr", ".hmetis"),
        _PROBLEM_LINE + rb"hs\b",
        options=("colors",),
    ),
    "instance": Format("instances.instance_file", "instance", (".json",), rb'\s*\{\s*["}]'),
    "edgelist": Format(
        "graphs.tables.edgelist",
        "graph",
        (".txt", ".edgelist", ".edges", ".el", ".konect", ".snap"),
        options=_TABLE,
    ),
    "csv": Format("graphs.tables.edgelist", "graph", (".csv",), options=_TABLE, writer="write_csv"),
    "tsv": Format(
        "graphs.tables.edgelist", "graph", (".tsv", ".tab"), options=_TABLE, writer="write_tsv"
    ),
    "dimacs": Format(
        "graphs.dimacs",
        "graph",
        (".col", ".clq", ".dimacs"),
        _PROBLEM_LINE + rb"[a-z]+[ \t]+\d+[ \t]+\d",
    ),
    "pace": Format("graphs.dimacs", "graph", (".gr",), writer="write_pace"),
    "metis": Format("graphs.metis", "graph", (".graph", ".metis", ".chaco")),
    "mtx": Format("graphs.matrix_market", "graph", (".mtx", ".mm"), rb"\s*%%? ?MatrixMarket"),
    "graphml": Format(
        "graphs.graphml",
        "graph",
        (".graphml", ".xml"),
        rb"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graphml)",
    ),
    "gml": Format("graphs.gml", "graph", (".gml",), _GML_PREAMBLE + rb"\s*graph\s*\["),
    "graph6": Format("graphs.graph6", "graph", (".g6", ".graph6"), rb">>graph6<<"),
    "sparse6": Format(
        "graphs.graph6",
        "graph",
        (".s6", ".sparse6"),
        rb">>sparse6<<|:[?-~]+\s*\Z",
        writer="write_sparse",
    ),
}
#: By name: how the graph formats start that are not read, and that would pass for edge lists.
_FOREIGN = {
    "digraph6": rb"\s*+(?:>>digraph6<<|&[?-~]++\s*+\Z)",
    "Graphviz DOT": rb"(?:\s*+(?://|#)[^\n]*+\n)*+\s*+(?:strict\s++)?(?:di)?graph"
    rb'(?:\s++(?:\w++|"[^"]*+"))?\s*+\{(?!\}[ \t]*+\n\s*+\S|\')',
    "Pajek": rb"(?:\s*+(?:%|\*network\b)[^\n]*+\n)*+\s*+\*vertices[ \t]++\d",
    "SteinLib STP": rb"\s*+(?:33D32945 STP|section[ \t]++graph\s++nodes[ \t]++\d)",
}


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    ranks: Ranks = SINGLE,
    encoding: str | None = None,
    expected: str | None = None,
    **options: Any,
) -> Any:
    """Read a graph or an instance. Options that are None count as not given.

    `expected` ("graph" or "instance") decides where the file could be either.
    """
    name = None if format is None else _known(format)
    source = Source(path, ranks=ranks, encoding=encoding)
    name = name or detect(source, "instance" if options.get("colors") else expected)
    if FORMATS[name].holds == "graph" and not source.head.raw:
        raise InputError("this is empty; check the step that made it", file=source.name)
    options = {option: value for option, value in options.items() if value is not None}
    if FORMATS[name].holds == "graph":
        source.weights = options.pop("weights", None)
        source.keep_na = bool(options.pop("keep_na", False))
    for option in options:
        if option not in FORMATS[name].options:
            raise InputError(f"`{option}` does not apply to the {name} format", file=source.name)
    try:
        if parse := FORMATS[name].function("parse"):
            return source.on_rank_zero(parse)
        return FORMATS[name].function("read")(source, **options)
    except MemoryError:
        raise InputError("there is not enough memory to read this", file=source.name) from None


def write(value: Any, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a graph or an instance in the named format, or in the one that the suffix picks."""
    holds = "graph" if isinstance(value, Graph) else "instance"
    name = _by_suffix(plain_suffix(path)) if format is None else _known(format)
    if name is None and holds == "graph" and not plain_suffix(path):
        name = "edgelist"
    if name is None or FORMATS[name].holds != holds:
        suffixes = ", ".join(f.suffixes[0] for f in FORMATS.values() if f.holds == holds)
        raise InputError(f"to write this {holds}, use one of the suffixes {suffixes}", file=path)
    ranks = getattr(value, "ranks", SINGLE)
    whole = value.gathered() if ranks.size > 1 else value
    with ranks.together():
        if ranks.rank == 0:
            with replacing(path) as stream:
                FORMATS[name].function(FORMATS[name].writer)(whole, stream)


def detect(source: Source, expected: str | None = None) -> str:
    """The name of the format: by a signature, else by the suffix, else by the lines' shape."""
    for name, format in FORMATS.items():
        if format.signature and re.match(format.signature, source.head.raw, re.IGNORECASE):
            return name
    for name, signature in _FOREIGN.items():
        if re.match(signature, source.head.raw, re.IGNORECASE):
            raise InputError(
                f"this is in the {name} format, which is not read; convert it to GraphML, or pass "
                "--format edgelist if it is an edge list",
                file=source.name,
            )
    found = _by_suffix(source.suffix)
    if found is not None and source.suffix != ".txt":
        return found
    for name in ["hmetis"] * (expected == "instance") + ["metis", "graph6"]:
        if FORMATS[name].function("resembles")(source):
            return name
    return "edgelist"


def _by_suffix(suffix: str) -> str | None:
    return next((name for name, format in FORMATS.items() if suffix in format.suffixes), None)


def _known(format: str) -> str:
    """A format goes by its name or by any of its suffixes."""
    word = format.lower().lstrip(".")
    name = word if word in FORMATS else _by_suffix("." + word)
    if name is None:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    return name
