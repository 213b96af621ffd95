import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

from distmoea import InputError
from distmoea.study.load import load_study

CLEAN = """# Träger
[variables]
width = { low = 1.0, high = 10, log = true }
plies = { type = "integer", low = 2, high = 12 }
alloy = { choices = ["Stahl ä", 7075, true] }

[objectives]
mass = "min"
stiffness = "max"

[constraints]
stress = { min = 0, max = 250 }
slender = { expr = "width - 2 * plies", equals = 0, tolerance = 5 }

[evaluate]
python = "model.py:beam"
timeout = "10m"

[run]
algorithm = "nsga2"
evaluations = 20
"""


def load(folder, data):
    (folder / "model.py").touch()
    (folder / "study.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    study = load_study(folder)
    return study.problem.definition.to_json(), study.run, study.evaluate


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode() + "# 20 °C".encode("cp1252"),
        CLEAN.replace("\n", " \n\n") + "\x1a",
        CLEAN.replace("[run]", "[Run]")
        .replace("low", "LOW")
        .replace('"min"', '"Minimize"')
        .replace("nsga", "NSGA"),
        CLEAN.replace("model.py", r".\\model.py"),
    ],
    ids=range(11),
)
def test_however_it_was_saved_it_is_the_same_study(tmp_path, saved):
    clean = load(tmp_path, CLEAN)
    assert load(tmp_path, saved) == clean
    assert clean[2].timeout == 600 and clean[0]["variables"]["alloy"]["choices"] == ("Stahl ä", 7075, True)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("evaluations", "evaluatons", "run: unknown key 'evaluatons'; did you mean 'evaluations'?"),
        ("[objectives]", "[objective]", "did you mean 'objectives'?"),
        ("high = 10", "hihg = 10", "variables.width: unknown key 'hihg'; did you mean 'high'?"),
        ("timeout", "timout", "evaluate: unknown key 'timout'; did you mean 'timeout'?"),
        ("low = 2", "low = 20", "variables.plies: low (20.0) is above high (12.0)"),
        ("low = 2", "low = 2.5", "variables.plies: low must be a whole number"),
        ("high = 10", "high = inf", "variables.width.high"),
        ("{ low = 1.0, high = 10, log = true }", "[1, 10]", "variables.width: expected a table"),
        ('"max"', '"big"', "objectives.stiffness: input should be 'min' or 'max'"),
        (", tolerance = 5", "", "constraints.slender: give min, max or both, or else equals with tolerance"),
        ("2 * plies", "2 * plys", "constraints.slender: 'plys' in"),
        ("model.py:beam", "modle.py:beam", "modle.py: no such file"),
        ("model.py:beam", "model.py", "evaluate.python: expected"),
        ("timeout =", "command = ['x']\ntimeout =", "give either python"),
        ("timeout =", "keep = 'all'\ntimeout =", "keep does not go with python"),
        ('"10m"', '"10 parsecs"', "timeout: expected a positive number of seconds"),
        ('"nsga2"', '"nsga-2"', "did you mean 'nsga2'?"),
        ("= 20", "= 20\n[algorithm]\nvariaton = 1", "did you mean 'variation'?"),
        ('"nsga2"', "“nsga2”", "(at line 20, column 13); use straight quotes"),
        ("model.py", r"C:\models\model.py", "in single quotes"),
        ("= 20", "= 20,5", "decimal point"),
        ("# Träger", "Beam study", "start a title or a comment with #"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(tmp_path, right, wrong, message):
    with pytest.raises(InputError, match=r"study\.toml") as error:
        load(tmp_path, CLEAN.replace(right, wrong))
    assert message in str(error.value)


def test_an_enormous_file_is_refused_unread(tmp_path):
    with (tmp_path / "study.toml").open("wb") as file:
        file.truncate(2**32)
    with pytest.raises(InputError, match="over the limit of 16 MiB"):
        load_study(tmp_path)


def test_two_studies_in_one_process_each_get_their_own_neighbours(tmp_path):
    for value in (1, 2):
        (folder := tmp_path / str(value)).mkdir()
        (folder / "study.toml").write_text(CLEAN)
        (folder / "shared.py").write_text(f"VALUE = {value}")
        (folder / "model.py").write_text("import shared\ndef beam(x): return shared.VALUE")
        assert load_study(folder).problem.function({}) == value


def test_the_schema_accepts_every_example_and_refuses_a_typo(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").stdout))
    examples = list((Path(__file__).parents[2] / "problems").glob("*/*.toml"))
    assert len(examples) >= 5
    for text in (CLEAN, *(path.read_text() for path in examples)):
        validator.validate(tomllib.loads(text))
    assert not validator.is_valid(tomllib.loads(CLEAN.replace("timeout", "timout")))
