"""Input past a stated limit is refused in one line, by a process that has little memory."""

import bz2
import json
import sys

import pytest
from processes import run

#: Runs each command with 700 MB more address space than the imports took.
SCRIPT = """
import json, resource, sys
import lovasz.harness.inspect, lovasz.problems.lll.api, lovasz.harness.verify
from lovasz.cli import invoke

taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + (700 << 20),) * 2)
print(*(invoke(command) for command in json.loads(sys.argv[1])))
"""
HUGE, LARGE = 10**12, 10**9
INSTANCE = '{"format": "lovasz-instance", "version": %d, "events": [], "variables": %s}'
LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
#: By name: the content, and words of the refusal.
FILES = {
    "huge.cnf": (f"p cnf {HUGE} 1\n1 0\n", "limit"),
    "large.cnf": (f"p cnf {LARGE} 1\n1 0\n", "limit"),
    "clauses.cnf": (f"p cnf 1 {LARGE}\n1 0\n", "cut short"),
    "beyond.cnf": (f"p cnf 1 1\n{LARGE} 0\n", "beyond"),
    "large.hgr": (f"1 {LARGE}\n1 2\n", "limit"),
    "edges.hgr": (f"{LARGE} 2\n1 2\n", "cut short"),
    "huge.col": (f"p edge {HUGE} 0\n", "limit"),
    "large.graph": (f"{LARGE} 0\n", "limit"),
    "large.mtx": (f"{LARGE} {LARGE} 0\n", "limit"),
    "huge.s6": (":~~~~~~~~\n", "limit"),
    "laughs.graphml": (f'<!DOCTYPE g [<!ENTITY e0 "a">{LAUGHS}]><graphml>&e9;</graphml>', "entit"),
    "deep.graphml": ("<graphml>" + "<a>" * 10**4, "nested"),
    "deep.gml": ("graph [" + " a [" * 10**4, "nested"),
    "deep.json": (INSTANCE % (1, "[" * 10**6), "nested"),
    "later.json": (INSTANCE % (2, "[]"), "upgrade"),
    # A gigabyte of zeros, as streams end to end.
    "bomb.txt.bz2": (bz2.compress(b"0" * 2**22) * 256, "unpack"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_limits_are_refused_under_a_memory_cap(tmp_path):
    for name, (content, _) in FILES.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    commands = json.dumps([["inspect", name] for name in FILES])
    _, statuses, errors = run(sys.executable, "-c", SCRIPT, commands, cwd=tmp_path)
    assert statuses.split() == ["2"] * len(FILES), errors
    for line, (name, (_, words)) in zip(errors, FILES.items(), strict=True):
        assert line.startswith(f"error: {name}") and words in line
