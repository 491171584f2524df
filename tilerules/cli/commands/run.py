"""`tilerules run`: evolve one pattern."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from tilerules.base import limits
from tilerules.base.checks import fold
from tilerules.base.errors import InputError
from tilerules.cli import options
from tilerules.cli.output import print_json, print_notes, progress, say, until_interrupted, warn
from tilerules.cli.overwriting import protect_example
from tilerules.cli.picture_options import FOR_RUNS, StyleOptions, picture_options
from tilerules.cli.problem_options import ProblemOptions, problem_options


@picture_options(FOR_RUNS)
@problem_options()
def command(
    problem: options.ProblemName,
    size: options.Size = None,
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
    engine: options.Engine = "auto",
    workers: options.Workers = None,
    checkpoint: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the run here as it goes, and resume from it."),
    ] = None,
    checkpoint_every: Annotated[float, options.duration("The time between checkpoints.")] = 30,
    watch: Annotated[bool, Option("--watch", help="Animate the run in the terminal.")] = False,
    show_source: Annotated[
        bool, Option("--show-source", help="Print the generated kernel instead of running it.")
    ] = False,
    out: options.Outputs = None,
    as_json: options.Json = False,
    style: StyleOptions,
) -> None:
    """Evolve a pattern until it is stable or out of steps.

    Given an example, such as a small picture, learn its tiles and grow a pattern like it.
    """
    from tilerules.cli.run_report import advice, describe, save_outputs, shown
    from tilerules.drawing.save import check_destination, check_room
    from tilerules.drawing.terminal import watch as animation
    from tilerules.drawing.terminal.printing import print_found
    from tilerules.learning.dead_ends import warn_of_dead_ends
    from tilerules.running.run import run
    from tilerules.running.simulation import Simulation

    opened = changes.open(problem)
    protect_example(problem, out)
    for path in out or []:
        check_destination(path, opened)
        check_room(path, opened, size, **style)
    warn_of_dead_ends(opened)
    print_notes(opened.notes)
    arguments: dict[str, Any] = {
        "rule": rule,
        "order": order,
        "init": init,
        "seed": seed,
        "engine": engine,
        "parameters": options.parse_settings(settings),
        "update_probability": update_probability,
        "workers": workers,
    }
    if style["micro_steps"]:
        arguments["engine"] = _stepping_engine(engine)
    if show_source:
        source = Simulation(opened, size, **arguments).source
        print_json({"source": source}) if as_json else say(source)
        return
    arguments |= {"checkpoint": checkpoint, "checkpoint_every": checkpoint_every}
    with ExitStack() as stack:
        if watch:
            arguments["on_step"] = stack.enter_context(animation.watch(**style))
        else:
            arguments["progress"] = stack.enter_context(progress(opened.name, compiles=True))
        result, status = until_interrupted(
            lambda: run(opened, size, steps=steps, stop=stop, **arguments)
        )
    if as_json:
        print_json(result.to_data() | {"interrupted": bool(status)})
    else:
        print_found(shown(result), saved=bool(out), **style)
        lines = list(describe(result, engine, rule_asked=bool(rule), interrupted=bool(status)))
        if not status:
            words = [problem, *changes.words()]
            lines += advice(result, words, options.option_words(rule=rule, set=settings))
        say("\n".join(lines))
    save_outputs(result, out or [], style, warn if as_json else say, bool(status))
    raise Exit(status)


def _stepping_engine(wanted: str) -> str:
    """An engine whose run can be played again a cell at a time."""
    if fold(wanted) == "bit-parallel":
        raise InputError("the bit-parallel engine does whole steps only; leave out --micro-steps")
    return "scalar" if fold(wanted) == "auto" else wanted
