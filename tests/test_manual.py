"""Every command and code block of the README and the manual runs as printed."""

import pytest
from manual import PAGES, drawn, run_page, source

#: In place of what a sweep's flags say, so that it takes a moment.
REDUCED = ["-n", "48,60", "--seeds", "1"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::lovasz.LovaszWarning")
def test_the_page_runs_as_printed(page, tmp_path, capfd):
    run_page(page, tmp_path, lambda: capfd.readouterr().out, REDUCED)
    assert [name for name in drawn(page) if not (tmp_path / source(name)).is_file()] == []
