"""`--address`, on a cluster whose worker nodes see neither the study nor the run directory."""

import socket
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import distmoea as dm
from distmoea.store.reader import read_run
from tests.cluster.netns import network
from tests.support import wait_for

PROBLEM = """
[variables]
x = { low = 0.0, high = 1.0 }
[objectives]
f = "min"
g = "max"
[run]
algorithm = "nsga2"
evaluations = 8
"""
SIMULATOR = """
[evaluate]
command = ["./build/solver", "{{ context.id }}", "GATE"]
templates = { "deck.inp" = "deck.j2" }
copy = ["mesh.dat"]
link = ["../materials"]
outputs.f = { regex = 'x (\\S+)' }
outputs.g = { regex = 'x (\\S+)' }
outputs.sum = { regex = 'sum (\\S+)' }
"""
# Each running solver has a file in the gate's folder, which all hosts see.
SOLVER = """#!/bin/sh
touch "$2/$(hostname)-$$"
until [ -e "$2/open" ]; do sleep 0.2; done
if [ "$1" = 5 ]; then
    head -c 3000000 /dev/zero > dump
    echo "diverged on $(hostname)" > solver.log; echo "see solver.log" >&2; exit 3
fi
. ./deck.inp
echo "x $x sum $((load + $(cat mesh.dat) + $(cat materials/steel)))"
"""
MODEL = """
import pathlib, socket, time
from physics.laws import scaled

def f(x):
    gate = pathlib.Path("GATE")
    (gate / socket.gethostname()).touch()
    while len(list(gate.iterdir())) < 2:
        time.sleep(0.1)
    return {"f": x["x"], "g": scaled(x["x"]), "table": int(pathlib.Path("data/table.txt").read_text())}
"""
SCRIPT = """
import distmoea as dm
from physics.laws import scaled

variables, objectives = {"x": dm.Real(0, 1)}, {"f": "min", "g": "max"}
problem = dm.Problem(lambda x: [x["x"], scaled(x["x"])], variables, objectives)
dm.optimize(problem, evaluations=4, workers=1, address="auto", out="script")
"""


@pytest.fixture(scope="module")
def head():
    with network() as net:
        front = net.host()
        yield SimpleNamespace(host=front, address=front.ray_node(cpus=0).address())


@pytest.fixture
def site(head, tmp_path):
    """`home` is on the head's host alone. `join` adds a node, and returns its host."""
    (home := tmp_path / "my home").mkdir()
    (gate := tmp_path / "gate").mkdir()
    hosts, drivers, log = [], [], tmp_path / "log"

    def write(files):
        for name, text in files.items():
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            (home / name).write_text(text.replace("GATE", str(gate)))

    def join(cpus):
        hosts.append(host := head.host.net.host())
        host.hide(home)
        host.ray_node(head=head.address, cpus=cpus)
        return host

    def start(*flags):
        command = [sys.executable, "-m", "distmoea", "run", "study", "--out", "out", *flags]
        with log.open("w") as file:
            drivers.append(head.host.start([*command, "--address", head.address], cwd=home, stderr=file))
        return drivers[-1]

    def until(condition):
        wait_for(lambda: condition() or drivers[-1].poll() is not None, 300)
        assert condition(), log.read_text()

    yield SimpleNamespace(home=home, gate=gate, log=log, write=write, join=join, start=start, until=until)
    for driver in drivers:
        driver.kill()
    for host in hosts:
        host.power_off()


def test_a_simulator_reaches_nodes_that_come_and_go_and_its_failures_come_back(site):
    site.write(
        {
            "study/study.toml": PROBLEM + SIMULATOR,
            "study/.git/HEAD": "ref: refs/heads/main\n",
            "study/.gitignore": "build/\n*.dat\n",
            "study/build/solver": SOLVER,
            "study/deck.j2": "x={{ x }}\n{% include 'parts/load.j2' %}\n",
            "study/parts/load.j2": "load=1\n",
            "study/mesh.dat": "20\n",
            "materials/steel": "300\n",
        }
    )

    def started(host):
        return len(list(site.gate.glob(f"{host.name}-*")))

    def notices():
        return site.log.read_text().count("waiting for workers: no node has what one evaluation needs")

    driver = site.start("--workers", 3)
    site.until(notices)
    first = site.join(cpus=2)
    site.until(lambda: started(first) == 2)
    second = site.join(cpus=2)
    site.until(lambda: started(second) == 1)
    first.power_off()
    site.until(lambda: started(second) == 2)
    before = notices()
    second.power_off()
    site.until(lambda: notices() > before)
    last = site.join(cpus=1)
    (site.gate / "open").touch()
    assert driver.wait(300) == 0, site.log.read_text()

    out = site.home / "out"
    assert max(size for _, size in read_run(out).history.pool_sizes) == 3
    rows = {row["id"]: row for row in dm.load(out).history}
    failure = rows.pop(5)
    assert sorted(rows) == [0, 1, 2, 3, 4, 6, 7]
    assert all((row["f"], row["sum"]) == (row["x"], 321) for row in rows.values())
    assert failure["status"] == "failed" and "see solver.log" in failure["failure_reason"]
    assert (out / "simulations/000005/solver.log").read_text() == f"diverged on {last.name}\n"
    assert (out / "simulations/000005/dump").stat().st_size == 3000000


def test_python_code_and_its_data_reach_every_node_that_joins(head, site):
    site.write(
        {
            "study/study.toml": PROBLEM + '[evaluate]\npython = "model.py:f"',
            "study/model.py": MODEL,
            "study/script.py": SCRIPT,
            "study/physics/__init__.py": "",
            "study/physics/laws.py": "def scaled(x): return 3 * x",
            "study/data/table.txt": "7",
        }
    )
    first, driver = site.join(cpus=1), site.start()
    site.until((site.gate / first.name).exists)
    site.join(cpus=1)
    assert driver.wait(300) == 0, site.log.read_text()
    rows = dm.load(site.home / "out").history.rows()
    assert len(rows) == 8 and all((row["g"], row["table"]) == (3 * row["x"], 7) for row in rows)

    env = {"RAY_ADDRESS": head.address}
    done = head.host.run([sys.executable, "study/script.py"], cwd=site.home, env=env, timeout=300)
    assert done.returncode == 0, done.stderr
    F = dm.load(site.home / "script").history.F
    assert len(F) == 4 and (F[:, 1] == 3 * F[:, 0]).all()


def test_a_node_without_distmoea_is_named_as_the_cause(site):
    site.write(
        {"study/study.toml": PROBLEM + '[evaluate]\npython = "model.py:f"', "study/model.py": "f = abs"}
    )
    site.join(cpus=1).hide(Path(dm.__file__).parent)
    assert site.start("--workers", 1).wait(300) == 1
    assert "error: while starting, the worker could not load distmoea" in site.log.read_text()


def test_a_driver_that_cannot_join_says_why(head, tmp_path):
    (token := tmp_path / "token").write_text("another")
    command = [sys.executable, "-m", "distmoea", "run", "zdt1", "--address"]
    for host, address, env, cause in [
        (head.host, f"{head.host.ip}:9", {}, "nothing answers there (Connection refused)"),
        (head.host, head.address, {"RAY_AUTH_TOKEN_PATH": str(token)}, "its token is missing or wrong"),
        (head.host.net.host(), head.address, {}, "this machine is not one of its nodes"),
    ]:
        done = host.run([*command, address], cwd=tmp_path, env=env, timeout=300)
        assert done.returncode == 1, done.stderr
        assert f"error: cannot join the Ray cluster at {address}: {cause}" in done.stderr


@pytest.mark.parametrize("address", ["n1", "n1:http", "n1:70000", ":6379", "ray://n1:10001"])
def test_an_address_of_the_wrong_form_is_refused_before_any_contact(address, monkeypatch):
    from distmoea.workers.joining import join_options

    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("it made contact"))
    with pytest.raises(dm.InputError, match=f"HOST:PORT.*{address}"):
        join_options(address)
