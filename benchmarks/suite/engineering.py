"""Design problems from the literature, and one with materials and a failing region. G ≤ 0 is feasible."""

import numpy as np

from distmoea.model.variables import Choice, Integer, Real

WIRES = (0.08, 0.092, 0.105, 0.12, 0.135, 0.148, 0.162, 0.177, 0.192, 0.207, 0.225, 0.244, 0.263, 0.283)
WIRES += (0.307, 0.331, 0.362, 0.394, 0.4375, 0.5)
# Density, modulus, yield stress and price a kilogram.
MATERIALS = {
    "steel": (7850, 210e9, 355e6, 1.0),
    "aluminium": (2700, 70e9, 270e6, 3.2),
    "iron": (7200, 110e9, 200e6, 0.7),
    "titanium": (4430, 114e9, 880e6, 24.0),
    "magnesium": (1800, 45e9, 150e6, 5.0),
}


def speed_reducer(b, m, z, l1, l2, d1, d2):
    volume = 0.7854 * b * m**2 * (10 * z**2 / 3 + 14.933 * z - 43.0934) - 1.508 * b * (d1**2 + d2**2)
    volume += 7.477 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    stress1 = np.sqrt((745 * l1 / (m * z)) ** 2 + 1.69e7) / (0.1 * d1**3)
    stress2 = np.sqrt((745 * l2 / (m * z)) ** 2 + 1.575e8) / (0.1 * d2**3)
    G = [27 / (b * m**2 * z) - 1, 397.5 / (b * m**2 * z**2) - 1, m * z / 40 - 1, b / m / 12 - 1]
    G += [1.93 * l1**3 / (m * z * d1**4) - 1, 1.93 * l2**3 / (m * z * d2**4) - 1, 1 - b / m / 5]
    G += [1.9 - l1 + 1.5 * d1, 1.9 - l2 + 1.1 * d2, stress1 / 1300 - 1, stress2 / 1100 - 1]
    return [volume, stress1], G


def disc_brake(inner, outer, force, faces):
    area, cube = outer**2 - inner**2, outer**3 - inner**3
    G = [20 - (outer - inner), 2.5 * (faces + 1) - 30, force / (3.14 * area) - 0.4]
    G += [2.22e-3 * force * cube / area**2 - 1, 900 - 2.66e-2 * force * faces * cube / area]
    return [4.9e-5 * area * (faces - 1), 9.82e6 * area / (force * faces * cube)], G


def pressure_vessel(shell, head, radius, length):
    """The violation is an objective, so it has a plateau, a kink and a range of six decades."""
    shell, head = 0.0625 * shell, 0.0625 * head
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    G = [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume]
    return [cost, np.maximum(G, 0).sum(axis=0)], []


def gear_train(a, b, c, d):
    error = np.abs(6.931 - c * d / (a * b))
    return [error, np.max([a, b, c, d], axis=0)], [error / 6.931 - 0.5]


def coil_spring(coils, diameter, wire):
    wire = np.take(WIRES, wire.astype(int))
    index, rate = diameter / wire, 11.5e6 * wire**4 / (8 * coils * diameter**3)
    stress = 8000 * ((4 * index - 1) / (4 * index - 4) + 0.615 / index) * diameter / (np.pi * wire**3)
    G = [stress / 189000 - 1, (1000 / rate + 1.05 * (coils + 2) * wire) / 14 - 1, 0.2 - wire, 3 - index]
    G += [diameter + wire - 3, 300 / rate - 6, 1.25 - 700 / rate]
    return [np.pi**2 * diameter * wire**2 * (coils + 2) / 4, stress], G


def stepped_tube(*columns):
    """A cantilever of five tubes, each with a material, a radius and a wall. Thin walls fail to solve."""
    material, radius, wall = np.reshape(columns, (3, 5, -1))
    density, modulus, strength, price = np.array([*MATERIALS.values()]).T[:, material.astype(int)]
    arm, inertia = np.linspace(2, 0.4, 5)[:, None], np.pi * radius**3 * wall
    mass = density * 2 * np.pi * radius * wall * 0.4
    sag = (8000 * (arm**3 - (arm - 0.4) ** 3) / (3 * modulus * inertia)).sum(axis=0)
    sag[(radius / wall > 45).any(axis=0)] = np.nan
    G = [*(8000 * arm * radius / inertia / strength - 1), sag / 0.03 - 1]
    return [mass.sum(axis=0), (mass * price).sum(axis=0), sag], G


def _reals(*bounds):
    return [Real(*pair) for pair in bounds]


# Each function's variables, and its numbers of objectives and constraints.
DESIGNS = {
    speed_reducer: (
        [
            *_reals((2.6, 3.6), (0.7, 0.8)),
            Integer(17, 28),
            *_reals((7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)),
        ],
        2,
        11,
    ),
    disc_brake: ([*_reals((55, 80), (75, 110), (1000, 3000)), Integer(2, 20)], 2, 5),
    pressure_vessel: ([Integer(1, 100)] * 2 + _reals((10, 200), (10, 240)), 2, 0),
    gear_train: ([Integer(12, 60)] * 4, 2, 1),
    coil_spring: ([Integer(1, 70), Real(0.6, 3), Choice(WIRES)], 2, 7),
    stepped_tube: ([Choice(MATERIALS)] * 5 + [Real(0.03, 0.15)] * 5 + [Real(0.002, 0.012)] * 5, 3, 6),
}
