import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.problems.studies import assert_spread, names_in, problem_of, run_on_ray

model = names_in("transit/model.py")


@pytest.fixture(scope="module")
def metro():
    metro = model.Metro()
    metro.setup()
    return metro


def schedule(interval, dwell, coast):
    values = {"interval": interval, "dwell": dwell, "coast": coast}
    return {name: values[name.split("_")[0]] for name in problem_of("transit").definition.variables}


def test_the_variants_differ_only_in_their_objectives():
    files = ("study", "journey", "all_three")
    first, *others = definitions = [problem_of(f"transit/{file}.toml").definition for file in files]
    assert len(first.variables) == 108
    assert all((d.variables, d.constraints) == (first.variables, first.constraints) for d in others)
    assert [list(d.objectives) for d in definitions] == [
        ["cost", "waiting"],
        ["cost", "journey_ratio"],
        ["cost", "waiting", "journey_ratio"],
    ]


def test_a_flat_out_journey_takes_the_papers_time(metro):
    x = schedule(150, 20, 0)
    assert [way.operate(x)["journey"] for way in (metro.up, metro.down)] == pytest.approx([3163, 3154])
    assert metro(x)["journey_ratio"] == pytest.approx(1)


@pytest.mark.parametrize("length", [1000.0, 2700.0])
@pytest.mark.parametrize("coast", [0.2, 0.6, 1.0])
def test_run_time_and_work_agree_with_the_integrated_equation_of_motion(length, coast):
    latest = length - model.LINE_SPEED**2 / (2 * model.BRAKING)
    cut = latest * (model.EARLIEST_COAST / latest) ** coast

    def motion(_, state):
        position, speed, _ = state
        resistance = model.ROLLING + model.DRAG * speed**2
        traction = (resistance + model.ACCELERATION * (speed < model.LINE_SPEED)) * (position < cut)
        return speed, traction - resistance, traction * speed

    def must_brake(_, state):
        return state[0] + state[1] ** 2 / (2 * model.BRAKING) - length

    must_brake.terminal = True
    run = solve_ivp(motion, (0, 600), [0, 0, 0], events=must_brake, rtol=1e-8, atol=1e-8, max_step=1)
    _, speed, work = run.y[:, -1]
    expected = run.t[-1] + speed / model.BRAKING, work, speed
    assert model.run_sections(np.array(length), np.array(coast)) == pytest.approx(expected, rel=1e-4)


def test_boarding_is_limited_by_demand_then_room_then_doors():
    arrivals, share = np.array([1000, 1000, 900, 0]), np.array([0, 0.1, 0.5, 1])
    off, on, load = model.carry(arrivals, share, np.array([2000, 2000, 1000, 2000]))
    assert off == pytest.approx([0, 100, 750, 1000])
    assert on == pytest.approx([1000, 600, 250, 0])
    assert load == pytest.approx([1000, 1500, 1000, 0])


def test_everyone_who_enters_travels_one_way_or_the_other(metro):
    assert (metro.up.demand + metro.down.demand[::-1]).sum() * 3600 == pytest.approx(66_600)


@pytest.mark.parametrize("delay", [0.0, 50.0, 900.0])
def test_dissatisfaction_is_the_mean_of_equation_4(delay):
    grid = (np.arange(500) + 0.5) / 500
    wait = np.add.outer(240 * grid, delay * grid)
    index = np.select([wait <= 60, wait <= 240], [0, wait / 60 - 1], 3 * (wait / 240) ** 2)
    assert model.dissatisfaction(240, np.array([delay])) == pytest.approx([index.mean()], rel=2e-3)


def test_each_constraint_can_bind(metro):
    sound = metro(schedule(180, 40, 0.5))
    assert sound["platform_crowd"] < 1000 and sound["headway_margin"] > 0 and sound["door_margin"] > 0
    assert metro(schedule(330, 40, 0.5))["platform_crowd"] > 1000
    assert metro(schedule(110, 40, 0.5))["headway_margin"] < 0
    assert metro(schedule(240, 20, 0.5))["door_margin"] < 0


@pytest.mark.usefixtures("shared_ray")
def test_ray_actors_find_a_feasible_spread_front():
    front = run_on_ray("transit", evaluations=800, population=40).front
    assert_spread(front, 20, [3000, 0.5])
    for row in front:
        assert row["platform_crowd"] <= 1000 and row["headway_margin"] >= 0 and row["door_margin"] >= 0
