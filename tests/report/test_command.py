"""distmoea report, on runs that the driver wrote."""

import json
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

import distmoea as dm
from distmoea.cli import report
from distmoea.testproblems import get
from tests.support import wait_for


def optimize(out, problem="zdt1", evaluations=30, **options):
    quick = {"algorithm": "nsga2", "population": 10, "backend": "inline", "seed": 1}
    return dm.optimize(get(problem), evaluations=evaluations, out=out, **quick, **options)


def embedded(path, name):
    return json.loads(re.search(f'id="{name}">(.*?)</script>', path.read_text("utf-8"))[1])


def test_a_resumed_run_with_a_warm_start(cli, tmp_path):
    rows = optimize(None, evaluations=7).history.rows()
    optimize(tmp_path, evaluations=20, warm_start=rows)
    result = optimize(tmp_path, evaluations=40, warm_start=rows)
    ended = cli("report", tmp_path)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, f"{tmp_path / 'report.html'}\n", "")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<dt>Evaluations<dd>40 of 40<" in page
    assert "<dt>From a warm start<dd>7<" in page
    [data] = embedded(tmp_path / "report.html", "data")
    assert data["totals"][0] == len(result.front)
    assert data["columns"][1]["values"] == result.history.F[result.history.ids.argsort(), 1].tolist()


def test_several_runs_are_named_by_what_tells_their_paths_apart(cli, tmp_path):
    for name in ("a/run", "b/run"):
        optimize(tmp_path / name)
    assert cli("report", "a/run", "b/run", "./a/run/", cwd=tmp_path).stdout == "report.html\n"
    assert "<h1>a/run · b/run</h1>" in (tmp_path / "report.html").read_text("utf-8")
    assert cli("report", ".", "--out", "../new/x.HTML", "--watch", cwd=tmp_path / "a/run").returncode == 0
    assert "<h1>run</h1>" in (tmp_path / "a/new/x.HTML").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing"], "missing: not a run directory"),
        (["two", "three"], "different objectives cannot be laid over each other"),
        (["two", "--out", "two/journal.jsonl"], "ends in .html"),
        (["two", "--out", "two/journal.jsonl/page.html"], "choose another place with --out"),
    ],
)
def test_bad_input_changes_nothing(cli, tmp_path, arguments, message):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    optimize(tmp_path / "two")
    optimize(tmp_path / "three", "dtlz2")
    before = files()
    ended = cli("report", *arguments, cwd=tmp_path)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert message in ended.stderr
    assert files() == before


def test_watching_follows_a_live_run_to_its_end(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "_PAUSE_SECONDS", 0.1)
    page, live, seen = tmp_path / "report.html", Event(), []

    def hold_for_the_first_page(progress):
        if progress.evaluations >= 10 and not live.is_set():
            live.set()
            wait_for(page.exists)
            seen.extend([embedded(page, "settings")["reloadSeconds"], len(embedded(page, "data")[0]["ids"])])

    with ThreadPoolExecutor() as threads:
        driver = threads.submit(optimize, tmp_path, callback=hold_for_the_first_page)
        assert live.wait(120)
        assert cli("report", tmp_path, "--watch").returncode == 0
        driver.result()
    assert seen == [0.1, 10]
    assert embedded(page, "settings")["reloadSeconds"] is None
    assert len(embedded(page, "data")[0]["ids"]) == 30


def test_ctrl_c_leaves_a_page_that_no_longer_reloads(tmp_path):
    command, ends = [sys.executable, "-m", "distmoea", "report", tmp_path, "--watch"], []

    def watch_then_stop(progress):
        if ends:
            return True
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as watcher:
            assert "Ctrl-C" in watcher.stderr.readline()
            watcher.send_signal(signal.SIGINT)
            ends.append((watcher.wait(), watcher.stderr.read().strip()))
        return True

    optimize(tmp_path, callback=watch_then_stop)
    assert ends == [(130, "")]
    assert "<dt>State<dd>running<" in (tmp_path / "report.html").read_text("utf-8")
    assert embedded(tmp_path / "report.html", "settings")["reloadSeconds"] is None
