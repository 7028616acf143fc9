"""Resuming, with real processes that are really killed."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

import harness
from harness.storage.folder import read_details, read_results

STAND_INS = Path(__file__).parents[1] / "stand_ins.py"
PROBLEMS = ["e1-1", "e1-2", "e1-3", "e1-4", "e1-5"]
MPEC = [sys.executable, "-m", "harness"]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class HeldCampaign:
    """Five runs, of which the third and later wait until `release`."""

    def __init__(self, folder):
        self.gate, self.out, self.processes = folder, folder / "out", []
        (folder / "closed").touch()
        (folder / "started").touch()
        self.words = ["run", "--problems", ",".join(PROBLEMS), "--methods", "scholtes", "--solvers", "waits"]
        self.words += ["--plugin", str(STAND_INS), "--jobs", "1", "--out", str(self.out)]

    def spawn(self, *command):
        # Where the tests run as a background job, children would inherit that Ctrl-C is ignored.
        heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        self.processes.append(subprocess.Popen(command, preexec_fn=heed_ctrl_c, **streams))
        return self.processes[-1]

    def start(self, *flags, runs=3):
        runner = self.spawn(*MPEC, *self.words, *flags)
        wait_for(lambda: len(self.started()) >= runs)
        return runner

    def started(self):
        return [int(pid) for pid in (self.gate / "started").read_text().split()]

    def release(self):
        (self.gate / "closed").unlink()

    def statuses(self):
        return [row.status for row in read_results(self.out).rows]


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    monkeypatch.setenv("STAND_IN_GATE", str(tmp_path))
    held = HeldCampaign(tmp_path)
    yield held
    for process in held.processes:
        process.kill()
        process.wait()
        process.stderr.close()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_runner_leaves_no_process_and_resumes(campaign, mpec, how):
    runner = campaign.start()
    wait_for(lambda: len(campaign.statuses()) == 2)
    rival = mpec(*campaign.words)
    assert (rival.status, "another campaign is writing" in rival.err) == (2, True)
    descendants = psutil.Process(runner.pid).children(recursive=True)
    runner.send_signal(how)
    assert "Traceback" not in runner.communicate()[1]
    wait_for(lambda: all(map(has_ended, descendants)))
    assert (len(descendants), campaign.statuses()) == (2, ["solved"] * 2)

    campaign.release()
    assert mpec(*campaign.words).status == 0
    assert (campaign.statuses(), len(campaign.started())) == (["solved"] * 5, 3 + 3)


def test_ctrl_c_leaves_no_temporary_files(campaign, tmp_path, monkeypatch):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    runner = campaign.start()
    assert list(temporary.iterdir())
    runner.send_signal(signal.SIGINT)
    runner.communicate()
    assert not list(temporary.iterdir())


@pytest.mark.parametrize("victim", [lambda run: run, psutil.Process.parent], ids=["run", "worker"])
def test_a_killed_worker_costs_one_row_which_is_run_again(campaign, mpec, victim):
    runner = campaign.start()
    run = psutil.Process(campaign.started()[-1])
    victim(run).kill()
    wait_for(lambda: has_ended(run))
    campaign.release()
    assert (runner.wait(), campaign.statuses()) == (0, ["solved", "solved", "crash", "solved", "solved"])
    mpec(*campaign.words)
    assert (campaign.statuses(), len(campaign.started())) == (["solved"] * 5, 5 + 1)


def test_a_cluster_gives_the_same_rows_although_a_worker_is_killed(campaign, tmp_path, write, mpec):
    address_file = tmp_path / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    ]
    campaign.spawn(*dask, "scheduler", "--port", "0", *common)
    flags = ["--nthreads", "1", "--no-nanny", "--local-directory", tmp_path / "dask"]
    workers = [campaign.spawn(*dask, "worker", *flags, *common) for _ in range(2)]
    wait_for(lambda: address_file.exists() and "}" in address_file.read_text())
    address = json.loads(address_file.read_text())["address"]
    write("parts/pair.inc", "c: 0 <= x complements y >= 0;")
    own = write(
        "models/own.mod", "var x; var y; minimize f: (x - 2)^2 + (y + 1)^2; include ../parts/pair.inc;"
    )

    runner = campaign.start("--scheduler", address, "--problems", str(own), runs=4)
    in_flight = psutil.Process(workers[0].pid).children(recursive=True)
    workers[0].kill()
    wait_for(lambda: all(map(has_ended, in_flight)))
    campaign.release()
    assert (runner.wait(), len(in_flight)) == (0, 2)

    mpec(*campaign.words, "--problems", own, "--out", tmp_path / "local")
    remote, local = (read_results(folder).rows for folder in (campaign.out, tmp_path / "local"))
    assert len(remote) == 6
    assert [(r.key, r.status, r.objective, r.fingerprint, r.machine) for r in remote] == [
        (r.key, "solved", r.objective, r.fingerprint, r.machine) for r in local
    ]


def test_an_unreachable_scheduler_is_a_clear_error(mpec, tmp_path, monkeypatch):
    monkeypatch.setattr("harness.campaign.cluster._CONNECT_SECONDS", 0.3)
    result = mpec("run", "--problems", "e6", "--scheduler", "tcp://127.0.0.1:9", "--out", tmp_path)
    assert (result.status, "cannot reach a scheduler" in result.err) == (2, True)


def test_a_disk_that_fills_loses_only_the_run_in_flight(tmp_path, mpec):
    words = ["run", "--problems", "suite", "--methods", "direct", "--jobs", "1", "--out", str(tmp_path)]
    words += ["--set", "solver.print_level=0", "--max-variables", "10"]
    full = subprocess.run(
        [*MPEC, *words],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3500, 3500)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert (full.returncode, "cannot store results" in full.stderr, "Traceback" in full.stderr) == (
        2,
        True,
        False,
    )
    before = read_results(tmp_path).rows
    assert mpec(*words).status == 0
    after = read_results(tmp_path)
    assert 3 < len(before) < len(after.rows) == len(after.manifest.problems)
    assert set(before) <= set(after.rows)


def test_a_half_written_last_record_is_run_again(tmp_path):
    arguments = {"problems": PROBLEMS[:3], "methods": "direct", "out": tmp_path}
    whole = read_results(harness.run(**arguments)).rows
    (tmp_path / "runs.csv").write_bytes((tmp_path / "runs.csv").read_bytes()[:-9])
    details = (tmp_path / "details.jsonl.gz").read_bytes()
    (tmp_path / "details.jsonl.gz").write_bytes(details + details[:40])
    assert read_results(tmp_path).rows == whole[:2]
    resumed = read_results(harness.run(**arguments)).rows
    assert (resumed[:2], len(resumed), len(read_details(tmp_path))) == (whole[:2], 3, 3)


def test_only_what_changed_is_run_again(write, tmp_path):
    write("target.inc", "param target := 2;")
    model = write("a.mod", "include target.inc; var x; minimize f: (x - target)^2 + target;")

    def rows(**changes):
        arguments = {
            "problems": [model, "e6"],
            "methods": ["direct", "penalty"],
            "out": tmp_path / "out",
        } | changes
        return read_results(harness.run(**arguments)).rows

    first = rows()
    assert rows() == first
    write("target.inc", "param target := 5;")
    second = rows()
    assert ([row.objective for row in second[:2]], second[2:]) == (pytest.approx([5, 5]), first[2:])
    third = rows(methods="penalty", settings={"t0": 0.5})
    assert (third[::2], third[1].t_final) == (second[::2], 0.5)
    with pytest.raises(harness.HarnessError, match=r"2 runs that are not part of this campaign.*time limit"):
        rows(methods="penalty", time_limit=7)
    assert read_results(tmp_path / "out").rows == third


def test_a_problem_is_loaded_once_for_all_methods(write, tmp_path):
    source = f"open({str(tmp_path / 'loads')!r}, 'a').write('x')\n"
    source += "from macmpec import suite\nmodel = suite.build('e6')"
    folder = harness.run(problems=[write("a.py", source), "e3"], jobs=2, out=tmp_path / "out")
    assert (len(read_results(folder).rows), (tmp_path / "loads").read_text()) == (12, "x")
