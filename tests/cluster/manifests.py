"""Reads what `submit kubernetes` would create."""

import base64

import yaml

NEEDED = ("--image=solver:1", "--volume=runs")


def dry_run(cli, target, *flags, cwd=None):
    done = cli("submit", "kubernetes", target, *NEEDED, *flags, "--dry-run", cwd=cwd)
    assert done.returncode == 0, done.stderr
    return list(yaml.load_all(done.stdout, yaml.CSafeLoader))


def parts(items):
    return {key: base64.b64decode(text) for item in items[:-1] for key, text in item["binaryData"].items()}


def pods(job):
    """The head's, a worker's and the submitter's."""
    cluster = job["spec"]["rayClusterSpec"]
    groups = (cluster["headGroupSpec"]["template"], cluster["workerGroupSpecs"][0]["template"])
    return [template["spec"] for template in (*groups, job["spec"]["submitterPodTemplate"])]
