import pytest

from harness.storage.folder import ResultsWriter
from harness.storage.records import Details, Manifest, PlannedMethod, RunRow
from harness.storage.verdicts import LATEST_VERDICT
from tools import doc_tables


def test_the_manuals_tables_are_those_of_the_stored_results():
    assert list(doc_tables.drifted(doc_tables.ROOT)) == [], "run python -m tools.doc_tables"


def row(problem, method, status, seconds, verdict=LATEST_VERDICT, **columns):
    return RunRow(
        problem=problem, method=method, solver="s", status=status, seconds=seconds, verdict=verdict, **columns
    )


def store(folder, rows):
    """Every method is planned on every problem, whether or not it has a row."""
    methods = [PlannedMethod(name, "s", name, {}) for name in sorted({row.method for row in rows})]
    manifest = Manifest(
        name=folder.name, experiment={}, problems=sorted({row.problem for row in rows}), methods=methods,
        starts=[0], tolerances={}, time_limit=15.0, versions={}, machine={},
    )  # fmt: skip
    with ResultsWriter(folder, manifest) as writer:
        for one in rows:
            writer.add(one, Details())


@pytest.fixture
def table(tmp_path, write):
    """`table(name)`: the lines that the tool puts in place of an outdated table of that name."""
    macmpec = [
        row("p", "a", "solved", 1.0, b_stationary=True, standing="better"),
        row("q", "a", "solved", 7.0, b_stationary=False, standing="inexact"),
        row("p", "b", "time-limit", 15.0),
        row("q", "b", "infeasible", 2.0, claimed=True),
        row("r", "b", "solved", 1.0, standing="at"),
    ]
    nosbench = [
        row("nosbench:3CPTF_1", "c", "solved", 1.0, family="3CPTF"),
        row("nosbench:SMSPS_1", "c", "time-limit", 15.0, family="SMSPS"),
        row("nosbench:CPWF_1", "c", "crash", 1.0, family="CPWF"),
        row("nosbench:CPWF_1", "a", "solved", 1.0, family="CPWF"),
    ]
    store(tmp_path / "results" / "auto", macmpec)
    store(tmp_path / "results" / "nosbench", nosbench)

    def fill(name):
        page = write("README.md", f"Before\n<!-- table: {name} -->\n| old |\n<!-- end -->\nAfter\n")
        assert list(doc_tables.drifted(tmp_path)) == [page]
        doc_tables.main(tmp_path)
        assert doc_tables.drifted(tmp_path) == {}
        before, _, *lines, _, after = page.read_text().splitlines()
        assert (before, after) == ("Before", "After")
        return [line for line in lines if line and not line.startswith("| :--")]

    return fill


def test_a_method_is_counted_on_the_problems_that_it_ran(table):
    assert table("collections")[:-1] == [
        "| Method | MacMPEC, 15 s a run | NOSBENCH, 15 s a run |",
        "| a/s | 2 of 2 | 1 of 1 |",
        "| b/s | 1 of 3 (1) |  |",
        "| c/s |  | 1 of 3 (1) |",
    ]


def test_a_collections_figures(table):
    """Shifted by 1 s: sqrt(2 * 8) - 1 = 3, and with two failures at the limit, cbrt(16 * 16 * 2) - 1 = 7."""
    assert table("macmpec")[1:3] == [
        "| a/s | 2 | 2 | 1 | 1 | 0 | 0 | 0 | 8 | 3 |",
        "| b/s | 3 | 1 | 0 | 1 | 1 | 1 | 1 | 18 | 7 |",
    ]


def test_the_held_out_families_stand_apart(table):
    assert table("nosbench-held-out")[1:-1] == ["| a/s |  | 1 of 1 |", "| c/s | 1 of 2 (1) | 0 of 1 |"]


def test_the_small_problems_are_split_by_collection(table, tmp_path):
    assert table("small") == []
    rows = [
        row("bard1", "a", "solved", 1.0, standing="at", collection="macmpec"),
        row("mpeclib:q", "a", "solved", 1.0),
        row("nosbench:r", "a", "time-limit", 15.0),
    ]
    store(tmp_path / "results" / "small", rows)
    header, counts, _ = table("small")
    assert "MacMPEC, of 1 | MPECLib, of 1 | NOSBENCH, of 1 | All, of 3 |" in header
    assert counts == "| a/s | 1 | 1 | 0 | 2 | 1 | 0 | 1 | 3 |"


def test_speed_is_compared_where_both_solve(table, monkeypatch):
    monkeypatch.setattr(doc_tables, "REFERENCE", "a/s")
    monkeypatch.setattr(doc_tables, "_TIMED", {"a/s": ("seconds", ""), "b/s": ("seconds", "")})
    assert table("speed")[1:-1] == [
        "| a/s on MacMPEC | 2 | 8 | 8 | 1 |",
        "| a/s on NOSBENCH | 1 | 1 | 1 | 1 |",
    ]


def test_a_lead_is_over_the_reference_whichever_ranks_first(table, tmp_path, monkeypatch):
    """Both problems are alike, so no resample differs. Shifted by 1 s, b's two failures cost 15 s each."""
    monkeypatch.setattr(doc_tables, "REFERENCE", "a/s")
    outcomes = [("a", "solved", 3.0), ("b", "crash", 1.0)]
    store(tmp_path / "results" / "small", [row(name, *outcome) for name in "pq" for outcome in outcomes])
    line = table("small-leads")[1]
    assert line.startswith("| b/s | -2 (-2 to -2) |")
    assert line.endswith("| 5 (5 to 5) |")


def test_a_table_is_empty_without_results_under_the_present_verdict(table, tmp_path, capsys):
    assert table("mpeclib") == []
    store(tmp_path / "results" / "mpeclib", [row("mpeclib:p", "a", "solved", 1.0, verdict=1)])
    assert table("mpeclib") == []
    assert "MPECLib is left out" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<!-- table: colections -->\n<!-- end -->", "unknown table 'colections'"),
        ("<!-- table: macmpec -->\nProse\n<!-- table: mpeclib -->\n<!-- end -->", "a table needs the lines"),
    ],
)
def test_a_faulty_block_is_named_and_nothing_is_written(write, tmp_path, text, cause):
    page = write("README.md", f"Title\n{text}\n")
    with pytest.raises(SystemExit, match=f"README.md:2: {cause}"):
        doc_tables.main(tmp_path)
    assert page.read_text() == f"Title\n{text}\n"
