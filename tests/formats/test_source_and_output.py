import bz2
import errno
import gzip
import io
import lzma
import os
import sys

import numpy as np
import pytest

from lovasz.errors import InputError
from lovasz.formats import read
from lovasz.formats.text import source
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.output import check_writable, replacing, row_chunks
from lovasz.formats.text.scanner import COMMENT, scan_integers
from lovasz.formats.text.source import Source

PACKERS = {".gz": gzip, ".bz2": bz2, ".xz": lzma}


@pytest.mark.parametrize("suffix", PACKERS)
def test_compression_is_written_by_suffix_and_read_by_content(tmp_path, monkeypatch, suffix):
    with replacing(tmp_path / f"a{suffix}") as stream:
        stream.write(b"1 2\r\n")
    packed = (tmp_path / f"a{suffix}").read_bytes()
    assert PACKERS[suffix].decompress(packed) == b"1 2\r\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed + packed)))
    assert Source("-").whole().raw == b"1 2\n1 2\n"


@pytest.mark.parametrize("packer", PACKERS.values())
def test_damaged_archives_and_bombs_are_refused(tmp_path, monkeypatch, packer):
    path = tmp_path / "g.txt"
    path.write_bytes(packer.compress(b"1 2\n" * 1000)[:-9])
    with pytest.raises(InputError, match="damaged or cut short"):
        read(path)
    monkeypatch.setattr(source, "FREE_BYTES", 1 << 20)
    path.write_bytes(packer.compress(b"\n" * (1 << 20)) * 50)
    with pytest.raises(InputError, match="unpack it first"):
        read(path)


def test_unreadable_and_oversized_inputs(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.txt")
    with pytest.raises(InputError, match="is a directory"):
        read(tmp_path)
    (tmp_path / "g.txt").write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match="not text"):
        read(tmp_path / "g.txt")
    (tmp_path / "g.txt").write_text("1 2\n" * 99)
    monkeypatch.setattr(source, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="reads at most"):
        read(tmp_path / "g.txt")


@pytest.mark.parametrize("rows", [50, 60_000])
def test_rows_of_integers_are_written_and_scanned(rows):
    random = np.random.default_rng(rows)
    lengths = random.integers(0, 5, rows)
    values = random.integers(-(10**18) + 1, 10**18, lengths.sum()) >> random.integers(
        0, 60, lengths.sum()
    )
    offsets = np.cumsum([0, *lengths])
    raw = b"".join(row_chunks(values, offsets))
    assert raw.split() == [b"%d" % value for value in values.tolist()]
    scanned = scan_integers(Text(b"c 1\n" + raw, "f"), comments=b"c")
    assert np.array_equal(scanned.values, values)
    assert np.array_equal(scanned.lengths, [COMMENT, *lengths])
    with pytest.raises(
        InputError, match=f"f, line {rows + 1}: expected a whole number, found '1-2'"
    ):
        scan_integers(Text(raw + b"5 1-2\n" + raw + b"x\n", "f"))


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, ""), InputError)],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, fault, raised):
    path = tmp_path / "out.json"
    path.write_text("old")
    with pytest.raises(raised), replacing(path) as stream:
        stream.write(b"new")
        raise fault
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_replacing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    check_writable(link)
    with replacing(link) as stream:
        stream.write(b"new")
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o600 and len(list(tmp_path.iterdir())) == 2


def test_unwritable_places_are_named(tmp_path):
    with pytest.raises(InputError, match="directory does not exist"):
        check_writable(tmp_path / "absent" / "out")
    with pytest.raises(InputError, match="it is a directory"):
        check_writable(tmp_path)


def test_pipes_and_standard_output_are_written_directly(tmp_path, capfdbinary):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    for path in (tmp_path / "pipe", "-", "/dev/stdout"):
        with replacing(path) as stream:
            stream.write(b"x")
    assert os.read(reader, 9) == b"x" and capfdbinary.readouterr().out == b"xx"
    os.close(reader)
