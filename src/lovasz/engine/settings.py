"""The options that every run takes, and the IDs and bandwidth that follow from them."""

import operator
import os
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

import numpy as np

from lovasz.engine.observer import Observer
from lovasz.engine.randomness import mix, shuffled
from lovasz.errors import InputError

#: The bandwidth that programs see in LOCAL.
UNLIMITED = 1 << 62
MAX_BANDWIDTH = 1 << 24
MODES = ("auto", "compiled", "interpreted")
BARRIERS = ("free", "paid")


class Options(TypedDict, total=False):
    """The keyword arguments of `Network`; `Settings` gives their meaning."""

    seed: int
    bandwidth: int | Literal["local"] | None
    id_bits: int | None
    id_seed: int | None
    threads: int | None
    max_rounds: int | None
    barriers: str | None
    mode: str | None
    audit: int | None
    observer: Observer | None


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    #: Bits per edge, direction and round, or "local". Default: max(32, 2⌈log₂ n⌉, ID bits).
    bandwidth: int | Literal["local"] | None = None
    #: Spread the IDs irregularly over this many bits, keeping their order.
    id_bits: int | None = None
    #: Shuffle the IDs.
    id_seed: int | None = None
    #: Default: all cores.
    threads: int | None = None
    #: Stop after this many rounds in all. It replaces the algorithms' own limits.
    max_rounds: int | None = None
    #: One of MODES. `auto` interprets built-in programs until compiling them pays.
    mode: str | None = None
    observer: Observer | None = field(default=None, compare=False)
    #: One of BARRIERS. With `paid`, nodes find the end of a stage by waiting and by messages.
    barriers: str | None = None
    #: How many nodes of a user's compiled stage are replayed. Default: as many as cost little.
    audit: int | None = None

    def __post_init__(self) -> None:
        self._check("seed", -(1 << 63), (1 << 64) - 1)
        self._check("id_seed", -(1 << 63), (1 << 64) - 1)
        self._check("id_bits", 1, 64)
        self._check("threads", 1, 1 << 16)
        self._check("max_rounds", 0, UNLIMITED - 1)
        self._check("audit", 0, UNLIMITED)
        if self.bandwidth != "local":
            self._check("bandwidth", 1, MAX_BANDWIDTH, ", or 'local'")
        object.__setattr__(self, "mode", self.mode or os.environ.get("LOVASZ_MODE") or "auto")
        if self.mode not in MODES:
            raise InputError(f"mode is {self.mode!r}; it must be one of {', '.join(MODES)}")
        if self.barriers not in (None, *BARRIERS):
            raise InputError(f"barriers is {self.barriers!r}; it must be free or paid")

    def _check(self, name: str, least: int, most: int, otherwise: str = "") -> None:
        value: Any = getattr(self, name)
        if value is None and name != "seed":
            return
        if not hasattr(value, "__index__") or not least <= value <= most:
            raise InputError(
                f"{name.replace('_', '-')} is {value!r}; "
                f"it must be a whole number from {least} to {most}{otherwise}"
            )
        object.__setattr__(self, name, operator.index(value))

    def id_width(self, n: int) -> int:
        needed = _log2(n)
        if self.id_bits is not None and self.id_bits < needed:
            raise InputError(f"{n} nodes need id-bits of at least {needed}, not {self.id_bits}")
        return self.id_bits or needed

    def bits_per_round(self, n: int) -> int | None:
        if self.bandwidth == "local":
            return None
        return self.bandwidth or max(32, 2 * _log2(n), self.id_width(n))

    def ids(self, numbers: np.ndarray, n: int) -> np.ndarray:
        """The IDs of the nodes with these numbers; at 64 bits, shifted down by 2**63."""
        order = numbers if self.id_seed is None else shuffled(numbers, n, self.id_seed)
        if self.id_bits is None:
            return order
        # Wider IDs only add digits to narrower ones, so that a comparison sees the width alone.
        needed, unsigned = _log2(n), order.astype(np.uint64)
        extra = self.id_width(n) - needed
        spread = (unsigned << needed) // max(n, 1) << extra | mix(unsigned + 1) >> 1 >> 63 - extra
        return (spread ^ (1 << 63) if self.id_bits == 64 else spread).view(np.int64)


def _log2(n: int) -> int:
    return max(1, (max(n, 1) - 1).bit_length())
