"""Sorting inside a node program or a kernel, which may allocate nothing."""

from typing import Any


def heapsort(keys: Any, items: Any, count: int) -> None:
    """Sort the first `count` keys in place, and move the items with them."""
    root = count // 2
    while count > 1:
        if root > 0:
            root -= 1
        else:
            count -= 1
            keys[0], keys[count] = keys[count], keys[0]
            items[0], items[count] = items[count], items[0]
        key, item, hole = keys[root], items[root], root
        while 2 * hole + 1 < count:
            child = 2 * hole + 1
            child += 1 if child + 1 < count and keys[child + 1] > keys[child] else 0
            if keys[child] < key:
                break
            keys[hole], items[hole], hole = keys[child], items[child], child
        keys[hole], items[hole] = key, item
