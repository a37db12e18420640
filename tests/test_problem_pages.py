"""The problems' pages have one order, and their tables name what the problems declare."""

import re

import pytest
from manual import IMAGES, ROOT, drawn

from lovasz.harness.problem import problems
from lovasz.lll.algorithms import SOLVERS

HEADINGS = ["Example", "Algorithms", "Options", "Notes", "References"]
#: The pages of each problem.
PAGES = {
    "mis": ["mis"],
    "coloring": ["coloring", "delta-coloring", "distance-2-coloring", "coloring-variants"],
    "orientation": ["orientation"],
    "dominating-set": ["dominating-sets"],
    "spanner": ["spanners"],
    "decomposition": ["decomposition"],
}


def sections(page):
    """By heading, with the introduction under ""."""
    text = (ROOT / f"docs/{page}.md").read_text()
    introduction, *parts = re.split(r"^## (.*)\n", text, flags=re.M)
    return {"": introduction, **dict(zip(parts[::2], parts[1::2], strict=True))}


def named(page, heading):
    """The first words of the code in the first column of a section's first table."""
    table = re.search(r"(?:^\|.*\n)+", sections(page)[heading], re.M)
    rows = table[0].splitlines()[2:] if table else []
    return {name for row in rows for name in re.findall(r"`([^` ]+)[^`]*`", row.split("|")[1])}


@pytest.mark.parametrize("page", [page for pages in PAGES.values() for page in pages])
def test_the_page_has_a_picture_and_the_headings_in_order(page):
    introduction, *_ = (found := sections(page)).values()
    assert list(found)[1:] == HEADINGS
    picture = re.search(r"!\[[^]]+\]\(images/(\S+)\)", introduction)
    assert picture and picture[1] in drawn(ROOT / f"docs/{page}.md")
    assert (IMAGES / picture[1]).is_file()


@pytest.mark.parametrize("name", PAGES)
def test_the_tables_have_exactly_the_declared_algorithms_and_options(name):
    problem = problems()[name]
    algorithms, options = (
        set().union(*(named(page, heading) for page in PAGES[name]))
        for heading in ("Algorithms", "Options")
    )
    assert algorithms == set(problem.algorithms)
    flags = {f"--{option.name.replace('_', '-')}" for option in problem.options}
    assert options == flags - {"--algorithm"}


def test_the_coloring_variants_list_the_algorithms_of_solve():
    assert named("coloring-variants", "Algorithms") == set(SOLVERS)
