"""`tilerules experiment`: many runs over lists of settings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from tilerules.base import limits
from tilerules.base.words import counted
from tilerules.cli import options
from tilerules.cli.output import print_json, print_table, progress, say, until_interrupted
from tilerules.cli.problem_options import ProblemOptions, problem_options

if TYPE_CHECKING:
    from tilerules.experiments.result import Experiment


@problem_options()
def command(
    problem: options.ProblemName,
    size: options.Size = None,
    runs: Annotated[int, options.count("Runs for each combination.")] = limits.DEFAULT_RUNS,
    rule: options.RuleName = None,
    order: options.Order = "random-sequence",
    init: options.Init = "random",
    steps: options.Steps = limits.DEFAULT_STEPS,
    stop: options.Stop = True,
    seed: options.Seed = None,
    settings: options.Settings = None,
    *,
    changes: ProblemOptions,
    update_probability: options.UpdateProbability = 0.5,
    trace: Annotated[int, options.count("Record tiles and score every N steps.")] = 0,
    engine: options.Engine = "auto",
    workers: options.Workers = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A CSV file for the rows; resumed if it exists.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Do many runs and sum them up. --size, --rule, --order, --init and --set take comma lists."""
    from tilerules.experiments.experiment import experiment

    opened = changes.open(problem)
    parameters = {
        key: [options.parse_value(value) for value in options.split_list(values)]
        for key, values in map(options.split_setting, settings or [])
    }
    with progress(opened.name, compiles=True) as report:
        result, status = until_interrupted(
            lambda: experiment(
                opened,
                size and options.split_list(size),
                runs=runs,
                rule=rule and options.split_list(rule),
                order=options.split_list(order),
                init=options.split_paths(init),
                parameters=parameters,
                steps=steps,
                stop=stop,
                trace=trace,
                seed=seed,
                engine=engine,
                workers=workers,
                scheduler=scheduler,
                out=out,
                update_probability=update_probability,
                progress=report,
            )
        )
    if as_json:
        print_json(result.to_data())
    else:
        _describe(result, steps, out, bool(rule) or opened.names_rule)
    raise Exit(status)


def _describe(result: "Experiment", steps: int, out: Path | None, rule_named: bool) -> None:
    groups = result.groups
    if not groups:
        say("Interrupted before the first batch of runs had finished.")
        return
    shared = [
        f"{key} {values.pop()}"
        for key in ("rule", "order", "init")
        if len(values := {getattr(group, key) for group in groups}) == 1
    ]
    say(", ".join([result.problem.name, *shared, f"seed {result.seed}"]))
    for engine, reason in dict.fromkeys((group.engine, group.engine_reason) for group in groups):
        say(f"{engine} engine ({reason})")
    if not rule_named:
        for rule, reason in dict.fromkeys((group.rule, group.rule_reason) for group in groups):
            say(f"rule {rule} ({reason})")
    say()
    print_table(*result.table())
    say("\nMeans have 95% confidence intervals.")
    stopping = [group for group in groups if not group.restless or result.problem.goal == "any"]
    if len(stopping) < len(groups):
        say(f"Place is never stable, so each of its runs takes all {counted(steps, 'step')}.")
    if unfinished := sum(group.out_of_steps for group in stopping):
        say(f"{counted(unfinished, 'run')} hit the limit of {steps:,}: not in the mean steps.")
    stuck = sum(int((group.stable & ~group.valid).sum()) for group in groups)
    if stuck and result.problem.goal == "any":
        say(f"{counted(stuck, 'run')} stopped short of a valid pattern: not in the mean steps.")
    if not result.complete:
        say("Interrupted." + " The same command carries on." * bool(out))
    if out:
        say(
            f"{counted(len(result), 'row')} in {out}; `tilerules replay {out} ROW` shows a pattern."
        )
