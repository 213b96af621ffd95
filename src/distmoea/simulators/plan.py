"""A simulator's options with its templates read and its files found, and the checks before a run."""

import os
import re
from collections.abc import Callable
from pathlib import Path, PurePath

from distmoea.model.definition import Definition
from distmoea.model.errors import EvaluationError, InputError, suggest
from distmoea.simulators import files, programs
from distmoea.simulators.options import SimulatorOptions
from distmoea.simulators.outputs import STDERR, STDOUT, Outputs
from distmoea.simulators.protocols import Dakota, Json
from distmoea.simulators.templates import Template


class Plan:
    def __init__(self, options: SimulatorOptions, folder: Path) -> None:
        self.options = options
        self.folder = folder = Path(os.path.abspath(folder))
        self.steps = [[Template(f"command: {word!r}", word) for word in step] for step in options.command]
        self.env = {
            name: Template(f"env.{name}", _with_lookups(name, text)) for name, text in options.env.items()
        }
        self.templates = {
            name: Template.from_file(files.existing(folder, source, "templates"), source, folder)
            for name, source in options.templates.items()
        }
        self.copies = files.gather(options.copies, folder, "copy")
        self.links = files.gather(options.link, folder, "link")
        self.outputs = Outputs(options.outputs, folder)
        self.protocol: Json | Dakota | None = None
        if options.protocol:
            self.protocol = Json() if options.protocol == "json" else Dakota(options.protocol != "dakota")
        self.definition: Definition | None = None
        # The variables that a template, an argument or an expression uses.
        self.used: set[str] = set()
        self._check_files()

    @property
    def results(self) -> list[str]:
        """The names and patterns of the files that are read after the command."""
        names = [STDOUT, STDERR, *(how.file for how in self.outputs.from_files.values() if how.file)]
        names += [mark.file for mark in self.options.fail_on + self.options.expect if mark.file]
        return [*names, self.protocol.results] if self.protocol else names

    @property
    def inputs(self) -> list[str]:
        return [
            *self.templates,
            *self.copies,
            *self.links,
            *([self.protocol.parameters] if self.protocol else []),
        ]

    def provides(self, name: str) -> bool:
        """Whether the directory starts with this file, or with a folder that may hold it."""
        return any(PurePath(name).is_relative_to(given) for given in self.inputs)

    def _check_files(self) -> None:
        for name, source in self.links.items():
            for other in [*self.templates, *self.copies, *self.results]:
                if PurePath(name) in PurePath(other).parents:
                    raise InputError(
                        f"link: {other} would be in {source}, which all evaluations share; use copy"
                    )
        stdin = self.options.stdin
        # An earlier command may write it.
        if stdin is not None and not self.provides(stdin) and len(self.steps) == 1:
            files.existing(self.folder, stdin, "stdin")

    def bind(self, definition: Definition) -> None:
        variables, names = definition.variables, self.outputs.names
        templates = [*self.templates.values(), *(word for step in self.steps for word in step)]
        self.used = {name for template in templates for name in template.check(variables)}
        self.used |= {
            name for template in self.env.values() for name in template.check([*variables, ENVIRON])
        }
        for name in names:
            if name in variables or name in definition.rules:
                kind = "variable" if name in variables else "constraint with an expr"
                raise InputError(f"outputs.{name}: a {kind} has this name already; rename one of them")
        responses = [name for name in definition.outputs if name not in names]
        if self.protocol:
            self.protocol.bind(definition, responses)
        elif responses:
            section = "objectives" if responses[0] in definition.objectives else "constraints"
            hint = suggest(responses[0], names) if names else "add it to outputs, or set a protocol"
            raise InputError(f"{section}.{responses[0]}: no output has this name; {hint}")
        for name, expression in self.outputs.expressions.items():
            self.used.update(expression.names)
            try:
                # Only a run shows what else results.json holds.
                if not isinstance(self.protocol, Json):
                    expression.require([*names, *responses, *variables], "an output or a variable")
            except InputError as error:
                raise InputError(f"outputs.{name}: {error}") from None
        self.definition = definition

    def check_machine(self) -> None:
        for reference in self.outputs.references.values():
            reference.load()
        path = os.environ.get("PATH", os.defpath)
        try:
            path = self.env["PATH"].render({ENVIRON: dict(os.environ)}) if "PATH" in self.env else path
        except EvaluationError:
            return  # It depends on the design.
        for i, (program, *_) in enumerate(self.options.command):
            # Only a run can tell if the design names the program, or an earlier command may build it.
            known = "{" not in program and not self.provides(program)
            if known and (i == 0 or "/" not in program or os.path.isabs(program)):
                programs.resolve([program], self.folder, self.folder, path)

    def needed_files(self) -> list[Path]:
        paths = [*self.copies.values(), *self.links.values()]
        paths += [file for reference in self.outputs.references.values() for file in reference.files]
        for step in self.options.command:
            paths += programs.programs_in(step, self.folder).values()
        if self.options.stdin and (stdin := files.beside(self.folder, self.options.stdin)).is_file():
            paths.append(stdin)
        return list(dict.fromkeys(paths))

    def relocate(self, move: Callable[[Path], Path]) -> None:
        self.folder = move(self.folder)
        self.copies = {name: move(path) for name, path in self.copies.items()}
        self.links = {name: move(path) for name, path in self.links.items()}
        for template in self.templates.values():
            template.folders = [move(folder) for folder in template.folders]
        for reference in self.outputs.references.values():
            reference.relocate(move)


# The name by which the templates of `env`, and only those, see the worker's environment.
ENVIRON = "_environ"


def _with_lookups(name: str, text: str) -> str:
    """Turns ${OTHER}, and $PATH in PATH's own value, into Jinja. So a design's text is never expanded."""
    lookup = rf"\$\{{(\w+)\}}|\$({re.escape(name)})\b"
    return re.sub(lookup, lambda found: f"{{{{ {ENVIRON}.get({found[1] or found[2]!r}, '') }}}}", text)
