"""Text in one form, whatever saved it: UTF-8, with every line ended by a line feed."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from lovasz.errors import InputError
from lovasz.runtime.ranks import SINGLE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"<\?xml[^>]{0,200}encoding\s*=\s*[\"']([\w.-]+)")
# For the bytes that are not UTF-8. The five unassigned ones stay distinct, so names do too.
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or b for b in range(128, 256)}


class Text:
    """Whole lines of a file, as `raw` bytes and as `data`, the same memory for kernels.

    `guessed` says that the bytes were not Unicode and were taken for Windows-1252.
    """

    def __init__(self, raw: bytes, name: str, *, guessed: bool = False) -> None:
        self.raw, self.name, self.guessed = raw, name, guessed
        self.data = np.frombuffer(raw, np.uint8)
        self.first_line = 1
        #: The processes that scan their parts at the same time, and so share the cores.
        self.ranks = SINGLE

    def line_at(self, position: int) -> int:
        """The number, in the file, of the line that holds this byte."""
        return self.first_line + self.raw.count(b"\n", 0, position)

    def error(self, message: str, position: int | None = None) -> InputError:
        line = None if position is None else self.line_at(position)
        return InputError(message, file=self.name, line=line)

    def line_error(self, message: str, place: int) -> InputError:
        return InputError(message, file=self.name, line=self.first_line + place)

    def lines(self, start: int = 0) -> Iterator[tuple[int, bytes]]:
        """Each line's position and content. For headers: it is too slow for a body."""
        while start < len(self.raw):
            stop = self.raw.index(b"\n", start)
            yield start, self.raw[start:stop]
            start = stop + 1

    def first_content(self, comments: bytes) -> tuple[int, bytes]:
        """The position and content of the first line that is not blank or a comment, if any."""
        skipped = re.match(rb"(?:\s*+[%s][^\n]*+)*+\s*+" % re.escape(comments), self.raw)
        return next(self.lines(skipped.end() if skipped else 0), (0, b""))

    def checked(self) -> "Text":
        """Refuse binary data."""
        if (position := self.raw.find(b"\0")) >= 0:
            raise self.error("a zero byte is not text; remove it, or export as text", position)
        return self

    def with_raw(self, raw: bytes) -> "Text":
        """Edited lines in the same place."""
        if raw[-1:] not in (b"", b"\n"):
            raw += b"\n"  # compiled scanners stop at it
        text = Text(raw, self.name, guessed=self.guessed)
        text.first_line, text.ranks = self.first_line, self.ranks
        return text

    def encoding_notes(self) -> list[str]:
        """What a reader of names should say about a guessed encoding."""
        note = "it is not UTF-8 and was read as Windows-1252 (--encoding if names look wrong)"
        return [note] if self.guessed else []

    def word_at(self, position: int) -> str:
        """The word that starts here, shortened and quoted for a message."""
        return quoted(b"".join(self.raw[position : position + 200].split()[:1]))


def quoted(word: bytes | str) -> str:
    """A piece of input, made short and printable for a message."""
    text = word if isinstance(word, str) else word[:200].decode(errors="replace")
    return repr(text if len(text) <= 40 else text[:37] + "...")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes declare or betray, if any."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:4096]
    if b"\0" in sample.rstrip(b"\0") or sample[1:] == b"\0":
        # Without a mark, wide text shows by the zero bytes of its digits and separators.
        zeros = [sample[i::4].count(0) for i in range(4)]
        if len(sample) % 4 == 0 and len(sample) // 4 in (zeros[0], zeros[3]):
            if zeros[2] and zeros[3] > zeros[0] and 2 * zeros[1] > zeros[3]:
                return "utf-32-le"
            if zeros[1] and zeros[0] > zeros[3] and 2 * zeros[2] > zeros[0]:
                return "utf-32-be"
        odd, even = zeros[1] + zeros[3], zeros[0] + zeros[2]
        if 16 * max(odd, even) > len(sample) and max(odd, even) > 2 * min(odd, even):
            return "utf-16-le" if odd > even else "utf-16-be"
    declared = _XML_ENCODING.match(start)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def normalized(raw: bytes, name: str, encoding: str | None, *, cut: bool = False) -> Text:
    """Decode a file, or with `cut` its beginning, which may end inside a character."""
    guessed = False
    if encoding is not None or not raw.isascii():
        try:
            "".encode(encoding or "utf-8")
            text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(raw, not cut)
        except LookupError:
            raise InputError(f"{quoted(str(encoding))} is not an encoding", file=name) from None
        except UnicodeError:
            if encoding is not None:
                raise InputError(
                    f"this is not {encoding} text throughout; "
                    "save the file as UTF-8, or name its encoding with --encoding",
                    file=name,
                ) from None
            text, guessed = raw.decode(errors="surrogateescape").translate(_WINDOWS_1252), True
        # Files that were joined carry marks in their middle, and web pages non-breaking spaces.
        text = text.replace("\ufeff", "").replace("\xa0", " ").replace("\u202f", " ")
        raw = text.encode(errors="replace")
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if raw.endswith((b"\x1a", b"\x1a\n")):  # the end-of-file mark of DOS
        raw = raw[: raw.rindex(b"\x1a")]
    return Text(raw + b"\n" if raw and not raw.endswith(b"\n") else raw, name, guessed=guessed)
