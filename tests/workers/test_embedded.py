"""Whole programs that start a Ray of their own."""

import ipaddress
import os
import re
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import psutil
import pytest

import distmoea as dm
from distmoea.workers.environment import LOOPBACK_ONLY
from tests.support import processes_with, require, wait_for

ROOT = Path(__file__).parents[2]
STUDY = """
[variables]
a = { low = 0, high = 1 }
[objectives]
f = "min"
g = "min"
[evaluate]
python = "model.py:f"
[run]
algorithm = "nsga2"
evaluations = 8
workers = 2
"""
MODEL = """
import os, time
import distmoea as dm
from neighbour import other

def f(x):
    print("chatter")
    while dm.context().id >= 4 and os.path.exists("hold"):
        time.sleep(0.05)
    return {"f": x["a"], "g": other(x["a"])}
"""


@pytest.mark.parametrize(
    ("number", "backend"), [(signal.SIGINT, "ray"), (signal.SIGTERM, "ray"), (signal.SIGTERM, "inline")]
)
def test_a_signal_saves_the_run_and_leaves_no_process(tmp_path, cli, number, backend):
    for name, text in {
        "study.toml": STUDY,
        "model.py": MODEL,
        "neighbour.py": "other = lambda a: -a",
    }.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "hold").touch()
    out, mark = tmp_path / "out", str(tmp_path)
    arguments = ["run", str(tmp_path), "--out", str(out)]
    driver = subprocess.Popen(
        [sys.executable, "-m", "distmoea", *arguments, "--backend", backend],
        env=os.environ | {"TEST_MARK": mark},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        wait_for(lambda: (out / "manifest.json").exists() and len(dm.load(out).history) == 4)
        assert "running" in cli("status", out).stdout
        family = psutil.Process(driver.pid).children(recursive=True)
        listening = {c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"}
        assert listening <= {"127.0.0.1", "::ffff:127.0.0.1"} and bool(listening) == (backend == "ray")
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(driver.pid, number)
        data, messages = driver.communicate(timeout=120)
    finally:
        driver.kill()
    assert (driver.returncode, data) == (128 + number, ""), messages
    assert "Traceback" not in messages and "the same command resumes" in messages
    wait_for(lambda: not processes_with("TEST_MARK", mark) and not psutil.wait_procs(family, 0)[1], 20)
    assert "stopped" in cli("status", out).stdout and (out / "front.csv").read_text().count("\n") == 5
    (tmp_path / "hold").unlink()
    assert cli(*arguments, "--backend", "inline").returncode == 0
    assert [row["status"] for row in dm.load(out).history] == ["ok"] * 8


def test_a_script_may_start_ray_twice_and_a_callers_own_ray_is_left_running(tmp_path):
    (tmp_path / "neighbour.py").write_text("def other(a): return -a")
    script = """
        import os, pathlib
        import distmoea as dm
        from distmoea.workers import environment
        from neighbour import other

        scale = 3
        variables, objectives = {"a": dm.Real(0, 1)}, {"f": "min", "g": "min"}
        problem = dm.Problem(lambda x: [scale * x["a"], other(x["a"])], variables, objectives)
        home = os.environ["HOME"]
        for _ in range(2):
            F = dm.optimize(problem, evaluations=5, workers=1).history.F
            assert (F[:, 0] == -3 * F[:, 1]).all() and os.environ["HOME"] == home

        import ray
        assert not ray.is_initialized()
        os.environ.update(environment.quiet_variables() | environment.private_home(pathlib.Path.cwd()))
        os.environ.update(environment.new_token(pathlib.Path.cwd()))
        ray._private.authentication.authentication_token_setup.AuthenticationTokenLoader.instance().reset_cache()
        ray.init(address="local", num_cpus=1, include_dashboard=False)
        assert len(dm.optimize(problem, evaluations=5).history) == 5
        print(ray.get(ray.remote(lambda: "still here").remote()))
    """
    (tmp_path / "main.py").write_text(textwrap.dedent(script))
    env = os.environ | LOOPBACK_ONLY
    done = subprocess.run([sys.executable, "main.py"], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert "still here" in done.stdout, done.stderr


def test_the_demo_contacts_no_address_but_loopback(tmp_path):
    trace = [require("strace", "strace"), "-f", "--seccomp-bpf", "-qq", "-o", tmp_path / "trace"]
    trace += ["-e", "trace=connect,bind,sendto,sendmsg,sendmmsg", "-s", "0"]
    run = [sys.executable, "-m", "distmoea", "run", ROOT / "problems/substation", "--evaluations", "300"]
    # If Ray ever did reach out, the attempt would be traced and would get nowhere.
    closed = (
        ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-"] if os.geteuid() == 0 else []
    )
    done = subprocess.run([*closed, *trace, *run], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"', (tmp_path / "trace").read_text())
    addresses = {ipaddress.ip_address(text.removeprefix("::ffff:")) for text in found}
    assert addresses and all(address.is_loopback for address in addresses), addresses
    assert len(dm.load(tmp_path / "runs/substation").front) > 10
