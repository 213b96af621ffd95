"""The README's and the docs' examples work, their links lead somewhere, and no key is left out."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import distmoea as dm
from distmoea.model.options import validate
from distmoea.model.settings import RunOptions
from distmoea.study.load import load_study
from distmoea.study.schema import CommandTable, PythonTable, StudyFile, evaluate_kind

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *(page for top in ("docs", "problems", "deploy") for page in sorted((ROOT / top).rglob("*.md"))),
]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def check_toml(text):
    """A fragment may lack tables, but what it has must be right."""
    tables = tomllib.loads(text)
    validate(StudyFile, {"variables": {}, "objectives": {}, "evaluate": {}} | tables)
    evaluate = tables.get("evaluate", {})
    evaluate = evaluate if "command" in evaluate else {"python": "model.py:f"} | evaluate
    validate(evaluate_kind(evaluate), evaluate)
    if "algorithm" in tables:
        dm.algorithms.resolve(tables.get("run", {}).get("algorithm", "auto"), tables["algorithm"])


@each_page
def test_examples(page, cli, tmp_path, monkeypatch, request):
    """In order, in one folder. A block that starts with a file's name is saved. `sh` is not run."""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        assert language in ("python", "toml", "console", "sh", "text", "yaml")
        if saved := re.match(r"# (\w+\.(?:py|toml))\n", text):
            Path(saved[1]).write_text(text, "utf-8")
        elif language == "python":
            if "workers=" in text:
                request.getfixturevalue("shared_ray")
            exec(compile(text, str(page), "exec"), names)
        elif language == "console":
            request.getfixturevalue("shared_ray")
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                done = cli(*arguments)
                assert (program, done.returncode) == ("distmoea", 0), done.stderr
        if language == "toml":
            check_toml(text)
    if Path("study.toml").exists():
        load_study("study.toml")


def anchors(page):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken, broken


def test_every_key_and_public_name_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    tables = (
        RunOptions,
        PythonTable,
        CommandTable,
        *(StudyFile.model_fields[name].annotation for name in ("slurm", "kubernetes")),
    )
    keys = [field.alias or name for table in tables for name, field in table.model_fields.items()]
    assert [name for name in (*keys, *dm.__all__) if not re.search(rf"`(\w+\.|--)?{name}\b", text)] == []
