"""Markdown for tables of figures, and verdicts on claims."""

import textwrap

import numpy as np

from distmoea.analysis.compare import signed_rank


def paragraph(text):
    return textwrap.fill(" ".join(text.split()), 118, break_on_hyphens=False)


def cell(value):
    if isinstance(value, str):
        return value
    return "–" if value is None else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def variance(values):
    return float(np.var(values, ddof=1))


def lower(values, others):
    """Whether `values` are significantly lower, and in the mean too."""
    return signed_rank(values, others)[1] < 0 and np.mean(values) < np.mean(others)


def alike(values, others):
    return signed_rank(values, others)[1] == 0


def claims(statements):
    """`statements` maps each claim to whether it holds in each of its cases."""
    return table(["the paper's claim", "verdict"], [[text, _verdict(c)] for text, c in statements.items()])


def _verdict(cases):
    held, failed = ([case.upper() for case in cases if cases[case] == truth] for truth in (True, False))
    if held and failed:
        return f"**not reproduced** on {', '.join(failed)}; reproduced on {', '.join(held)}"
    return "**not reproduced**" if failed else "reproduced"


def beside(mean, scatter):
    return None if mean is None else f"{cell(mean)} ({scatter:.2g})"
