"""Yearly cost and lost energy of a substation, from how often each component is inspected.

Equation numbers are those of Kwan, Yang and Chang (see README.md). Rates are per year, money is in k$.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

HOURS = 8760.0
CAPITAL_RATE = 0.12

# States 1 to 3 are good, worn and poor.
WEAR = np.array([1 / 8, 1 / 4])  # rates from state 1 to 2, and from 2 to 3
RELATIVE_HAZARD = np.array([1.0, 10.0, 60.0])
# An inspection leads to a service, a repair or an overhaul. A row for each state, a column for each type.
MAINTENANCE_ODDS = np.array([[0.95, 0.05, 0.0], [0.3, 0.6, 0.1], [0.1, 0.3, 0.6]])
STATE_AFTER = np.array([[0, 0, 0], [1, 0, 0], [2, 1, 0]])


@dataclass(frozen=True)
class Kind:
    typical_failure_rate: float  # when inspected once a year
    outage_hours: float
    maintenance_hours: tuple[float, float, float]
    maintenance_costs: tuple[float, float, float]
    failure_cost: float
    capital: float


KINDS = {
    "transformer": Kind(0.015, 15.0, (2.0, 12.0, 72.0), (1.0, 8.0, 40.0), 250.0, 900.0),
    "breaker": Kind(0.006, 4.0, (1.0, 6.0, 24.0), (0.3, 2.0, 10.0), 60.0, 120.0),
    "bus": Kind(0.001, 2.0, (1.0, 4.0, 12.0), (0.1, 1.0, 4.0), 40.0, 60.0),
}

# Each load point is its MW, then every path that can supply it.
CONFIGURATIONS = {
    "radial": [
        (30.0, "breaker1 bus1 breaker2 transformer1"),
        (20.0, "breaker1 bus1 breaker3 transformer2"),
    ],
    # A transformer has the spare capacity for only the essential part of its neighbour's load.
    "tied": [
        (10.0, "breaker1 transformer1 bus1"),
        (20.0, "breaker1 transformer1 bus1", "breaker2 transformer2 bus2 breaker3 bus1"),
        (5.0, "breaker2 transformer2 bus2"),
        (15.0, "breaker2 transformer2 bus2", "breaker1 transformer1 bus1 breaker3 bus2"),
    ],
}


def steady_state(kind: Kind, hazard: np.ndarray, inspections: np.ndarray) -> np.ndarray:
    """The Markov chain's probabilities: 3 working states, 3 × 3 under maintenance, and failed."""
    working, maintained, failed = np.arange(3), np.arange(3, 12).reshape(3, 3), 12
    Q = np.zeros((13, 13))
    Q[working[:-1], working[1:]] = WEAR
    Q[working, failed] = hazard
    Q[working[:, None], maintained] = inspections[:, None] * MAINTENANCE_ODDS
    Q[maintained, STATE_AFTER] = HOURS / np.array(kind.maintenance_hours)
    Q[failed, 0] = HOURS / kind.outage_hours
    Q -= np.diag(Q.sum(axis=1))
    # p Q = 0 has one equation too many; the sum of p, which is 1, takes the place of the first.
    Q[:, 0] = 1.0
    return np.linalg.solve(Q.T, np.eye(13)[0])


@cache
def hazard_of(kind: Kind) -> np.ndarray:
    """Each state's failure rate, scaled so that yearly inspection gives the typical rate."""
    hazard = kind.typical_failure_rate * RELATIVE_HAZARD
    for _ in range(30):
        hazard *= kind.typical_failure_rate / (steady_state(kind, hazard, np.ones(3))[:3] @ hazard)
    return hazard


@cache
def minimal_cut_sets(*paths: str) -> list[tuple[str, ...]]:
    """The smallest groups of components whose outage breaks every path."""
    routes = [set(path.split()) for path in paths]
    cuts: list[tuple[str, ...]] = []
    for size in range(1, len(routes) + 1):
        for group in combinations(sorted(set().union(*routes)), size):
            breaks_all = all(route.intersection(group) for route in routes)
            if breaks_all and not any(set(cut) <= set(group) for cut in cuts):
                cuts.append(group)
    return cuts


def substation(x: dict[str, float], configuration: str) -> dict[str, float]:
    """x["breaker2_3"] is how often breaker2 is inspected while in state 3."""
    loads = CONFIGURATIONS[configuration]
    maintenance = repair = capital = 0.0
    planned, out = {}, {}
    for name in sorted({name for _, *paths in loads for path in paths for name in path.split()}):
        kind = KINDS[name.rstrip("0123456789")]
        hazard, inspections = hazard_of(kind), np.array([x[f"{name}_{state}"] for state in (1, 2, 3)])
        p = steady_state(kind, hazard, inspections)
        maintenance += (p[:3] * inspections) @ MAINTENANCE_ODDS @ kind.maintenance_costs  # (6)
        repair += kind.failure_cost * (p[:3] @ hazard)  # (7)
        capital += kind.capital
        planned[name], out[name] = p[3:12].sum(), p[3:].sum()

    # (9): a cut's frequency times its duration is its probability times a year. Planned work alone
    # loses no load, so at least one of the cut's components must have failed.
    loee = sum(
        megawatts * HOURS * (math.prod(out[name] for name in cut) - math.prod(planned[name] for name in cut))
        for megawatts, *paths in loads
        for cut in minimal_cut_sets(*paths)
    )
    return {
        "cost": maintenance + repair + CAPITAL_RATE * capital,  # (8)
        "loee": loee,
        "maintenance_cost": maintenance,
        "repair_cost": repair,
    }
