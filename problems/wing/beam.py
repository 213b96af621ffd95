"""The same wing by beam theory: a check on the shell model, and a quick stand-in that needs no solver."""

import numpy as np
from mesh import BAYS_PER_SKIN, BAYS_PER_WEB, LIFT, REAR_TOP, RIB_PITCH, RIBS, SPAN, point

# The materials of job.inp.j2.
E1, E2, NU12, G12, CARBON_DENSITY = 135e3, 10e3, 0.3, 5e3, 1.6e-6
STEEL_E, STEEL_G, STEEL_DENSITY = 196e3, 75.4e3, 7.75e-6
RIB_THICKNESS, RIB_DENSITY = 1.5, 2.78e-6

# By laminate theory, equal shares of 0°, ±45° and 90° are isotropic in their plane.
Q11, Q22, Q12 = np.array([E1, E2, NU12 * E2]) / (1 - NU12**2 * E2 / E1)
A11, A12 = (3 * Q11 + 3 * Q22 + 2 * Q12 + 4 * G12) / 8, (Q11 + Q22 + 6 * Q12 - 4 * G12) / 8
SKIN_E = A11 - A12**2 / A11

STEP = SPAN / 1000
Y = np.arange(STEP / 2, SPAN, STEP)
BAY = (Y // RIB_PITCH).astype(int)


def box(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    half_width, _, half_height = point(REAR_TOP, y)
    return 2 * half_width, 2 * half_height


def outboard(per_mm: np.ndarray) -> np.ndarray:
    """The integral from each station to the tip."""
    return (np.cumsum(per_mm[::-1])[::-1] - per_mm / 2) * STEP


WIDTH, HEIGHT = box(Y)
SHEAR = outboard(4 * LIFT / (np.pi * SPAN) * np.sqrt(1 - (Y / SPAN) ** 2))
MOMENT = outboard(SHEAR)
RIB_MASS = np.dot(*box(RIBS)) * RIB_THICKNESS * RIB_DENSITY


def wing(x: dict[str, float]) -> dict[str, float]:
    skin = np.array([x[f"skin{i}"] for i in range(1, 7)])[BAY // BAYS_PER_SKIN]
    web = np.array([x[f"web{i}"] for i in range(1, 4)])[BAY // BAYS_PER_WEB]
    stiffness = SKIN_E * WIDTH * skin * HEIGHT**2 / 2 + STEEL_E * web * HEIGHT**3 / 6
    curvature, shear_stress = MOMENT / stiffness, SHEAR / (2 * HEIGHT * web)
    strain = curvature * HEIGHT / 2
    return {
        "mass": 2 * (CARBON_DENSITY * WIDTH @ skin + STEEL_DENSITY * HEIGHT @ web) * STEP + RIB_MASS,
        "deflection": (curvature * (SPAN - Y) + shear_stress / STEEL_G).sum() * STEP,
        "fibre_stress": E1 * strain.max(),
        "web_stress": np.sqrt((STEEL_E * strain) ** 2 + 3 * shear_stress**2).max(),
    }
