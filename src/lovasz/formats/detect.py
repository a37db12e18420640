"""The table of formats, and which of them a file is in."""

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lovasz.errors import InputError, warn
from lovasz.formats.refusals import has_line, refuse_by_name
from lovasz.formats.text.decoded import quoted
from lovasz.formats.text.output import replacing
from lovasz.formats.text.reading import Reading
from lovasz.formats.text.source import Source, plain_suffix
from lovasz.graphs import Graph
from lovasz.runtime.ranks import SINGLE, Ranks


@dataclass(frozen=True)
class Format:
    """A format whose `module` has `write(value, stream)`, and either `read(source, **options)`
    or, if one rank reads all of it, `parse(text, reading, **options)`.

    A file whose start matches `signature` is in this format, whatever its suffix. So is one that
    would be an edge list, if any of its lines starts like `keyword`.
    """

    module: str
    holds: str
    suffixes: tuple[str, ...]
    signature: bytes | None = None
    options: tuple[str, ...] = ()
    #: Empty for a format that is only read. Version 0.1 knew none of those.
    writer: str = "write"
    #: Its edges have columns or attributes, among which `--weights` chooses.
    names_weights: bool = False
    keyword: bytes | None = None

    def function(self, name: str) -> Any:
        """A function of `module`; `other.name` is one of a module beside it."""
        other, _, name = name.rpartition(".")
        module = f"{self.module.rpartition('.')[0]}.{other}" if other else self.module
        return getattr(import_module(f"lovasz.formats.{module}"), name, None)


_PROBLEM_LINE = rb"(?:\s*+[c%#][^\n]*+\n)*+\s*+p[ \t]+"
_GML_PREAMBLE = rb'(?:\s*+(?:#[^\n]*+|(?!graph\b|\d)\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+'
_DOT_GAP = rb"(?:\s++|(?://|#)[^\n]*+|/\*(?s:.*?)\*/)*+"
_BANNER = rb"%%? ?MatrixMarket"


def _table(suffixes: tuple[str, ...], writer: str) -> Format:
    options, writer = ("header", "separator", "columns"), f"writers.{writer}"
    return Format("graphs.tables.edgelist", "graph", suffixes, None, options, writer, True)


FORMATS = {
    "cardinality": Format(
        "instances.cardinality",
        "instance",
        (".opb", ".knf", ".cnfp", ".cnf+"),
        _PROBLEM_LINE + rb"(?:cnf\+|knf\b)|(?:\s*+\*[^\n#]*+\n)*+\s*+\*[ \t]*+#variable=",
        options=("accept_truncated",),
        writer="",
    ),
    "cnf": Format(
        "instances.cnf",
        "instance",
        (".cnf", ".wcnf"),
        _PROBLEM_LINE + rb"(?:[a-z]*cnf|[kx]nf|sat)\b",
        options=("accept_truncated", "keep_zeros"),
        keyword=rb"p[\s,;]++w?cnf[\s,;]++\d++[ \t,;]++\d",
    ),
    "hmetis": Format(
        "instances.hmetis",
        "instance",
        (".hgr", ".hmetis"),
        _PROBLEM_LINE + rb"hs\b",
        options=("colors",),
    ),
    "instance": Format("instances.instance_file", "instance", (".json",), rb'\s*\{\s*["}]'),
    "edgelist": _table((".txt", ".konect", ".snap"), "write"),
    "ncol": _table((".ncol", ".edgelist", ".edges", ".el"), "write_ncol"),
    "csv": _table((".csv",), "write_csv"),
    "tsv": _table((".tsv", ".tab"), "write_tsv"),
    "dimacs": Format(
        "graphs.dimacs",
        "graph",
        (".col", ".clq", ".dimacs"),
        _PROBLEM_LINE + rb"[a-z]+[ \t]+\d+[ \t]+\d",
        keyword=rb"p[ \t,;]++(?:edges?|col|sp|max|min|tw|td|ds)(?:[ \t,;]++\d++){2}",
    ),
    "pace": Format("graphs.dimacs", "graph", (".gr",), writer="write_pace"),
    "metis": Format("graphs.metis", "graph", (".graph", ".metis", ".chaco")),
    "mtx": Format(
        "graphs.matrix_market", "graph", (".mtx", ".mm"), rb"\s*" + _BANNER, keyword=_BANNER
    ),
    "gexf": Format(
        "graphs.documents.gexf",
        "graph",
        (".gexf",),
        rb"(?:\s*+<(?:!--(?s:.*?)--|[?!][^>\[]*+(?:\[[^\]]*+\]\s*+)?)>)*+\s*+<(?:\w++:)?gexf\b",
        keyword=rb"(?:<\?xml[^>]*+>\s*+)?<gexf[\s>]",
        writer="",
        names_weights=True,
    ),
    "graphml": Format(
        "graphs.graphml",
        "graph",
        (".graphml", ".xml"),
        rb"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graphml)",
        keyword=rb"<\?xml\s|<graphml[\s>]|<edge\s++\w++=",
        names_weights=True,
    ),
    "gml": Format(
        "graphs.gml",
        "graph",
        (".gml",),
        _GML_PREAMBLE + rb"\s*graph\s*\[",
        names_weights=True,
        keyword=rb"(?:graph|node|edge)\s*+\[\s*+(?:directed|node|id|source|label)\s++[^=\s]",
    ),
    "graph6": Format("graphs.graph6", "graph", (".g6", ".graph6"), rb">>graph6<<"),
    "sparse6": Format(
        "graphs.graph6",
        "graph",
        (".s6", ".sparse6"),
        rb">>sparse6<<|:[?-~]+\s*\Z",
        writer="write_sparse",
    ),
    "adjlist": Format(
        "graphs.tables.lists",
        "graph",
        (".adjlist", ".multiline_adjlist"),
        options=("header", "separator"),
        writer="",
        names_weights=True,
    ),
    "matrix": Format(
        "graphs.tables.matrix", "graph", (".adjmatrix",), options=("header", "separator"), writer=""
    ),
    "sif": Format(
        "graphs.tables.sif", "graph", (".sif",), options=("header", "separator"), writer=""
    ),
    "pajek": Format(
        "graphs.documents.pajek",
        "graph",
        (".net", ".paj", ".pajek"),
        rb"(?:\s*+(?:[%#]|/\*|\*network\b)[^\n]*+\n)*+\s*+\*vertices[ \t]++\d",
        options=("select",),
        keyword=rb'"?\*(?:vertices[ \t,;]++\d|(?:edges|arcs)(?:list)?[ \t,;"]*+(?::|\n))',
        writer="",
    ),
    "dot": Format(
        "graphs.documents.dot",
        "graph",
        (".dot", ".gv"),
        _DOT_GAP
        + rb"(?:strict\s++)?(?:di)?graph\b"
        + _DOT_GAP
        + rb'(?:[\w.\x80-\xff]++|"(?:[^"\\]|\\.)*+")?'
        + _DOT_GAP
        + rb"\{(?!\}[ \t]*+\n\s*+\S|')",
        keyword=rb'(?:strict\s++)?(?:di)?graph\b\s*+(?:\w++|"[^"\n]*+")?\s*+\{(?![}\'])',
        writer="",
        names_weights=True,
    ),
    "json": Format(
        "graphs.documents.json_graphs",
        "graph",
        (".jsonl", ".ndjson", ".cyjs"),
        # What Python prints: a dictionary of neighbors, or several pairs on one line.
        rb"\s*+\{\s*+(?:-?\d++|'[^'\n]*+')\s*+:\s*+[\[{(]"
        rb"|\s*+\[\s*+[\[(][^\[\]()]*+[\])],[ \t]*+[\[(](?![^\n]*+\n\s*+\[[\[(])"
        rb"|\s*+\[\s*+\[[ \t]*+\n",
        writer="",
        names_weights=True,
    ),
}
#: Files of several formats carry these.
_VAGUE_SUFFIXES = (".txt", ".net")
_WITHOUT_WEIGHTS = ("pace", "graph6", "sparse6")
_JSON = rb'\s*\{\s*["}]|\s*\[\s*\{\s*"'
_INSTANCE_KEYS = rb'"(?:format|variables|events)"\s*:'


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    ranks: Ranks = SINGLE,
    encoding: str | None = None,
    expected: str | None = None,
    fits: Callable[[Graph], bool] | None = None,
    **options: Any,
) -> Any:
    """Read a graph or an instance. Options that are None count as not given.

    `expected` ("graph" or "instance") decides where the file could be either. `fits` recognizes
    the graph of a stored result: if it takes only the reading of version 0.1, that is returned.
    """
    name = None if format is None else _known(format)
    source = Source(path, ranks=ranks, encoding=encoding)
    options = {option: value for option, value in options.items() if value is not None}
    if fits is None:
        return _read(source, name, expected, options)
    source.is_kept = True
    today, said = _attempt(source, name, expected, options, released=False)
    if not isinstance(today, Graph) or not fits(today):
        before, _ = _attempt(source, name, expected, options, released=True)
        if isinstance(before, Graph) and fits(before):
            now = "refused" if isinstance(today, InputError) else "read as another graph"
            warn(
                f"{source.name}: the result is about this file as version 0.1 read it, with "
                f"{before.nodes:,} nodes and {before.edges:,} edges; today it is {now}"
            )
            return before
    for each in said:
        warnings.warn(each.message, stacklevel=2)
    if isinstance(today, InputError):
        raise today
    return today


def _attempt(*arguments: Any, released: bool) -> tuple[Any, list[warnings.WarningMessage]]:
    """What `_read` returns or raises, and its warnings."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            return _read(*arguments, released=released), said
        except InputError as error:
            return error, said


def _read(
    source: Source,
    name: str | None,
    expected: str | None,
    options: dict[str, Any],
    *,
    released: bool = False,
) -> Any:
    weights, keep_na = options.get("weights"), bool(options.get("keep_na"))
    if not isinstance(weights, str | bool | None):
        raise InputError("weights takes the name of a column or an attribute, or False")
    source.reading = Reading(weights, keep_na or released, name is not None, released)
    if name == "json" and not _is_graph_json(source.head.raw, expected):
        name = "instance"  # the two go by one word
    name = name or detect(source, "instance" if options.get("colors") else expected)
    format = FORMATS[name]
    if format.holds == "graph":
        if not source.head.raw:
            raise InputError("this is empty; check the step that made it", file=source.name)
        options = {key: options[key] for key in options if key not in ("weights", "keep_na")}
    for option in options:
        if option not in format.options:
            raise InputError(f"`{option}` does not apply to the {name} format", file=source.name)
    if isinstance(weights, str) and weights != "weight" and not format.names_weights:
        raise source.head.error(f"the {name} format does not name its weights; leave out --weights")
    try:
        if parse := format.function("parse"):
            value = source.on_rank_zero(lambda text: parse(text, source.reading, **options))
        else:
            value = format.function("read")(source, **options)
    except MemoryError:
        raise InputError("there is not enough memory to read this", file=source.name) from None
    if isinstance(weights, str) and value.edges and value.weights is None:
        raise source.head.error(f"no edge has a weight {quoted(weights)}; check --weights")
    return value


def write(value: Any, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a graph or an instance in the named format, or in the one that the suffix picks."""
    holds = "graph" if isinstance(value, Graph) else "instance"
    name = _by_suffix(plain_suffix(path)) if format is None else _known(format)
    if name is None and holds == "graph" and not plain_suffix(path):
        name = "edgelist"
    if name == "json" and holds == "instance":
        name = "instance"
    written = {key: f for key, f in FORMATS.items() if f.holds == holds and f.writer}
    if name is None or name not in written:
        suffixes = ", ".join(f.suffixes[0] for f in written.values())
        raise InputError(f"to write this {holds}, use one of the suffixes {suffixes}", file=path)
    ranks = getattr(value, "ranks", SINGLE)
    whole = value.gathered() if ranks.size > 1 else value
    with ranks.together():
        if ranks.rank == 0:
            if holds == "graph" and whole.weights is not None and name in _WITHOUT_WEIGHTS:
                warn(f"{os.fspath(path)}: the {name} format has no place for the weights")
            if holds == "instance" and whole.directives and name != "cnf":
                warn(f"{os.fspath(path)}: the formula's weights and sampling set are left out")
            with replacing(path) as stream:
                FORMATS[name].function(FORMATS[name].writer)(whole, stream)


def detect(source: Source, expected: str | None = None) -> str:
    """The name of the format: by a signature, else by the suffix, else by the lines' shape."""
    raw, formats = source.head.raw, FORMATS
    if source.reading.released:
        formats = {name: format for name, format in FORMATS.items() if format.writer}
    else:
        refuse_by_name(source)
        if (source.suffix == ".json" or re.match(_JSON, raw)) and _is_graph_json(raw, expected):
            return "json"
    for name, format in formats.items():
        if format.signature and re.match(format.signature, raw, re.IGNORECASE):
            return name
    found = _by_suffix(source.suffix)
    may_be_table = (
        found is None or source.suffix in _VAGUE_SUFFIXES or "header" in FORMATS[found].options
    )
    if may_be_table and not source.reading.released:
        for name, format in formats.items():
            if format.keyword and has_line(source, format.keyword):
                return name
    if found is not None and found in formats and source.suffix not in _VAGUE_SUFFIXES:
        return found
    for name in ["hmetis"] * (expected == "instance") + ["metis", "graph6"]:
        if FORMATS[name].function("resembles")(source):
            return name
    return "edgelist"


def _is_graph_json(raw: bytes, expected: str | None) -> bool:
    if re.search(rb'"format"\s*:\s*"lovasz-', raw):
        return False
    if re.search(rb'"(?:nodes|links|edges|source)"\s*:', raw):
        return expected == "graph" or not re.search(rb'"(?:variables|events)"\s*:', raw)
    is_plain = raw.strip() != b"{}" and not re.search(_INSTANCE_KEYS, raw)
    return is_plain and expected != "instance"


def _by_suffix(suffix: str) -> str | None:
    return next((name for name, format in FORMATS.items() if suffix in format.suffixes), None)


def _known(format: str) -> str:
    """A format goes by its name or by any of its suffixes."""
    word = format.lower().lstrip(".")
    name = word if word in FORMATS else _by_suffix("." + word)
    if name is None:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    return name
