"""Sizes past which input is refused at once. Each is far above real use."""

MAX_VARIABLES = 10_000
MAX_OBJECTIVES = 30
MAX_POPULATION = 100_000
MAX_WORKERS = 100_000
MAX_STUDY_BYTES = 16 * 2**20
MAX_FILE_BYTES = 2**30
