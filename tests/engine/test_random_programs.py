"""Random protocols agree in both modes, and free all that they make."""

import os

import pytest
from both_modes import agree, protocol_of
from random_programs import SUBROUTINES, random_body

import lovasz
from lovasz.engine.compiler import set_order

SEEDS = range(int(os.environ.get("LOVASZ_TEST_SEEDS", "1")) * 30)


@pytest.mark.parametrize("seed", SEEDS)
def test_they_agree_and_leak_nothing(seed):
    assert agree(protocol_of(random_body(seed), SUBROUTINES), seed=seed) == 0


OPERATIONS = """\
a.add(x); a.discard(x); a and a.pop(); a = a.copy(); a = set(o); a.clear(); a.update(o); a.difference_update(o)
a = a.difference(o); a = a.intersection(o); a = a.union(o); a = {y for y in o}; a = {*o, x}; a = a | b; a = a & b
a = a - b; a = a ^ b; a |= b; a &= b; a -= b; a ^= b; a -= k; a |= k; a = k & a; a = k ^ a; a = k | a; a = k - a
a = copy.copy(a); a = a.symmetric_difference(o); a.symmetric_difference_update(o); a.intersection_update(o)
a = set(frozenset(o)); a, b = b, a; a, b = b, a""".replace("\n", "; ").split("; ")


@pytest.mark.parametrize("key", ["number()", "(number(), -number())", "number() / 4"])
def test_sets_keep_this_python_s_order(key):
    """Each node runs its own 150 operations."""
    cases = "".join(f"\n    if which == {i}:\n        {text}" for i, text in enumerate(OPERATIONS))
    body = f"""
top, most, orders = node.choice((6, 40, 70, 300, 10**6, 2**62)), node.choice((3, 10, 30, 150)), []
a, b, number = set(), set(), lambda: node.random(top) - 5 * (node.id % 4 == 0)
for _ in range(150):
    keys = [{key} for _ in range(node.random(most))] + [y for y in a if node.random(2)]
    x, k, which = {key}, dict.fromkeys(keys).keys(), node.random({len(OPERATIONS)})
    o = node.choice([keys, dict.fromkeys(keys), Counter(keys), b]){cases}
    orders.append(hash(tuple(a)))
return orders"""
    assert agree(protocol_of(body), graph=lovasz.generators.path(200)) == 0
    assert set_order.has_known_order()
