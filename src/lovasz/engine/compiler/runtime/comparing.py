"""Hashes, equality and order as CPython has them, and the searches that equality needs.

A NaN in a container is left to the interpreter: it equals itself only if it is the same object.
"""

import math
from collections.abc import Iterator

from lovasz.engine.compiler.runtime.heap import unboxed_integer
from lovasz.engine.compiler.runtime.layout import (
    COUNTER,
    DEEPEST,
    DEQUE,
    DICT,
    EMPTY,
    FLOAT,
    FROZENSET,
    GONE,
    KIND,
    MESSAGE,
    NONE,
    SHIFT,
    SYMBOL,
    TUPLE,
    WIDE,
    Dict,
    Set,
    TooDeep,
    Unlike,
    Word,
    as_dict,
    as_set,
    container,
    context,
    float_of,
    is_set,
    number,
    symbol,
)
from lovasz.runtime.native.memory import Words, address_of, lowest_bit, noinline, shift_right

_PRIME = (1 << 61) - 1
#: The constants of xxHash, by which CPython hashes a tuple, as signed words.
_XX1, _XX2, _XX5 = (
    11400714785074694791 - (1 << 64),
    14029467366897019727 - (1 << 64),
    2870177450012600261,
)


def descend() -> None:
    context().depth += 1
    if context().depth > DEEPEST:
        raise Unlike


def ascend() -> None:
    context().depth -= 1


def begin_call() -> None:
    """Python's own limit is 1000 calls, some of which the interpreter takes."""
    context().calls += 1
    if context().calls > 800:
        raise TooDeep


def end_call() -> None:
    context().calls -= 1


@noinline
def truth(word: Word) -> bool:
    kind = word & KIND
    if kind >= TUPLE:
        return container(word).size != 0
    if kind == FLOAT:
        return float_in(word) != 0.0
    if kind == SYMBOL:
        return symbol(word >> SHIFT).truth != 0
    return unboxed_integer(word) != 0


def float_in(word: int) -> float:
    return float_of(number(word).value)


def plain(word: int) -> int:
    return symbol(word >> SHIFT).plain if word & KIND == SYMBOL else word


def is_number(word: int) -> bool:
    return word & KIND < NONE or word & KIND | 1 == FLOAT


def difference(whole: int, real: float) -> float:
    """A float with the sign of the exact difference. Rounding keeps any order but equality."""
    rounded = float(whole)
    if rounded != real:
        return rounded - real
    return -1.0 if real >= 2.0**63 else float(whole - int(real))


def order_of_numbers(one: int, other: int) -> int:
    if one & KIND != FLOAT and other & KIND != FLOAT:
        left, right = unboxed_integer(one), unboxed_integer(other)
        return (left > right) - (left < right)
    if one & KIND != FLOAT:
        sign = difference(unboxed_integer(one), float_in(other))
    elif other & KIND != FLOAT:
        sign = -difference(unboxed_integer(other), float_in(one))
    else:
        sign = 0.0 if float_in(one) == float_in(other) else float_in(one) - float_in(other)
    if sign != sign:
        raise Unlike
    return (sign > 0.0) - (sign < 0.0)


def hash_of(word: Word) -> int:
    if word & KIND == 0:
        return -2 if word == -1 << SHIFT else word >> SHIFT
    return _hash(word)


@noinline
def _hash(word: int) -> int:
    kind = word & KIND
    if kind in (NONE, SYMBOL):
        return symbol(word >> SHIFT).hash  # None's word is that of the symbol 0.
    if kind <= WIDE:
        value = unboxed_integer(word)
        size = (abs(value) & _PRIME) + shift_right(abs(value), 61)
        return _signed(size - _PRIME * (size >= _PRIME), value < 0)
    if kind == FLOAT:
        return _hash_of_float(number(word).value)
    descend()
    if kind in (TUPLE, MESSAGE):
        total = _hash_of_tuple(word)
    elif kind == FROZENSET:
        total = _hash_of_frozenset(word)
    else:
        raise Unlike
    ascend()
    return total


def _signed(size: int, is_negative: bool) -> int:
    return size if not is_negative else -2 if size == 1 else -size


def _hash_of_float(bits: int) -> int:
    """Its value modulo 2⁶¹ − 1, where multiplying by 2 turns the bits by one place."""
    exponent, digits = bits >> 52 & 2047, bits & (1 << 52) - 1
    if exponent == 2047:
        if not math.isinf(float_of(bits)):
            raise Unlike
        return _signed(314159, bits < 0)
    digits |= (exponent != 0) << 52
    turn = (max(exponent, 1) - 1075) % 61
    return _signed(digits << turn & _PRIME | digits >> 61 - turn, bits < 0)


def _compared(word: int) -> int:
    """The items that count: a message's port and size do not."""
    return container(word).size - 2 * (word & KIND == MESSAGE)


def _hash_of_tuple(word: int) -> int:
    total, items = _XX5, container(word)
    for index in range(_compared(word)):
        total += hash_of(items.items[index]) * _XX2
        total = (total << 31 | shift_right(total, 33)) * _XX1
    total += _compared(word) ^ _XX5 ^ 3527539
    return 1546275796 if total == -1 else total


def _hash_of_frozenset(word: int) -> int:
    total = 0
    for key in keys_in(word):
        own = hash_of(key)
        total ^= (own ^ 89869747 ^ own << 16) * 3644798167
    total ^= (container(word).size + 1) * 1927868237
    total = (total ^ shift_right(total, 11) ^ shift_right(total, 25)) * 69069 + 907133923
    return 590923713 if total == -1 else total


def equal(one: Word, other: Word) -> bool:
    """As containers compare their items."""
    return one == other or ((one | other) & KIND != 0 and _equal(one, other))


@noinline
def _equal(one: int, other: int) -> bool:
    one, other = plain(one), plain(other)
    if is_number(one) and is_number(other):
        return order_of_numbers(one, other) == 0
    kind = one & KIND
    if kind < TUPLE or (kind != other & KIND and not (is_set(one) and is_set(other))):
        return one == other
    if kind == DICT and container(one).variant == container(other).variant == COUNTER:
        _require_no_zero(one)
        _require_no_zero(other)
    is_other_kind = kind == MESSAGE and container(one).variant != container(other).variant
    if container(one).size != container(other).size or is_other_kind:
        return False
    descend()
    if kind <= MESSAGE:
        is_equal = _first_difference(one, other) >= _compared(one)
    elif kind == DICT:
        is_equal = _has_all_entries(one, other)
    else:
        is_equal = is_subset(one, other)
    ascend()
    return is_equal


def _require_no_zero(counter: int) -> None:
    """To counters, a count of 0 is the same as none."""
    for entry in range(as_dict(counter).fill):
        if equal(as_dict(counter).items[2 * entry + 1], 0):
            raise Unlike


def _first_difference(one: int, other: int) -> int:
    left, right, index = container(one), container(other), 0
    while index < min(left.size, right.size) and equal(left.items[index], right.items[index]):
        index += 1
    return index


def _has_all_entries(one: int, other: int) -> bool:
    entries = as_dict(one).items
    for index in range(as_dict(one).fill):
        if entries[2 * index] != GONE:
            found = find_entry(other, entries[2 * index])
            if found < 0 or not equal(entries[2 * index + 1], as_dict(other).items[2 * found + 1]):
                return False
    return True


def order(one: Word, other: Word) -> int:
    """Negative, zero or positive. Sets have no such order."""
    if (one | other) & KIND == 0:
        return (one > other) - (one < other)
    return _order(one, other)


@noinline
def _order(one: int, other: int) -> int:
    one, other = plain(one), plain(other)
    if is_number(one) and is_number(other):
        return order_of_numbers(one, other)
    kind = one & KIND
    if kind == other & KIND == SYMBOL:
        left, right = symbol(one >> SHIFT).rank, symbol(other >> SHIFT).rank
        if left < 0 or right < 0:
            raise Unlike
        return left - right
    if kind != other & KIND or not TUPLE <= kind <= DEQUE:
        raise Unlike
    descend()
    index, sign = _first_difference(one, other), container(one).size - container(other).size
    if index < min(container(one).size, container(other).size):
        sign = order(container(one).items[index], container(other).items[index])
    ascend()
    return sign


def _is_nan(word: int) -> bool:
    return word & KIND == FLOAT and float_in(word) != float_in(word)


def equals(one: Word, other: Word) -> bool:
    """As `==` does."""
    return one == other if (one | other) & KIND == 0 else _equals(one, other)


@noinline
def _equals(one: int, other: int) -> bool:
    return not _is_nan(one) and not _is_nan(other) and equal(one, other)


def is_less(one: Word, other: Word, or_equal: bool) -> bool:
    if (one | other) & KIND == 0:
        return one < other + or_equal
    return _is_less(one, other, or_equal)


@noinline
def _is_less(one: int, other: int, or_equal: bool) -> bool:
    if is_set(one) and is_set(other):
        return container(one).size < container(other).size + or_equal and is_subset(one, other)
    if (_is_nan(one) and is_number(other)) or (_is_nan(other) and is_number(one)):
        return False
    return _order(one, other) < or_equal


def next_slot(keys: Set, slot: int) -> int:
    """The first slot from this one on that has a key, or -1."""
    if not address_of(keys.items):
        rest = shift_right(keys.keys, slot) if slot < 64 else 0
        return slot + lowest_bit(rest) if rest else -1
    while slot >> keys.log == 0:
        # Eight slots at once, since a branch for each is often mispredicted.
        first = min(slot, (1 << keys.log) - 8)
        taken = _keys_of_four(keys.items + first) | _keys_of_four(keys.items + (first + 4)) << 4
        if rest := taken >> slot - first:
            return slot + lowest_bit(rest)
        slot = first + 8
    return -1


def _keys_of_four(at: Words) -> int:
    return _is_key(at[0]) | _is_key(at[1]) << 1 | _is_key(at[2]) << 2 | _is_key(at[3]) << 3


def _is_key(word: int) -> bool:
    return word - EMPTY & ~(GONE - EMPTY) != 0


def key_in(keys: Set, slot: int) -> int:
    return keys.items[slot] if address_of(keys.items) else slot << SHIFT


def keys_in(word: int) -> Iterator[int]:
    """Of a set that does not change meanwhile."""
    slot = -1
    while (slot := next_slot(as_set(word), slot + 1)) >= 0:
        yield key_in(as_set(word), slot)


@noinline
def find_slot(keys: Set, key: int) -> int:
    """In a set's table, the key's slot, or else the complement of the one where it would go."""
    rest, mask, table, reusable = hash_of(key), (1 << keys.log) - 1, keys.items, -1
    start = rest & mask
    while True:
        for slot in range(start, start + (10 if start + 9 <= mask else 1)):
            if table[slot] == EMPTY:
                return ~(slot if reusable < 0 else reusable)
            if table[slot] == GONE:
                reusable = slot
            elif equal(table[slot], key):
                return slot
        rest = shift_right(rest, 5)
        start = 5 * start + 1 + rest & mask


@noinline
def has_key(word: Word, key: Word) -> bool:
    keys = as_set(word)
    if address_of(keys.items):
        return find_slot(keys, key) >= 0
    slot = key >> SHIFT if key & KIND == 0 else hash_of(key)
    return slot >> 6 == 0 and keys.keys >> slot & 1 != 0 and equal(slot << SHIFT, key)


@noinline
def is_subset(one: Word, other: Word) -> bool:
    return all(has_key(other, key) for key in keys_in(one))


def next_place(table: Dict, place: int, rest: int) -> int:
    """In a dict's index. The search begins at the hash, whose high bits then come in by turns."""
    return 5 * place + 1 + rest & (2 << table.log) - 1


@noinline
def find_entry(word: Word, key: Word) -> int:
    """The number of a key's entry in a dict, or -1."""
    table = as_dict(word)
    if not address_of(table.index):
        if key & KIND >= TUPLE:
            hash_of(key)  # It must have one.
        for entry in range(table.fill):
            if equal(table.items[2 * entry], key):
                return entry
        return -1
    rest = hash_of(key)
    place = rest & (2 << table.log) - 1
    while (entry := table.index[place]) >= 0 and not equal(table.items[2 * entry], key):
        place = next_place(table, place, rest := shift_right(rest, 5))
    return entry
