"""Fields of given widths as one string of bits, cut into the words that the relay carries."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

WORD = 62


class Shape(NamedTuple):
    """A packet travels as `pieces` words of `piece_bits` each."""

    pieces: int
    piece_bits: int

    @classmethod
    def holding(cls, bits: int) -> "Shape":
        pieces = max(1, -(-bits // WORD))
        return cls(pieces, max(1, -(-bits // pieces)))

    @property
    def bits(self) -> int:
        return self.pieces * self.piece_bits

    def pack(self, columns: Sequence[np.ndarray], widths: Sequence[int]) -> np.ndarray:
        """A row of words for each packet. The first field takes the lowest bits."""
        words = np.zeros((len(columns[0]), self.pieces), np.int64)
        for field, done, piece, shift, mask in self._parts(widths):
            words[:, piece] |= (columns[field].astype(np.int64, copy=False) >> done & mask) << shift
        return words

    def unpack(self, words: np.ndarray, widths: Sequence[int]) -> list[np.ndarray]:
        columns = [np.zeros(len(words), np.int64) for _ in widths]
        for field, done, piece, shift, mask in self._parts(widths):
            columns[field] |= (words[:, piece] >> shift & mask) << done
        return columns

    def _parts(self, widths: Sequence[int]) -> Iterator[tuple[int, int, int, int, int]]:
        """Each run of one field's bits in one word. Bits past a field's 64th are padding."""
        at = 0
        for field, width in enumerate(widths):
            done = 0
            while done < min(width, 64):
                piece, shift = divmod(at + done, self.piece_bits)
                count = min(min(width, 64) - done, self.piece_bits - shift)
                yield field, done, piece, shift, (1 << count) - 1
                done += count
            at += width
