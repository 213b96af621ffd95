import os
import time

import distmoea as dm


def beam(x):
    context = dm.context()
    if context.id == 5:
        raise dm.EvaluationError("no mesh")
    if context.id == 8:
        time.sleep(60)
    if (context.id, context.attempt) == (11, 1):
        os._exit(1)
    if context.id == 14:
        (context.directory / "deck.txt").write_text("kept\n")
    mass = x["width"] * x["plies"] * x["gauge"] * (1 if x["alloy"] == "al" else 1.6)
    return {"mass": mass, "stiffness": mass * x["plies"], "stress": 2000 / mass, "modes": [1, "two", None]}
