import numpy as np
import pytest

from tests.problems.studies import PROBLEMS, assert_spread, evaluate, names_in, problem_of, run_on_ray
from tests.support import require

# How far the shell model may be from beam theory. README.md states these.
TOLERANCE = {"mass": 0.001, "deflection": 0.03, "fibre_stress": 0.1, "web_stress": 0.1}


def assert_near_beam_theory(rows):
    beam = problem_of("wing/beam.toml").function
    for row in rows:
        for name, expected in beam(row).items():
            assert row[name] == pytest.approx(expected, rel=TOLERANCE[name]), (name, row)


def test_the_include_files_are_what_mesh_py_writes():
    for file, lines in names_in("wing/mesh.py").includes().items():
        assert (PROBLEMS / "wing" / file).read_text().splitlines()[1:] == lines


def test_the_rib_loads_have_the_force_and_moment_of_elliptic_lift():
    mesh = names_in("wing/mesh.py")
    assert mesh.rib_loads().sum() == pytest.approx(12_000)
    assert mesh.rib_loads() @ mesh.RIBS == pytest.approx(12_000 * 11_665 * 4 / (3 * np.pi), rel=1e-5)


def test_both_models_pose_the_same_problem():
    shell, beam = (problem_of(file).definition.to_json() for file in ("wing", "wing/beam.toml"))
    assert shell == beam


def test_the_corners_of_the_design_space_agree_with_beam_theory():
    require("ccx", "calculix-ccx")
    problem = problem_of("wing")
    thicknesses = [[skin] * 6 + [web] * 3 for skin in (1.2, 12.0) for web in (1.2, 12.0)]
    designs = [dict(zip(problem.definition.variables, row, strict=True)) for row in thicknesses]
    assert_near_beam_theory(evaluate(problem, designs))


@pytest.mark.usefixtures("shared_ray")
def test_ray_actors_find_a_feasible_spread_front_and_solve_only_ordered_designs():
    require("ccx", "calculix-ccx")
    result = run_on_ray("wing", evaluations=30, population=10)
    skins, webs = np.hsplit(result.history.X, [6])
    assert (np.diff(skins) <= 0).all() and (np.diff(webs) <= 0).all()
    assert_spread(result.front, 8, [80, 150])
    for row in result.front:
        assert row["deflection"] <= 1500 and row["fibre_stress"] <= 330 and row["web_stress"] <= 500
    assert_near_beam_theory(result.history)
