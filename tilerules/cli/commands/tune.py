"""`tilerules tune`: search for a rule's best parameters."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from tilerules.base.words import counted
from tilerules.cli import options
from tilerules.cli.output import print_json, print_table, progress, say, until_interrupted
from tilerules.cli.problem_options import ProblemOptions, problem_options

if TYPE_CHECKING:
    from tilerules.tuning.result import Tuning


@problem_options()
def command(
    problem: options.ProblemName,
    size: options.Size = None,
    rule: options.RuleName = None,
    time: Annotated[float, options.duration("How long to search and confirm.")] = 30,
    order: options.Order = "random-sequence",
    init: options.Init = "random",
    seed: options.Seed = None,
    settings: options.Settings = None,
    *,
    changes: ProblemOptions,
    engine: options.Engine = "auto",
    workers: options.Workers = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The problem file to write; else a new NAME-tuned.toml."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find the parameters that reach the best score soonest, and write a problem file."""
    from tilerules.files.atomic import check_writable
    from tilerules.files.patterns import suffix_of
    from tilerules.files.problem_writer import save_problem
    from tilerules.model.fields.grid import format_size
    from tilerules.tuning.tune import tune

    opened = changes.open(problem)
    path = check_writable(out or _unused_name(Path(problem).stem))
    suffix_of(path, [".toml"])
    with progress(opened.name, compiles=True) as report:
        tuning, status = until_interrupted(
            lambda: tune(
                opened,
                size,
                rule=rule,
                time=time,
                order=order,
                init=init,
                parameters=options.parse_settings(settings),
                seed=seed,
                engine=engine,
                workers=workers,
                progress=report,
            )
        )
    if as_json:
        print_json(tuning.to_data() | {"out": str(path)})
    else:
        size, trials = format_size(tuning.size), counted(tuning.trials, "trial")
        say(f"{opened.name} {size}, seed {tuning.seed}, {trials}\n")
        print_table(*tuning.table())
        say(f"\n{_verdict(tuning, bool(status))}")
    save_problem(tuning.problem, path)
    if not as_json:
        say(f"Wrote {path}, with the default rule {tuning.problem.default_rule}.")
    raise Exit(status)


def _unused_name(stem: str) -> Path:
    stem = re.sub(r"-tuned(-\d+)?$", "", stem)
    path, number = Path(f"{stem}-tuned.toml"), 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-tuned-{number}.toml")
    return path


def _verdict(tuning: "Tuning", interrupted: bool) -> str:
    if tuning.improved:
        return "Confirmed on fresh seeds: the new values do better."
    if interrupted:
        return "Interrupted before anything was confirmed, so the rule keeps its values."
    if tuning.tiles is None:
        return "No run met a valid pattern. Try a smaller size, more --time, or `tilerules check`."
    return "No gain was confirmed on fresh seeds, so the rule keeps its values."
