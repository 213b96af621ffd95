import pytest

STUDY = """
[variables]
width = { low = 1.0, high = 3.0 }
plies = { type = "integer", low = 2, high = 12 }
alloy = { choices = ["al", "12"] }
spare = { low = 0, high = 1 }
[objectives]
mass = "min"
[constraints]
stress = { max = 250 }
thick = { expr = "plies", min = 10 }
[evaluate]
"""
SIMULATOR = """
command = ["cat", "job.inp"]
templates = { "job.inp" = "job.j2" }
env = { ALLOY = "{{ alloy }}" }
[evaluate.outputs]
mass = { regex = 'MASS = (\\S+)' }
stress = { expr = "200 * mass" }
"""
MODEL = """
import json
def beam(x):
    print("chatter")
    return {"mass": x["width"] * x.get("plies"), "stress": 1, "note": x["alloy"]}
def whole(x):
    return {"mass": len(json.dumps(x)), "stress": len(dict(x))}
def broken(x):
    return 1 / 0
"""


@pytest.fixture
def check(cli, tmp_path):
    def run(evaluate, *flags, deck="** title\nMASS = {{ width }}\n"):
        (tmp_path / "study.toml").write_text(STUDY + evaluate)
        (tmp_path / "job.j2").write_text(deck)
        (tmp_path / "checked_model.py").write_text(MODEL)
        return cli("check", tmp_path, "--out", tmp_path / "out", *flags)

    return run


def words(text):
    return " ".join(text.split())


def test_a_simulator_shows_files_command_and_sources(check, tmp_path):
    result = check(SIMULATOR, "--set", "alloy=12")
    assert result.returncode == 0, result.stderr
    shown = words(result.stdout)
    assert "job.inp, from job.j2 1 | ** title 2 | MASS = 2.0" in shown
    assert "ALLOY=12 cat job.inp # exit status 0" in shown
    assert "mass 2.0 minimise standard output, line 2: MASS = 2.0" in shown
    assert "stress 400.0 ≤ 250 (not met) = 200 * mass" in shown
    assert "≥ 10 (met) = plies" in shown
    assert [line for line in result.stderr.splitlines() if "Warning" in line] == [
        "Warning: no template, argument or expression uses the variable 'plies'; only a constraint does.",
        "Warning: no template, argument or expression uses the variable 'spare'.",
    ]
    (directory,) = tmp_path.glob("out/*/*")
    assert str(directory) in result.stderr


def test_a_failure_still_shows_the_inputs(check):
    result = check(SIMULATOR, deck="filler\n" * 100 + "WEIGHT = {{ width }}\n")
    assert result.returncode == 1
    assert "the 1 of its 101 lines that the template fills in 101 | WEIGHT = 2.0" in words(result.stdout)
    assert "output 'mass': standard output: no match" in result.stderr


def test_a_dry_run_needs_no_solver(check):
    absent = SIMULATOR.replace('"cat", "job.inp"', '"no-such-solver", ">", "job.j2"')
    result = check(absent, "--dry-run", "--set", "width=1.25")
    assert result.returncode == 0, result.stderr
    assert "MASS = 1.25" in result.stdout
    assert "no shell is involved" in result.stderr
    assert "job.j2 is beside the study, but not in the directory" in result.stderr
    assert check(absent, "--dry-run", deck="{{ 1 / (width - 2) }}").returncode == 1
    assert check(absent).returncode == 2


def test_a_python_study(check):
    result = check('python = "checked_model.py:beam"', "--set", "plies=11")
    assert result.returncode == 0, result.stderr
    assert "mass 22.0 minimise" in words(result.stdout)
    assert "chatter" not in result.stdout
    assert result.stderr.count("Warning") == 1
    assert "did not read the variable 'spare'" in result.stderr
    assert "Warning" not in check('python = "checked_model.py:whole"').stderr
    result = check('python = "checked_model.py:broken"')
    assert result.returncode == 1
    assert "ZeroDivisionError" in result.stderr


def test_a_test_problem(cli):
    result = cli("check", "zdt1")
    assert result.returncode == 0, result.stderr
    assert "f1 0.5 minimise" in words(result.stdout)
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("width", "NAME=VALUE"),
        ("widht=1", "did you mean 'width'"),
        ("width=9", "outside"),
        ("plies=x", "number"),
    ],
)
def test_a_wrong_setting(check, setting, message):
    result = check(SIMULATOR, "--set", setting)
    assert result.returncode == 2
    assert message in result.stderr
