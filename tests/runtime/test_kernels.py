"""Kernels give the same answers as Python and compiled."""

import collections
from typing import NamedTuple

import numpy as np
import pytest

from lovasz.runtime import threads
from lovasz.runtime.native import Array, cache, kernel, kernels
from lovasz.runtime.native.memory import noinline
from lovasz.runtime.ranks import Ranks


class Matrix(NamedTuple):
    starts: Array
    columns: Array


class Product(NamedTuple):
    scale: float
    matrix: Matrix
    offset: int
    sums: Array


class Span(NamedTuple):
    begin: int
    end: int


def span_of(matrix, row):
    return Span(matrix.starts[row], matrix.starts[row + 1])


@noinline
def row_of(matrix, row):
    begin, end = span_of(matrix, row)
    return matrix.columns[begin:end]


def row_sum(matrix, row):
    total = 0
    for column in row_of(matrix, row):
        total += column
    return total


@kernel
def sum_rows(begin, product, end):
    for row in range(begin, end):
        product.sums[row] = product.scale * row_sum(product.matrix, row) + product.offset
    return end - begin


def product_of(rows, dtype):
    matrix = Matrix(np.arange(0, 2 * rows + 1, 2), (np.arange(2 * rows) % 101).astype(dtype))
    expected = matrix.columns.reshape(-1, 2).sum(axis=1, dtype=int) * 0.5 - 3
    return Product(np.float32(0.5), matrix, np.int8(-3), np.zeros(rows)), expected


@pytest.mark.parametrize("dtype", [np.int8, np.int64])
@pytest.mark.parametrize("call", [sum_rows, sum_rows.compiled], ids=["python", "compiled"])
def test_a_kernel_and_its_helpers_take_records(call, dtype):
    product, expected = product_of(90, dtype)
    assert call(0, product, 90) == 90
    assert product.sums.tolist() == expected.tolist()


def test_the_arrays_in_a_record_decide_whether_it_is_compiled(monkeypatch):
    @kernel
    def length(product):
        return len(product.matrix.columns)

    loaded, load = [], cache.load
    monkeypatch.setattr(cache, "load", lambda name, *rest: loaded.append(name) or load(name, *rest))
    assert length(product_of(5, np.int8)[0]) == 10
    assert not loaded
    assert length(product_of(kernels.SMALL // 2, np.int8)[0]) == kernels.SMALL
    assert loaded == ["length"]


def test_threads_share_a_record(monkeypatch):
    monkeypatch.setattr(threads, "ENTRIES_PER_THREAD", 1)
    product, expected = product_of(kernels.SMALL, np.int8)
    with threads.at_most(3):
        done = threads.over_rows(
            Ranks(), product.matrix.starts, lambda begin, end: sum_rows(begin, product, end)
        )
    assert len(done) == 3
    assert np.array_equal(product.sums, expected)


def test_records_with_their_fields_in_another_order_get_other_code():
    @kernel
    def difference(pair):
        return pair.left - pair.right

    for fields, expected in (("left right", 5), ("right left", -5)):
        assert difference.compiled(collections.namedtuple("Pair", fields)(7, 2)) == expected


@pytest.mark.parametrize("call", [sum_rows, sum_rows.compiled], ids=["python", "compiled"])
def test_an_array_with_gaps_is_refused_in_a_record_too(call):
    product, _ = product_of(4, np.int8)
    with pytest.raises(TypeError, match="contiguous"):
        call(0, product._replace(sums=np.zeros(8)[::2]), 4)
