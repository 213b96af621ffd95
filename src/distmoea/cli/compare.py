"""`distmoea compare`."""

import re
from collections.abc import Collection, Generator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from distmoea.cli.output import say, show, table
from distmoea.model.errors import InputError, suggest

if TYPE_CHECKING:
    from distmoea.analysis.compare import Score
    from distmoea.analysis.compare_trials import Trial
    from distmoea.study.load import Study

# With fewer pairs, Wilcoxon's test cannot reach p < 0.05.
_LEAST_SEEDS = 6
_AsInRun = Annotated[str | None, typer.Option(help="As in distmoea run.", metavar="")]


def command(
    targets: Annotated[list[str], typer.Argument(help="Study files, their folders, or test problems.")],
    algorithms: Annotated[
        list[str] | None,
        typer.Option(
            "--algorithms",
            "--algorithm",
            help="With commas between; the first is the baseline. Options go in brackets: 'cde(F=0.6)'. "
            "By default, nsga2 and auto.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, max=10_000, help="Runs of each, with seeds from 1.")] = 10,
    indicators: Annotated[
        str, typer.Option(help="Some of hypervolume, igd-plus, gamma, gd, spread, spacing and count.")
    ] = "hypervolume,igd-plus",
    measure: Annotated[
        str, typer.Option(help="front (of all evaluations), or population (the final one's, as papers do).")
    ] = "front",
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Inline runs at once. By default, the cores.")
    ] = None,
    out: Annotated[Path, typer.Option(help="Where the runs are kept.")] = Path("runs/compare"),
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with each seed's value.")] = False,
    evaluations: _AsInRun = None,
    population: _AsInRun = None,
    schedule: _AsInRun = None,
    backend: _AsInRun = None,
    workers: _AsInRun = None,
    address: _AsInRun = None,
) -> None:
    """Compare algorithms over seeds, with indicators and significance. The same command again resumes."""
    given = dict(locals())
    from dataclasses import asdict

    from distmoea import testproblems
    from distmoea.analysis.compare import INDICATORS, scores
    from distmoea.analysis.compare_trials import MEASURES
    from distmoea.analysis.export import json_line
    from distmoea.model.settings import RunOptions
    from distmoea.study.load import load_study

    names = [_one_of("indicators", name, INDICATORS) for name in indicators.split(",")]
    measure = _one_of("measure", measure, MEASURES)
    overrides = {key: given[key] for key in RunOptions.model_fields if given.get(key) is not None}
    chosen = _algorithms(",".join(algorithms or ["nsga2", "auto"]))
    studies = [load_study(target) for target in targets]
    if twice := [
        study.name for i, study in enumerate(studies) if study.name in (s.name for s in studies[:i])
    ]:
        raise InputError(f"two targets are named {twice[0]!r}; compare them into different folders")
    if any(folder.is_file() for folder in (out, *out.parents)):
        raise InputError(f"{out}: --out must be a folder")
    grids = [_trials(study, overrides, chosen, seeds, out) for study in studies]
    _run([trial for grid in grids for trials in grid.values() for trial in trials], measure, jobs, out)

    results = []
    for study, grid in zip(studies, grids, strict=True):
        fronts: dict[str, Any] = {
            label: [t.stored(measure) for t in trials] for label, trials in grid.items()
        }
        if empty := sum(not len(F) for runs in fronts.values() for F in runs):
            say(f"{study.name}: {empty} of the runs found no feasible design, and score worst")
        rows = scores(fronts, names, None if study.path else testproblems.front(study.name))
        budget = next(iter(grid.values()))[0].options.evaluations
        results += [{"target": study.name, "evaluations": budget, **asdict(row)} for row in rows]
        if not as_json:
            show(f"{study.name}: the {measure} after {budget:,} evaluations, over {seeds} seeds")
            show(f"{_table(rows)}\n")
    if as_json:
        show(json_line(results))
    if seeds < _LEAST_SEEDS and len(chosen) > 1:
        say(f"With fewer than {_LEAST_SEEDS} seeds, no difference can be significant.")


def _table(rows: list["Score"]) -> str:
    lines = [
        (row.indicator, row.algorithm, row.median, f"{row.iqr:.3g}", row.p and f"{row.p:.2g}", row.verdict)
        for row in rows
    ]
    return table(("indicator", "algorithm", "median", "IQR", "Wilcoxon p", "verdict"), lines)


def _one_of(flag: str, given: str, known: Collection[str]) -> str:
    if (name := given.strip().lower().replace("_", "-")) not in known:
        raise InputError(f"--{flag}: unknown {given!r}; {suggest(name, known)}")
    return name


def _algorithms(text: str) -> dict[str, Any]:
    """By label: a name, which takes a study's own options, or an algorithm with the options in brackets."""
    import tomllib

    from distmoea.algorithms import resolve

    chosen: dict[str, Any] = {}
    for label in map(str.strip, re.split(r",(?![^()]*\))", text)):
        if match := re.fullmatch(r"([^()]*)\((.*)\)", label):
            try:
                chosen[label] = resolve(match[1], tomllib.loads(f"options = {{{match[2]}}}")["options"])
            except tomllib.TOMLDecodeError:
                example = 'nsga2(crossover_eta=5, survival="pruning")'
                raise InputError(f"--algorithms: cannot read {label}; write it like {example}") from None
        else:
            name = resolve(label).name
            chosen[name] = name
    return chosen


def _trials(
    study: "Study", overrides: dict[str, Any], algorithms: dict[str, Any], seeds: int, out: Path
) -> dict[str, list["Trial"]]:
    """A test problem is too quick for workers or a journal to pay."""
    from functools import partial

    from distmoea.analysis.compare_trials import Trial
    from distmoea.api import run_study

    def trial(label: str, seed: int) -> Trial:
        usual = {} if study.path else {"backend": "inline"}
        one = study.with_run(**usual | overrides, algorithm=algorithms[label], seed=seed)
        name, execute = f"{study.name}, {label}, seed {seed}", partial(run_study, one)
        return Trial(name, one.problem.definition, one.run, execute, out / study.name, bool(study.path))

    return {label: [trial(label, seed) for seed in range(1, seeds + 1)] for label in algorithms}


def _run(trials: list["Trial"], measure: str, jobs: int | None, out: Path) -> None:
    import contextlib

    from distmoea.driver.signals import Signals
    from distmoea.model.errors import Interrupted

    # Two labels may name the same algorithm.
    unique = {trial.file: trial for trial in trials}.values()
    left = sorted((t for t in unique if t.stored(measure) is None), key=lambda t: t.options.seed or 0)
    say(f"{len(unique) - len(left)} of {len(unique)} runs are in {out} already")
    try:
        with Signals(), contextlib.closing(_finishing(left, jobs)) as finishing:
            for done, trial in enumerate(finishing, start=len(unique) - len(left) + 1):
                say(f"{done}/{len(unique)} {trial.label}")
    except Interrupted as stop:
        say(f"{stop}. The runs are saved in {out}, and the same command resumes.")
        raise typer.Exit(128 + stop.signal) from None


def _finishing(trials: list["Trial"], jobs: int | None) -> Generator["Trial", None, None]:
    """Inline runs go side by side. Runs on Ray go in turn, since each fills all the workers."""
    import os

    from distmoea.analysis.compare_trials import side_by_side

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    yield from side_by_side([trial for trial in trials if trial.options.backend == "inline"], jobs or cores)
    for trial in trials:
        if trial.options.backend != "inline":
            trial.run()
            yield trial
