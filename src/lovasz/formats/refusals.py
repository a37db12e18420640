"""Text that would pass for an edge list and is none: failed downloads, and formats not read."""

import re
from collections.abc import Callable

from lovasz.formats.text.source import Source

_AGAIN = "download the file itself again, by its raw link"
_STATUS = (
    rb"(?:not found|forbidden|unauthorized|bad (?:request|gateway)|too many requests|gone"
    rb"|access denied|internal server error|service unavailable|moved permanently|invalid request)"
)
#: What a download gives in place of the file, by its start.
_DOWNLOADS = {
    f"an HTML web page, not data; {_AGAIN}, or save its table as CSV": (
        rb"(?:\s*+<(?:\?xml[^>]*+|!--[^>]*+)>)*+\s*+"
        rb"<(?:!doctype\s++html|html|head|body|table|title|meta|script)"
        rb"(?:\s++[\w\"][^>]*+>|>(?![ \t,;]++\S++\n))"
    ),
    f"a server's error message, such as 404 Not Found, from a failed download; {_AGAIN}": (
        rb"\s*+(?:http\S*+ |error:? )?[345]\d\d(?::| -)? (?:page |file )?%s\b[^\n]*+\s*+\Z"
        rb"|\s*+(?:entry |repository )?%s\.?\s*+\Z|http/[\d.]++ [345]\d\d "
        rb'|\s*+\{\s*+"(?:message|error|detail)"\s*+:\s*+"(?:\d\d\d )?%s'
        rb"|\s*+(?:<\?xml[^>]*+>\s*+)?<Error>\s*+<Code>" % (_STATUS, _STATUS, _STATUS)
    ),
    "a Git LFS pointer, not the file; fetch that with `git lfs pull`": (
        rb"\s*+version https://(?:git-lfs|hawser)\.github\.com/spec/"
    ),
    "a git-annex pointer, not the file; fetch that with `git annex get`": (
        rb"(?:\.\./)*+(?:\.git)?/annex/objects/\S++\s*+\Z"
    ),
}


def _is_tgf(raw: bytes) -> bool:
    """Nodes with labels, a line with only `#`, and edges among those nodes."""
    if b"\n#" not in raw or not (mark := re.search(rb"\n#[ \t]*\n", raw)):
        return False
    nodes = [line.split() for line in raw[: mark.start()].split(b"\n") if line.strip()]
    edges = [line.split()[:2] for line in raw[mark.end() :].split(b"\n", 99)[:99] if line.strip()]
    ids = {node[0] for node in nodes}
    labeled = all(len(node) == 1 or node[1] == node[0] or node[1] not in ids for node in nodes)
    joined = all(len(edge) == 2 and ids.issuperset(edge) for edge in edges)
    return len(ids) == len(nodes) and labeled and joined and bool(edges)


def _is_lgl(raw: bytes) -> bool:
    """Lines `# node`, each above that node's neighbors and perhaps their weights."""
    if not re.match(rb"# \S++\n", raw):
        return False
    rows = [line.split() for line in raw.split(b"\n", 2000)[:2000] if line.strip()]
    heads, below, node = [], [], b""
    for row in rows:
        if row[0] == b"#" and len(row) == 2:
            heads.append(node := row[1])
        elif row[0] == node or not re.fullmatch(rb"[-+.\de]*", b"_".join(row[1:])):
            return False
        else:
            below.append(row)
    shared = not {row[0] for row in below}.isdisjoint(heads)
    return len(heads) > 1 and bool(below) and (shared or all(len(row) == 1 for row in below))


#: By name: a format's suffixes, and a pattern for its start or a test of it.
_FOREIGN: dict[str, tuple[str, bytes | Callable[[bytes], bool]]] = {
    "digraph6": ("", rb"\s*+(?:>>digraph6<<|&[?-~]++\s*+\Z)"),
    "SteinLib STP": ("", rb"\s*+33D32945 STP"),
    "TGF (Trivial Graph)": (".tgf", _is_tgf),
    "UCINET DL": (
        "",
        rb"\s*+dl[\s,]++(?:n[rcm]?\s*+=|n[ \t]++\d++\s++(?:format|data|lab)|format\b)",
    ),
    "LEDA": ("", rb"(?:\s*+#[^\n]*+\n)*+\s*+LEDA\.GRAPH"),
    "LGL (Large Graph Layout)": (".lgl", _is_lgl),
    "TNTP": (".tntp", rb"(?:\s*+~[^\n]*+\n)*+\s*+<NUMBER OF (?:ZONES|NODES|LINKS)>"),
    "Tulip TLP": ("", rb'\s*+\(tlp\s++"'),
    "Harwell-Boeing": ("", rb"[^\n]*+\n[ \d]++\n[RCPI][SUHZR][AE](?: ++\d++){3,4} *+\n *+\("),
    "LaTeX": ("", rb"\s*+\\(?:documentclass|begin\{)"),
    "SVG picture": ("", rb"(?:\s*+<[?!][^>]*+>)*+\s*+<svg\b"),
    "NetworkX text drawing": ("", "(?:╟|╙)(?:── |\n)|\\+-- ".encode()),
}
_HYPERGRAPH = rb"(?:\s*+c[^\n]*+\n)*+\s*+p[ \t]++htd[ \t]++\d"
#: The keywords of such formats, which count below a title or comments too.
_KEYWORDS = {
    "GDF (GUESS)": rb"(?:node|edge)def>",
    "UCINET DL": rb"format[ \t]*+=[ \t]*+(?:fullmatrix|(?:edge|node)list[12])\b",
    "SteinLib STP": rb"section[ \t]++graph\s++nodes[ \t]++\d",
    "Network Workbench": rb"\*(?:un)?directededges\b",
    "VNA (NetDraw)": rb"\*tie data\b",
}


def has_line(source: Source, start: bytes) -> bool:
    """Whether one of the first few thousand lines starts so."""
    return bool(re.search(rb"(?i)\n[ \t]*+(?:%s)" % start, b"\n" + source.head.raw[: 1 << 16]))


def refuse_by_name(source: Source) -> None:
    raw = source.head.raw
    for what, start in _DOWNLOADS.items():
        if re.match(start, raw, re.IGNORECASE):
            raise source.head.error(f"this is {what}")
    if re.match(_HYPERGRAPH, raw):
        raise source.head.error(
            "this is a PACE hypergraph (`p htd`), which is not read; convert it to hMETIS, "
            "whose lines do not start with the hyperedge's number"
        )
    names = [name for name, keyword in _KEYWORDS.items() if has_line(source, keyword)]
    for name, (suffix, sign) in _FOREIGN.items():
        is_signed = sign(raw) if callable(sign) else re.match(sign, raw, re.IGNORECASE)
        names += [name] * bool(is_signed or source.suffix == suffix != "")
    if names:
        raise source.head.error(
            f"this is in the {names[0]} format, which is not read; convert it to GraphML, or pass "
            "--format edgelist if it is an edge list"
        )
