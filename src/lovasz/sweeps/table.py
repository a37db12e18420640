"""A sweep's rows, kept in a CSV file as they finish.

`status` is the last column, so a line that has its status is whole. The file is changed in two ways
only: a line is appended, or a complete new file replaces it. Sweeps that share the file do
either under its lock, after they have read what the others wrote.
"""

import csv
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from lovasz.checkers.costs import COUNTS
from lovasz.errors import InputError
from lovasz.formats.text.output import check_writable, replacing
from lovasz.formats.text.source import COMPRESSORS, Source
from lovasz.results import stored
from lovasz.results.shapes import SHAPES
from lovasz.sweeps.cells import decimal_mark, line, text_of, value_of
from lovasz.sweeps.plan import Plan, Row
from lovasz.sweeps.settings import PARAMETER, is_setting, spelling

STATUSES = (*stored.STATUSES, "error")
_SIZES = {shape.size_name for shape in SHAPES.values() if shape.size_name}
_WHOLE = {"n", "seed", "d", "nodes", "edges", "max_degree", "bandwidth_used", *COUNTS, *_SIZES}
_WHOLE |= {"running_time"}
_NUMBERS = {*_WHOLE, "node_averaged", "seconds", "log2_p", "density", "epd", "epd2"}
_WORDS = {"command", "family", "algorithm", "ran", "termination", "status"}
_TEXTS = {"program", "problem", "digest", "reason"}
_KNOWN = _NUMBERS | _WORDS | _TEXTS
_REQUIRED = {"command", "family", "n", "seed", "status"}
_ELSEWHERE = "it is left as it is; write to another file"
#: How many lines may stand above the header, and the size of a file that can be a sweep's.
_MOST_ABOVE, _MOST_BYTES = 20, 256 << 20


class Table:
    """Every row of the file, also those outside the plan, by the plan's key."""

    def __init__(self, plan: Plan, path: str | os.PathLike[str] | None) -> None:
        self.plan, self.path = plan, None if path is None else os.fspath(path)
        self.rows: dict[tuple[str, ...], Row] = {}
        #: What someone wrote above the header.
        self._above: list[list[str]] = []
        self._columns: dict[str, None] = {}
        #: When we last saw the file: its content if that was `_whole()`, and its state.
        self._content = bytearray()
        self._seen: tuple[int, ...] | None = None
        if self.path is not None:
            if os.path.splitext(self.path)[1].lower() in COMPRESSORS or self.path == "-":
                raise InputError("a sweep appends to a plain file; name a .csv", file=self.path)
            check_writable(self.path)
            self._load()

    def add(self, row: Row) -> None:
        with _locked(self.path):
            if self._state() != self._seen and not self._follow():
                self._load()  # someone saved it meanwhile
            key = self.plan.key(row)
            fits = self._content and key not in self.rows and row.keys() <= self._columns.keys()
            self.rows[key] = row
            self._columns |= dict.fromkeys(row)
            if self.path is None:
                return
            if fits:
                with open(self.path, "ab") as stream:
                    stream.write(added := self._lines([row]))
                self._content += added
            else:
                self._content = bytearray(content := self._whole())
                with replacing(self.path) as draft:
                    draft.write(content)
            # A new file is not under this lock, so it may have changed already.
            self._seen = self._state() if fits else None

    def columns(self) -> list[str]:
        last = ("reason", "status")
        return [*(name for name in self._columns if name not in last), *last]

    def _lines(self, rows: Iterable[Row]) -> bytes:
        columns = self.columns()
        return b"".join(line(map(row.get, columns)) for row in rows)

    def _whole(self) -> bytes:
        head = b"".join(map(line, [*self._above, self.columns()]))
        return head + self._lines(self.rows.values())

    def _follow(self) -> bool:
        """Take in the rows that other sweeps appended. False if anything else has changed."""
        if self.path is None or not self._content or self._state() is None:
            return False
        with open(self.path, "rb") as stream:
            if stream.read(len(self._content)) != self._content:
                return False
            added, columns = stream.read(_MOST_BYTES), self.columns()
        try:
            records = self._records(added.decode(errors="replace"), ",")
            rows = [self._row(dict(zip(columns, r, strict=False)), ".", at) for at, r in records]
        except InputError:
            return False
        if self._lines(rows) != added:
            return False
        self.rows |= {self.plan.key(row): row for row in rows}
        self._content += added
        return True

    def _state(self) -> tuple[int, ...] | None:
        if self.path is None or not os.path.isfile(self.path):
            return None
        status = os.stat(self.path)
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _load(self) -> None:
        self._content, self._seen = bytearray(), self._state()
        if self.path is None or self._seen is None:
            return
        if self._seen[1] > _MOST_BYTES:
            raise self._error(f"this is too large to be a sweep's table; {_ELSEWHERE}")
        text = Source(self.path).whole().raw.decode()
        if not text.strip():
            return
        separator = self._separator(text)
        records = list(self._records(text, separator))
        start = next(i for i, (_, cells) in enumerate(records) if _is_header(cells))
        above = [[*map(text_of, cells)] for _, cells in records[:start]]
        self._above = [cells for cells in above if not cells[0].lower().startswith("sep=")]
        body = [record for record in records[start:] if not _is_header(record[1])]
        header = self._header(*records[start], body)
        if body and self._is_torn(dict(zip(header, body[-1][1], strict=False))):
            body.pop()
        measured = [i for i, name in enumerate(header) if name in _NUMBERS or is_setting(name)]
        figures = (cells[i] for _, cells in body for i in measured if i < len(cells))
        decimal = decimal_mark(figures, separator)
        rows = (self._row(dict(zip(header, r, strict=False)), decimal, at) for at, r in body)
        found = {self.plan.key(row): row for row in rows}
        self.rows = found | self.rows | found  # in the file's order, and with its values
        self._columns = dict.fromkeys([*filter(None, header), *self._columns])
        self._content = bytearray(self._whole())
        if not self._follow():
            self._content.clear()

    def _separator(self, text: str) -> str:
        head = "\n".join(text.lstrip().split("\n", _MOST_ABOVE)[:_MOST_ABOVE])
        for separator in ",;\t|":
            if any(_is_header(cells) for _, cells in self._records(head, separator)):
                return separator
        raise self._error(
            f"this is not a sweep's table, which has the columns {', '.join(sorted(_REQUIRED))}; "
            + _ELSEWHERE
        )

    def _records(self, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            yield from ((reader.line_num, row) for row in reader if any(map(str.strip, row)))
        except csv.Error as fault:
            raise self._error(f"this is not CSV ({fault}); {_ELSEWHERE}", reader.line_num) from None

    def _header(
        self, number: int, cells: list[str], body: list[tuple[int, list[str]]]
    ) -> list[str]:
        """The columns' names; "" for an empty column. Those that a user added keep theirs."""
        own = {_plain(name): name for name in self.plan.values}
        header = []
        for cell in cells:
            name = _plain(cell)
            header.append(own.get(name, name) if _is_known(name) else text_of(cell))
        for at, row in body:
            for place, cell in enumerate(row):
                if place == 0 and cell.isdecimal():
                    continue  # pandas and R number the rows, in a column with no name
                if cell.strip() and not any(header[place : place + 1]):
                    raise self._error(f"column {place + 1} has no name; name or empty it", at)
        named = [name for name in header if name]
        if len(set(named)) < len(named):
            raise self._error("two columns have the same name; rename one", number)
        theirs, ours = set(filter(is_setting, named)), set(self.plan.values)
        if theirs != ours:
            raise self._error(
                f"this is another sweep: it sets {', '.join(sorted(theirs))}, and this one "
                f"{', '.join(sorted(ours))}; {_ELSEWHERE}"
            )
        return header

    def _is_torn(self, cells: dict[str, str]) -> bool:
        status, command = (spelling(cells.get(name, "")) for name in ("status", "command"))
        is_begun = any(whole.startswith(status) for whole in STATUSES)
        is_ours = bool(command) and self.plan.command.startswith(command)
        return is_ours and is_begun and status not in STATUSES

    def _row(self, cells: dict[str, str], decimal: str, number: int) -> Row:
        row: Row = {}
        for name, cell in cells.items():
            value: Any = text_of(cell).lower() if name in _WORDS else text_of(cell)
            if name not in _WORDS | _TEXTS and _is_known(name):
                value = value_of(cell, decimal, whole=name in _WHOLE)
                if name in _NUMBERS and isinstance(value, str):
                    raise self._error(f"{name} is {value!r:.30}, not a number; mend it", number)
            if name and value not in ("", "NA", None):
                row[name] = value
        if row.get("status") not in STATUSES or not row.keys() >= {*_REQUIRED, *self.plan.values}:
            raise self._error("this row lacks a setting or its status; mend or delete it", number)
        if (row["command"], row["family"]) != (self.plan.command, self.plan.family):
            what = f"{row['command']:.20} on {row['family']:.20}"
            raise self._error(f"this is another sweep, of {what}; {_ELSEWHERE}", number)
        code = row.get(self.plan.code)
        digest = self.plan.digests.get(code)
        if digest and row["status"] != "error" and spelling(row.get("digest")) != digest:
            raise self._error(
                f"{code or 'a function'} has changed since this row; {_ELSEWHERE}", number
            )
        return row

    def _error(self, message: str, number: int | None = None) -> InputError:
        return InputError(message, file=self.path, line=number)


@contextmanager
def _locked(path: str | None) -> Iterator[None]:
    """Keep other sweeps from the file, which is made if need be, where the system has locks."""
    is_device = path is not None and os.path.exists(path) and not os.path.isfile(path)
    if path is None or is_device or sys.platform == "win32":
        yield
        return
    import fcntl

    while True:
        with open(path, "ab") as stream:
            try:
                with suppress(OSError):
                    fcntl.flock(stream, fcntl.LOCK_EX)
                # Whoever held the lock may have replaced the file.
                if os.path.exists(path) and os.path.samefile(stream.fileno(), path):
                    yield
                    return
            finally:
                with suppress(OSError):  # Closing would not do if a forked child shares the stream.
                    fcntl.flock(stream, fcntl.LOCK_UN)


def _plain(cell: str) -> str:
    name = "_".join(text_of(cell).lower().split())
    return name if "." in name and not name.startswith(PARAMETER) else name.replace("-", "_")


def _is_known(column: str) -> bool:
    """Whether a sweep writes such a column. Those of a stage have a dot."""
    return column in _KNOWN or is_setting(column) or "." in column


def _is_header(cells: list[str]) -> bool:
    return set(map(_plain, cells)) >= _REQUIRED
