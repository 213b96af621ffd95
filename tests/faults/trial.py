"""One run among faults: its drivers, and an audit that trusts none of distmoea's own readers."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import psutil

import distmoea as dm
from distmoea.driver.session import drive
from distmoea.study.load import load_study
from tests.support import processes_with, wait_for

HERE = Path(__file__).parent
STUDY = """
[variables]
a = {{ low = 0.0, high = 1.0 }}
b = {{ low = 0.001, high = 1.0, log = true }}
plies = {{ type = "integer", low = 1, high = 9 }}
alloy = {{ choices = ["al", "ti64", "steel"] }}
[objectives]
f = "min"
h = "min"
[constraints]
load = {{ max = 1.2 }}
thin = {{ expr = "plies * b", max = 6 }}
[evaluate]
python = "model.py:Model"
arguments = {{ folder = "{folder}", pause = {pause}, last = {last} }}
{evaluate}
[run]
algorithm = "{algorithm}"
schedule = "{schedule}"
population = 12
seed = {seed}
"""
# For a run that must outlast its faults. `finish` then sets a budget within reach.
ENDLESS = 10**6
PATIENCE = 300


def write_study(folder, pause=0, last=-1, schedule="async", algorithm="nsga2", seed=1, evaluate=""):
    """Evaluations take `pause` seconds on average. That of the id `last` waits for the file `release`."""
    folder.mkdir()
    shutil.copy(HERE / "model.py", folder)
    (folder / "executions").touch()
    (folder / "study.toml").write_text(STUDY.format(**locals()))
    return load_study(folder)


def run_here(study, budget, out):
    options = study.with_run(backend="inline", evaluations=budget).run
    drive(study.problem, options, study.evaluate, out=out)
    return dm.load(out)


class Trial:
    """Runs inline, or with `workers` on a Ray: that of `site`, a Cluster, or else an embedded one."""

    def __init__(self, folder, *, budget=ENDLESS, workers=0, site=None, **study):
        self.folder, self.budget, self.workers, self.site = folder, budget, workers, site
        self.study = study
        self.env = {"TRIAL": str(folder)}
        write_study(folder, 0.04 * max(workers, 0.5), budget - 1, **study)
        # The run directory as the driver sees it, and as this process does.
        self.out, self.run = site.disk(folder) if site else (folder / "run",) * 2
        self.journal = self.run / "journal.jsonl"
        self.in_hand = set()
        self.driver, self._records = None, defaultdict(list)
        self._seen, self._ended, self._launches, self._known_workers = b"", {}, 0, {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in processes_with("TRIAL", str(self.folder)):
            with contextlib.suppress(psutil.Error):
                process.kill()
        if self.driver:
            self.driver.kill()
            self.driver.wait()

    def launch(self, program=("-m", "distmoea"), host=None):
        """A new driver, which is returned. With `host` it sees another host name."""
        command = [sys.executable, *program, "run", self.folder, "--out", self.out]
        command += ["--evaluations", self.budget]
        command += ["--workers", self.workers] if self.workers else ["--backend", "inline"]
        if self.site and self.workers:
            command += ["--address", self.site.address()]
        if host:
            command = ["unshare", "--uts", "sh", "-c", f'hostname {host} && exec "$@"', "sh", *command]
        self._launches += 1
        with (log := self.folder / f"driver-{self._launches}.log").open("w") as output:
            start, env = (
                (self.site.front.start, self.env) if self.site else (subprocess.Popen, os.environ | self.env)
            )
            driver = start([*map(str, command)], env=env, stdout=output, stderr=output)
        driver.said = log.read_text
        return driver

    def ended(self):
        """The journalled outcomes by id. Each look checks that nothing seen before is gone or doubled."""
        data = self.journal.read_bytes() if self.journal.exists() else b""
        assert data.startswith(self._seen), "the journal lost or changed a record"
        whole = data[: data.rfind(b"\n") + 1]
        for record in map(json.loads, whole[len(self._seen) :].splitlines()):
            self._records[record["type"]].append(record)
            if record["type"] == "outcome":
                [id] = record["ids"]
                assert id not in self._ended, f"evaluation {id} is counted twice"
                self._ended[id] = record
        self._seen = whole
        return self._ended

    def records(self, kind):
        self.ended()
        return self._records[kind]

    def until(self, condition):
        """Waits while the driver works."""

        def met():
            running, value = self.driver.poll() is None, condition()
            assert value or running, f"the driver ended:\n{self.driver.said()}"
            if self.site and not value:
                self.site.tend()
            time.sleep(0 if value else 0.05)
            return value

        return wait_for(met, PATIENCE)

    def advance(self, count):
        """Resumes if need be, and waits for more evaluations."""
        goal = min(len(self.ended()) + count, self.budget - 1)
        self.driver = self.driver or self.launch()
        self.until(lambda: len(self.ended()) >= goal)

    def logged(self, word):
        lines = (self.folder / "executions").read_text().split("\n")[:-1]
        return [words[1:] for words in map(str.split, lines) if words[0] == word]

    def processes(self):
        """The live workers, each with its child."""
        for pids in map(tuple, self.logged("up")):
            if pids not in self._known_workers:
                self._known_workers[pids] = [_process(int(pid)) for pid in pids]
        return [pair for pair in self._known_workers.values() if any(map(is_alive, pair))]

    def full_pool(self):
        """Waits until every worker is up and has had work, and returns their processes."""

        def working():
            used = {int(pid) for pid, *_ in self.logged("run")}
            workers = [worker for worker, _ in self.processes() if is_alive(worker) and worker.pid in used]
            return len(workers) == self.workers and workers

        return self.until(working)

    def stopped(self, status, message=""):
        """Waits for the driver to end in this way, and for all of its processes to go."""
        driver, self.driver = self.driver, None
        try:
            driver.wait(PATIENCE)
        finally:
            driver.kill()
        said = driver.said()
        assert driver.returncode == status and message in said, f"status {driver.returncode}:\n{said}"
        assert not any(noise in said for noise in ("Traceback", "A worker died or", "\x1b")), said
        self.ended()
        wait_for(lambda: not self.processes() and not processes_with("TRIAL", str(self.folder)), PATIENCE)

    def kill(self):
        self.driver.kill()
        self.stopped(-9)

    def finish(self):
        """Lets the run end, and audits it. Returns its Result."""
        if self.budget == ENDLESS:
            self.advance(1)
            self.driver.terminate()
            self.stopped(143, "the same command resumes it")
            self.budget = len(self.ended()) + 40
        (self.folder / "release").touch()
        self.driver = self.driver or self.launch()
        self.stopped(0, "the budget is spent")
        ended, result = self.ended(), dm.load(self.run)
        assert sorted(ended) == list(range(self.budget)) and len(result.history) == self.budget
        assert all((worker != child) == bool(self.workers) for worker, child in self.logged("up"))
        latest = {int(id): tag for _, id, tag in self.logged("run") if tag not in self.in_hand}
        for id, record in ended.items():
            if record["status"] == "ok":
                assert record["extras"]["execution"] == latest[id], f"evaluation {id} was run again"
            else:
                assert "the mesh is too coarse" in record["error"], (
                    f"a fault failed evaluation {id}: {record}"
                )
        if self.study.get("schedule", "async") != "async":
            study = write_study(folder := self.folder / "undisturbed", **self.study)
            undisturbed = run_here(study, self.budget, folder / "run")
            assert fingerprint(result) == fingerprint(undisturbed), "the result is another"
        return result


def fingerprint(result):
    """X may hold objects. A float's repr gives all its bits."""
    parts = (result.history, result.front, result.population)
    return [(part.ids.tolist(), repr(part.X.tolist()), part.F.tobytes()) for part in parts]


def _process(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid)


def is_alive(process):
    try:
        return bool(process) and process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
