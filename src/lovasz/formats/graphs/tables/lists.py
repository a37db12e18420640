"""Adjacency lists: on each line a node and then its neighbors, perhaps after a colon or arrow."""

import re
from typing import Any

from lovasz.formats.graphs.declared import linked_graph, named_graph
from lovasz.formats.graphs.tables.headers import Row
from lovasz.formats.graphs.tables.table import COMMENT, Table, all_lines, cells_of, sample
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.reading import MISSING, missing_notes
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.graphs.columns import is_number
from lovasz.graphs.end_columns import word_of

_ARROW = "<?--?>|=>|→|--(?= )"
#: A node, its mark, the gap after that, and the rest of the line.
MARKED = re.compile(rf'\s*+("[^"]*+"|(?:(?!{_ARROW})[^:,;\t"])++)[ \t]*+(:|{_ARROW})([ \t]*+)(.*)')
#: A name on a line of its own: an item of the list above if it is indented or has a dash.
_LONE = re.compile(r'(\s*+[-*] |\s*+)("[^"]*+"|(?<=[-*] )[^:]++|[^\s:,;]++)[\s,;]*+')
_HEADINGS = re.compile("neighbou?r|adjacen|friends|connections|targets")


def is_by_networkx(table: Table) -> bool:
    """It writes the command and the time above its adjacency lists, and above no edge list."""
    return len(table.lines) > 2 and table.lines[0][:1] == "#" and table.lines[1][:6] == "# GMT "


def has_marks(table: Table, stated: bool = False) -> bool:
    """Whether the lines are like `1: 2 3` or `a -> b, c`, and the colon is no part of a name.

    With `stated`, the file is known to hold adjacency lists.
    """
    lines = list(filter(_has_content, table.lines))
    titles = next((i for i, line in enumerate(lines[:3]) if MARKED.fullmatch(line)), 0)
    found = [each for line in lines[titles:] if (each := MARKED.fullmatch(line))]
    lone = [_LONE.fullmatch(line) for line in lines[titles:] if not MARKED.fullmatch(line)]
    bare = sum(not each[1] for each in lone if each)
    if not all(lone) or len(found) <= 2 * titles or len(found) < bare:
        return False
    heads = [each[1].strip('" ') for each in found]
    mark, are_arrows = _mark(found), all(each[2] != ":" for each in found)
    rests = [_items(each[4], mark) for each in found]
    if stated and are_arrows:
        return True
    if any(each[2] in each[4] for each in found) or len({each[2] for each in found}) > 1:
        return False
    # In `Alien: Covenant,Scott`, the comma is the table's.
    is_table = all(re.fullmatch(r"[^,;\t]+[,;\t]\S[^,;\t]*", each[4]) for each in found)
    if not is_table and all(
        each[2] == ":" and (each[3] or not each[4]) and " " not in each[1].strip() for each in found
    ):
        return True
    # As an edge list, a line like `b:c` would have one name, and `a:[b,c]` an open bracket.
    is_short = [len(rest) < 2 or f[4][:1] == "[" for f, rest in zip(found, rests, strict=True)]
    is_distinct = len(set(heads)) == len(heads)
    are_names = stated or " " not in "".join(heads) or any(set(heads) & set(rest) for rest in rests)
    is_sure = all(is_short) or (is_distinct and (stated or any(is_short)))
    if found[0][2] == ":" and not titles and are_names and is_sure:
        return True
    extras = [item for rest in rests for item in rest[1:]]
    is_ragged = len(set(map(len, rests))) > 1
    if are_arrows and not titles and any(each[3] and "," in each[4] for each in found):
        # After words, a number is a weight, and so it may be if each line has one.
        return (is_ragged and is_number(heads[0])) or not all(map(is_number, extras))
    recur = 2 * sum(item in heads for item in extras) > len(extras) or not table.is_whole
    is_closed = (is_ragged or not any(map(is_number, extras))) and set(heads).issuperset(extras)
    is_listed = found[0][2] == ":" or is_closed or any("," in each[4] for each in found)
    return is_distinct and bool(extras) and recur and is_listed and not lone


def _has_content(line: str) -> bool:
    return bool(line.strip(" \t,;")) and not COMMENT.match(line)


def _mark(found: list[re.Match[str]]) -> str | None:
    """A comma if names hold spaces, which then part no neighbors on any line."""
    listed = (item for each in found if "," in each[4] for item in each[4].split(","))
    names = (name.strip(" []{}()") for name in [*(each[1] for each in found), *listed])
    return "," if any(" " in name and name[0] not in "\"'" for name in names) else None


def inner_separator(table: Table) -> str | None:
    """What parts the neighbors in rows like `a,"b,c"`, which have two cells."""
    rows = [row for row in table.body if not is_heading(row)]
    heads = {row.cell(0) for row in rows}
    if len(heads) < max(len(rows), 2) or any(len(row.filled()) > 2 for row in rows):
        return None
    for mark in ",;| ":
        if any(row.cell(0) in _items(row.cell(1), mark) for row in rows):
            continue  # as in `York,New York`
        cells = [_items(row.cell(1), mark) for row in rows if row.cell(1) not in heads]
        several = [item for items in cells if len(items) > 1 for item in items]
        is_known = 2 * sum(item in heads for item in several) > len(several)
        is_ragged = len(set(map(len, cells))) > 3 and all(map(str.isdecimal, [*several, *heads]))
        if is_known or (is_ragged and not any(re.match(r"0\d", item) for item in several)):
            return mark
    return None


def is_heading(row: Row) -> bool:
    names_lists = _HEADINGS.match(word_of("".join(row.filled()[1:2])))
    return names_lists is not None and not any(map(is_number, row.cells))


def _items(rest: str, mark: str | None = None) -> list[str]:
    rest = rest.strip().rstrip(";")
    if rest[:1] + rest[-1:] in ("[]", "{}", "()"):
        rest = rest[1:-1].replace("'", '"')
    mark = mark or next((mark for mark in ",;\t" if mark in rest), " ")
    return [item for item in cells_of(rest, mark) if item]


def read(source: Source, header: bool | None = None, **options: Any) -> Graph:
    table = sample(source.head, source.suffix, header=False, **options)
    return source.on_rank_zero(lambda text: parse_table(source, text, table, [], header))


def parse_table(
    source: Source, text: Text, table: Table, notes: list[str], header: bool | None = None
) -> Graph:
    by_networkx = is_by_networkx(table)
    is_marked = has_marks(table, stated=not notes and not by_networkx)
    lines = text.raw.decode().split("\n") if is_marked or by_networkx else all_lines(text, table)
    if is_marked:
        rows = _marked_rows(text, lines)
        if len({"," in line for line, cells in rows if len(cells) > 2}) > 1:
            notes = [*notes, "split some lists at spaces, though others have commas (quote names)"]
    elif _is_multiline(table):
        return _multiline(source, text, lines)
    else:
        first = table.rows[table.start].line if table.body else len(lines)
        rows = _split(lines[first:], table.separator)
        if by_networkx and not _is_closed(rows) and _is_closed(other := _split(lines[first:], " ")):
            rows = other
        if header is None and rows and is_heading(table.body[0]):
            header = sum(rows[0][1][1] in cells for _, cells in rows) == 1
        rows = rows[bool(header) :]
        if mark := inner_separator(table):
            rows = [(line, [node, *_items("".join(rest), mark)]) for line, (node, *rest) in rows]
    names, ends, said = joined(rows, source.reading.keep_na)
    notes = notes + said
    if by_networkx and not _is_closed(rows):
        notes.append("not every node has one line, so names hold spaces or the file is cut short")
    return named_graph(text, names, ends, notes=notes, ascending=True, either_way=True)


def _split(lines: list[str], separator: str) -> list[tuple[str, list[str]]]:
    rows = ((line, [cell for cell in cells_of(line, separator) if cell]) for line in lines)
    return [row for row in rows if row[1]]


def _is_closed(rows: list[tuple[str, list[str]]]) -> bool:
    """Whether each node has one line, as NetworkX writes it, and some have neighbors."""
    names = [name for _, cells in rows for name in cells]
    is_one_each = len(rows) == len({cells[0] for _, cells in rows}) == len(set(names))
    return is_one_each and (len(names) > len(rows) or " " not in "".join(names))


def joined(rows: list[tuple[str, list[str]]], keep_na: bool) -> tuple[list[str], ...]:
    """The names, the ends of the edges, and notes, given each line with its node and neighbors."""
    names, ends, missing = [], [], 0
    for line, cells in rows:
        absent = [] if keep_na else [w for w in MISSING if w in cells and f'"{w}"' not in line]
        missing += bool(absent)
        node, *neighbors = cells
        names += [cell for cell in cells if cell not in absent]
        if node not in absent:
            ends += [end for other in neighbors if other not in absent for end in (node, other)]
    return names, ends, missing_notes(missing)


def _marked_rows(text: Text, lines: list[str]) -> list[tuple[str, list[str]]]:
    found = [(i, MARKED.fullmatch(line)) for i, line in enumerate(lines) if _has_content(line)]
    mark = _mark([each for _, each in found if each])
    rows: list[tuple[str, list[str]]] = []
    node = ""
    for place, each in found:
        if rows and each is None and (lone := _LONE.fullmatch(lines[place])):
            rows.append((lone[0], [node] * bool(lone[1]) + [lone[2].strip('" ')]))
            continue
        if (each is None and rows) or (each and re.search(r"[\w\])] *[(\[{]|[)\]}] *,", each[4])):
            message = "expected a node, a colon and the names of its neighbors, with no weights"
            raise text.line_error(message, place)
        if each:
            node = each[1].strip('" ')
            parts = [each[4]] if each[2] == ":" else each[4].split(each[2])
            rows.append((each[0], [node, *(item for part in parts for item in _items(part, mark))]))
    return rows


def _is_multiline(table: Table) -> bool:
    """Whether each node has a line with its degree, and each neighbor one with a dictionary."""
    lines = [row.text for row in table.rows]
    if not lines or not re.fullmatch(r".+ \d+", lines[0]):
        return False
    is_empty = is_by_networkx(table) and all(line.endswith(" 0") for line in lines)
    return is_empty or any(re.search(r" \{('.*)?\}$", line) for line in lines)


def _multiline(source: Source, text: Text, lines: list[str]) -> Graph:
    names: list[str] = []
    links, due = [], 0
    for place, line in enumerate(lines):
        if not line.strip() or line.startswith("#"):
            continue
        found = re.fullmatch(r"(.+?) (\{.*\})" if due else r"(.+) (\d{1,18})", line.strip())
        if found is None:
            what = "a neighbor and its dictionary" if due else "a node and its degree"
            raise text.line_error(f"expected {what}, found {quoted(line)}", place)
        if due:
            about = re.findall(r"'([^']*)': (?:np\.\w+\()?([^,})]*)", found[2])
            links.append((names[-1], found[1], dict(about)))
        else:
            names.append(found[1])
        due = due - 1 if due else int(found[2])
    if due:
        raise text.error(f"the neighbors of {quoted(names[-1])} are cut short; get the file again")
    return linked_graph(text, source.reading, names, links, ascending=True, either_way=True)
