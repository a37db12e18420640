"""The one file of data in a ZIP or tar archive, read in memory and never unpacked to disk."""

import io
import re
from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any, BinaryIO

from lovasz.errors import InputError
from lovasz.formats.text.decoded import quoted

_NO_DATA = re.compile(
    r"(?:.*/)?(?:__MACOSX/.*|\.[^/]*|(?:readme|licen[sc]e|copying)(?:\.txt)?|citation|thumbs\.db"
    r"|desktop\.ini|.*\.(?:md|rst|pdf|html?|bib|cff|png|jpe?g|svg|docx?|py|r|m|sh))",
    re.IGNORECASE,
)
#: What most likely describes the data beside it, and is the data if there is nothing else.
_ABOUT = re.compile(
    r"(?:.*/)?(?![^/]*\.(?i:[ct]sv|edge\w*|gml|graphml|gexf|mtx|net)(?:\.\w+)?$)"
    r"(?:(?:(?i:readme)|LICEN[SC]E|COPYING|CITATION|meta\.|ent\.)[^/]*|(?i:citation\.txt))"
)
#: How KONECT, the SuiteSparse collection and others name the file that has the edges.
_MAIN = (r"(?:.*/)?out\.[^/]*", r"(?:.*/)?([^/]+)/\1\.mtx", r"(?:.*[/_.-])?edges(?:\.\w+)*")
#: A graph, and a text of the same name about it.
_DESCRIBED = re.compile(r"(([^\0]+)\.(?:gml|graphml|gexf|mtx|net|paj))\0\2\.txt")
#: What lies beside such a file and only describes it.
_COMPANION = re.compile(r"node|vertices|label|name|coord|props|feat|target|attr|rel\.", re.I)


def is_archive(start: bytes) -> bool:
    return start.startswith((b"PK\3\4", b"PK\5\6")) or start[257:263] in (b"ustar\0", b"ustar ")


def only_member(content: bytes, file: str) -> tuple[str, "Member", list[str]]:
    """The member's name, a stream of it, and the other members that may hold data."""
    import tarfile
    import zipfile

    members: dict[str, Callable[[], Any]]
    try:
        if content.startswith(b"PK") and content[2] < 32:
            archive = zipfile.ZipFile(io.BytesIO(content))
            names = [name for name in archive.namelist() if not name.endswith("/")]
            members = {name: partial(archive.open, name) for name in names}
        else:
            tar = tarfile.TarFile(fileobj=io.BytesIO(content))
            members = {m.name: partial(tar.extractfile, m) for m in tar if m.isfile()}
        name, others = _chosen(list(members), file)
        return name, Member(members[name](), file), others
    except InputError:
        raise
    except Exception as error:  # the two libraries raise a dozen kinds on damaged data
        raise _unreadable(error, file) from None


def _chosen(names: list[str], file: str) -> tuple[str, list[str]]:
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise InputError("this is a spreadsheet or a document; save the sheet as CSV", file=file)
    if names and all(name.endswith(".npy") for name in names):
        raise InputError("this is a NumPy .npz file; load it in Python, and pass that", file=file)
    names = [name for name in names if not _NO_DATA.fullmatch(name[-300:])]
    data = [name for name in names if not _ABOUT.fullmatch(name[-300:])] or names
    member, others = _data_among(data, file)
    about = [PurePosixPath(name).name for name in sorted(set(names) - set(data))]
    return member, others + [name for name in about if not name.startswith(("README", "LICEN"))]


def _data_among(names: list[str], file: str) -> tuple[str, list[str]]:
    if len(names) == 1:
        return names[0], []
    if len(names) == 2 and (pair := _DESCRIBED.fullmatch("\0".join(sorted(names)))):
        return pair[1], [PurePosixPath(max(names)).name]
    for pattern in _MAIN:
        main = [name for name in names if re.fullmatch(pattern, name[-300:])]
        others = [PurePosixPath(name).name for name in names if name not in main[:1]]
        if len(main) == 1 and all(map(_COMPANION.search, others)):
            return main[0], others
    if not names:
        raise InputError("this archive holds no file of data; check the download", file=file)
    listed = ", ".join(map(quoted, names[:5])) + ", ..." * (len(names) > 5)
    raise InputError(
        f"this archive holds {len(names):,} files ({listed}); unpack it and name one", file=file
    )


def _unreadable(error: Exception, file: str) -> InputError:
    if "encrypted" in str(error) or isinstance(error, NotImplementedError):
        return InputError("this archive is encrypted or oddly packed; unpack it first", file=file)
    return InputError(
        "this archive is damaged or cut short; get it again, and if it is a spreadsheet, "
        "save the sheet as CSV",
        file=file,
    )


class Member:
    """A member's stream, whose faults are errors of the input."""

    def __init__(self, stream: BinaryIO, file: str) -> None:
        self.stream, self.file = stream, file

    def read(self, size: int) -> bytes:
        try:
            return bytes(self.stream.read(size))
        except Exception as error:
            raise _unreadable(error, self.file) from None
