"""Output that replaces a file only when it is complete, and rows of integers as text."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import BinaryIO

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.text.source import COMPRESSORS
from lovasz.graphs.digits import put_integer, widest
from lovasz.runtime.native import Array, kernel

#: The unfinished files, for a process that has to end at once to remove.
drafts: set[str] = set()

_CHUNK = 1 << 18
_REMEDIES = {
    errno.ENOENT: "its directory does not exist; create it first",
    errno.ENOTDIR: "its directory does not exist; create it first",
    errno.EISDIR: "it is a directory; name a file",
    errno.ENOSPC: "the disk is full; free some space or write elsewhere",
    errno.EDQUOT: "the disk quota is used up; free some space or write elsewhere",
}


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary stream whose content becomes the file when the block ends without an error.

    The suffixes `.gz`, `.bz2` and `.xz` compress. `-`, devices and pipes are written directly,
    and a closed pipe raises `BrokenPipeError`. Any other failure is an `InputError`.
    """
    name = os.fspath(path)
    packer = COMPRESSORS.get(os.path.splitext(name)[1].lower())
    with _writing(name), _opened(name) as stream:
        if packer is None:
            yield stream
        elif packer == "gzip":
            # Without a name and a time, equal content gives equal files.
            with import_module(packer).GzipFile("", "wb", 6, stream, mtime=0) as packed:
                yield packed
        else:
            with import_module(packer).open(stream, "wb") as packed:
                yield packed


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now, before a long run, what `replacing` would raise on opening."""
    name = os.fspath(path)
    with _writing(name):
        if not _is_standard_output(name) and _is_replaceable(name):
            temporary = _temporary(os.path.realpath(name))
            open(temporary, "xb").close()
            os.unlink(temporary)


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = _REMEDIES.get(error.errno or 0) or f"{error.strerror or error}; write elsewhere"
        raise InputError(f"cannot be written: {reason}", file=name) from None


@contextmanager
def _opened(name: str) -> Iterator[BinaryIO]:
    if _is_standard_output(name):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif not _is_replaceable(name):
        with open(name, "wb") as stream:
            yield stream
    else:
        target = os.path.realpath(name)  # a link keeps pointing at the new content
        with _draft(target) as stream:
            with suppress(OSError, TypeError):  # Windows may take no descriptor here.
                os.chmod(stream.fileno(), stat.S_IMODE(os.stat(target).st_mode))
            yield stream


@contextmanager
def _draft(target: str) -> Iterator[BinaryIO]:
    """Where the system allows it, the draft has no name until it is complete, so that even a
    process that is killed leaves nothing behind."""
    temporary, nameless = _temporary(target), None
    with suppress(OSError, AttributeError):
        if os.path.isdir("/proc/self/fd"):
            nameless = os.open(os.path.dirname(target), os.O_TMPFILE | os.O_WRONLY, 0o666)
    drafts.add(temporary)
    try:
        with open(temporary, "xb") if nameless is None else open(nameless, "wb") as stream:
            yield stream
            if nameless is not None:
                stream.flush()
                # Only with a directory descriptor, here unused, does Python follow the link.
                os.link(f"/proc/self/fd/{nameless}", temporary, src_dir_fd=nameless)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            os.unlink(temporary)
        drafts.discard(temporary)


def _is_standard_output(name: str) -> bool:
    return name in ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def _is_replaceable(name: str) -> bool:
    if not os.path.basename(name) or os.path.isdir(name):
        raise OSError(errno.EISDIR, "")
    if not os.path.exists(name):
        return True
    if not os.access(name, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return os.path.isfile(name) and not name.startswith(("/dev/fd/", "/dev/std"))


def _temporary(target: str) -> str:
    folder, name = os.path.split(target)
    return os.path.join(folder, f".{name[:40]}.{os.urandom(4).hex()}.tmp")


def row_chunks(
    values: np.ndarray,
    offsets: np.ndarray | None = None,
    *,
    add: int = 0,
    prefix: bytes = b"",
    separator: bytes = b" ",
    suffix: bytes = b"\n",
) -> Iterator[bytes]:
    """Rows of integers as text, a few megabytes at a time, for `stream.writelines`.

    Row i is `values[offsets[i]:offsets[i + 1]]`, or without offsets `values[i]`, which is one
    number or a row of a matrix. It is written between `prefix` and `suffix`, each number
    increased by `add`.

    >>> b"".join(row_chunks(np.array([[0, 1], [1, 2]]), add=1, prefix=b"e "))
    b'e 1 2\\ne 2 3\\n'
    """
    rows = len(values) if offsets is None else len(offsets) - 1
    width = values.shape[1] if values.ndim == 2 else 1
    before, between, after = (np.frombuffer(m, np.uint8) for m in (prefix, separator, suffix))
    step = max(1, _CHUNK * rows // max(values.size, rows, 1))
    for start in range(0, rows, step):
        stop = min(start + step, rows)
        if offsets is None:
            numbers, ends = values[start:stop].ravel(), np.arange(1, stop - start + 1) * width
        else:
            numbers = values[offsets[start] : offsets[stop]]
            ends = (offsets[start + 1 : stop + 1] - offsets[start]).astype(np.int64)
        numbers = numbers.astype(np.int64) + add
        room = len(numbers) * (widest(numbers) + len(separator)) + len(ends) * len(prefix + suffix)
        text = np.empty(room, np.uint8)
        yield text[: _spell_rows(numbers, ends, before, between, after, text)].tobytes()


def put_bytes(text: np.ndarray, at: int, source: np.ndarray, start: int, stop: int) -> int:
    """For kernels: copy `source[start:stop]` to `at`, and return the position after it."""
    for i in range(start, stop):
        text[at + i - start] = source[i]
    return at + stop - start


@kernel
def _spell_rows(
    numbers: Array, ends: Array, prefix: Array, separator: Array, suffix: Array, text: Array
) -> int:
    at = start = 0
    for row in range(len(ends)):
        at = put_bytes(text, at, prefix, 0, len(prefix))
        for i in range(start, ends[row]):
            if i > start:
                at = put_bytes(text, at, separator, 0, len(separator))
            at = put_integer(text, at, numbers[i])
        at = put_bytes(text, at, suffix, 0, len(suffix))
        start = ends[row]
    return at
