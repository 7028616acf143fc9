"""Fetching and choosing, with stand-in files under NOSBENCH's name on a loopback server."""

import gzip
import os
from pathlib import Path

import pytest

from harness import HarnessError
from harness.collections import repository
from harness.collections.finder import Finder

SIZES = {"AA_1": 10, "AA_2": 500, "BB_1": 20, "BB_2": 30, "CC_1": 40}
FILES = {f"{name}.json": f"the content of {name}".encode() for name in SIZES}


@pytest.fixture(autouse=True)
def cache(host, monkeypatch, tmp_path, write):
    lines = [
        f"{n},{size},1,min,,,,{repository.git_blob_id(FILES[f'{n}.json'])}\n" for n, size in SIZES.items()
    ]
    write(
        "nosbench/index.csv", "name,variables,pairs,sense,best_known,proof,bound,git_blob\n" + "".join(lines)
    )
    monkeypatch.setattr(repository, "DATA", tmp_path)
    monkeypatch.delenv("NOSBENCH_DIR", raising=False)
    monkeypatch.setenv("NOSBENCH_URL", host.url)
    host.contents = dict(FILES)
    return Path(os.environ["MACMPEC_CACHE"], "nosbench")


def chosen(*patterns, size=None, families=(), notify=lambda _: None):
    problems = Finder(notify).many(patterns, size, set(), families)
    return [problem.name.removeprefix("nosbench:") for problem in problems]


def test_the_checksum_is_gits():
    # As `echo hello | git hash-object --stdin` prints it.
    assert repository.git_blob_id(b"hello\n") == "ce013625030ba8dba906f756967f9e9ca394464a"


@pytest.mark.parametrize(
    ("patterns", "rules", "names"),
    [
        (["nosbench"], {}, list(SIZES)),
        (["NOSBENCH:bb*", "nosbench:aa_1", "nosbench:BB_2"], {}, ["BB_1", "BB_2", "AA_1"]),
        (["nosbench"], {"size": 20}, ["AA_1", "BB_1"]),
        (["nosbench"], {"size": 100, "families": ["aa", "C?"]}, ["AA_1", "CC_1"]),
    ],
)
@pytest.mark.parametrize("packs", [False, True])
def test_only_what_is_chosen_is_downloaded_and_only_once(host, cache, patterns, rules, names, packs):
    host.packs = packs
    assert chosen(*patterns, **rules) == chosen(*patterns, **rules, notify=pytest.fail) == names
    assert sorted(host.requests) == sorted(f"/{name}.json" for name in names)
    kept = {path.stem: gzip.decompress(path.read_bytes()) for path in cache.iterdir()}
    assert kept == {f"{name}.json": FILES[f"{name}.json"] for name in names}


def test_a_download_goes_on_where_it_stopped(host, mpec):
    host.contents |= {"AA_1.json": None, "BB_2.json": FILES["BB_2.json"][:5]}
    first = mpec("fetch", "nosbench")
    assert (first.status, first.out.split()[:4]) == (2, ["3", "problems", "from", "nosbench"])
    assert "Not Found" in first.err and "checksum" in first.err and "2 of the 5" in first.err
    host.contents, host.requests = FILES, []
    assert mpec("fetch", "nosbench").status == 0
    assert sorted(host.requests) == ["/AA_1.json", "/BB_2.json"]


@pytest.mark.parametrize(
    "damage",
    [b"", gzip.compress(b"another"), gzip.compress(FILES["AA_1.json"])[:-9]],
    ids=["empty", "other content", "cut short"],
)
def test_a_damaged_cache_is_repaired(cache, damage):
    chosen("nosbench:AA_1")
    (cache / "AA_1.json.gz").write_bytes(damage)
    assert gzip.decompress(Finder(print).one("nosbench:AA_1").files[0].read_bytes()) == FILES["AA_1.json"]


def test_without_the_host_the_cache_serves_and_the_rest_is_named(monkeypatch):
    chosen("nosbench:BB*")
    monkeypatch.setenv("NOSBENCH_URL", "http://127.0.0.1:9")
    messages = []
    assert chosen("nosbench", notify=messages.append) == ["BB_1", "BB_2"]
    assert len(messages) == 2 and "not at hand: AA_1, AA_2, CC_1 (the download failed" in messages[1]
    with pytest.raises(HarnessError, match="nosbench:AA_1 is not at hand"):
        Finder(print).one("nosbench:aa_1")


def test_a_packed_answer_cannot_pass_the_limit(host, monkeypatch):
    host.packs, host.contents["AA_1.json"] = True, bytes(10**6)
    monkeypatch.setattr(repository, "MOST_BYTES", 10**4)
    with pytest.raises(HarnessError, match="larger than 10000 bytes"):
        Finder(print).one("nosbench:AA_1")


@pytest.mark.parametrize("inside", ["", "casadi", "problems/casadi"])
def test_a_named_folder_is_checked_and_nothing_is_downloaded(host, monkeypatch, tmp_path, inside):
    folder = tmp_path / "mine" / inside
    folder.mkdir(parents=True)
    (folder / "AA_1.json").write_bytes(FILES["AA_1.json"])
    (folder / "AA_2.json.gz").write_bytes(gzip.compress(FILES["AA_2.json"]))
    (folder / "BB_1.json").write_bytes(b"edited")
    monkeypatch.setenv("NOSBENCH_DIR", str(tmp_path / "mine"))
    messages = []
    finder = Finder(messages.append)
    problems = finder.many(["nosbench"], 35, set()) + finder.many(["nosbench:AA_2"], None, set())
    assert [(p.name, p.collection, p.family) for p in problems] == [
        ("nosbench:AA_1", "nosbench", "AA"),
        ("nosbench:AA_2", "nosbench", "AA"),
    ]
    assert finder.not_at_hand == ["nosbench:BB_1", "nosbench:BB_2"]
    assert "checksum" in messages[0] and "no such file" in messages[1] and host.requests == []


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("NOSBENCH_DIR", "absent", "not a folder"),
        ("NOSBENCH_DIR", ".", "holds none of"),
        ("NOSBENCH_URL", "a/path", "must start with"),
        ("MACMPEC_CACHE", "nosbench/index.csv", "cannot fill the cache"),
    ],
)
def test_a_wrong_setting_is_an_error(monkeypatch, tmp_path, variable, value, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(variable, value)
    with pytest.raises(HarnessError, match=cause):
        chosen("nosbench")


def test_an_unknown_family_is_an_error_before_any_download(host):
    with pytest.raises(HarnessError, match=r"unknown family 'AAA'\. Did you mean 'AA'"):
        chosen("nosbench", families=["BB", "AAA"])
    assert host.requests == []


def test_an_interrupted_download_keeps_whole_files_only(host, cache, monkeypatch):
    write_whole = repository._write_whole

    def interrupted(path, content):
        if path.name.startswith("BB_1"):
            raise KeyboardInterrupt
        write_whole(path, content)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(repository, "_write_whole", interrupted)
        chosen("nosbench")
    kept, host.requests = {path.stem for path in cache.iterdir()}, []
    assert "AA_1.json" in kept and chosen("nosbench") == list(SIZES)
    assert {request.lstrip("/") for request in host.requests} == set(FILES) - kept
