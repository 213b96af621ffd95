"""Cost per result, memory, resume and status as the history grows to a million evaluations."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.simulated import SimulatedPool, lognormal
from distmoea import testproblems
from distmoea.driver.session import drive
from distmoea.model.settings import EvaluateOptions, RunOptions

# 30 variables and 2 objectives; the id, start and end; and the status, attempt, worker and operator.
OWN_BYTES = 8 * (30 + 2) + 8 * 3 + 9


class Watched(SimulatedPool):
    """Notes the memory at some counts of results, and the time that the driver spent on each result."""

    def __init__(self, problem, marks):
        super().__init__(problem, 32, lognormal(0.3, 0.8, seed=1))
        self.marks, self.results = dict.fromkeys(marks), 0
        self.gaps, self._returned = np.ones(max(marks), dtype=np.float32), time.perf_counter()

    def wait(self, seconds):
        self.gaps[self.results] = time.perf_counter() - self._returned
        outcomes = super().wait(seconds)
        self.results += len(outcomes)
        if self.results in self.marks:
            self.marks[self.results] = psutil.Process().memory_info().rss
        self._returned = time.perf_counter()
        return outcomes


def seconds_for(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "distmoea", *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - start


def reopen(out, size):
    """Whole commands, Python's start included. The resume evaluates one more design and finishes."""
    status = seconds_for("status", out)
    resume = seconds_for("run", "zdt1", "--out", out, "--backend", "inline", "--evaluations", size + 1)
    (out / "summary.json").unlink()
    print(f"| {size:,} | {resume:.1f} s | {status:.2f} s | {seconds_for('status', out):.1f} s |", flush=True)


def run(out, size, marks):
    problem = testproblems.get("zdt1")
    options = RunOptions(algorithm="nsga2", evaluations=size, seed=1)
    drive(problem, options, EvaluateOptions(), out=out, pool=(pool := Watched(problem, marks)))
    return pool


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=1_000_000)
    most = parser.parse_args().evaluations
    sizes = [most // 100, most // 10, most]
    with tempfile.TemporaryDirectory() as folder:
        pool = run(Path(folder, "large"), most, sizes)
        print("| results | cost per result | ÷ first | longest pause |\n|---|---|---|---|")
        stretches = [pool.gaps[size // 2 : size - 32] for size in sizes]
        for size, gaps in zip(sizes, stretches, strict=True):
            ratio = gaps.mean() / stretches[0].mean()
            print(f"| {size:,} | {gaps.mean() * 1e6:.0f} µs | {ratio:.2f} | {gaps.max() * 1e3:.0f} ms |")
        growth = (pool.marks[most] - pool.marks[sizes[1]]) / (most - sizes[1])
        print(f"\nMemory grows by {growth:.0f} bytes an evaluation; its own numbers take {OWN_BYTES}.\n")
        run(Path(folder, "small"), sizes[1], [sizes[1]])
        print("| evaluations | resume | status | status after a crash |\n|---|---|---|---|")
        reopen(Path(folder, "small"), sizes[1])
        reopen(Path(folder, "large"), most)


if __name__ == "__main__":
    main()
