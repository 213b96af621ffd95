"""A study whose simulator the test can hold up, so that nothing depends on timing."""

from pathlib import Path

from distmoea.store.reader import read_run

BUDGET = 12
STUDY = f"""\
[variables]
x = {{ low = 0.0, high = 1.0 }}

[objectives]
up = "min"
down = "max"

[evaluate]
command = ["sh", "solve.sh", "{{{{ x }}}}"]
outputs.up = {{ regex = 'x (\\S+)' }}
outputs.down = {{ regex = 'x (\\S+)' }}

[run]
algorithm = "nsga2"
population = 4
evaluations = {BUDGET}
seed = 1
"""
# Each node finishes one evaluation. Later ones wait for the file `open`.
SOLVER = """\
cd "$(dirname "$0")"
if ! mkdir "first-$SLURMD_NODENAME" 2>/dev/null; then
    touch "waiting-$SLURMD_NODENAME-${SLURM_RESTART_COUNT:-0}-$$"
    until [ -e open ]; do sleep 0.5; done
fi
echo "x $1"
"""


def write_study(folder: Path, more: str = "", solver: str = SOLVER) -> Path:
    folder.mkdir(parents=True)
    (folder / "study.toml").write_text(STUDY + more)
    (folder / "solve.sh").write_text(solver)
    return folder


def waiting(study: Path, turn: int = 0) -> list[str]:
    """The node of each evaluation that has been held up in this turn of the job."""
    return sorted(path.name.split("-")[1] for path in study.glob(f"waiting-*-{turn}-*"))


def hosts(out: Path) -> set[str]:
    """Those that finished an evaluation."""
    history = read_run(out).history
    names = list(history.workers)
    return {names[worker].partition("/")[0] for worker in history.ending["worker"][history.order]}
