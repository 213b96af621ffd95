"""Two bars from supports 5 m apart carry 100 kN at a joint that is 4 m from one and 1 m from the other."""

from math import hypot


def truss(x):
    long, short = hypot(4, x["depth"]), hypot(1, x["depth"])
    # Each bar's force, in N, over its area, in mm².
    stresses = (20e3 * long / x["depth"] / x["long_area"], 80e3 * short / x["depth"] / x["short_area"])
    return {"litres": (long * x["long_area"] + short * x["short_area"]) / 1000, "stress": max(stresses)}
