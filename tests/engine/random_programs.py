"""Seeded random protocols with containers, aliases and subroutines, which raise no error.

A variable keeps its sort: `i` and `j` are integers, `l` and `m` lists, `s` and `t` sets, `d` and
`e` dicts of integers, `g` a dict of lists, and `x` anything.
"""

import random
import re

SUBROUTINES = """
def swap(node, value):
    node.broadcast(value)
    return (yield)

def gather(node, into, value, times):
    for turn in range(times):
        for port in range(turn % 2, node.degree, 2):
            node.send(port, value)
        inbox = yield
        into.extend(v for v in inbox.values() if type(v) is int and abs(v) < 999)
        if len(into) > 12:
            del into[6:]
            return inbox
    return {}

def odd(items):
    for item in items:
        if item % 2:
            yield item
"""
START = """\
i, j, l, m, s, t = node.id, node.degree, [3, node.id], [], {node.id * 8, 1}, set()
d, e, g, x = {1: 2}, {}, defaultdict(list), None"""
#: A capital stands for an expression of that sort, and `_` before it for a variable.
FORMS = {
    "I": "_I; _I; 7; -3; node.round; node.random(70); (I + I); (I * I % 301); (I << 55 >> 52 & 255)"
    "; len(L); len(S); sum(L); max(S, default=I); min([I, *L]); D.get(I, I); next(iter(S), I)"
    "; int(I in S); (I if L else I); L.count(I); node.choice([I, *L]); sum(odd(S)); int(S <= S)",
    "L": "_L; _L; [I, I]; list(S); sorted(S); L[1:]; L[::-1]; (L + L)[:9]; [v % 64 for v in L if v != I]"
    "; list(D.values()); g[I % 3]; sorted(L, key=lambda v: v % 4); [a ^ b for a, b in zip(L, D)]",
    "S": "_S; _S; {I, I}; set(L); set(D); (S | S); (S & S); (S - S); (S ^ S); {v * 8 % 999 for v in S}"
    "; S.union(L); S.difference(D); S.intersection(L); (D.keys() - S); (S & D.keys()); set(range(I % 40))",
    "D": "_D; _D; {I: I}; dict(enumerate(L)); {v: v % 5 for v in S}; (D | D); dict(Counter(L))",
    "X": "I; L; S; D; x; None; 0.5; 'word'; (I, L); [S, D]; frozenset(L); {(I, I): S}; (I, (I, True))"
    "; deque(L); (I % 9 << 59)",
}
VARIABLES = {"I": "ij", "L": "lm", "S": "st", "D": "de"}
STATEMENTS = (
    "_I = I % 500; _L = L; _S = S; _D = D; x = X; _L.append(I); _L.sort(); _L[:1] = L[:3]"
    "; _S.add(I); _S.discard(I); _S |= S; _S -= S; _S &= S; _S ^= S; _S.update(L)"
    "; _S.difference_update(L); _I = s.pop() if s else 0; _I = l.pop(0) if l else 0; _D[I] = I"
    "; _D.pop(I, 0); _D.update(D); g[I % 3] = L; g[I % 3].append(I); heapq.heappush(_L, I)"
    "; l, m, s, t = m, l, t, s; node.output = X"
    "; x = list((yield from swap(node, X)).values())[:1]"
    "; e = {p: v % 99 for p, v in (yield from swap(node, I)).items() if type(v) is int}"
    "; t.update(*[v for v in (yield from swap(node, S)).values() if type(v) is set])"
    "; x = yield from gather(node, _L, I, I % 3)"
)
BLOCKS = (
    "if I % 2:; if L:; for _I in L[:3]:; for _I in list(S)[:2]:; for i, j in list(D.items())[:2]:"
)


def _filled(draws, form, depth):
    def part(match):
        if match[1]:
            return draws.choice(VARIABLES[match[2]])
        forms = FORMS[match[2]].split("; ")
        return _filled(draws, draws.choice(forms if depth > 0 else forms[:2]), depth - 1)

    return re.sub(r"\b(_?)([ILSDX])\b", part, form)


def _block(draws, depth, count):
    for _ in range(count):
        if depth and draws.random() < 0.25:
            yield (head := _filled(draws, draws.choice(BLOCKS.split("; ")), 1))
            yield from (f"    {line}" for line in _block(draws, depth - 1, 3))
            leaves = ["break", "continue"] if head.startswith("for") else ["return x, s"]
            yield _filled(draws, f"    if I % 5 == 0: {draws.choice(leaves)}", 1)
        else:
            yield _filled(draws, draws.choice(STATEMENTS.split("; ")), 2)


def random_body(seed):
    draws = random.Random(seed)
    return "\n".join([START, *_block(draws, 2, 9), "return i, j, l, m, s, t, d, e, g, x, l is m"])
