"""One self-contained HTML page about a run, or about several laid over each other."""

from distmoea.analysis.report.front import front_figure
from distmoea.analysis.report.page import render

__all__ = ["front_figure", "render"]
