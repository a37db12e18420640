"""What pages say, from runs and from stored results."""

import copy
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pages import HOSTILE, Page, recorded
from processes import mpiexec, patched, run

import lovasz
from lovasz import generators
from lovasz.cli import invoke
from lovasz.reports import excerpt
from lovasz.reports.pictures.styles import hue


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """In the working folder: `grid.edges`, and its decomposition `result.json`."""
    monkeypatch.chdir(tmp_path)
    lovasz.write(generators.grid(5, 8), "grid.edges")
    result = lovasz.decompose("grid.edges", patience=2)
    result.save("result.json")
    return result.to_dict()


def read(path):
    with open(path, encoding="utf-8") as file:
        return file.read()


def write(path, document):
    with open(path, "w") as file:
        json.dump(document, file)


def test_the_flag_writes_a_page_with_the_runs_figures(stored):
    assert invoke(["decompose", "grid.edges", "--patience", "2", "--report", "run.html"]) == 0
    page = Page(read("run.html"))
    assert "Network decomposition: grid.edges" in page.text and len(page.frames) > 3
    assert f"{stored['cost']['messages']:,} messages" in page.text
    facts = stored["stages"][0]["facts"]
    assert f"{facts['radius']} ≤ {facts['by_color'][0]['radius_bound']:,}" in page.text


@pytest.mark.parametrize("whole", [True, False])
def test_the_picture_is_the_answer(monkeypatch, whole):
    if not whole:
        monkeypatch.setattr(excerpt, "MOST_NODES", 40)
        monkeypatch.setattr(excerpt, "EXCERPT_NODES", 25)
    graph = generators.grid(9, 9)
    result = lovasz.color(graph)
    page = Page(lovasz.report(result).html)
    names = [int(text.split(":")[0]) for tag, text in page.texts if tag == "title" and ":" in text]
    assert len(names) == (81 if whole else 25) and whole != ("Excerpt: 25 of 81" in page.text)
    assert [node["fill"] for node in page.nodes] == [hue(result.colors[name]) for name in names]
    (drawn,) = [
        given["d"] for _, given in page.tags if given.get("fill") == "none" and "d" in given
    ]
    assert drawn.count("M") == np.isin(graph.edge_array(), names).all(axis=1).sum()

    result = lovasz.decompose(graph, patience=2)
    content = lovasz.report(result)._content
    nodes = content.excerpt.nodes
    trees = [(*e, hue(c["color"])) for c in result.clusters for e in c["tree"] if {*e} <= {*nodes}]
    lines = content.look.lines
    assert trees and trees == [
        (*e, c) for e, c in zip(nodes[lines.ends], lines.colors, strict=True)
    ]


@pytest.mark.parametrize("problem", ["defective", "connected", "independent"])
def test_edges_within_a_color_or_a_set_stand_out(problem):
    graph = generators.grid(4, 5)
    if problem == "defective":
        result = lovasz.color(graph, defect=2)
        group = result.colors
    else:
        connected = problem == "connected"
        result = lovasz.dominate(graph, connected=True) if connected else lovasz.mis(graph)
        group = {node: -1 if node in result.members else node for node in range(20)}
    within = {(u, v) for u, v in graph.edge_array().tolist() if group[u] == group[v]}
    content = lovasz.report(result)._content
    lines = content.look.lines
    drawn = np.sort(content.excerpt.nodes[lines.ends]).tolist() if lines else []
    assert set(map(tuple, drawn)) == within and bool(within) == (problem != "independent")


def test_the_largest_pages_stay_under_five_megabytes():
    grid = generators.grid(40, 40)
    assert grid.nodes == excerpt.MOST_NODES
    replay = recorded(lambda **o: lovasz.run("flood", grid, **o))[2]
    clique = [(a, b) for a in range(300) for b in range(a)]
    star = [[1, other] for other in range(2, 3000)]
    with pytest.warns(lovasz.LovaszWarning):
        large = [lovasz.mis(generators.cycle(50_000)), lovasz.mis(clique), lovasz.solve(star)]
    assert len(replay.html.encode()) < 5e6 and Page(replay.html).frames
    for result in large:
        html = lovasz.report(result).html
        assert len(html.encode()) < 5e5 and "Excerpt: " in html


def test_an_empty_input_has_a_page_and_no_picture():
    report = recorded(lambda **o: lovasz.solve([], **o))[2]
    assert "solved" in report.html
    with pytest.raises(lovasz.InputError, match="the input is empty"):
        report.svg  # noqa: B018


def test_a_stored_result_is_drawn_and_checked_only_with_its_input(stored):
    assert invoke(["report", "result.json", "-o", "bare.html"]) == 0
    assert invoke(["report", "result.json", "--input", "grid.edges", "-o", "full.html"]) == 0
    bare, full = Page(read("bare.html")), Page(read("full.html"))
    assert "unchecked" in bare.text and not bare.nodes and "Clusters by their nodes" in bare.text
    assert "Checked against the input" in full.text and len(full.nodes) == 40
    assert invoke(["report", "result.json", "--input", "grid.edges", "-o", "alone.svg"]) == 0
    assert len(ElementTree.parse("alone.svg").findall(".//{*}circle[@cx]")) == 40


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("result.json -o page.svg", "--input"),
        ("result.json -o result.json", "already uses the file"),
        ("result.json --input other.edges -o page.html", "another"),
        ("wrong.json --input grid.edges -o page.html", "invalid"),
        ("grid.edges -o page.html", "no result"),
        ("result.json --format metis -o page.html", "none is given"),
    ],
)
def test_refusals(stored, tmp_path, capfd, arguments, message):
    lovasz.write(generators.grid(8, 5), "other.edges")
    for cluster in stored["solution"]["clusters"]:
        cluster["color"] = 0
    write("wrong.json", stored)
    assert invoke(["report", *arguments.split()]) == 2
    assert message in capfd.readouterr().err and not list(tmp_path.glob("page.*"))


@pytest.mark.parametrize("text", [*HOSTILE, "\ud800\x00", "x" * 10**6], ids=lambda t: ascii(t[:12]))
def test_stored_text_stays_text(stored, text):
    stored |= {"algorithm": text, "reason": text, "notes": [text], "parameters": {text: text}}
    stored["stages"][0] |= {"name": text, "facts": {text: text, "by_color": [{"radius": text}]}}
    write("hostile.json", stored)
    html = lovasz.report("hostile.json", "page.html", title=text).html
    assert Page(html).is_inert() and len(html) < 50_000
    assert Page(html).text.count(text) >= 6 or text not in HOSTILE
    assert Page(lovasz.Result.load("hostile.json")._repr_html_()).is_inert()


def test_names_and_captions_stay_text():
    def algorithm(network):
        with network.stage(HOSTILE[0]):
            network.show(HOSTILE[0], lambda: {"active": network.ids > 1, "color": "junk"})
        return list(HOSTILE)

    graph = list(zip(HOSTILE, HOSTILE[1:], strict=False))
    report = recorded(lambda **o: lovasz.run(algorithm, graph, **o))[2]
    page = Page(report.html)
    assert page.is_inert() and page.replay["texts"][page.frames[0]["caption"]] == HOSTILE[0]
    assert all(f"{name}: {name}" in page.text for name in HOSTILE)
    texts = [element.text for element in ElementTree.fromstring(report.svg).iter()]
    assert set(HOSTILE) <= set(texts)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 1)):
            yield from places(value[key], (*path, key))


@pytest.mark.parametrize("junk", [None, -1, 10**400, 1e308, "<b>", [[]], {}], ids="{!r:.6}".format)
def test_junk_in_any_field_gives_a_page_or_a_refusal(stored, junk):
    del stored["fingerprint"]
    pages = 0
    for *path, last in list(places(stored))[1:]:
        holder = document = copy.deepcopy(stored)
        for key in path:
            holder = holder[key]
        holder[last] = junk
        write("junk.json", document)
        try:
            assert "<b>" not in lovasz.report("junk.json").html
            assert str(lovasz.Result.load("junk.json"))
            pages += 1
        except lovasz.InputError:
            pass
    assert pages > 10


def test_a_result_shows_itself_in_a_notebook():
    result = lovasz.mis(generators.cycle(9))
    text = Page(result._repr_html_()).text
    assert "mis by luby: solved" in text and f"{result.cost.messages} messages" in text


@pytest.mark.parametrize(
    "command", ["decompose grid.edges --patience 2", "solve ring.cnf --algorithm shattering"]
)
def test_ranks_make_the_page_that_one_process_does(stored, command):
    lovasz.write(lovasz.generate("clause-ring", 80, width=6), "ring.cnf")
    program = patched(
        "from lovasz.reports import excerpt as e; e.MOST_NODES = e.EXCERPT_NODES = 30"
    )
    assert run(*program, *command.split(), "--report", "one.html")[0] in (0, 10)
    status, *_ = run(*mpiexec(2), *program, *command.split(), "--mpi", "--report", "two.html")
    assert status in (0, 10)
    seconds = re.compile(r"[^>]*(?=</dd><dt>seconds|</td></tr>)")
    one, two = (seconds.sub("", read(name)) for name in ("one.html", "two.html"))
    assert "Excerpt: " in one and one.split("<") == two.split("<")
