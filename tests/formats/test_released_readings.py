"""Results that version 0.1 wrote, about files that it read otherwise. Never edit those."""

import io
import json
import sys
from pathlib import Path

import pytest

import lovasz
from lovasz.errors import LovaszWarning

pytestmark = pytest.mark.filterwarnings("ignore")

FILES = Path(__file__).parents[1] / "fixtures" / "graph_files"
RESULTS = json.loads((FILES / "results-0.1.0.json").read_text())


@pytest.mark.parametrize("name", RESULTS)
def test_a_released_result_verifies_against_its_own_file_alone(name):
    assert lovasz.verify(FILES / name, RESULTS[name])
    other = "pp.sif" if name != "pp.sif" else "triples.csv"
    assert "another input" in lovasz.verify(FILES / other, RESULTS[name]).reason


@pytest.mark.parametrize("name", ["r_na.csv", "matrix_names.csv", "lfs_pointer.csv"])
def test_the_old_reading_is_announced(tmp_path, monkeypatch, name):
    stored = tmp_path / "result.json"
    stored.write_text(json.dumps(RESULTS[name]))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((FILES / name).read_bytes())))
    with pytest.warns(LovaszWarning, match="as version 0.1 read it"):
        assert lovasz.verify("-", stored)
    with pytest.warns(LovaszWarning, match="as version 0.1 read it"):
        lovasz.report(stored, input=FILES / name)
