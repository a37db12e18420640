"""Counter-based randomness: a draw is a function of seed, stage, node, round and its own number.

Nothing is stored between draws, so threads and ranks cannot change them. The mixer is the
finalizer of SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators").
`compiler/runtime/services.py` computes the same in wrapping machine arithmetic.
"""

from typing import Any, NamedTuple

import numpy as np

MASK = (1 << 64) - 1
MIXERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
#: Odd strides for the node, the round and the draw's number.
STRIDES = (0x9E3779B97F4A7C15, 0xD1B54A32D192ED03, 0x8CB92BA72F3D8DD7)


class Tapes(NamedTuple):
    """Randomness for one stage, given to `lovasz.Network.run` in place of the seed's.

    Parameters
    ----------
    values : array of int
        A number for each node. Without `sizes`, it names a fixed, public, endless sequence of
        random draws, which is called a tape.
    sizes : int or array of int, optional
        With it, a node's number is all the randomness that the node has, and is one of this many
        equally likely values. `node.random(k)` takes its lowest digit in base k, and k must divide
        the number of values that are left.

    Examples
    --------
    >>> from lovasz import Network, Node, Tapes, program
    >>> class Die(Node):
    ...     face: int
    >>> @program()
    ... def roll(node: Die):
    ...     node.face = node.random(6)
    >>> Network([(0, 1)]).run(roll, tapes=Tapes([4, 13], sizes=36)).face.tolist()
    [4, 1]
    """

    values: Any
    sizes: Any = None


#: NumPy is several times faster on arrays that stay in the cache.
_IN_CACHE = 1 << 14


def mix(word: Any) -> Any:
    """Scramble an integer, or an array of uint64, to 64 bits."""
    word = word & MASK
    word = (word ^ word >> 30) * MIXERS[0] & MASK
    word = (word ^ word >> 27) * MIXERS[1] & MASK
    return word ^ word >> 31


def signed(word: int) -> int:
    return (word + (1 << 63) & MASK) - (1 << 63)


def stage_key(seed: int, stage: int) -> int:
    return mix(mix(seed + STRIDES[1]) + (stage + 1) * STRIDES[2])


def draw(key: int, stream: int, round: int, number: int, bound: int) -> int:
    own = mix(key + stream * STRIDES[0])
    return mix(own + round * STRIDES[1] + (number + 1) * STRIDES[2]) * bound >> 64


def shuffled(numbers: np.ndarray, count: int, seed: int) -> np.ndarray:
    """The images of `numbers` under a seeded permutation of range(count) that no rank stores.

    A Feistel network permutes the next even power of two; images past `count` go through again.
    """
    if len(numbers) > _IN_CACHE:
        pieces = np.split(numbers, range(_IN_CACHE, len(numbers), _IN_CACHE))
        return np.concatenate([shuffled(piece, count, seed) for piece in pieces])
    half = (max(count - 1, 1).bit_length() + 1) // 2
    low = (1 << half) - 1
    images = numbers.astype(np.uint64)
    outside = np.arange(len(images))
    while len(outside):
        left, right = images[outside] >> half, images[outside] & low
        for turn in range(6):
            left, right = right, left ^ mix(right + stage_key(seed, turn)) & low
        images[outside] = left << half | right
        outside = outside[images[outside] >= count]
    return images.astype(np.int64)
