"""What the engine has to know of a compiled program. The code itself tells it, as one word."""

from typing import NamedTuple


class Traits(NamedTuple):
    #: Whether it sends by port, queues, waits until a round, halts, and halts when it is idle.
    sends: bool
    queues: bool
    has_alarms: bool
    halts: bool
    has_patience: bool
    #: Whether its messages are plain values, and whether those lie in parcels.
    sends_values: bool
    is_parcel: bool
    #: Whether it only broadcasts one word, which it can then read where the sender has stored it.
    reads_in_place: bool
    #: The words of a record, and of a protocol's frame, which begins with its alarm.
    words: int
    frame_words: int

    def packed(self) -> int:
        flags = sum(flag << bit for bit, flag in enumerate(self[:_FLAGS]))
        return flags | self.words << 8 | self.frame_words << 32

    @classmethod
    def unpacked(cls, word: int) -> "Traits":
        flags = (bool(word >> bit & 1) for bit in range(_FLAGS))
        return cls._make((*flags, word >> 8 & 0xFFFFFF, word >> 32))


_FLAGS = len(Traits._fields) - 2
