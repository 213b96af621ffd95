"""study.toml and tables of designs, read into model objects."""
