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
MAINTENANCE_ODDS = np.array([[1.0, 0.0, 0.0], [0.7, 0.25, 0.05], [0.2, 0.4, 0.4]])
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
    "transformer": Kind(0.015, 15.0, (2.0, 12.0, 72.0), (1.5, 25.0, 80.0), 200.0, 900.0),
    "breaker": Kind(0.006, 4.0, (1.0, 6.0, 24.0), (0.4, 5.0, 15.0), 50.0, 120.0),
    "bus": Kind(0.001, 2.0, (1.0, 4.0, 12.0), (0.1, 1.5, 5.0), 40.0, 60.0),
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


def steady_state(kind: Kind, hazard: np.ndarray, inspections: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The Markov chain's probabilities: working[state, last seen], under maintenance, and failed.

    The crew knows only the state in which it last saw the component, so that sets the inspection rate.
    """
    working, maintained, failed = np.arange(9).reshape(3, 3), np.arange(9, 18).reshape(3, 3), 18
    Q = np.zeros((19, 19))
    Q[working[:-1], working[1:]] = WEAR[:, None]
    Q[working, failed] = hazard[:, None]
    Q[working[:, :, None], maintained[:, None, :]] = inspections[:, None] * MAINTENANCE_ODDS[:, None, :]
    Q[maintained, working[STATE_AFTER, STATE_AFTER]] = HOURS / np.array(kind.maintenance_hours)
    Q[failed, working[0, 0]] = HOURS / kind.outage_hours
    Q -= np.diag(Q.sum(axis=1))
    # p Q = 0 has one equation too many; the sum of p, which is 1, takes the place of the first.
    Q[:, 0] = 1.0
    p = np.linalg.solve(Q.T, np.eye(19)[0])
    return p[working], p[maintained].sum(), p[failed]


@cache
def hazard_of(kind: Kind) -> np.ndarray:
    """Each state's failure rate, scaled so that yearly inspection gives the typical rate."""
    hazard = kind.typical_failure_rate * RELATIVE_HAZARD
    for _ in range(30):
        working, _, _ = steady_state(kind, hazard, np.ones(3))
        hazard *= kind.typical_failure_rate / (hazard @ working).sum()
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
    """x["breaker2_3"] is how often breaker2 is inspected after it was last seen in state 3."""
    loads = CONFIGURATIONS[configuration]
    maintenance = repair = capital = 0.0
    planned, out = {}, {}
    for name in sorted({name for _, *paths in loads for path in paths for name in path.split()}):
        kind = KINDS[name.rstrip("0123456789")]
        hazard, inspections = hazard_of(kind), np.array([x[f"{name}_{state}"] for state in (1, 2, 3)])
        working, planned[name], failed = steady_state(kind, hazard, inspections)
        maintenance += working @ inspections @ MAINTENANCE_ODDS @ kind.maintenance_costs  # (6)
        repair += kind.failure_cost * (hazard @ working).sum()  # (7)
        capital += kind.capital
        out[name] = planned[name] + failed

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
