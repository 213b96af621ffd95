"""distmoea pick"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer


def command(
    directory: Annotated[Path, typer.Argument(help="A run directory.")],
    method: Annotated[
        str | None, typer.Option(help="knee, or topsis, which is the default with weights.")
    ] = None,
    weights: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="As mass=2,cost=1, or one for each objective in order."),
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help='A limit such as "mass<=120". May be repeated.')
    ] = None,
    top: Annotated[int, typer.Option(min=1, help="How many designs to rank.")] = 5,
    as_json: Annotated[bool, typer.Option("--json", help="Print the ranked designs as JSON.")] = False,
) -> None:
    """Rank the front's designs as compromises, and show the best."""
    from distmoea.analysis.export import json_line
    from distmoea.analysis.pick import rank
    from distmoea.cli.output import say, show, table
    from distmoea.model.definition import RESERVED
    from distmoea.model.errors import InputError, RunError
    from distmoea.store.reader import read_run

    run = read_run(directory)
    definition = run.history.definition
    ranked, scores = rank(run, method, _weights(",".join(weights)) if weights else None, where)
    if not ranked:
        if not (front := run.designs(run.front_ids())):
            raise RunError(f"{directory}: none of its {run.history.finished:,} designs is feasible")
        spans = zip(definition.objectives, front.F.min(axis=0), front.F.max(axis=0), strict=True)
        reach = ", ".join(f"{name} from {low:.6g} to {high:.6g}" for name, low, high in spans)
        raise InputError(f"no feasible design meets {' and '.join(where or ())}; the front has {reach}")
    best = run.designs(ranked.ids[:top])
    rows, folders = best.rows(), [folder and str(folder) for folder in best.directories()]
    if as_json:
        entries = zip(scores.tolist(), folders, rows, strict=False)
        lines = (
            json_line({"score": score, "directory": folder, "design": row}) for score, folder, row in entries
        )
        show("[\n" + ",\n".join(lines) + "\n]")
        return
    if run.state == "running":
        say("The run is still going, so its front may change.")
    show(f"Design {rows[0]['id']} is the best compromise of {len(ranked):,}.\n")
    values = [
        (name, _text(value)) for name, value in rows[0].items() if name not in RESERVED and value is not None
    ]
    first, *rest = values + [("directory", folders[0])] * bool(folders[0])
    show(table(first, rest))
    if len(rows) > 1:
        # Variables by the dozen would wrap.
        names = [*definition.objectives, *(definition.variables if len(definition.variables) <= 8 else ())]
        body = [
            (i + 1, row["id"], f"{scores[i]:.3f}", *(_text(row[name], False) for name in names))
            for i, row in enumerate(rows)
        ]
        show("\n" + table(["rank", "id", "score", *names], body))


def _text(value: Any, exact: bool = True) -> Any:
    return value if isinstance(value, str) or (isinstance(value, float) and not exact) else json.dumps(value)


def _weights(text: str) -> dict[str, float] | list[float]:
    from distmoea.model.errors import InputError

    parts = [part.rpartition("=") for part in text.split(",")]
    try:
        if not any(sign for _, sign, _ in parts):
            return [float(number) for _, _, number in parts]
        named = {name.strip(): float(number) for name, _, number in parts}
        if len(named) == len(parts) and "" not in named:
            return named
    except ValueError:
        pass
    raise InputError(
        f"--weights: expected a form such as mass=2,cost=0.5 or 2,0.5, each name once, not {text!r}"
    )
