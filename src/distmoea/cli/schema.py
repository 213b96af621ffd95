"""`distmoea schema`."""

import json

from distmoea.cli.output import show


def command() -> None:
    """Print the JSON Schema of study.toml, for editors."""
    from distmoea.study.schema import StudyFile

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    show(json.dumps(dialect | StudyFile.model_json_schema(), indent=2))
