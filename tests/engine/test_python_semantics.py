"""Compiled code means what Python means, on generated expressions and on chosen statements."""

import enum
import itertools
import math
import os
import random
import re
import textwrap
import warnings

import numpy as np
import pytest
from both_modes import defined

from lovasz import (
    Int8,
    LovaszWarning,
    Message,
    Network,
    Node,
    Ports,
    Public,
    Record,
    Table,
    bits,
    program,
)
from lovasz.errors import ProgramError
from lovasz.graphs import generators

EDGES = [2**31, 2**32 - 1, 2**53, 2**53 + 1, 2**62, 2**63 - 1, 3037000500, 63, 64]
LARGE = [*EDGES, *(-each for each in EDGES), -(2**63)]
FLOATS = [0.0, -0.0, 0.5, 2.5, -1.5, 2.675, 0.1, 1e16, 2.0**53, 2.0**63, 1e308, math.inf, math.nan]
#: `I` is an integer, `S` a small one, and `N` any number.
WHOLE = [
    *(f"I {symbol} I" for symbol in ("+", "-", "*", "//", "%", "&", "|", "^")),
    *("I << S", "I >> S", "I ** 3", "-I", "~I", "not N", "abs(I)", "int(N)", "round(N)"),
    *(f"N {symbol} N" for symbol in ("<", "<=", "==", "!=", ">", ">=")),
    *("(N, N) < (N, N)", "N < N <= N", "I in (a, 2, b)", "I.bit_length()", "I.bit_count()"),
    *("(I * I + I) & I", "I * I % 4096", "I * 0x9E3779B97F4A7C15 >> S & 1023", "divmod(a, b)[p]"),
    *("math.floor(N)", "math.ceil(N)", "math.isqrt(I)", "math.gcd(I, I)", "math.comb(I, S)"),
    *("pow(I, I, I)", "math.factorial(S)", "math.isinf(N)", "math.isnan(N)", "bool(N)"),
    *("any(i > N for i in range(S))", "all(i != N for i in range(S))", "I if N else I"),
]
ANY = [
    *(f"N {symbol} N" for symbol in ("+", "-", "*", "/", "//", "%", "and", "or")),
    *("N ** S", "2 ** -S", "x ** y", "-N", "+N", "abs(N)", "float(N)", "round(N, S)"),
    *("min(N, N)", "max(N, N, N)", "N if N else N", "min((N, N), (N, N))[1]", "min(I, math.inf)"),
    *(f"math.{name}(N)" for name in ("sqrt", "log", "log2", "log10", "exp", "sin", "fabs")),
    *("math.log(N, N)", "math.pow(N, N)", "sum(i * N for i in range(S))", "sum((x, y, 0.1), N)"),
    *("min((N - i for i in range(S)), default=N)", "max(i % 3 * N for i in range(S) if i)"),
]
#: `J` may be one of NumPy's short integers. Sums of them often wrap, and leave compiled code.
OF_NUMPY = [
    *(f"np.{name}(abs(N) + 0.5)" for name in ("log2", "log", "log10", "sqrt", "log1p", "rint")),
    *(f"np.{name}(x)" for name in ("exp", "sin", "tanh", "floor", "ceil", "round")),
    *(
        "k if J < J or np.isnan(x) else 3",
        "np.log2(a)",
        # NumPy 2.0 rounds an integer to a float of its own width, which runs interpreted.
        "np.ceil(J)" if isinstance(np.ceil(1), np.integer) else "np.ceil(J + 0.5)",
        "np.abs(J)",
        "np.minimum(x, J)",
        "np.maximum(J, k)",
    ),
    *(f"J {symbol} J" for symbol in ("+", "-", "*", "//", "%", "/", "&", "^")),
    *("J << k", "k >> J", "J ** 2", "-J", "~J", "abs(J)", "J + k", "J * x", "int(J) * 999"),
    *("min(J, 999) * 2", "max((J, 1), (k, 2))[0] * 3", "(J if p else x) * 3", "np.int8(k) * 2"),
    *("sum(BYTES[:k])", "CHARS[k:].sum() * 99", "math.atan2(x, J)", "math.copysign(J, y)"),
]
ARRAYS = {
    "CHARS": np.array([3, -7, 100, -128, 1], np.int8),
    "BYTES": np.array([0, 2, 200, 9, 60], np.uint8),
    "WORDS": np.array([5, 2**31 - 1, 70000, -3, 11], np.int32),
}


class Inputs(Node):
    which: Public[int] = 0
    a: int
    b: int
    k: int
    x: float
    y: float
    p: bool
    is_whole: bool
    whole: int
    real: float


def expression(draw, form, depth):
    def part(letter):
        if letter == "J":
            return f"{draw.choice(list(ARRAYS))}[{draw.choice('abk')} % 5]"
        is_whole = letter == "I" or draw.random() < 0.5
        if letter == "S":
            return draw.choice(["k", "k", "(k % 5)"])
        if depth and draw.random() < 0.4:
            return expression(draw, draw.choice(WHOLE if is_whole else ANY), depth - 1)
        return draw.choice([*"aabbkp", "(3)", "(-1)"] if is_whole else [*"xxyy", "(a if p else x)"])

    return "(" + re.sub(r"\b[IJNS]\b", lambda letter: part(letter[0]), form) + ")"


def made(body, **names):
    head = "a, b, k, x, y, p = node.a, node.b, node.k, node.x, node.y, node.p\n"
    source = "def step(node: Inputs):\n" + textwrap.indent(head + body, "    ")
    return program()(defined(source, Inputs=Inputs, **ARRAYS, **names)["step"])


def values(draw):
    def whole():
        return draw.choice(LARGE) if draw.random() < 0.3 else draw.randint(-4, 30)

    def real():
        return draw.choice(FLOATS) if draw.random() < 0.5 else draw.randint(-900, 9000) / 1000

    k = draw.choice([-1, 0, 1, 2, 2, 3, 5, 20, 40, 63, 64, 70])
    return {"a": whole(), "b": whole(), "k": k, "x": real(), "y": real(), "p": draw.random() < 0.5}


def outcome(network, step, **given):
    """The fields as text, so that -0.0 and NaN count; and whether the run stayed compiled."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        network.ledger.warnings.clear()
        try:
            state = network.run(step, **given)
            result = repr((state.whole.item(), state.real.item()))
        except ProgramError as error:
            return str(error).split(": ")[1], False
    assert not [str(each.message) for each in caught if "cannot be" in str(each.message)]
    return result, not any(each.category is LovaszWarning for each in caught)


@pytest.fixture
def networks():
    return [Network(generators.path(1), mode=mode) for mode in ("compiled", "interpreted")]


@pytest.mark.parametrize("seed", range(int(os.environ.get("LOVASZ_TEST_SEEDS", "1"))))
@pytest.mark.parametrize("part", range(4))
def test_generated_expressions_agree(networks, seed, part):
    draw = random.Random(3 * seed + part)
    forms = OF_NUMPY if part == 3 else (WHOLE + ANY)[part::3]
    texts = [expression(draw, form, int(part < 3)) for form in forms]
    cases = "".join(f"if node.which == {i}:\n    r = {text}\n" for i, text in enumerate(texts))
    step = made(f"r = 0.5\n{cases}node.real = r\nif node.is_whole:\n    node.whole = r")
    stayed = total = 0
    for (which, text), _ in itertools.product(enumerate(texts), range(60)):
        given = values(draw)
        try:
            with warnings.catch_warnings(action="ignore"):
                is_whole = isinstance(
                    eval(text, {"math": math, "np": np, **ARRAYS, **given}), int | np.integer
                )
        except (ArithmeticError, ValueError, TypeError):
            is_whole = False
        (found, is_compiled), (expected, _) = (
            outcome(network, step, which=which, is_whole=is_whole, **given) for network in networks
        )
        assert found == expected, (text, given)
        stayed, total = stayed + is_compiled, total + 1
    assert stayed > 0.7 * total


#: Statements, and values of `a` for which they stay compiled, and for which they do not.
STATEMENTS = [
    ("node.real = 2 ** -a", [0, 3, -3, 2000], [-64]),
    ("node.whole = ~(a > 0)", [0, 1], []),
    ("node.whole = a * a // a", [3, 2**31], [2**32]),
    ("node.whole = (1 << a) % 7", [62], [63, 64]),
    ("node.real = math.log2(a)", [8], [0]),
    ("if a:\n    v = 1\nnode.whole = v", [1], [0]),
    ("for last in range(a):\n    pass\nnode.whole = last", [3], [0]),
    (
        "best = math.inf\nfor i in range(2):\n    best = min(best, a + i)\nnode.whole = best",
        LARGE[:5],
        [],
    ),
    (
        "h = a * 6364136223846793005 + 1442695040888963407\nh &= 2**48 - 1\nnode.whole = h",
        LARGE,
        [],
    ),
    ("h = 1\nfor i in range(9):\n    h = h * a + i\nnode.whole = h % 2**32", LARGE, []),
    ("node.whole = (a * 0x9E3779B97F4A7C15 >> 40) & 255", LARGE, []),
    ("node.whole = (a * a >> 60) & 255", [5], [2**40]),
    ("node.whole = max(sum(i * j for j in range(i)) for i in range(a))", [1, 6], [0]),
    ("node.whole = any(node.random(9) < a for _ in range(5)) + node.random(99)", [0, 4, 9], []),
    (
        "m = min((i for i in range(a)), default=None)\nnode.whole = 7 if m is None else m",
        [0, 2],
        [],
    ),
    ("v = [(i * a) % 7 for i in range(5)]\nv.append(2)\nnode.whole = v[1] + sum(v)", [3], []),
    ("def twice(v):\n    return 2 * v + a\na += 1\nnode.whole = twice(a)", [3], [2**62]),
    ("node.real = round(a / 1000, 2) + double(0.5)", [2675, 1005, 125, -15], []),
    ("node.whole = [double(a) + i for i in range(3) if i][1]", [5], [2**62]),
    ("if a:\n    v = 7\nnode.real = len([v for v in range(3)])\nnode.whole = v", [1], [0]),
    ("node.whole = double(a)", [5], [2**62]),
    ("node.whole = Size.LARGE.value + (a == Size.LARGE)", [0, 9], []),
    ("node.whole = int(a / 2)\nnode.whole += 1\nnode.k = math.ceil(a / 3)", [5, -5], []),
    ("v = [i == a for i in range(3)]\nnode.whole = v.index(False) + v.count(True)", [0, 7], []),
    ("node.whole = double(a, 6364136223846793005) & 255", LARGE, []),
    ("assert a < 5, f'{a} is too large'\nnode.whole = a", [4], [5]),
    ("node.whole = 1 if MODE == 'fast' and LIMIT is None else LIMIT + 1", [0], []),
    (
        "v = [math.inf] * 3\nv[1] = a\nv.append(2.5)\nv.append(a)\nnode.whole = min(v[:2])",
        [2**53 + 1],
        [],
    ),
    ("v = [0] * 2\nv[0] = a > 1\nv += [a]\nnode.whole = sorted(v, reverse=True)[1]", [0, 3], []),
    ("node.whole = ((a, 0.5) + (2, a > 0))[0]", [2**53 + 1], []),
    ("v = [a, 0.5]\nnode.whole = v[0]\nnode.real = v[1]", [2**53 + 1], []),
    ("node.whole = next(iter({a, 8, 1})) + hash(a) + ((a > 0) is True)", [-1, 0, 16], []),
    ("if a:\n    raise ValueError(f'got {a} and {x}')", [0], [1]),
    ("v = [1, 2, 3] + [a]\nnode.whole = sum(v[a:]) + v[::-1][0] + (a, 2, 3)[1:][0]", [-2, 9], []),
    ("v = [a, 2]\nv.insert(a, 7)\nv.extend(v[:1])\nv.remove(2)\nnode.whole = v[1]", [0, 5], []),
]
#: NumPy's numbers have rules of their own.
ON_ARRAYS = [
    ("v = np.zeros(3)\nv[a] = TABLE[a]\nnode.real = v[1] + 2 ** a", [0, 1], []),
    ("v = np.zeros((2, 2), dtype=np.int64)\nv[a, 1] += 3\nnode.whole = v[1, 1]", [0, 1], []),
    ("v = np.ones(2, np.bool_)\nv[0] = a > 0\nnode.real = v[0] * 5", [0, 1], []),
    ("v = np.ones(2, np.bool_)\nnode.real = v[0] + v[a]", [], [1]),
    ("node.real = (TABLE[a] > 0) + (TABLE[a] > 1)", [], [0]),
    ("node.real = ~(TABLE[a] > 0) + (259 in list(CHARS)) * 2", [0], []),
    ("node.real = 2 ** (TABLE[a] - 5)", [1, 2], [0]),
    ("node.real = 1 / (TABLE[a] - 5)", [0], [1]),
    ("node.real = round(TABLE[a] * 0 + 2.675, 2)", [], [0]),
    ("v = np.empty(2, np.int8)\nv[:] = a\nv[1] += 1\nnode.whole = v[v.size - 1]", [5], [127, 300]),
    ("v = np.full(3, a, np.int8)\nv[2] = -1\nv.sort()\nnode.whole = v[0]", [-5, 5], [300]),
    ("node.whole = np.iinfo(np.int32).max + np.zeros_like(WORDS)[0] + a", [0], [1]),
    ("v = 0\nfor each in CHARS[:a]:\n    v += each\nnode.whole = v * 2", [0, 2], [3]),
    ("node.whole = double(WORDS[a]) + (a in WORDS) + TABLE[BYTES[0]]", [0, 2], [1]),
    (
        "v = np.full(3, a)\nnode.whole = v.max() + np.argmin(np.array([a, 2])) + np.arange(4)[a]",
        [1, 3],
        [],
    ),
]


Size = enum.IntEnum("Size", {"LARGE": 9})


def double(value, factor=2):
    return factor * value


@pytest.mark.parametrize("statements", [STATEMENTS, ON_ARRAYS], ids=["plain", "on arrays"])
def test_statements_agree_and_leave_compiled_code_only_where_they_must(networks, statements):
    texts = [text for text, *_ in statements]
    blocks = (
        f"if node.which == {i}:\n{textwrap.indent(text, '    ')}\n" for i, text in enumerate(texts)
    )
    # Each statement has variables of its own.
    body = "".join(re.sub(r"\bv\b", f"v{i}", block) for i, block in enumerate(blocks))
    step = made(body, TABLE=np.array([4, 5, 6]), double=double, Size=Size, MODE="fast", LIMIT=None)
    for which, (text, staying, leaving) in enumerate(statements):
        for a in staying + leaving:
            compiled, interpreted = (outcome(each, step, which=which, a=a) for each in networks)
            assert compiled == (interpreted[0], a in staying), (text, a)


@pytest.mark.parametrize(
    "body",
    [
        "node.whole = len(str(a))",
        "node.real = np.log2(CHARS[0])",
        "node.whole = int((CHARS * a).sum())",
        "node.whole = a is b",
        "g = (i for i in range(a)); node.whole = sum(g) + sum(g)",
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_what_is_not_known_to_agree_runs_interpreted(body):
    step, graph = made(body), generators.path(1)
    expected = outcome(Network(graph, mode="interpreted"), step, a=3)[0]
    for mode in "auto", "compiled":
        with pytest.warns(LovaszWarning, match=r"(?s)line 8: step cannot be .*It runs interpreted"):
            state = Network(graph, mode=mode).run(step, a=3)
        assert repr((state.whole.item(), state.real.item())) == expected


class Row(Record):
    count: Int8
    flag: bool


class Note(Message):
    count: int = bits(4)


class Everything(Node):
    small: Int8
    share: float
    flag: bool
    public: Public[int]
    table: Table[Int8]
    by_port: Ports[float]
    items: list[Int8]
    rows: list[Row]


def test_the_interpreter_reads_only_python_s_own_numbers():
    seen, one = [], np.int64(1)

    @program(Note)
    def look(node: Everything):
        node.items.append(one)
        node.rows.append(Row(one, np.True_))
        seen.extend([node.id, node.degree, node.round, node.n, node.max_degree, node.id_bits])
        seen.extend([node.bandwidth, node.small, node.share, node.flag, node.public, *node.table])
        seen.extend([*node.by_port, *node.items, node.rows[0].count, node.rows.pop().flag])
        seen.extend([node.random(one + 5), *(v for m in node.inbox for v in (m.port, m.count))])
        if node.round == 0:
            node.send(one - 1, Note(one))
            node.sleep(one + 1)

    network = Network(generators.path(2), mode="interpreted").claiming_size(np.int64(9))
    network.run(look, public=one, table=np.arange(2))
    assert set(map(type, seen)) == {int, float, bool}
