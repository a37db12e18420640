"""Random small instances of every kind, each beside a plain description for brute force."""

import math
import random
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np

from lovasz.instances import build, rules
from lovasz.instances.described import instance
from lovasz.runtime.rows import Rows

KINDS = ["clauses", "monochromatic", "defective", "frugal", "tables", "predicates"]


@dataclass
class Plain:
    """Per variable its weights; per event its variables and a test on all variables' values."""

    weights: list
    scopes: list
    tests: list

    def probability(self, event, fixed=None):
        fixed = fixed or {}
        free = [v for v in set(self.scopes[event]) if v not in fixed]
        total = Fraction(0)
        for row in product(*(range(len(self.weights[v])) for v in free)):
            drawn = dict(zip(free, row, strict=True))
            if self.tests[event](fixed | drawn):
                total += math.prod(
                    Fraction(self.weights[v][x], sum(self.weights[v])) for v, x in drawn.items()
                )
        return total

    def neighbors(self, event):
        own = set(self.scopes[event])
        return [e for e, scope in enumerate(self.scopes) if e != event and own & set(scope)]

    def violated(self, values):
        return [e for e, test in enumerate(self.tests) if test(values)]


def small_instance(kind, seed, variables=9, events=6, widths=(1, 4)):
    rng = random.Random(seed)
    scopes = [rng.sample(range(variables), rng.randint(*widths)) for _ in range(events)]
    colors, limit = rng.randint(2, 5), rng.randint(1, 2)
    weights = [[1] * colors] * variables
    if kind == "clauses":
        clauses = [
            [rng.choice((1, -1)) * (v + 1) for v in s + s[: rng.randint(-3, 1) > 0]] for s in scopes
        ]
        tests = [lambda x, c=c: not any(x[abs(a) - 1] == (a > 0) for a in c) for c in clauses]
        return build.clauses(Rows.of_lists(clauses), variables), Plain(
            [[1, 1]] * variables, scopes, tests
        )
    if kind == "monochromatic":
        built = build.monochromatic(Rows.of_lists(scopes), variables, colors)
        tests = [lambda x, s=s: len({x[v] for v in s}) == 1 for s in scopes]
    elif kind == "defective":
        built = threshold(rules.COUNT, Rows.of_lists(scopes), variables, colors, limit)
        tests = [lambda x, s=s: sum(x[v] == x[s[0]] for v in s[1:]) > limit for s in scopes]
    elif kind == "frugal":
        built = threshold(rules.FRUGAL, Rows.of_lists(scopes), variables, colors, limit)
        tests = [lambda x, s=s: max(Counter(x[v] for v in s).values()) > limit for s in scopes]
    else:
        weights = [[rng.randint(0, 3) for _ in range(rng.randint(1, 3))] + [2] for _ in weights]
        rows = [
            [tuple(rng.randrange(len(weights[v])) for v in s) for _ in range(rng.randint(0, 4))]
            for s in scopes
        ]
        tests = [
            lambda x, s=s, r=r: tuple(x[v] for v in s) in r
            for s, r in zip(scopes, rows, strict=True)
        ]
        if kind == "predicates":
            rows = [lambda *row, r=r: row in r for r in rows]
        domains = {v: dict(enumerate(shares)) for v, shares in enumerate(weights)}
        built = instance(domains, zip(scopes, rows, strict=True))
    return built, Plain(weights, scopes, tests)


def threshold(kind, scopes, variables, colors, limit):
    """Defect or frugal events, which the product builds only on a graph."""
    plain = build.monochromatic(scopes, variables, colors)
    rule = Rows.of_matrix(np.tile([kind, colors, limit], (len(scopes), 1)))
    return replace(plain, family="thresholds", rules=rule)


def overlapping_groups(seed, events, most=None):
    """A ring in which d = 4, and every edge lies in several groups. An event has 108 assignments,
    of which 6 are the most that keep p 2^d below 1."""
    rng, names = random.Random(seed), [(i, size) for i in range(events) for size in (2, 3)]
    variables = {f"{i}/{size}": range(size) for i, size in names}
    tables = []
    for event in range(events):
        scope = [f"{(event - back) % events}/{size}" for size in (2, 3) for back in range(size)]
        rows = list(product(*(variables[name] for name in scope)))
        tables.append((scope, rng.sample(rows, most or (len(rows) - 1) // 16)))
    return instance(variables, tables)
