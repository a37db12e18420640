"""The names of a range of nodes, kept without a Python object per node where they allow it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from lovasz.graphs.digits import decimal
from lovasz.runtime.native import Array, kernel

_CHUNK = 1 << 18


class Labels(ABC):
    """A sequence of node names: integers, strings or the user's own objects."""

    @staticmethod
    def of(names: Iterable[object]) -> "Labels":
        """Wrap a range, an integer array or any other sequence."""
        if isinstance(names, Labels):
            return names
        if isinstance(names, range) or (
            isinstance(names, np.ndarray) and np.can_cast(names.dtype, np.int64)
        ):
            return Numbers(names)
        return Objects(list(names))

    @staticmethod
    def joined(parts: Sequence["Labels"]) -> "Labels":
        """The names of consecutive ranges, as one."""
        numbers = [part.array() for part in parts if isinstance(part, Numbers)]
        if len(numbers) == len(parts):
            return Numbers(np.concatenate(numbers))
        if all(isinstance(part, Texts) for part in parts):
            blobs, offsets = zip(*(part.encoded() for part in parts), strict=True)
            lengths = np.concatenate([[0], *map(np.diff, offsets)])
            return Texts(np.concatenate(blobs), np.cumsum(lengths))
        return Objects(list(chain.from_iterable(parts)))

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def part(self, start: int, stop: int) -> "Labels":
        """The names from position `start` up to `stop`."""

    @abstractmethod
    def objects(self) -> list[Any]:
        """The names as the user knows them, to key an answer by."""

    @abstractmethod
    def encoded(self) -> tuple[np.ndarray, np.ndarray]:
        """The names' UTF-8 text back to back, and the offset at which each starts."""

    def __getitem__(self, position: int) -> Any:
        position = range(len(self))[position]
        return self.part(position, position + 1).objects()[0]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.objects())

    def strings(self) -> list[str]:
        return [str(name) for name in self.objects()]

    def json_chunks(self) -> Iterator[bytes]:
        """Nonempty runs `"a","b"` of JSON strings in UTF-8, to be joined with commas."""
        for _, blob, offsets in self._chunks():
            text = np.empty(6 * len(blob) + 3 * len(offsets), np.uint8)
            yield text[: _quote(blob, offsets, text) - 1].tobytes()

    def checksum(self, first: int) -> int:
        """A sum over (node number, name as text), so that ranges add up modulo 2**61."""
        return sum(_hash(blob, offsets, first + at) for at, blob, offsets in self._chunks())

    def _chunks(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        for start in range(0, len(self), _CHUNK):
            yield start, *self.part(start, min(start + _CHUNK, len(self))).encoded()


class Numbers(Labels):
    def __init__(self, values: range | np.ndarray) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def array(self) -> np.ndarray:
        if isinstance(self.values, range):
            return np.arange(self.values.start, self.values.stop, self.values.step)
        return self.values

    def part(self, start: int, stop: int) -> Labels:
        return Numbers(self.values[start:stop])

    def objects(self) -> list[Any]:
        return self.array().tolist()

    def encoded(self) -> tuple[np.ndarray, np.ndarray]:
        return decimal(self.array())


class Texts(Labels):
    def __init__(self, blob: np.ndarray, offsets: np.ndarray) -> None:
        self.blob, self.offsets = blob, offsets

    @staticmethod
    def of(names: Iterable[object]) -> "Texts":
        """Any names as text."""
        return Texts(*Labels.of(names).encoded())

    def spans(self) -> np.ndarray:
        """Where each name starts and stops in `blob`."""
        return np.repeat(self.offsets, 2)[1:-1]

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def part(self, start: int, stop: int) -> Labels:
        offsets = self.offsets[start : stop + 1]
        return Texts(self.blob[offsets[0] : offsets[-1]], offsets - offsets[0])

    def objects(self) -> list[Any]:
        blob = self.blob.tobytes()
        return [blob[start:stop].decode() for start, stop in pairwise(self.offsets.tolist())]

    def encoded(self) -> tuple[np.ndarray, np.ndarray]:
        return self.blob, self.offsets


class Objects(Labels):
    def __init__(self, values: list[Any]) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def part(self, start: int, stop: int) -> Labels:
        return Objects(self.values[start:stop])

    def objects(self) -> list[Any]:
        return list(self.values)

    def encoded(self) -> tuple[np.ndarray, np.ndarray]:
        names = [str(name).encode(errors="backslashreplace") for name in self.values]
        offsets = np.cumsum([0, *map(len, names)], dtype=np.int64)
        return np.frombuffer(b"".join(names), np.uint8), offsets


def mix(state: int, value: int) -> int:
    """For kernels: a 61-bit hash step, the same whether or not products wrap at 64 bits."""
    state = ((state ^ value) * 0x1E3779B97F4A7C15) & 0x1FFFFFFFFFFFFFFF
    return state ^ (state >> 29)


@kernel
def _hash(blob: Array, offsets: Array, first: int) -> int:
    total = 0
    for i in range(len(offsets) - 1):
        state = mix(0x5851F42D4C957F2D, first + i)
        for at in range(offsets[i], offsets[i + 1]):
            state = mix(state, blob[at])
        total = (total + state) & 0x1FFFFFFFFFFFFFFF
    return total


@kernel
def _quote(blob: Array, offsets: Array, text: Array) -> int:
    end = 0
    for i in range(len(offsets) - 1):
        text[end] = 34
        end += 1
        for at in range(offsets[i], offsets[i + 1]):
            byte = blob[at]
            if byte < 32:  # written \u00XX
                low = byte & 15
                text[end], text[end + 1], text[end + 2], text[end + 3] = 92, 117, 48, 48
                text[end + 4] = 48 + (byte >> 4)
                text[end + 5] = low + (48 if low < 10 else 87)
                end += 6
                continue
            if byte == 34 or byte == 92:
                text[end] = 92
                end += 1
            text[end] = byte
            end += 1
        text[end], text[end + 1] = 34, 44
        end += 2
    return end
