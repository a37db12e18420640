import gzip
import json
import os
import random
import warnings
from fractions import Fraction
from pathlib import Path

import pytest
from small_instances import small_instance

from lovasz import formats
from lovasz.errors import InputError, LovaszWarning
from lovasz.formats.instances.cnf import literals_of
from lovasz.instances.generators import hypergraph, ksat
from lovasz.runtime.native import kernels

FIXTURE = Path(__file__).parents[1] / "fixtures" / "instance-v1.json"
CNF = "p cnf 4 3\n1 -2 0\n2 3 -4 0\n-1 0\n"
CLAUSES = [[1, -2], [2, 3, -4], [-1]]
HGR = "3 5\n1 2\n2 3 5\n4 1\n"
FUZZ_CASES = int(os.environ.get("LOVASZ_FUZZ_CASES", 300))


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.cnf", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return formats.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CNF.replace("\n", "\r\n"),
        CNF.replace("\n", "\r"),
        CNF.replace(" ", "\t  "),
        CNF.upper(),
        CNF.encode("utf-8-sig"),
        CNF.encode("utf-16"),
        CNF.encode("utf-16-be"),
        "c Lovász\n".encode("cp1252") + CNF.encode(),
        gzip.compress(CNF.encode()),
        "\n\nc p cnf 9 9\n" + CNF + "c the end",
        "c a long preamble\n" * 70_000 + CNF,
        "p cnf 4 3 c sizes\n1\n-2\nc 0\n0 2 3 c mid-clause\n -4 0 -1 0",
        CNF + "%\n0\n\n",
        CNF + "%\n",
        CNF.replace("-1 0", "%\n-1 0"),
        CNF.replace("-1 0", "-1"),
        CNF.replace("1 -2", "+1 -2 1 -2"),
    ],
    ids=range(17),
)
def test_cnf_as_it_is_really_found(read, content):
    formula = read(content)
    assert (formula.variables, literals_of(formula).tolist()) == (4, CLAUSES)


def test_tautologies_empty_clauses_and_unused_variables(read):
    formula = read("p cnf 9 2\n1 -1 0\n1 2 3 0\n")
    assert (formula.variables, formula.events, formula.p) == (9, 2, Fraction(1, 8))
    assert read("p cnf 1 2\n1 0 0\n").likeliest == (1, 1)
    assert read("p cnf 0 0").events == 0


def test_more_clauses_than_declared_are_all_read(read):
    with pytest.warns(LovaszWarning, match="declares 2 clauses, but the file has 3"):
        assert read(CNF.replace("4 3", "4 2")).events == 3


@pytest.mark.parametrize(
    "content", [CNF.replace("4 3", "4 4"), CNF.replace("4 3", "4 5") + "2", CNF + "2"]
)
def test_a_file_that_may_be_cut_short_needs_the_flag(read, content):
    with pytest.raises(InputError, match="cut short.*--accept-truncated"):
        read(content)
    with pytest.warns(LovaszWarning):
        assert literals_of(read(content, accept_truncated=True)).tolist() == CLAUSES


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.cnf", "", "empty"),
        ("a.cnf", "My formula\n" + CNF, "line 1: expected the header.*My formula"),
        ("a.cnf", CNF.replace("-4", "-5"), "line 3: variable 5 is beyond"),
        ("a.cnf", CNF.replace("-4", str(2**32 + 1)), "line 3: variable 4294967297"),
        ("a.cnf", CNF.replace("-4", "4.0"), "line 3: expected a literal"),
        ("a.cnf", CNF + CNF, "line 5"),
        ("a.cnf", "p cnf 1000000000000 1\n1 0\n", "line 1.*limit"),
        ("a.cnf", "p cnf 1000000000 1\n1 0\n", "unused"),
        ("a.txt", "p wcnf 2 1 9\n9 1 2 0\n", "MaxSAT"),
        ("a.wcnf", "c new style\nh 1 2 0\n3 -1 0\n", "line 2.*MaxSAT"),
        ("a.cnf", "p cnf 2 1\nx1 2 0\n", "line 2: XOR"),
        ("a.qdimacs", "p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", "line 2: quantified"),
        ("a.cnf", "p cnf+ 2 1\nw 2*1 1*2 <= 1\n", "line 2.*cardinality"),
        ("a.hgr", "", "found nothing"),
        ("a.hgr", HGR.replace("4 1", "4 0"), "line 4: there is no vertex 0"),
        ("a.hgr", HGR.replace("4 1", "6 1"), "line 4: there is no vertex 6"),
        ("a.hgr", HGR + "1 2\n", "line 5.*more lines"),
        ("a.hgr", HGR.replace("3 5", "4 5", 1), "cut short"),
        ("a.hgr", "1 1000000000000\n1 2\n", "limit"),
        ("a.hgr", "1 2 1\n7\n", "line 2.*no vertices"),
        ("a.json", '{"format": "lovasz-instance", "version": 2}', "version 2.*upgrade"),
        ("a.json", '{"format": "lovasz-result"}', "a result, not an instance"),
        ("a.json", '{"a":\n' + "[" * 200_000, "nested too deeply"),
        ("a.json", '{"a":\n1,,}', "line 2.*not valid JSON"),
        ("a.json", '{"a": 1, "a": 2}', "'a' twice"),
        ("a.json", '{"a": ' + "9" * 9000 + "}", "too many digits"),
    ],
    ids=range(26),
)
def test_bad_files_are_refused_by_cause(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[3, 1]", "[3]", "'y'.*2 weights"),
        ("[3, 1]", "[3, -1]", "0 or more"),
        ("[3, 1]", "[3, NaN]", "finite"),
        ("[3, 1]", "[0, 0]", "all 0"),
        ('"weights": [3', '"Weight": [3', 'write "weights"'),
        ('[0, "a"]', '[3, "a"]', "event 1: 3 is not a value of variable 'x'"),
        ('[0, "a"]', "[0]", "list of 2 values"),
        ('["x", "y"]', '["x", "z"]', "no variable named 'z'"),
        ('["x", "y"]', '["x", "x"]', "twice"),
        ('"name": "y"', '"name": "x"', "two variables"),
        ('"values": 3', '"values": 1e30', "count of values"),
    ],
)
def test_faults_in_an_instance_file_are_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(FIXTURE.read_text("utf-8").replace(old, new), "a.json")


def test_a_version_one_instance_file():
    read = formats.read(FIXTURE)
    assert (read.variables, read.events, read.p, read.d) == (3, 2, Fraction(1, 3), 1)
    assert read.spellings == [None, ["a", "b"], ["klein", "groß", 7]]


@pytest.mark.parametrize(
    "content",
    [
        "% a comment\n3 5 0\n\n1 2 1\n% another\n2 3 5\n4 1",
        "3 5 1\n9 1 2\n99999999999 2 3 5\n0 4 1\n",
        "3 5 10\n1 2\n2 3 5\n4 1\n" + "7\n" * 5,
        "3 5 11\n9 1 2\n9 2 3 5\n9 4 1\n" + "7\n" * 5,
    ],
)
def test_hmetis_with_and_without_weights(read, content):
    graph = read(content, "a.hgr", colors=3)
    assert graph.scopes.tolist() == [[0, 1], [1, 2, 4], [3, 0]]
    assert (graph.variables, graph.p) == (5, Fraction(1, 3))


def test_what_is_written_reads_back(tmp_path):
    same = [(ksat(9, 130), "a.cnf.xz"), (hypergraph(30, 4), "a.hgr")]
    for written, name in [*same, (small_instance("tables", 1)[0], "a.json")]:
        formats.write(written, tmp_path / name)
        assert formats.read(tmp_path / name).fingerprint == written.fingerprint
    for seed in range(10):
        for kind, name in [
            ("clauses", "a.cnf"),
            ("clauses", "a.json"),
            ("monochromatic", "a.json"),
        ]:
            written = small_instance(kind, seed)[0]
            formats.write(written, tmp_path / name)
            read = formats.read(tmp_path / name)
            assert (read.likeliest, read.d) == (written.likeliest, written.d)


def test_public_instances_read_as_their_manifest_says(public_data):
    entries = json.loads((public_data / "manifest.json").read_text("utf-8"))
    for entry in (entry for entry in entries if entry["kind"] == "lll"):
        read = formats.read(public_data / entry["file"])
        assert (read.variables, read.events) == (entry["variables"], entry["events"])


def mutated(text, rng):
    pieces = ["0", " 0", "\n", " ", "-", "1", "4", "9" * 12, "c", "%", "\n%\n0", "[", "]", ",", '"']
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.choice([0, 0, 1, 2, 5]) :]
    return text


def plain_scopes(text, name):
    """What a simple reader makes of a file that was accepted."""
    for mark in "%c":
        text = (
            "\n".join(f" {line}".partition(f" {mark}")[0] for line in text.split("\n"))
            if name == "a.cnf" or mark == "%"
            else text
        )
    header, *lines = [line.split() for line in text.split("\n") if line.split()]
    if name == "a.hgr":
        skip = header[2:] in (["1"], ["01"])
        return [list(dict.fromkeys(int(word) - 1 for word in line[skip:])) for line in lines]
    clauses = [[]]
    for literal in (int(word) for line in lines for word in line):
        clauses[-1].append(abs(literal) - 1) if literal else clauses.append([])
    return [list(dict.fromkeys(clause)) for clause in clauses]


@pytest.mark.parametrize("small", [kernels.SMALL, 0], ids=["interpreted", "compiled"])
@pytest.mark.parametrize("name", ["a.cnf", "a.hgr", "a.json"])
def test_fuzzed_files_are_read_right_or_refused(read, monkeypatch, name, small):
    monkeypatch.setattr(kernels, "SMALL", small)
    sample = {"a.cnf": CNF, "a.hgr": HGR, "a.json": FIXTURE.read_text("utf-8")}[name]
    rng, accepted = random.Random(name), 0
    for _ in range(FUZZ_CASES):
        text = mutated(sample, rng)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", LovaszWarning)
                found = read(text, name, format=name[2:])
        except InputError:
            continue
        accepted += 1
        assert 0 <= found.p <= 1
        if name == "a.json":
            events = json.loads(text)["events"]
            expected = [[found.names.index(v) for v in event["variables"]] for event in events]
        else:
            expected = plain_scopes(text, name)
        assert found.scopes.tolist() == expected[: found.events], text
        assert not any(expected[found.events :]), text
    assert accepted > FUZZ_CASES // 50
