"""The benchmark runner, on a copy of it with small areas."""

import shutil
from pathlib import Path

import pytest

import benchmarks

BENCH = ("-m", "benchmarks")
ROWS = """from benchmarks.row import Row
from benchmarks.real_data import DATA
def rows(full):
    yield Row("{area}.time_ms", 9 if full else 3, 2.0, "ratio >= 5", False, 8.0, 4.0)
    {then}
"""


@pytest.fixture(autouse=True)
def areas(tmp_path, monkeypatch):
    monkeypatch.setenv("HOLOCELL_DATA", str(tmp_path / "absent"))
    for area, then in {"bridge": "", "mapping": "(DATA / 'scan').read_bytes()", "planning": "1 / 0"}.items():
        (tmp_path / "benchmarks" / area).mkdir(parents=True)
        (tmp_path / "benchmarks" / area / "__init__.py").write_text(ROWS.format(area=area, then=then))
    (tmp_path / "benchmarks" / "pen.py").write_text("def rows(full): return []")
    for file in Path(benchmarks.__file__).parent.glob("*.py"):
        shutil.copy(file, tmp_path / "benchmarks")


def test_an_unmet_row_is_a_result(holocell):
    row = {"name": "bridge.time_ms", "n": 9, "ours": 2, "peer": 8, "ratio": 4, "target": "ratio >= 5"}
    assert holocell.json("bridge", "--full", start=BENCH)["rows"] == [row | {"met": False}]
    table = holocell.run("bridge", start=BENCH).stdout
    assert "ratio >= 5  NO" in table and "0 of 1 targets met" in table


def test_missing_data_is_told_and_a_crash_loses_no_rows(holocell):
    answer = holocell.json("planning", "mapping", "bridge", start=BENCH, code=1)
    assert len(answer["rows"]) == 3 and answer["error"].startswith("planning failed")
    assert "mapping: rows are missing" in answer["warnings"][0]


@pytest.mark.parametrize(("area", "cause"), [("pen", "nothing was measured"), ("pan", "Choose from bridge")])
def test_nothing_to_measure_is_refused(holocell, area, cause):
    assert cause in holocell.json(area, start=BENCH, code=1)["error"]
