"""Feeds damaged solver output to every reader. Each must give a finite number or a failed evaluation.

python -m benchmarks.fuzz_readers [--cases N] [--seed S]
"""

import argparse
import math
import random
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path
from typing import get_args

import distmoea as dm
from distmoea.model.definition import Definition
from distmoea.model.errors import EvaluationError
from distmoea.simulators.options import OutputOptions, Reduction
from distmoea.simulators.outputs import read_file
from distmoea.simulators.protocols import Dakota, Json
from distmoea.simulators.source import tail

SAMPLES = {
    "regex": [
        "Träger 20 °C\nstep 1 mass = 1.57D+03 kg\nstep 2 mass = 0.1234-101 kg\nstep 3 mass = 1.+7 kg\n",
        " total mass\n\n   1200.\n*** mass ***\nmass......-1,234.5; step-12 1.0E+00-2.0E+00\n",
    ],
    "column": [
        "# Forces\n# Time\tCd\tCd(f)\n1\t0.5\t0.3\n2\t0.25\t0.2\n",
        'Run 3\n\n"t [s]", "Cd [-]", note\n0, 0.5, "a, b"\n1, 2.5E-1,\n',
        "t;Cd;\ns;-\n1,5;0,25;\n",
        " step 1\n\n t  Cd  Lift (N)\n -- -- --\n 1 0.5-2.0 \n\n"
        " step 2\n\n t  Cd  Lift (N)\n 2 (0.25 3)\nTotal 1 2\n",
        "| t | Cd |\n|---|----|\n| 1 | 0.25 |\n",
    ],
    "key": ['{"a": {"b": [1, 2.5e3, "1.5D0"], "c.d": null}}', 'step\n{"a": {"b": 1}}\n{"a":\n {"b": [2]}}\n'],
    "file": [" 1.5D0\n"],
    "json": ['{"f": 1.5, "g": "2", "note": [true, {"a": null}]}'],
    "dakota": ["1.5e0 f\n2.D0 g\n", "1 2"],
}
SELECTORS = {
    "regex": [
        r"mass = (\S+)",
        r"mass\D*([\d.]+)",
        r"(?s)mass.*(\d)",
        r"([-\d.eE+]+) kg",
        r"mass(.*)",
        r"m(a)?",
        r"(\d+)",
    ],
    "column": ["Cd", "lift", "Cd [-]", "t", 1, 2, -1, 3],
    "key": ["a.b", "a.b[1]", "a.b.-1", "a.c.d", "a", "[0]", "a..b["],
}
TOKENS = [
    *"0123456789.,;|+-eED*#%()[]{}\"':= \t\n\r\0\f\x1a\xa0\ufeff−٣²",
    *[
        "NaN",
        "-inf",
        "*****",
        "1.#IND",
        "1e999",
        "1.7e308\n",
        "Cd",
        "mass = ",
        "step",
        "\n\n",
        "\x1b[31m",
        "\\ud800",
    ],
]
ENCODINGS = ["utf-8"] * 5 + ["utf-8-sig", "latin-1", "utf-16", "utf-16-be", "utf-32"]


def damaged(text, rng):
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        start = rng.randint(0, len(text))
        end = min(len(text), start + rng.choice([0, 0, 1, 3, 30]))
        other = rng.choice(rng.choice(list(SAMPLES.values())))
        middles = ["", rng.choice(TOKENS), text[start:end] * 2, other[rng.randrange(len(other)) :][:40]]
        middle = rng.choice(middles) if rng.random() < 0.99 else rng.choice(TOKENS) * rng.choice([350, 5000])
        text = text[:start] + middle + text[end:]
    data = bytearray(text.encode(rng.choice(ENCODINGS), "replace"))
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data[: rng.randint(0, len(data))] if rng.random() < 0.15 else data)


def reader_for(kind, rng):
    """The file to write, a function from its folder to the values read, and a description of that."""
    if kind in ("json", "dakota"):
        protocol = Json() if kind == "json" else Dakota(aprepro=False)
        protocol.bind(Definition({"x": dm.Real(0, 1)}, {"f": "min", "g": "min"}, {}), ["f", "g"])
        return protocol.results, lambda folder: [protocol.read(folder)[name].value for name in "fg"], kind
    how = OutputOptions(
        file="out",
        reduce=rng.choice([None, None, *get_args(Reduction)]),
        after=rng.choice([None] * 5 + ["step"]),
        decimal=rng.choice([None] * 4 + [",", "."]),
        **({kind: rng.choice(SELECTORS[kind])} if kind in SELECTORS else {}),
    )
    return "out", lambda folder: [read_file(folder, how).value], how


def fuzz(cases, seed):
    """Counts the endings, and prints each crash."""
    rng, endings = random.Random(seed), Counter(read=0, refused=0, crashed=0)
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(cases):
            kind = rng.choice(["regex", "regex", "column", "column", *SAMPLES])
            name, read, description = reader_for(kind, rng)
            path = Path(folder, name)
            path.write_bytes(data := damaged(rng.choice(SAMPLES[kind]), rng))
            try:
                tail(path)
                values = read(Path(folder))
                assert all(isinstance(value, float) and math.isfinite(value) for value in values), values
                endings["read"] += 1
            except EvaluationError:
                endings["refused"] += 1
            except Exception:
                endings["crashed"] += 1
                print(f"{description}\n{data!r:.2000}\n{traceback.format_exc()}", file=sys.stderr)
            path.unlink()
    return endings


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=0)
    endings = fuzz(**vars(parser.parse_args()))
    print(", ".join(f"{count:,} {ending}" for ending, count in endings.items()))
    sys.exit(endings["crashed"] > 0)
