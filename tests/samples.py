"""Small problems that many tests share."""

import distmoea as dm

UNIT = {"a": dm.Real(0, 1), "b": dm.Real(0, 1)}
TWO = {"f": "min", "g": "min"}
QUICK = {"backend": "inline", "algorithm": "nsga2", "population": 10, "seed": 1}


def trade_off(x):
    return {"f": x["a"], "g": 1 - x["a"] + x["b"]}


def simple(function=trade_off, constraints=None, **keywords):
    return dm.Problem(function, UNIT, TWO, constraints, **keywords)


def beam(x):
    mass = x["width"] * x["plies"] * {"al": 1.0, "ti": 1.6}[x["alloy"]]
    stiffness = x["width"] * x["plies"] ** 2 * {"al": 1.0, "ti": 1.5}[x["alloy"]]
    return {"mass": mass, "stiffness": stiffness, "stress": 2000 / mass, "note": f"{x['alloy']} ±"}


def mixed(function=beam):
    variables = {
        "width": dm.Real(1, 10, log=True),
        "plies": dm.Integer(2, 12),
        "alloy": dm.Choice(["al", "ti"]),
        "fixed": dm.Real(3, 3),
    }
    constraints = {"stress": dm.AtMost(250), "slender": dm.AtMost(0, expr="width - 2 * plies")}
    return dm.Problem(function, variables, {"mass": "min", "stiffness": "max"}, constraints)


def quick(problem, **options):
    return dm.optimize(problem, **QUICK | options)
