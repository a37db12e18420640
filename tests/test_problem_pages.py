"""The problems' pages have one order, and their tables name what the problems declare."""

import re

import manual
import pytest

from lovasz.harness.problem import problems
from lovasz.lll.algorithms import SOLVERS

HEADINGS = ["Example", "Algorithms", "Options", "Notes", "References"]
#: The pages of each problem. A user's own program has the tutorial instead.
PAGES = {
    "lll": ["instances", "shattering", "threshold", "local-search", "hosted"],
    "sampling": ["sampling"],
    "lcl": ["lcl", "speedup"],
    "mis": ["mis"],
    "coloring": ["coloring", "delta-coloring", "distance-2-coloring", "coloring-variants"],
    "orientation": ["orientation"],
    "dominating-set": ["dominating-sets"],
    "spanner": ["spanners"],
    "decomposition": ["decomposition"],
}
#: A page may explain these without having to.
COMMON_FLAGS = {"--algorithm", "--max-rounds"}


def sections(page):
    """By heading, with the introduction under ""."""
    text = (manual.ROOT / f"docs/{page}.md").read_text()
    introduction, *parts = re.split(r"^## (.*)\n", text, flags=re.M)
    return {"": introduction, **dict(zip(parts[::2], parts[1::2], strict=True))}


def named(pages, heading, column):
    """The first words of the code in this first column of the tables under a heading."""
    text = "".join(sections(page)[heading] for page in pages)
    rows = "".join(re.findall(rf"^\| {column} \|.*\n((?:\|.*\n)+)", text, re.M))
    cells = " ".join(row.split("|")[1] for row in rows.splitlines())
    return set(re.findall(r"`([^` ]+)[^`]*`", cells))


def test_every_problem_has_a_page():
    assert PAGES.keys() == problems().keys() - {"program"}


@pytest.mark.parametrize("page", [page for pages in PAGES.values() for page in pages])
def test_the_page_has_a_picture_and_the_headings_in_order(page):
    found = sections(page)
    assert list(found)[1:] == HEADINGS
    picture = re.search(r"!\[[^]]+\]\(images/(\S+)\)", found[""])
    assert picture and (manual.IMAGES / picture[1]).is_file()
    assert any(picture[1] in manual.drawn(other) for other in manual.PAGES)


@pytest.mark.parametrize("name", PAGES)
def test_the_tables_have_exactly_the_declared_algorithms(name):
    # An LCL takes the algorithms of `solve`, and its page links to their table.
    pages = ["instances"] if name == "lcl" else PAGES[name]
    assert named(pages, "Algorithms", "`--algorithm`") == set(problems()[name].algorithms)


def test_the_coloring_variants_list_the_algorithms_of_solve():
    assert named(["coloring-variants"], "Algorithms", "`--algorithm`") == set(SOLVERS)


@pytest.mark.parametrize("name", PAGES)
def test_the_tables_have_exactly_the_declared_options(name):
    flags = {f"--{option.name.replace('_', '-')}" for option in problems()[name].options}
    assert named(PAGES[name], "Options", "option") - COMMON_FLAGS == flags - COMMON_FLAGS
