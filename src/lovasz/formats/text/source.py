"""An input file or standard input, unpacked and decoded, whole or in one part for each rank."""

import io
import os
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import PurePath
from typing import Any, BinaryIO, TypeVar, cast

import numpy as np

from lovasz.errors import InputError, warn
from lovasz.formats.text.archives import Member, is_archive, only_member
from lovasz.formats.text.decoded import Text, marked_encoding, normalized, quoted
from lovasz.formats.text.reading import Reading
from lovasz.graphs import Graph
from lovasz.runtime.ranks import SINGLE, Ranks

T = TypeVar("T")
#: The most text that one process reads.
MAX_BYTES = 16 << 30
#: Beyond `FREE_BYTES` of text, a compressed file may be at most this many times smaller.
MAX_RATIO = 300
FREE_BYTES = 128 << 20
#: The module that packs and unpacks each suffix.
COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}

_PACKED: dict[str, bytes | tuple[bytes, ...]] = {
    "gzip": b"\x1f\x8b",
    "bz2": tuple(b"BZh%d%s" % (n, end) for n in range(1, 10) for end in (b"1AY&", b"\x17rE8")),
    "lzma": b"\xfd7zXZ\0",
}
_PICKLE = "a Python pickle, which could run code; load it in Python, and pass the graph"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an Office document; save the sheet as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; pipe it through `zstd -dc`",
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF-": "a PDF document; export the data as text",
    b"\x93NUMPY": "a NumPy array; load it in Python, and pass that",
    b"MATLAB 5": "a MATLAB file; export the matrix as Matrix Market",
    b"MATLAB 7": "a MATLAB file; export the matrix as Matrix Market",
    b"\x89HDF": "an HDF5 file; export the table as CSV",
    b"PAR1\x15": "a Parquet file; export the table as CSV",
    b"ARROW1\0": "a Feather file; export the table as CSV",
    b"SQLite format 3": "an SQLite database; export the table as CSV",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"nkbg0": "in NetworKit's binary format; write GraphML instead",
    "⛾ gt".encode(): "in graph-tool's binary format; write GraphML instead",
    **dict.fromkeys((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), _PICKLE),
}
_HEAD = 1 << 20


class Source:
    """An opened input. All ranks create it together, and call its methods together.

    `name` is for messages, `suffix` is in lower case and ignores compression, and `head` is the
    first megabyte or so of the text, on every rank.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, ranks: Ranks = SINGLE, encoding: str | None = None
    ) -> None:
        self.path, self.ranks = os.fspath(path), ranks
        self.name = "standard input" if self.path == "-" else self.path
        self.suffix = plain_suffix(self.path)
        self.reading = Reading()
        #: The text will be read a second time, which a pipe could not be.
        self.is_kept = False
        self._text: Text | None = None
        found: Any = None
        with ranks.together(), self._reading():
            if ranks.rank == 0:
                found = self._open(encoding)
        found, self.name, self.suffix = ranks.allgather((found, self.name, self.suffix))[0]
        head, self._encoding, self._size = found
        self.head = Text(head, self.name)

    @classmethod
    def of_table(cls, text: Text, reading: Reading) -> "Source":
        """A CSV text in memory, on one process."""
        source = cls.__new__(cls)
        source.name, source.suffix, source.ranks = text.name, ".csv", SINGLE
        source.reading, source.is_kept, source.head, source._text = reading, True, text, text
        return source

    def whole(self) -> Text:
        """All of the text on rank 0, and none on the others."""
        with self.ranks.together(), self._reading():
            if self._text is None and self.ranks.rank == 0:
                self._text = self._between(0, self._size).checked()
        return self._text or Text(b"", self.name)

    def own(self) -> Text:
        """This rank's run of whole lines, which may be empty.

        Of a plain file in an 8-bit encoding, a rank reads only its own lines. Anything else is
        read by rank 0 and dealt out.
        """
        ranks = self.ranks
        if ranks.size == 1:
            return self.whole()
        if self._size:
            start, stop = ranks.share(self._size)[ranks.rank : ranks.rank + 2].tolist()
            with ranks.together(), self._reading():
                text = self._between(start, stop)
        else:
            whole = self.whole()
            cuts = [
                cut and whole.raw.index(b"\n", cut - 1) + 1 for cut in ranks.share(len(whole.raw))
            ]
            counts = np.diff(cuts)
            text = Text(
                ranks.alltoallv(whole.data, counts, ranks.alltoall(counts)).tobytes(), self.name
            )
        text.ranks = ranks
        text.first_line += int(ranks.bounds(text.raw.count(b"\n"))[ranks.rank])
        with ranks.together():
            return text.checked()

    def on_rank_zero(
        self, parse: Callable[[Text], T], deal: Callable[[Any, Ranks], object] = Graph.scattered
    ) -> T:
        """Parse the whole text on rank 0, and `deal` each rank its range of the result."""
        text = self.whole()
        with self.ranks.together():
            whole = parse(text) if self.ranks.rank == 0 else None
        self.release()
        return cast(T, deal(whole, self.ranks))

    def release(self) -> None:
        """Drop the text once it is scanned, so that it need not sit beside what is built."""
        if not self.is_kept:
            self._text = None

    def _open(self, encoding: str | None) -> tuple[bytes, str | None, int]:
        """The head, the encoding, and the size of a file that can be read in parts (else 0)."""
        if self.path == "-" and self.ranks.size > 1:
            # MPICH ends the job before Python has started, so only a smaller run can tell the user.
            warn("beyond 64 KB, mpiexec may fail to pass standard input on; name a file instead")
        with ExitStack() as stack:
            stream = (
                sys.stdin.buffer if self.path == "-" else stack.enter_context(open(self.path, "rb"))
            )
            replay = _Replay(stream)
            chunks = self._chunks(replay, replay)
            start = next(chunks, b"")
            if archived := is_archive(start):
                chunks = self._chunks(self._member(b"".join([start, *chunks])), replay)
                if is_archive(start := next(chunks, b"")):
                    raise InputError("this is an archive in an archive; unpack it", file=self.name)
            for magic, what in _FOREIGN.items():
                if start.startswith(magic):
                    raise InputError(f"this is {what}", file=self.name)
            marked = marked_encoding(start)
            encoding = marked if marked and marked.startswith("utf") else encoding or marked
            head = normalized(start, self.name, encoding, cut=True).checked().raw
            if len(start) == _HEAD:
                head = head[: head.rfind(b"\n", 0, -1) + 1] or head
            if self.path != "-" and not replay.packer and not archived and not start.count(b"\0"):
                status = os.fstat(stream.fileno())
                if stat.S_ISREG(status.st_mode) and status.st_size:
                    return head, encoding, status.st_size
            whole = io.BytesIO()
            whole.write(start)
            whole.writelines(chunks)
            self._text = normalized(whole.getvalue(), self.name, encoding).checked()
            return head, encoding, 0

    def _member(self, archive: bytes) -> "_Replay":
        member, stream, others = only_member(archive, self.name)
        self.name, self.suffix = f"{quoted(member)} in {self.name}", plain_suffix(member)
        if others:
            warn(f"{self.name}: read this file alone, and not {', '.join(map(quoted, others[:5]))}")
        return _Replay(stream)

    def _chunks(self, replay: "_Replay", file: "_Replay") -> Iterator[bytes]:
        """The unpacked content of `replay`, which is the file or a member of it."""
        packer = replay.packer
        reader = import_module(packer).open(replay) if packer else io.BufferedReader(replay)
        total = 0
        while chunk := reader.read(_HEAD):
            total += len(chunk)
            self._check_size(total)
            if total > max(FREE_BYTES, MAX_RATIO * file.consumed):
                raise InputError(
                    f"this unpacks to over {MAX_RATIO} times its size, which is the limit; "
                    "if you trust it, unpack it first",
                    file=self.name,
                )
            yield chunk

    def _between(self, start: int, stop: int) -> Text:
        """The lines that begin in this range of bytes."""
        self._check_size(stop - start)
        with open(self.path, "rb") as stream:
            start, stop = _line_start(stream, start), _line_start(stream, stop)
            self._check_size(stop - start)
            stream.seek(start)
            return normalized(stream.read(stop - start), self.name, self._encoding)

    def _check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise InputError(
                f"one process reads at most {MAX_BYTES >> 30} GiB of text; "
                "read a plain CNF or numeric edge list on several ranks with --mpi",
                file=self.name,
            )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        from lzma import LZMAError

        try:
            yield
        except MemoryError:
            raise InputError("there is not enough memory to read this", file=self.name) from None
        except (OSError, EOFError, zlib.error, LZMAError) as error:
            if isinstance(error, OSError) and error.errno:
                reason = f"cannot be read: {os.strerror(error.errno).lower()}; check the path"
            else:
                reason = "the compressed data is damaged or cut short; get the file again"
            raise InputError(reason, file=self.name) from None


def plain_suffix(path: str | os.PathLike[str]) -> str:
    """The suffix that names the format: `.cnf` for `A.CNF.gz`."""
    name = PurePath(os.fspath(path).lower())
    return PurePath(name.stem).suffix if name.suffix in COMPRESSORS else name.suffix


def _line_start(stream: BinaryIO, position: int) -> int:
    """Where the first line at or after this position starts."""
    if position == 0:
        return 0
    stream.seek(position - 1)
    while (piece := stream.readline(_HEAD)) and not piece.endswith(b"\n"):
        pass
    return stream.tell()


class _Replay(io.RawIOBase):
    """A stream with the bytes put back that were taken to identify it: a pipe cannot seek."""

    def __init__(self, rest: "BinaryIO | Member") -> None:
        start = rest.read(_HEAD)
        self.packer = next((name for name in _PACKED if start.startswith(_PACKED[name])), None)
        self.start, self.rest, self.consumed = io.BytesIO(start), rest, 0
        self.ended = len(start) < _HEAD  # a terminal would wait for a second end of input

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        piece = self.start.read(len(buffer)) or (b"" if self.ended else self.rest.read(len(buffer)))
        buffer[: len(piece)] = piece
        self.consumed += len(piece)
        return len(piece)
