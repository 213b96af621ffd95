"""The default algorithm: models fitted to the history choose what is worth evaluating."""

from distmoea.algorithms.base import Algorithm, Search, Task


class Auto(Algorithm):
    """Searches on Gaussian-process models, and shifts to plain evolution where they do not help."""

    name = "auto"

    def start(self, task: Task) -> Search:
        from distmoea.algorithms.auto.search import AutoSearch  # imports SciPy, which is slow

        return AutoSearch(task)
