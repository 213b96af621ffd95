"""Cost and service quality of a metro line's peak-hour schedule.

Equation and table numbers are those of Kwan, Yang and Chang (see README.md). Units are SI, money is in $.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

# Table 4.
EXPECTED_WAIT = 60.0
TRAIN_CAPACITY = 1500.0
SHORTEST_JOURNEY = {"up": 3163.0, "down": 3154.0}

PEAK = 3600.0
MIN_DWELL, DOOR_DEAD_TIME, TURNAROUND, SIGNAL_MARGIN = 20.0, 8.0, 180.0, 45.0
DOOR_FLOW = 24.0  # passengers a second, on or off, through all doors together
TRAIN_MASS, PASSENGER_MASS, TRAIN_LENGTH = 220e3, 65.0, 140.0
LINE_SPEED, ACCELERATION, BRAKING = 80 / 3.6, 1.0, 1.0
ROLLING, DRAG = 0.015, 5e-5  # resistance for each kilogram is ROLLING + DRAG v²
EARLIEST_COAST = 120.0
EFFICIENCY = 0.85
COST_PER_KWH, COST_PER_TRAIN_HOUR, COST_PER_TRAIN_KM = 0.2, 120.0, 2.0


def run_sections(length: np.ndarray, coast: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Accelerate, cruise, coast, brake. Returns run time, work for each kilogram, and speed at the brakes.

    Coast level 0 keeps the power on up to the braking point; 1 cuts it at EARLIEST_COAST metres.
    """
    latest_coast = length - LINE_SPEED**2 / (2 * BRAKING)
    powered = latest_coast * (EARLIEST_COAST / latest_coast) ** coast
    top = np.minimum(np.sqrt(2 * ACCELERATION * powered), LINE_SPEED)
    accelerating = top**2 / (2 * ACCELERATION)
    cruising = powered - accelerating
    work = top**2 / 2 + ROLLING * powered + DRAG * top**2 * (accelerating / 2 + cruising)

    # While coasting, v² + scale² decays exponentially with distance. Find where that meets the braking curve.
    scale, speed = np.sqrt(ROLLING / DRAG), top
    for _ in range(5):
        coasting = length - powered - speed**2 / (2 * BRAKING)
        speed = np.sqrt((top**2 + scale**2) * np.exp(-2 * DRAG * coasting) - scale**2)
    coast_time = (np.arctan(top / scale) - np.arctan(speed / scale)) / (DRAG * scale)
    return top / ACCELERATION + cruising / top + coast_time + speed / BRAKING, work, speed


def carry(arrivals: np.ndarray, alighting_share: np.ndarray, doors: np.ndarray) -> np.ndarray:
    """Takes one train along the line. Returns who alights, who boards, and the load, at each station."""
    load, stops = 0.0, []
    for waiting, share, through_doors in zip(arrivals, alighting_share, doors, strict=True):
        off = load * share
        on = max(min(waiting, TRAIN_CAPACITY - load + off, through_doors - off), 0.0)
        load += on - off
        stops.append((off, on, load))
    return np.array(stops).T


def dissatisfaction(interval: float, longest_delay: np.ndarray) -> np.ndarray:
    """The mean of (4) on each platform, with m1, C1 and α set so that it is continuous and 1 at 2 minutes.

    A passenger waits up to `interval` for the first train. Those left behind wait longer, by a delay that
    grows from nothing to `longest_delay` over the peak.
    """
    alpha = (interval / EXPECTED_WAIT - 1) / interval**2

    def integral(t: np.ndarray) -> np.ndarray:
        linear = (np.clip(t, EXPECTED_WAIT, interval) - EXPECTED_WAIT) ** 2 / (2 * EXPECTED_WAIT)
        return linear + alpha * (np.maximum(t, interval) ** 3 - interval**3) / 3

    delay = np.outer(longest_delay, (np.arange(16) + 0.5) / 16)
    return (integral(delay + interval) - integral(delay)).mean(axis=1) / interval


@dataclass
class Direction:
    """Arrays are in running order. `demand` is in passengers a second."""

    name: str
    length: np.ndarray
    demand: np.ndarray
    alighting_share: np.ndarray

    @classmethod
    def of(cls, name: str, spacing: np.ndarray, entries: np.ndarray, attraction: np.ndarray) -> "Direction":
        # Passengers choose among the other stations in proportion to their attraction.
        here_and_beyond = np.cumsum(attraction[::-1])[::-1]
        onward_share = (here_and_beyond - attraction) / (attraction.sum() - attraction)
        # The spacing is scaled so that a flat-out journey takes the paper's time.
        start_and_stop = LINE_SPEED / (2 * ACCELERATION) + LINE_SPEED / (2 * BRAKING)
        at_speed = SHORTEST_JOURNEY[name] - len(entries) * MIN_DWELL - len(spacing) * start_and_stop
        length = spacing / spacing.sum() * at_speed * LINE_SPEED
        return cls(name, length, entries / 3600 * onward_share, attraction / here_and_beyond)

    def operate(self, x: dict[str, float]) -> dict[str, float]:
        interval = x[f"interval_{self.name}"]
        dwell = np.array([x[f"dwell_{self.name}_{i + 1}"] for i in range(len(self.demand))])
        coast = np.array([x[f"coast_{self.name}_{i + 1}"] for i in range(len(self.length))])
        run_time, work, approach_speed = run_sections(self.length, coast)
        journey, trains = run_time.sum() + dwell.sum(), PEAK / interval

        # Every train of the peak fares alike, so each leaves the same number more behind.
        arrivals, doors = self.demand * interval, DOOR_FLOW * (dwell - DOOR_DEAD_TIME)
        off, on, load = carry(arrivals, self.alighting_share, doors)
        left_behind = arrivals - on
        delay = trains * left_behind[:-1] / self.demand[:-1]  # nobody boards at the terminus

        # The next train must be able to stop short of the platform until this one has cleared it.
        clearing = np.sqrt(2 * TRAIN_LENGTH / ACCELERATION)
        safe_headway = dwell + clearing + np.append(0.0, approach_speed) / BRAKING + SIGNAL_MARGIN

        kwh = (TRAIN_MASS + PASSENGER_MASS * load[:-1]) @ work / EFFICIENCY / 3.6e6
        hours, km = (journey + TURNAROUND) / 3600, self.length.sum() / 1000
        return {
            "cost": trains * (COST_PER_KWH * kwh + COST_PER_TRAIN_HOUR * hours + COST_PER_TRAIN_KM * km),
            "energy": trains * kwh,
            "journey": journey,
            "dissatisfaction": self.demand[:-1] @ dissatisfaction(interval, delay),
            "platform_crowd": (on + trains * left_behind).max(),
            "headway_margin": interval - safe_headway.max(),
            "door_margin": (doors - off).min() / DOOR_FLOW,
        }


class Metro:
    """Each worker calls setup() once, and then the object itself for each design."""

    def setup(self) -> None:
        table = np.loadtxt(Path(__file__).with_name("stations.csv"), delimiter=",", skiprows=1)
        spacing, entries, attraction = table[:-1, 1], table[:, 2], table[:, 3]
        self.up = Direction.of("up", spacing, entries, attraction)
        self.down = Direction.of("down", spacing[::-1], entries[::-1], attraction[::-1])

    def __call__(self, x: dict[str, float]) -> dict[str, float]:
        up, down = self.up.operate(x), self.down.operate(x)
        demand = self.up.demand.sum() + self.down.demand.sum()
        return {
            "cost": up["cost"] + down["cost"],
            "waiting": (up["dissatisfaction"] + down["dissatisfaction"]) / demand,
            "journey_ratio": (up["journey"] + down["journey"]) / sum(SHORTEST_JOURNEY.values()),  # (5)
            "platform_crowd": max(up["platform_crowd"], down["platform_crowd"]),
            "headway_margin": min(up["headway_margin"], down["headway_margin"]),
            "door_margin": min(up["door_margin"], down["door_margin"]),
            "energy": up["energy"] + down["energy"],
        }
