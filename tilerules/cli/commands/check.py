"""`tilerules check`: test a rule against its tiles."""

import math
import re
import shlex
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.cli import options
from tilerules.cli.output import NEGATIVE_VERDICT, print_json, progress, say, until_interrupted
from tilerules.cli.problem_options import ProblemOptions, problem_options

if TYPE_CHECKING:
    from tilerules.checking.reporting.report import Report
    from tilerules.checking.reporting.verdict import Counterexample
    from tilerules.model.problem import Problem


@problem_options()
def command(
    problem: options.ProblemName,
    rule: options.RuleName = None,
    seed: options.Seed = None,
    size: options.Size = None,
    effort: Annotated[
        float, Option(metavar="FACTOR", help="Scales the work: 10 for more sizes and samples.")
    ] = 1,
    properties: Annotated[
        list[str] | None,
        Option("--property", metavar="NAME", help="Test this property alone. Repeatable."),
    ] = None,
    pattern: Annotated[
        str | None,
        Option(metavar="FIELD", help="Judge one field: a pattern file, or rows such as 010/000."),
    ] = None,
    settings: options.Settings = None,
    *,
    changes: ProblemOptions,
    as_json: options.Json = False,
) -> None:
    """Test whether a rule is sound. Exits with 1, and shows a counterexample, if it is not."""
    from tilerules.checking.check import check

    opened = changes.open(problem)
    arguments: dict[str, Any] = {
        "rule": rule,
        "seed": seed,
        "effort": effort,
        "properties": properties or None,
        "pattern": _parse_pattern(pattern, size, opened),
        "parameters": options.parse_settings(settings),
    }
    with progress(opened.name, compiles=True) as tell:
        report, status = until_interrupted(lambda: check(opened, size, progress=tell, **arguments))
    words = [problem, *changes.words()]
    if not (rule or opened.names_rule):
        rule = report.rule
    words += options.option_words(rule=rule, set=settings)
    commands = {
        name: shlex.join(["tilerules", "check", *words, *_replay_options(name, example)])
        for name, verdict in report.properties.items()
        if (example := verdict.counterexample)
    }
    (_print_document if as_json else _describe)(report, commands)
    raise Exit(status or (0 if report.passed else NEGATIVE_VERDICT))


def _parse_pattern(text: str | None, size: str | None, problem: "Problem") -> Any:
    """Rows on the command line as an array, which `size` splits into layers; a path as it is."""
    import numpy as np

    from tilerules.model.fields.grid import format_size, parse_size

    if text is None or not re.fullmatch(r"[0-9][0-9,]*(/[0-9][0-9,]*)*", text):
        return text
    # With commas, a value may have several digits.
    rows = [re.findall("[0-9]+" if "," in text else "[0-9]", row) for row in text.split("/")]
    if len(set(map(len, rows))) > 1:
        raise InputError("the rows of --pattern differ in length; write them as in 010/000")
    field = np.array([list(map(_parse_value, row)) for row in rows], dtype=np.uint8)
    if size is None:
        return field
    shape = parse_size(size, problem.dimensions)
    if (math.prod(shape[:-1]), shape[-1]) != field.shape:
        drawn = format_size(field.shape)
        raise InputError(f"--pattern is {drawn}, which does not fill the size {format_size(shape)}")
    return field.reshape(shape)


def _parse_value(digits: str) -> int:
    from tilerules.model.values import HIGHEST_VALUE

    # Through a float, since `int` refuses thousands of digits with an error of its own.
    if float(digits) > HIGHEST_VALUE:
        cause = f"--pattern holds {quote(digits)}, but a value is at most {HIGHEST_VALUE}"
        raise InputError(f"{cause}; write rows as in 0,12,0/0,0,0")
    return int(float(digits))


def _replay_options(name: str, example: "Counterexample") -> list[str]:
    from tilerules.model.fields.grid import format_size
    from tilerules.model.pixels import fits_digits

    field = example.field
    # A comma follows each value, so that even a single column shows which way it is written.
    comma = "" if fits_digits(field) else ","
    table = field.reshape(-1, field.shape[-1]).tolist()
    rows = "/".join("".join(f"{value}{comma}" for value in row) for row in table)
    size = format_size(field.shape)
    return options.option_words(property=name, seed=example.seed, size=size, pattern=rows)


def _print_document(report: "Report", commands: dict[str, str]) -> None:
    document = report.to_data()
    for entry in document["properties"]:
        if entry["counterexample"]:
            entry["counterexample"]["command"] = commands[entry["name"]]
    print_json(document)


def _describe(report: "Report", commands: dict[str, str]) -> None:
    from tilerules.drawing.terminal.printing import print_pattern

    say(f"{report.title}\n")
    for name, verdict in report.properties.items():
        say("\n".join(verdict.lines()))
        if verdict.counterexample:
            print_pattern(verdict.counterexample.analysis)
            say(f"To reproduce: {commands[name]}")
        say()
    say("\n".join(report.closing_lines()))
