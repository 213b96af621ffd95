"""The long fault campaign. It needs root, for network namespaces and a small disk.

Any run that fails its audit stops it with an AssertionError, and keeps its files.
"""

import argparse
import contextlib
import functools
import json
import logging
import shutil
import tempfile
from collections import Counter
from pathlib import Path

from tests.faults import faults
from tests.faults.campaign import inject, kill_at_random, stay_busy, truncate_everywhere
from tests.faults.cluster import cluster
from tests.faults.trial import Trial

ON_A_CLUSTER = dict.fromkeys(faults.OF_THE_DRIVER, 2) | {
    faults.kill_actor: 8,
    faults.terminate_actor: 4,
    faults.kill_all_actors: 3,
    faults.freeze_actor: 1,
    faults.kill_node: 3,
    faults.terminate_node: 2,
    faults.cut_node_briefly: 4,
    faults.cut_node_until_dead: 3,
    faults.kill_head: 2,
    faults.freeze_head: 1,
}
EMBEDDED = {
    faults.kill_actor: 6,
    faults.terminate_actor: 4,
    faults.kill_all_actors: 2,
    faults.freeze_actor_with_timeout: 8,
    faults.kill_embedded_ray: 4,
    faults.stop_driver: 2,
    faults.second_driver: 2,
}
INLINE = dict.fromkeys(faults.OF_A_LONE_DRIVER, 4)
RECORDS = ("start", "issue", "outcome", "retry", "pool", "population", "stop")


def campaign(folder, seed, kinds, nodes=None, **options):
    with contextlib.nullcontext() if nodes is None else cluster(nodes) as site:
        trial = Trial(folder, site=site, seed=seed, **options)
        counts = inject(trial, kinds, seed, report=lambda name: print(f"  {name}", flush=True))
        return {"faults": counts, "evaluations": trial.budget}


def kills(folder, seed, workers, **study):
    """One worker runs on an embedded Ray, and four on a cluster of two nodes."""
    with cluster() if workers > 1 else contextlib.nullcontext() as site:
        return {"done at each kill": kill_at_random(folder, seed, workers=workers, site=site, **study)}


def truncations(folder, seed):
    folder.mkdir()
    return {"truncations": {kind: truncate_everywhere(folder / kind, kind) for kind in RECORDS}}


def control(folder, seed):
    return {"seconds busy and not taken for frozen": stay_busy(folder, 330)}


def runs():
    """By name, a function of a new folder and a seed."""
    found = {"truncations": truncations, "control": control}

    def add(place, function, schedule, algorithm, **options):
        study = {"schedule": schedule, "algorithm": algorithm}
        found[f"{place}-{schedule}-{algorithm}"] = functools.partial(function, **study, **options)

    add("embedded", campaign, "async", "nsga2", kinds=EMBEDDED, workers=3, evaluate=faults.WITH_TIMEOUT)
    for study in [("ordered", "nsga2"), ("async", "auto")]:
        add("cluster", campaign, *study, kinds=ON_A_CLUSTER, nodes=2, workers=4)
    for study in [("ordered", "auto"), ("generational", "nsga2")]:
        add("inline", campaign, *study, kinds=INLINE, nodes=0)
    for workers, *study in [
        (4, "async", "auto"),
        (1, "generational", "nsga2"),
        (4, "ordered", "nsga2"),
        (4, "generational", "auto"),
        (1, "ordered", "auto"),
    ]:
        add(f"kills-{workers}", kills, *study, workers=workers)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[""], help="only the runs whose names hold one of these")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cache", type=Path, help="a folder that keeps each run's counts, so as to resume")
    arguments = parser.parse_args()
    logging.getLogger("distmoea").setLevel(logging.ERROR)
    chosen = {
        name: (run, 100 * arguments.seed + number)
        for number, (name, run) in enumerate(runs().items())
        if any(part in name for part in arguments.names)
    }
    if not chosen:
        parser.error(f"no such run; there are: {', '.join(runs())}")
    folder, total = Path(tempfile.mkdtemp(prefix="faults-")), Counter()
    (cache := arguments.cache or folder).mkdir(parents=True, exist_ok=True)
    for name, (run, seed) in chosen.items():
        if not (saved := cache / f"{name}-{seed}.json").exists():
            print(f"{name}, in {folder / name}", flush=True)
            saved.write_text(json.dumps(run(folder / name, seed)))
        result = json.loads(saved.read_text())
        total.update(counts := result.pop("faults", {}))
        print(f"{name}: passed:", result | ({"faults": sum(counts.values())} if counts else {}), flush=True)
    shutil.rmtree(folder)
    for name, count in [*total.most_common(), ("in all", total.total())]:
        print(f"{count:5} {name.replace('_', ' ')}")


if __name__ == "__main__":
    main()
