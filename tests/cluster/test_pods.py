"""The commands of a RayJob's pods, on test hosts. No test here has a Kubernetes."""

import json
import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.cluster.manifests import dry_run, parts, pods
from tests.cluster.netns import network
from tests.cluster.studies import BUDGET, SOLVER, waiting, write_study
from tests.support import wait_for

ROOT = Path(__file__).parents[2]
pytestmark = [
    pytest.mark.skipif("/mnt/" in f"{ROOT}:{sys.prefix}", reason="the tests hide /mnt"),
    pytest.mark.timeout(900),
]


@pytest.fixture
def net():
    with network() as net:
        net.env["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        yield net


def head_pod(net, items):
    """A host with the head pod's mounts, once its init container has run, and the pod's variables."""
    host, pod = net.host(), pods(items[-1])[0]
    host.hide("/mnt")
    host.run(["mkdir", "/mnt/parts", "/mnt/study", "/mnt/volume"], check=True)
    for name, data in parts(items).items():
        (net.folder / name).write_bytes(data)
        host.run(["cp", net.folder / name, "/mnt/parts"], check=True)
    host.run(pod["initContainers"][0]["command"], check=True)
    return host, {variable["name"]: variable["value"] for variable in pod["containers"][0]["env"]}


def counts(host, out):
    status = json.loads(host.run([sys.executable, "-m", "distmoea", "status", out, "--json"]).stdout)
    return status["state"], status["evaluations"], status["failed"]


def test_the_entrypoint_runs_the_study_and_resumes_it_on_a_new_cluster(cli, net, tmp_path):
    solver = SOLVER.replace('"$(dirname "$0")"', shlex.quote(str(tmp_path))) + 'echo "$0" > ran\n'
    items = dry_run(cli, write_study(tmp_path / "it's mine", solver=solver))
    entrypoint = ["bash", "-c", items[-1]["spec"]["entrypoint"]]
    (head, env), worker = head_pod(net, items), net.host()
    assert head.run(["cat", f"{env['HOME']}/ray_bootstrap_config.yaml"]).stdout == "{}\n"

    def new_cluster():
        env["RAY_ADDRESS"] = head.ray_node(cpus=0).address()
        worker.ray_node(head=env["RAY_ADDRESS"], cpus=1)

    new_cluster()
    head.start(entrypoint, env=env, cwd="/")
    wait_for(lambda: waiting(tmp_path), 300)
    head.power_off()
    worker.power_off()

    (tmp_path / "open").touch()
    new_cluster()
    done = head.run(entrypoint, env=env, cwd="/")
    assert done.returncode == 0 and f"1 of {BUDGET} evaluations are done" in done.stderr, done.stderr
    assert counts(head, "/mnt/volume/runs/it's mine") == ("finished", BUDGET, 0)
    # The worker had no /mnt/study, and ran the copy that it was sent.
    assert not (tmp_path / "ran").read_text().startswith("/mnt/")


@pytest.mark.skipif(not find_spec("aiohttp_cors"), reason="Ray's job server is in ray[default]")
def test_the_example_runs_through_rays_job_server_as_kuberay_submits_it(cli, net):
    items = dry_run(cli, "deploy/truss", "--out=it's $HOME", cwd=ROOT)
    (head, _), worker, submitter = head_pod(net, items), net.host(), net.host()
    server = ["--include-dashboard=yes", "--dashboard-host=0.0.0.0", "--dashboard-agent-listen-port=52365"]
    worker.ray_node(head=head.ray_node(cpus=0, arguments=server).address(), cpus=2)

    # KubeRay pastes the entrypoint into a shell command, and the job server hands it to another shell.
    ray = f"python -m ray.scripts.scripts job submit --address http://{head.ip}:8265"
    submit = ["bash", "-c", f"{ray} -- {items[-1]['spec']['entrypoint']}"]
    refused = submitter.run(submit, env={"RAY_AUTH_MODE": "disabled"})
    assert refused.returncode and "Authentication" in refused.stderr, refused.stderr
    done = submitter.run(submit)
    assert done.returncode == 0, done.stdout + done.stderr
    assert counts(head, "/mnt/volume/it's $HOME") == ("finished", 500, 0)
