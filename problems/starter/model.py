"""A cantilever of rectangular section, with a load at its tip."""

LENGTH = 800.0  # mm
LOAD = 2000.0  # N
# Young's modulus in MPa, and density in kg/mm³.
ALLOYS = {"al_7075": (71_700, 2.81e-6), "ti64": (113_800, 4.43e-6), "steel": (205_000, 7.85e-6)}


def beam(x: dict) -> dict[str, float]:
    modulus, density = ALLOYS[x["alloy"]]
    width, depth = x["width"], 2.0 * x["plies"]
    inertia = width * depth**3 / 12
    return {
        "mass": density * width * depth * LENGTH,  # kg
        "stiffness": 3 * modulus * inertia / LENGTH**3,  # N/mm
        "stress": LOAD * LENGTH * depth / 2 / inertia,  # MPa
    }
