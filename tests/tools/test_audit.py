import csv
import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest

import harness
from harness.collections import repository
from harness.storage.folder import ResultsWriter, read_results
from harness.storage.records import Details, RunRow
from tools.audit import audit

MANIFEST = read_results(Path(__file__).parents[1] / "storage" / "format-1").manifest
# e7 is min (x1 - 2)^2 + (x2 + 2)^2 over a plain pair, so its optimum is 4 at (2, 0).
OPTIMUM = {"x1": 2.0, "x2": 0.0}
SOLVED = RunRow(
    problem="e7",
    method="m",
    solver="s",
    status="solved",
    objective=4,
    violation=0,
    complementarity=0,
    source="macmpec",
)


@pytest.fixture
def audited(tmp_path):
    def run(row, x, listed="5", record=8):
        (tmp_path / "index.csv").write_text(
            f"name,sense,listed,best_known,proof,bound\ne7,min,{listed},{record},local,\n"
        )
        (tmp_path / "points.json.gz").write_bytes(gzip.compress(b'{"e7": {"x1": 0, "x2": 0}}'))
        (tmp_path / "page.md").write_text("# Ours\n")
        with ResultsWriter(tmp_path / "runs", MANIFEST) as writer:
            writer.add(row, Details(x=x))
        audit([tmp_path / "runs"], {"macmpec": tmp_path}, tmp_path / "page.md")
        (line,) = csv.DictReader((tmp_path / "index.csv").read_text().splitlines())
        points = json.loads(gzip.decompress((tmp_path / "points.json.gz").read_bytes()))
        return (line["best_known"], line["proof"], points.get("e7")), (tmp_path / "page.md").read_text()

    return run


def test_a_better_point_with_a_matching_bound_is_global(audited):
    found, page = audited(replace(SOLVED, bound=3.99999, claimed=True), OPTIMUM)
    assert found == ("4", "global", OPTIMUM)
    assert page.startswith("# Ours") and "## Better than listed" in page


@pytest.mark.parametrize(
    ("bound", "heading"), [(3.5, "out of reach"), (2, "neither reached nor excluded"), (6, "neither")]
)
def test_a_loose_or_refuted_bound_proves_nothing_global(audited, bound, heading):
    found, page = audited(replace(SOLVED, bound=bound, claimed=True), OPTIMUM, listed="3")
    assert (found[:2], heading in page) == (("4", "local"), True)


@pytest.mark.parametrize("x", [{"x1": 2.0, "x2": -5e-7}, {"x1": 1.0, "x2": 0.0}, {"x1": 2.0}])
def test_a_row_is_not_believed_without_its_point(audited, x):
    assert audited(SOLVED, x)[0] == ("8", "local", {"x1": 0, "x2": 0})


def test_a_gain_within_the_tolerance_of_standings_is_no_record(audited):
    assert audited(SOLVED, OPTIMUM, record=4.0001)[0] == ("4.0001", "local", {"x1": 0, "x2": 0})
    assert audited(SOLVED, OPTIMUM, record=4.001)[0] == ("4", "local", OPTIMUM)


def test_a_bound_that_its_run_does_not_claim_proves_nothing(audited):
    assert audited(replace(SOLVED, bound=4, claimed=False), OPTIMUM)[0] == ("4", "local", OPTIMUM)


def test_a_campaign_gives_a_value_that_anyone_can_verify(problem_folder, monkeypatch, tmp_path, write, mpec):
    problem_folder("MPECLIB_DIR")
    header, *lines = (repository.DATA / "mpeclib" / "index.csv").read_text().splitlines()
    blob = next(line for line in lines if line.startswith("bard1,")).rpartition(",")[2]
    data = write("mpeclib/index.csv", f"{header}\nbard1,6,4,min,,,,{blob}\n").parent
    (data / "points.json.gz").write_bytes(gzip.compress(b"{}"))
    monkeypatch.setattr(repository, "DATA", tmp_path)
    assert mpec("verify", "mpeclib:bard1", "--best-known").status == 2
    runs = harness.run(problems="mpeclib", methods="auto", out=tmp_path / "runs", jobs=1)
    audit([runs], {"mpeclib": data}, write("page.md", ""))
    verified = mpec("verify", "mpeclib:bard1", "--best-known", "--json")
    assert (verified.status, verified.json["objective"]) == (0, pytest.approx(17))  # Bard 1988, example 1
    assert mpec("info", "mpeclib:bard1", "--json").json["best_known"] == pytest.approx(17)
