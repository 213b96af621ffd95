"""Jinja templates for input decks and command arguments."""

import math
import os
import re
import traceback
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import meta, nodes
from jinja2.sandbox import SandboxedEnvironment

from distmoea.model.errors import EvaluationError, InputError, suggest
from distmoea.model.text import decode, encoding_of, read_bytes
from distmoea.simulators.numbers import fixed, full_precision

_MATHS = ("sqrt", "exp", "log", "log2", "log10", "floor", "ceil", "hypot", "radians", "degrees", "pi")
_ANGLES = ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh")
_GLOBALS = {name: getattr(math, name) for name in _MATHS + _ANGLES}
_GLOBALS |= {function.__name__: function for function in (abs, min, max, round, zip)}
_CONTEXT = ("id", "attempt", "seed", "cpus", "directory")

_TAG = r"\{%(?:(?!%\}).)*%\}"
# Decks have {# of their own, as in ${#list[@]}. A comment starts with a space, or ends on its line.
_COMMENT = r"(?<!\$)\{#(?:[\s-](?:(?!#\}).)*|(?:(?!#\})[^\n])*)#\}"
_PIECES = re.compile(
    rf"(?P<raw>(?:^[ \t]*)?\{{%[-+]?\s*raw\s*-?%\}}.*?)(?=(?:^[ \t]*)?\{{%[-+]?\s*endraw)"
    rf"|^[ \t]*(?P<alone>(?:(?:{_TAG}|{_COMMENT})[ \t]*)+)\n"
    rf"|(?P<literal>\{{(?=\{{\{{)|\{{(?={_TAG}))|{_TAG}|{_COMMENT}|\{{\{{.*?\}}\}}|(?P<hash>\{{#)",
    re.DOTALL | re.MULTILINE,
)


def _prepare(text: str) -> str:
    """Jinja source in which a deck's own braces are literal, and a line of tags leaves no blank line."""
    # Whoever writes {%- counts on the line ends that plain Jinja leaves.
    trim = "{%-" not in text

    def rewrite(piece: re.Match[str]) -> str:
        if literal := piece["literal"] or piece["hash"]:
            return f"{{{{ '{literal}' }}}}"
        # The line end moves into a tag, so that errors keep their line numbers.
        if trim and piece["raw"]:
            return re.sub(r"\A[ \t]*\{%\s*raw\s*%\}[ \t]*\n", "{% raw\n%}", piece["raw"])
        if trim and piece["alone"] and not piece["alone"].rstrip().endswith(("-%}", "+%}", "-#}")):
            tags = piece["alone"].rstrip()
            return f"{tags[:-2]}\n{tags[-2:]}"
        return piece[0]

    return _PIECES.sub(rewrite, text)


def _finalize(value: object) -> object:
    if (
        value is None
        or isinstance(value, complex)
        or (callable(value) and not isinstance(value, jinja2.Undefined))
    ):
        raise ValueError(f"{value!r:.60} is not a number or text")
    return full_precision(value) if isinstance(value, float) else value


class Template:
    """One template, with those it includes. They are read once, so that edits do not reach a live run."""

    def __init__(self, label: str, text: str, folders: list[Path] | None = None) -> None:
        self.label, self.folders, self.encoding = label, folders or [], "utf-8"
        self.text, self._sources = text, {label: _prepare(text)}
        self._trees()

    @classmethod
    def from_file(cls, path: Path, label: str, folder: Path) -> "Template":
        """What it renders keeps a legacy code page, since fields are counted in bytes; Unicode is UTF-8."""
        text, encoding = _read(path)
        template = cls(label, text, [path.parent, folder])
        template.encoding = encoding
        return template

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_environment"}

    @cached_property
    def _environment(self) -> SandboxedEnvironment:
        environment = SandboxedEnvironment(
            loader=jinja2.FunctionLoader(self._load),
            undefined=jinja2.StrictUndefined,
            finalize=_finalize,
            keep_trailing_newline=True,
        )
        environment.globals.update(_GLOBALS)
        environment.filters["fixed"] = fixed
        return environment

    def _load(self, name: str) -> tuple[str, str, None] | None:
        for folder in self.folders if name not in self._sources else ():
            path = Path(os.path.normpath(folder / name))
            if path.is_file() and any(path.is_relative_to(root) for root in self.folders):
                self._sources[name] = _prepare(_read(path)[0])
                break
        return (self._sources[name], name, None) if name in self._sources else None

    def _trees(self) -> dict[str, nodes.Template]:
        trees: dict[str, nodes.Template] = {}
        waiting = [self.label]
        while waiting:
            if (name := waiting.pop()) in trees:
                continue
            try:
                trees[name] = tree = self._environment.parse(self._sources[name])
                meta.find_undeclared_variables(tree)  # This is what finds an unknown filter.
            except jinja2.TemplateSyntaxError as error:
                hint = "put a literal {{ or {% between {% raw %} and {% endraw %}"
                raise InputError(f"{self._place(name, error.lineno)}: {error.message} ({hint})") from None
            except RecursionError:
                raise InputError(f"{name}: nested too deeply") from None
            for node in tree.find_all((nodes.Include, nodes.Import, nodes.FromImport, nodes.Extends)):
                if isinstance(wanted := node.template, nodes.Const):  # type: ignore[attr-defined]
                    if self._load(str(wanted.value)):
                        waiting.append(str(wanted.value))
                    elif not getattr(node, "ignore_missing", False):
                        cause = f"no file {wanted.value!r} in the template's folder or the study's"
                        raise InputError(f"{self._place(name, node.lineno)}: {cause}")
        return trees

    def _place(self, name: str, line: int | None) -> str:
        return f"{name}, line {line}" if line and self.folders else name

    def check(self, variables: Collection[str]) -> set[str]:
        """The variables that it may use. Raises InputError for a name that nothing defines."""
        trees = self._trees()
        defined = {name for tree in trees.values() for name in _defined(tree)}
        known = dict.fromkeys([*variables, *defined, "design", "context"])
        used = set()
        for name, tree in trees.items():
            free = meta.find_undeclared_variables(tree)
            keys = dict(_lookups(tree))
            for node in tree.find_all(nodes.Name):
                key, place = keys.get(id(node)), self._place(name, node.lineno)
                if node.name in variables:
                    used.update([node.name] if node.ctx == "load" else [])
                elif node.name == "context" and "context" not in defined and key and key not in _CONTEXT:
                    raise InputError(f"{place}: context has no {key!r}; {suggest(key, _CONTEXT)}")
                elif node.name == "design" and "design" not in defined:
                    if key and key not in variables and not hasattr(dict, key):
                        raise InputError(f"{place}: {key!r} is not a variable; {suggest(key, variables)}")
                    used.update([key] if key and key in variables else variables)
                elif node.name in free and node.name not in known:
                    raise InputError(f"{place}: {node.name!r} is undefined; {_hint(node.name, variables)}")
            if unsafe := next((key for key in keys.values() if key.startswith("__")), None):
                raise InputError(f"{name}: a template may not use {unsafe!r}")
            if None in meta.find_referenced_templates(tree):  # Which file it includes depends on the design.
                used.update(variables)
        return used

    def render(self, names: Mapping[str, Any]) -> str:
        try:
            return self._environment.get_template(self.label).render(names)
        except Exception as error:
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in self._sources]
            place = self._place(frames[-1].filename, frames[-1].lineno) if frames else self.label
            cause = f"no file {error}" if isinstance(error, jinja2.TemplateNotFound) else error
            raise EvaluationError(f"{place}: {cause}") from None

    def render_bytes(self, names: Mapping[str, Any]) -> bytes:
        text = self.render(names)
        try:
            return text.encode(self.encoding, "surrogateescape")
        except UnicodeEncodeError as error:
            cause = f"{text[error.start]!r} does not exist in {self.encoding}; save the template as UTF-8"
            raise EvaluationError(f"{self.label}: {cause}") from None


def _read(path: Path) -> tuple[str, str]:
    data = read_bytes(path)
    encoding = encoding_of(data + b"\n")
    if encoding.startswith(("utf-16", "utf-32")):
        return decode(data, encoding), "utf-8"
    # Bytes that the encoding lacks must come out as they went in.
    text = re.sub("\r\n?", "\n", data.decode(encoding, "surrogateescape")).removesuffix("\x1a")
    return text, encoding.removesuffix("-sig")


def _defined(tree: nodes.Template) -> Iterator[str]:
    """Names that the template sets somewhere, or is prepared to find undefined."""
    for node in tree.find_all(nodes.Node):
        match node:
            case nodes.Name(ctx="store" | "param") | nodes.Macro():
                yield node.name
            case nodes.Import():
                yield node.target
            case nodes.FromImport():
                yield from (name if isinstance(name, str) else name[1] for name in node.names)
            case nodes.For():
                yield "loop"
            case nodes.Test(name="defined" | "undefined", node=nodes.Name(name=name)):
                yield name
            case nodes.Filter(name="default" | "d", node=nodes.Name(name=name)):
                yield name


def _lookups(tree: nodes.Template) -> Iterator[tuple[int, str]]:
    """For each a.b and a["b"], the identity of the node a, and b."""
    for node in tree.find_all(nodes.Node):
        match node:
            case nodes.Getattr(attr=key) | nodes.Getitem(arg=nodes.Const(value=str() as key)):
                yield id(node.node), key


def _hint(name: str, variables: Collection[str]) -> str:
    for variable in variables:
        if not variable.isidentifier() and name in re.split(r"\W+", variable):
            return f'write design["{variable}"] for a variable with such a name'
    return suggest(name, variables)


def names_for(x: Mapping[str, Any], **context: object) -> dict[str, Any]:
    """What a template can use. A variable called design or context keeps its name."""
    return {"design": dict(x), "context": context, **x}
