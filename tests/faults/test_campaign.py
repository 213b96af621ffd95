"""The short form of benchmarks/faults.py: each kind of fault once."""

import pytest

from tests.faults import faults
from tests.faults.campaign import inject, kill_at_random, truncate_everywhere
from tests.faults.cluster import cluster
from tests.faults.trial import Trial


def once(*kinds):
    return dict.fromkeys(kinds, 1)


def test_faults_of_a_cluster(tmp_path):
    kinds = once(
        faults.kill_actor,
        faults.terminate_actor,
        faults.terminate_node,
        faults.cut_node_briefly,
        faults.cut_node_until_dead,
        faults.kill_head,
    )
    with cluster(cpus=1) as site:
        inject(Trial(tmp_path / "study", workers=2, site=site, schedule="ordered"), kinds, seed=1)


def test_faults_of_an_embedded_ray(tmp_path):
    trial = Trial(tmp_path / "study", workers=2, evaluate=faults.WITH_TIMEOUT)
    inject(trial, once(faults.freeze_actor_with_timeout, faults.kill_embedded_ray), seed=1)


def test_faults_of_the_driver_and_its_disk(tmp_path):
    with cluster(nodes=0) as site:
        inject(
            Trial(tmp_path / "study", site=site, schedule="generational"),
            once(*faults.OF_A_LONE_DRIVER),
            seed=1,
        )


@pytest.mark.parametrize(
    ("workers", "schedule", "algorithm"), [(4, "ordered", "nsga2"), (0, "generational", "auto")]
)
def test_a_driver_that_is_killed_again_and_again_gives_the_same_result(
    tmp_path, workers, schedule, algorithm
):
    options = {"workers": workers, "schedule": schedule, "algorithm": algorithm}
    first, second = kill_at_random(tmp_path / "study", seed=1, kills=2, **options)
    assert 0 < first <= second


def test_a_journal_cut_at_every_byte_of_its_last_record_resumes(tmp_path):
    assert truncate_everywhere(tmp_path / "study", "outcome") > 200
