"""Reports as Chromium shows them."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from pages import HOSTILE, recorded

import lovasz
from lovasz import generators
from lovasz.reports.recording import transcript

EXAMPLES = Path(__file__).parents[2] / "examples"
SINKLESS = EXAMPLES / "sinkless.lcl"
RUNS = {
    "lll": (lovasz.solve, lovasz.generate("clause-ring", 40, width=5), {"algorithm": "shattering"}),
    "coloring": (lovasz.color, list(zip(HOSTILE, HOSTILE[1:], strict=False)), {}),
    "mis": (lovasz.mis, generators.regular_tree(46, 3), {}),
    "decomposition": (lovasz.decompose, generators.grid(6, 9), {"patience": 2}),
    "orientation": (lovasz.orient, generators.torus(5, 6), {}),
    "lcl": (lambda g, **o: lovasz.lcl(SINKLESS, g, **o), generators.random_regular(12, 5), {}),
    "program": (lambda g, **o: lovasz.run("flood", g, **o), generators.cycle(12), {}),
    "unknown": (lovasz.mis, generators.grid(6, 9), {"max_rounds": 1}),
}


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens HTML from a file. The test fails on any other request, message or dialog."""
    page, path, seen = browser.new_page(offline=True), tmp_path / "report.html", []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, seen.append)
    page.on("request", lambda request: request.url == path.as_uri() or seen.append(request))

    def visit(html, place=""):
        path.write_text(html, "utf-8")
        page.goto(path.as_uri() + place)
        return page

    yield visit
    page.close()
    assert seen == []


def report_of(name):
    run, input, options = RUNS[name]
    return recorded(lambda **more: run(input, **options, **more))[2]


def looks(page):
    return page.eval_on_selector_all(
        "#nodes circle",
        "all => all.map(c => [c.getAttribute('fill'), c.r.baseVal.value.toFixed()])",
    )


@pytest.mark.parametrize("name", RUNS)
def test_the_slider_replays_a_run(visit, name):
    page = visit(report_of(name).html)
    assert page.inner_text("#status") == ("unknown" if name == "unknown" else "solved")
    answer, caption = looks(page), page.inner_text("#caption")
    page.press("#slider", "Home")
    assert looks(page) != answer or name == "unknown"
    assert page.inner_text("#caption") != caption
    page.press("#slider", "ArrowDown")
    assert page.is_visible("#inbox") and page.is_visible("#state")
    assert page.locator(".legend:visible").count() <= 1 and not page.is_visible(".answer")
    page.press("#slider", "End")
    assert looks(page) == answer and page.inner_text("#caption") == caption
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_play_runs_to_the_end(visit):
    page = visit(report_of("mis").html)
    page.clock.install()
    page.click("#play")
    assert page.inner_text("#play") == "Pause" and "the end" not in page.inner_text("#when")
    page.clock.run_for(60_000)
    assert page.inner_text("#play") == "Play" and "the end" in page.inner_text("#when")


def test_names_stay_text(visit):
    page = visit(report_of("coloring").html)
    assert set(HOSTILE[:2]) <= set(page.locator("#picture text").all_text_contents())
    assert page.locator("b, img").count() == 0


def test_an_impossible_result_shows_its_witness(visit):
    page = visit(lovasz.report(lovasz.color(generators.cycle(7), colors="delta")).html)
    assert page.inner_text("#status") == "impossible"
    assert page.inner_text(".legend") == "the witness" and not page.is_visible("#slider")


def test_the_policy_stops_any_other_script(browser):
    page = browser.new_page(offline=True)
    intruder = "<script>document.title = 'ran'</script></body>"
    page.set_content(report_of("mis").html.replace("</body>", intruder))
    assert page.title() == "Maximal independent set" and page.is_visible("#slider")


def test_a_notebook_gets_a_working_page(visit):
    frame = visit(report_of("mis")._repr_html_()).frame_locator("iframe")
    frame.locator("#slider").press("Home")
    assert "luby" in frame.locator("#when").inner_text()


def on_roads(example, **options):
    """The report of an example on four nodes, where the direct road to cai is the longer one."""
    roads = nx.Graph()
    roads.add_weighted_edges_from(
        [("ann", "bob", 1), ("ann", "cai", 7), ("bob", "cai", 2), ("cai", "dev", 4)]
    )
    return recorded(lambda **o: lovasz.run(EXAMPLES / example, roads, **options, **o))[2].html


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def rows(page, id):
    return dict(zip(texts(page, f"#{id} dt"), texts(page, f"#{id} code"), strict=True))


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.suggested_filename, download.value.path().read_text("utf-8")


def test_buttons_and_keys_step_by_round(visit):
    page = visit(on_roads("bellman_ford.py", inputs={"ann"}))
    click, press = page.click, page.keyboard.press
    steps = [(press, "ArrowRight", 0), (press, "ArrowRight", 1), (click, "#next", 2)]
    steps += [(press, "PageDown", 3), (click, "#back", 2), (press, "ArrowLeft", 1)]
    for act, what, round in [*steps, (click, "#first", 0), (press, "ArrowLeft", 0)]:
        act(what)
        assert page.inner_text("#when") == f"Round {round} · bellman-ford"


def test_a_round_shows_its_messages_and_a_node_what_it_holds(visit):
    page = visit(on_roads("bellman_ford.py", inputs={"ann"}), "#round=0")
    assert texts(page, "#arrows title") == ["ann → bob: 0", "ann → cai: 0"]
    assert texts(page, "#labels text") == ["0", "0"] and texts(page, "#values text") == [*"0∞∞∞"]
    assert texts(page, "#weights text") == [*"1724"]
    centers = page.evaluate("points")
    for receiver, head in zip((1, 2), page.locator("#arrows path[d$=z]").all(), strict=True):
        tip = [float(n) for n in head.get_attribute("d")[1:-1].split()[:2]]
        assert np.linalg.norm(np.subtract(centers, tip), axis=1).argmin() == receiver

    page.locator("#nodes circle").nth(2).click()
    assert page.inner_text("#panel h3") == "cai" and rows(page, "inbox") == {}
    page.click("#next")
    assert rows(page, "inbox") == {"from ann": "0"} and rows(page, "state")["best"] == "7"
    page.click("#next")
    assert rows(page, "inbox") == {"from bob": "1"}
    assert rows(page, "sent") == {"to ann": "3", "to bob": "3", "to dev": "3"}
    assert rows(page, "state") == {"input": "False", "output": "3", "inbox": "{1: 1}", "best": "3"}
    assert texts(page, "#state .changed") == ["3", "{1: 1}", "3"]
    page.click("#back")
    assert rows(page, "state")["output"] == "7"


def test_quiet_rounds_can_be_skipped_and_variables_drawn(visit):
    page = visit(on_roads("boruvka.py"), "#round=0")
    page.select_option("#stride", "mail")
    page.select_option("#mark", "tree")
    page.select_option("#label", "fragment")
    page.click("#next")
    assert "Round 5 " in page.inner_text("#when") and texts(page, "#values text") == [*"0123"]
    assert page.get_attribute("#marks path", "d") == ""
    page.goto(page.url.replace("round=0", "round=30&mark=tree"))
    page.wait_for_function("current === 30")
    assert page.get_attribute("#marks path", "d").count("M") == 2 * 3


def test_after_the_transcript_ends_no_state_is_claimed(visit, monkeypatch):
    monkeypatch.setattr(transcript, "MOST_READINGS", 100)
    page = visit(on_roads("boruvka.py"), "#round=0&node=ann")
    assert "too long to be shown in full" in page.inner_text("#limits") and rows(page, "sent")
    page.press("#slider", "End")
    assert "No state is recorded" in page.inner_text("#panel")


TEX = ("}\\undefined{", "%#$&_^~", "^^5cbye", "Borůvka 名 þ")


@pytest.fixture
def odd_texts(visit):
    """A page on which names, messages, locals and the program's name all look like code."""

    @lovasz.protocol(name="</script>}\\undefined%")
    def chatter(node):
        word = node.input
        node.broadcast(word)
        yield

    names = HOSTILE + TEX
    options = {"inputs": dict(zip(names, names, strict=True)), "bandwidth": "local"}
    path = list(zip(names, names[1:], strict=False))
    report = recorded(lambda **o: lovasz.run(chatter, path, **options, **o))[2]
    return visit(report.html, "#round=0&label=word")


def test_users_text_stays_text_in_the_page_and_in_a_saved_round(odd_texts):
    page = odd_texts
    name, svg = saved(page, "#svg")
    parts = list(ElementTree.fromstring(svg).iter())
    assert name == "round-0.svg"
    tags = {part.tag.partition("}")[2] for part in parts}
    assert tags == {"svg", "g", "rect", "path", "circle", "text"}
    written = [part.text for part in parts if part.tag.endswith("text")]
    assert {"Round 0 · </script>}\\undefined%", *HOSTILE[:2], *TEX, "'<!--'"} <= set(written)
    assert sum(part.get("d", "").endswith("z") for part in parts) == 16 + 1  # and the legend's

    name, tikz = saved(page, "#tikz")
    nodes = re.findall(r"^\\node\[.*?\] at \(.*?\) \{(.*)\};$", tikz, re.M)
    assert name == "round-0.tex" and len(nodes) == len(written)
    own = r"\{\\ttfamily\\char\d+\}|\\ifdefined\\Umathchar .\\else\[U\+\w+\]\\fi\{\}|\\r\{u\}"
    own += r"|\\dots\{\}|\$\\cdot\$|-\{\}|\\ |^\\bfseries "
    assert not [text for text in nodes if re.search(r"[\\{}%#$&_^~]", re.sub(own, "", text))]

    page.press("#slider", "ArrowDown")
    assert page.inner_text("#panel h3") == HOSTILE[0]
    assert rows(page, "sent") == {f"to {HOSTILE[1]}": repr(HOSTILE[0])}
    assert rows(page, "state")["word"] == repr(HOSTILE[0]) and page.locator("b, img").count() == 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex on the PATH")
def test_latex_takes_a_saved_round(odd_texts, tmp_path):
    start = "\\documentclass{article}\\usepackage{tikz}\\begin{document}\n"
    (tmp_path / "slide.tex").write_text(
        f"{start}{saved(odd_texts, '#tikz')[1]}\\end{{document}}", "utf-8"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "slide.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0 and b"(1 page" in done.stdout, done.stdout[-600:]
