import json
import shutil
from pathlib import Path

import pytest

import distmoea as dm
from distmoea.store import journal
from distmoea.store.reader import read_summary
from tests.samples import quick, simple, trade_off

STORED = Path(__file__).with_name("format1")


@pytest.fixture
def run(tmp_path):
    quick(simple(), evaluations=12, out=tmp_path)
    return tmp_path / "journal.jsonl"


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: [*lines[:5], lines[5].replace(b"0.", b"1.", 1), *lines[6:]],
        lambda lines: [*lines[:5], b"\0" * 50 + b"\n", *lines[6:]],
        lambda lines: [*lines[:5], lines[3], *lines[5:]],
    ],
)
def test_damage_is_reported_with_its_line_and_the_file_is_left(run, damage):
    run.write_bytes(damaged := b"".join(damage(run.read_bytes().splitlines(keepends=True))))
    for use in (dm.load, read_summary, lambda out: quick(simple(), out=out)):
        with pytest.raises(dm.InputError, match=r"journal\.jsonl: line 6 is damaged"):
            use(run.parent)
    assert run.read_bytes() == damaged


@pytest.mark.parametrize("tail", [b'{"crc":"12', b"\0" * 4096, b"\0" * 100 + b'"end":1}\n'])
def test_a_torn_last_line_is_dropped(run, tail):
    run.write_bytes(run.read_bytes() + tail)
    assert len(quick(simple(), evaluations=13, out=run.parent).history) == 13
    assert all(json.loads(line)["type"] for line in run.read_bytes().splitlines())


def test_a_journal_copied_through_windows_still_opens(run):
    rows = dm.load(run.parent).history.rows()
    run.write_bytes(run.read_bytes().replace(b"\n", b"\r\n"))
    assert quick(simple(), evaluations=20, out=run.parent).history.rows()[:12] == rows


def test_an_outcome_is_synced_before_it_counts(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(journal, "_sync", lambda _: synced.append(len(dm.load(tmp_path).history)))
    counted = []
    quick(
        simple(), evaluations=5, out=tmp_path, callback=lambda p: counted.append((p.evaluations, synced[-1]))
    )
    assert counted == [(n, n) for n in range(1, 6)]


def test_a_driver_that_loses_its_lock_during_a_write_starts_nothing_more(tmp_path, monkeypatch):
    write, calls = journal.Journal.write, []

    def write_and_be_replaced(self):
        write(self)
        if b'"first":3' in (tmp_path / "journal.jsonl").read_bytes():
            next(tmp_path.glob("lock-*")).unlink()

    monkeypatch.setattr(journal.Journal, "write", write_and_be_replaced)
    with pytest.raises(dm.RunError, match="the lock is gone"):
        quick(simple(lambda x: calls.append(x) or trade_off(x)), out=tmp_path)
    assert len(calls) == 3


def test_any_extra_output_is_the_same_from_disk(tmp_path):
    extras = {"text": "é\n\u2028\udc80", "big": 10**30, "nested": {1: (2, b"3")}, "inf": float("inf")}
    result = quick(simple(lambda x: trade_off(x) | extras), evaluations=2, out=tmp_path)
    assert dm.load(tmp_path).history.rows() == result.history.rows()
    assert result.history.rows()[0]["big"] == 10**30


def test_the_quick_summary_equals_the_journals(run):
    saved = read_summary(run.parent)
    (run.parent / "summary.json").unlink()
    assert saved == read_summary(run.parent) and (saved["state"], saved["evaluations"]) == ("finished", 12)
    run.write_bytes(b"".join(run.read_bytes().splitlines(keepends=True)[:6]))
    assert read_summary(run.parent)["state"] == "crashed"


def test_a_missing_or_newer_part_is_named(run):
    manifest = run.with_name("manifest.json")
    text = manifest.read_text()
    manifest.write_text(text.replace('"format": 1', '"format": 2'))
    with pytest.raises(dm.InputError, match="upgrade"):
        dm.load(run.parent)
    manifest.unlink()
    with pytest.raises(dm.InputError, match=r"no manifest\.json"):
        quick(simple(), out=run.parent)
    manifest.write_text(text)
    run.unlink()
    with pytest.raises(dm.InputError, match=r"journal\.jsonl"):
        quick(simple(), out=run.parent)


def test_a_run_stored_in_format_1_opens_whole_and_resumes(tmp_path, cli):
    """The stored run is a promise to users: never regenerate it."""
    copy = shutil.copytree(STORED, tmp_path / "copy")
    expected = json.loads((copy / "expected.json").read_text())
    result = dm.load(copy / "run")
    assert result.history.rows() == expected["history"]
    assert result.front.ids.tolist() == expected["front"]
    assert result.population.ids.tolist() == expected["population"]
    assert cli("run", copy, "--out", copy / "run", "--evaluations", 60, "--backend", "inline").returncode == 0
    rows = dm.load(copy / "run").history.rows()
    assert rows[: len(result.history)] == expected["history"] and len(rows) == 62
