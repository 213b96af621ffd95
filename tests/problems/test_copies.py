import pytest

from tests.problems.studies import PROBLEMS
from tests.support import require

SOLVERS = {"wing/study.toml": ("ccx", "calculix-ccx"), "filter/study.toml": ("ngspice", "ngspice")}


@pytest.mark.parametrize("file", sorted(str(f.relative_to(PROBLEMS)) for f in PROBLEMS.glob("*/*.toml")))
def test_a_copy_made_by_init_passes_check(file, cli, tmp_path):
    if file in SOLVERS:
        require(*SOLVERS[file])
    example, name = file.split("/")
    assert cli("init", example, tmp_path / "my copy").returncode == 0
    checked = cli("check", tmp_path / "my copy" / name, cwd=tmp_path)
    assert checked.returncode == 0, checked.stderr
    assert "warning" not in checked.stderr.lower()
