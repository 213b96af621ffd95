import os
import shutil
from pathlib import Path

import cloudpickle
import pytest

import distmoea as dm
from distmoea.model.errors import EvaluationError, InputError
from tests.simulators.helper import evaluate

F = {"f": {"regex": r"f = (\S+)"}}


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Writes files in the working directory."""
    (tmp_path / "my study").mkdir()
    monkeypatch.chdir(tmp_path / "my study")

    def write(files):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(text.encode())

    return write


def sh(script, **keys):
    return dm.Simulator(["sh", "-c", script], **{"outputs": F, **keys})


def test_a_value_stays_one_argument(tmp_path):
    value = "a b; $(touch x) `id` \"q\" 'r' ${HOME} {{ w }} *"
    simulator = dm.Simulator(
        [["printf", r"%s\n", "{{ s }}"], ["printenv", "S", "PATH", "OMP_NUM_THREADS", "MKL_NUM_THREADS"]],
        env={"S": "{{ s }}", "PATH": "/opt/x:$PATH${NOT_SET}", "MKL_NUM_THREADS": 1},
        keep="all",
    )
    evaluate(simulator, tmp_path, {"s": value}, cpus=3.0)
    lines = (tmp_path / "000007/stdout.log").read_text().splitlines()
    assert lines == [value, value, f"/opt/x:{os.environ['PATH']}", "3", "1"]


def test_files_and_standard_input(study, tmp_path):
    study({"in.j2": "f = {{ w }}\n", "data/a.txt": "1", "data/b.txt": "2", "case/0/U": "3", "big": "4"})
    Path("case/0/U").chmod(0o444)
    keys = {"templates": {"in": "in.j2"}, "copy": ["data\\*.txt", "case"], "link": {"mesh/m": "big"}}
    assert evaluate(sh("cat; echo 9 > case/0/U", stdin="in", keep="all", **keys), tmp_path) == {"f": 1.5}
    directory = tmp_path / "000007"
    assert [(directory / name).read_text() for name in ("a.txt", "b.txt", "mesh/m")] == ["1", "2", "4"]
    assert (directory / "mesh/m").is_symlink()
    assert (directory / "case/0/U").stat().st_mode & 0o200
    assert Path("case/0/U").read_text() == "3"
    steps = dm.Simulator([["sh", "-c", "echo f = 2 > made"], ["cat"]], stdin="made", outputs=F)
    assert evaluate(steps, tmp_path) == {"f": 2}


def test_copying_the_whole_study_leaves_out_runs(study):
    study({"a": "f = 1\n", "old/journal.jsonl": ""})
    root = Path("runs/simulations").absolute()
    root.mkdir(parents=True)
    evaluate(sh("cat a", copy=".", keep="all"), root)
    assert sorted(os.listdir(root / "000007")) == ["a", "stderr.log", "stdout.log"]


@pytest.mark.parametrize(
    ("command", "name", "text"),
    [
        (["./run.sh"], "run.sh", "#!/bin/sh\necho f = 2\n"),
        (["run.sh"], "run.sh", "echo f = 2\n"),
        (["bin/run"], "bin/run", '\ufeff#!/usr/bin/env bash\r\nif [ -f "$0" ]\r\nthen echo f = 2\r\nfi\r\n'),
        (["sh", "-e", "run.sh", "2"], "run.sh", "if true\r\nthen echo f = $1\r\nfi\r\n"),
        (["./run.sh"], "run.sh", "#!/opt/elsewhere/bin/sh -e\necho f = 2\n"),
        (["python3", "-S", "solver.py"], "solver.py", "print('f = 2')"),
        (["./solver.py"], "solver.py", "print('f = 2')"),
        (["env", "sh", "../tools/run"], "../tools/run", "#!/bin/sh\necho f = 2\n"),
    ],
)
def test_programs_beside_the_study_run_without_an_executable_bit(study, tmp_path, command, name, text):
    study({name: text})
    simulator = dm.Simulator(command, outputs=F)
    simulator.setup()
    assert evaluate(simulator, tmp_path / "runs") == {"f": 2}


def test_what_a_command_writes_is_not_sent_to_the_study(study, tmp_path):
    study({"shock": "#!/bin/sh\necho f = 2 | tee $1 $3\n", "out": "old", "made.sh": "old"})
    assert evaluate(dm.Simulator(["./shock", "out", "-o", "made.sh"], outputs=F), tmp_path) == {"f": 2}
    assert [Path(name).read_text() for name in ("out", "made.sh")] == ["old", "old"]


def test_a_large_environment_arrives_whole(tmp_path):
    env = dict.fromkeys("ABCDE", "x" * 100000)
    assert evaluate(sh("echo f = $(printenv E | wc -c)", env=env), tmp_path) == {"f": 100_001}


def test_keeping_the_front(tmp_path):
    outputs = {**F, "g": {"expr": "abs(w - 0.5)"}}
    simulator = sh("echo f = {{ w }}", outputs=outputs, keep="front")
    problem = dm.Problem(simulator, {"w": dm.Real(0, 1)}, {"f": "min", "g": "min"})
    result = dm.optimize(problem, algorithm="nsga2", evaluations=12, backend="inline", seed=1, out=tmp_path)
    assert 0 < len(result.front) < 12
    assert sorted(log.parent for log in tmp_path.rglob("stdout.log")) == sorted(result.front.directories())


def test_a_copied_binary_gets_its_executable_bit_back(study, tmp_path):
    shutil.copyfile(shutil.which("sh"), "solver")
    command = ["./solver", "-c", "echo f = 2"]
    assert evaluate(dm.Simulator(command, copy="solver", outputs=F), tmp_path) == {"f": 2}
    with pytest.raises(InputError, match="chmod"):
        dm.Simulator(command).setup()


@pytest.mark.parametrize("copy", [["*"], ["."], ["out.txt"], {"out.txt": "case/out.txt"}, []])
def test_an_old_result_is_never_read(study, tmp_path, copy):
    study({"out.txt": "f = 1\n", "case/out.txt": "f = 1\n", "stdout.log": "f = 1\n"})
    outputs = {"f": {**F["f"], "file": "out.txt"}}
    with pytest.raises(EvaluationError, match=r"out\.txt(: no such file| is as it was copied in)"):
        evaluate(dm.Simulator(["true", "out.txt"], copy=copy, outputs=outputs), tmp_path)
    with pytest.raises(EvaluationError, match="standard output: nothing is written"):
        evaluate(sh("true", copy=copy), tmp_path)
    command = ["sh", "-c", 'echo f = 2 >> "$0"', "out.txt"]
    assert evaluate(dm.Simulator(command, copy=copy, outputs=outputs), tmp_path) == {"f": 2}
    assert Path("out.txt").read_text() == "f = 1\n"


def test_an_old_result_in_a_linked_folder_is_neither_read_nor_removed(study, tmp_path):
    study({"case/out.txt": "1\n"})
    with pytest.raises(EvaluationError, match="did not write it"):
        evaluate(sh("true", link="case", outputs={"f": {"file": "*/out.txt"}}), tmp_path)
    assert Path("case/out.txt").exists()


@pytest.mark.parametrize(
    ("script", "keys", "parts"),
    [
        ("seq 99; echo oops >&2; exit 3", {}, ["sh ended with exit status 3\n", "error:\n  oops", "\n  99"]),
        ("echo f = 1; kill -SEGV $$", {}, ["signal 11 (SIGSEGV)"]),
        (
            "echo f = 1; echo It did not converge >&2",
            {"fail_on": "not converge"},
            ["standard error, line 1: It"],
        ),
        ("echo f = 1; echo bad > m", {"fail_on": {"file": "m", "regex": "bad"}}, ["m, line 1", "status 0"]),
        ("echo f = 1", {"expect": "Job finished"}, ["expected 'Job finished'"]),
        ("echo 'f = ***'", {}, ["output 'f': standard output, line 1: '***'", "exit status 0"]),
        ("touch job.dat", {"outputs": {"f": {"file": "Job.dat"}}}, ["Job.dat: no such file; did you mean"]),
        ("touch a.d b.d", {"outputs": {"f": {"file": "*.d"}}}, ["2 files match"]),
        ("mkfifo p", {"outputs": {"f": {"file": "p"}}}, ["p: not a file"]),
        (
            "echo f = 0",
            {"outputs": {**F, "g": {"expr": "w / f"}}},
            ["'g' is inf: w / f, with w = 1.5, f = 0.0"],
        ),
        ("true", {"outputs": {"f": lambda directory: 1 / 0}}, ["output 'f'", "ZeroDivisionError"]),
    ],
)
def test_a_failure_tells_why(tmp_path, script, keys, parts):
    with pytest.raises(EvaluationError) as error:
        evaluate(sh(script, **keys), tmp_path)
    assert [part for part in parts if part not in str(error.value)] == []


def test_exit_codes_and_a_failed_step(tmp_path):
    assert evaluate(sh("echo f = 1; exit 1", exit_codes=[0, 1], expect="f"), tmp_path) == {"f": 1}
    with pytest.raises(EvaluationError, match="false ended"):
        evaluate(dm.Simulator([["false"], ["touch", "later"]]), tmp_path)
    assert not (tmp_path / "000007/later").exists()


def test_functions_and_expressions(study, tmp_path):
    study({"reader_of_two.py": "read = lambda d: (d / 'once').mkdir() or {'a': 2, 'b': 3}"})
    parser = {"python": "reader_of_two.py:read"}
    outputs = {"d": {"expr": "c * w"}, "c": {"expr": "a + b"}, "a": parser, "b": parser}
    assert evaluate(sh("true", outputs=outputs), tmp_path) == {"a": 2, "b": 3, "c": 5, "d": 7.5}


@pytest.mark.parametrize("scratch", [None, "$NODE_DISK/jobs"])
@pytest.mark.parametrize(
    ("keep", "kept"), [("failures", [0, 1]), ("all", [1, 1]), ("front", [1, 1]), ("none", [0, 0])]
)
def test_which_directories_stay(tmp_path, monkeypatch, keep, kept, scratch):
    monkeypatch.setenv("NODE_DISK", str(tmp_path / "local"))
    evaluate(sh("pwd; echo f = 1", keep=keep, scratch=scratch), tmp_path / "good")
    with pytest.raises(EvaluationError, match="local/jobs" if scratch else "bad/000007"):
        evaluate(sh("pwd", keep=keep, scratch=scratch), tmp_path / "bad")
    assert [len(list(tmp_path.glob(f"{name}/*/stdout.log"))) for name in ("good", "bad")] == kept
    assert not list(tmp_path.glob("local/jobs/*"))


def test_outside_a_run_only_a_failure_leaves_a_directory(tmp_path):
    assert sh("echo f = {{ w }}", scratch=tmp_path)({"w": 2}) == {"f": 2}
    with pytest.raises(EvaluationError) as error:
        sh("true", scratch=tmp_path)({"w": 2})
    (directory,) = tmp_path.iterdir()
    assert str(error.value).endswith(f"its files are in {directory}")


def test_it_runs_on_a_node_that_has_only_the_files_it_asked_for(study, tmp_path):
    study({"run.sh": "cat - a b t", "a": "", "../b": "", "in": "", "t.j2": "f = {{ w }}\n"})
    study({"reader_of_one.py": "def g(directory): return 2"})
    outputs = {**F, "g": {"python": "reader_of_one.py:g"}}
    keys = {"copy": "a", "link": "../b", "stdin": "in", "templates": {"t": "t.j2"}, "outputs": outputs}
    simulator = dm.Simulator(["./run.sh"], **keys)

    def move(path):
        return tmp_path / "node" / path.relative_to(tmp_path)

    (tmp_path / "node/my study").mkdir(parents=True)
    for path in simulator.needed_files():
        path.rename(move(path))
    Path("t.j2").unlink()
    remote = cloudpickle.loads(cloudpickle.dumps(simulator))
    remote.relocate(move)
    remote.setup()
    assert evaluate(remote, tmp_path) == {"f": 1.5, "g": 2}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": "ccx -i job"}, r'\["ccx", "-i", "job"\]'),
        ({"command": []}, "needs a program"),
        ({"command": ["a", "{{ v }}"]}, "'v' is undefined"),
        ({"command": ["no-such-solver"]}, "not found on PATH"),
        ({"env": {"PATH": "/nowhere"}}, "not found on PATH"),
        ({"copy": ["mesh.inp"]}, "copy: .*mesh.inp: no such file; did you mean 'mesh.inc'"),
        ({"copy": ["mesh.inc", "case/*"]}, "would have the same name"),
        ({"stdin": "nope"}, "stdin: .*no such file"),
        ({"templates": {"../a": "mesh.inc"}}, "inside the evaluation's own directory"),
        ({"link": "case", "outputs": {"f": {"file": "case/out"}}}, "all evaluations share"),
        ({"outputs": {"F": F["f"]}}, "objectives.f: no output has this name; did you mean 'F'"),
        ({"outputs": {**F, "w": F["f"]}}, "a variable has this name"),
        ({"outputs": {"f": {"regex": "f = .*"}}}, "has 0 groups"),
        ({"outputs": {"f": {"regex": "(a)", "column": 1}}}, "not regex and column"),
        ({"outputs": {"f": {"colum": 1}}}, "did you mean 'column'"),
        ({"outputs": {"f": {"expr": "g"}, "g": {"expr": "f"}}}, "depend on each other"),
        ({"outputs": {"f": {"expr": "2 * q"}}}, "'q' in .* is not an output or a variable"),
        ({"outputs": {"f": {"python": "nope.py:f"}}}, "outputs.f.python: .*no such file"),
        ({"fail_on": "*ERROR"}, "not a regular expression"),
        ({"scratch": "$NOT_SET/x"}, "not set"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(study, keys, message):
    study({"mesh.inc": "", "case/mesh.inc": ""})
    with pytest.raises(InputError, match=message):
        simulator = dm.Simulator(**{"command": ["true"], "outputs": F, **keys})
        dm.Problem(simulator, {"w": dm.Real(0, 1)}, {"f": "min"})
        simulator.setup()
