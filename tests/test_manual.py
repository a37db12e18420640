"""Every command and code block of the README and the manual runs as printed."""

import pytest
from manual import IMAGES, PAGES, drawn, run_page, shown, source

#: In place of what a sweep's flags say, so that it takes a moment.
REDUCED = ["-n", "48,60", "--seeds", "1"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
def test_the_page_runs_as_printed(page, tmp_path, capfd):
    run_page(page, tmp_path, lambda: capfd.readouterr().out, REDUCED)
    assert [name for name in drawn(page) if not (tmp_path / source(name)).is_file()] == []


def test_every_picture_is_shown_and_is_drawn_by_exactly_one_page():
    stored = sorted(path.name for path in IMAGES.iterdir())
    assert sorted(set().union(*map(shown, PAGES))) == stored
    assert sorted(name for page in PAGES for name in drawn(page)) == stored
