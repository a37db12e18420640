"""The thread pool that the engine, the kernels and the readers share."""

import threading
import time

import pytest

from lovasz.runtime.threads import map_ranges


def test_results_come_in_the_order_of_the_ranges():
    assert map_ranges(lambda *ends: ends, [0, 2, 3, 7], 3) == [(0, 2), (2, 3), (3, 7)]


def test_the_first_ranges_error_wins_though_it_comes_last():
    second_failed, begun = threading.Event(), []

    def work(begin, end):
        begun.append(begin)
        if begin == 0:
            assert second_failed.wait(10)
            time.sleep(0.01)
        second_failed.set()
        raise ValueError(f"range {begin}")

    with pytest.raises(ValueError, match="range 0"):
        map_ranges(work, list(range(9)), 2)
    assert sorted(begun) == [0, 1]


def test_no_range_begins_after_ctrl_c():
    caller, caught, begun = threading.current_thread(), threading.Event(), []

    def work(begin, end):
        begun.append(begin)
        if threading.current_thread() is caller:
            raise KeyboardInterrupt
        caught.wait(10)

    with pytest.raises(KeyboardInterrupt):
        map_ranges(work, list(range(9)), 2)
    caught.set()
    time.sleep(0.05)
    assert len(begun) <= 2


def test_each_range_is_worked_on_once():
    begun = []
    map_ranges(lambda begin, _: begun.append(begin), list(range(20_001)), 4)
    assert sorted(begun) == list(range(20_000))
