"""The papers' tables beside ours. `python -m benchmarks.papers` writes docs/papers.md."""
