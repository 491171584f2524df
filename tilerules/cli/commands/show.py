"""`tilerules show`: draw a saved pattern."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tilerules.base.errors import InputError, blaming
from tilerules.cli import options
from tilerules.cli.output import say
from tilerules.cli.picture_options import FOR_PATTERNS, StyleOptions, picture_options
from tilerules.cli.problem_options import ProblemOptions, problem_options

if TYPE_CHECKING:
    from tilerules.analysis.cover import Analysis
    from tilerules.files.patterns.pattern_file import PatternFile
    from tilerules.model.problem import Problem

Names = Annotated[
    list[str],
    Argument(metavar="[PROBLEM] PATTERN", help="A pattern file, after its problem if need be."),
]
ProblemOption = Annotated[
    str | None,
    Option("--problem", metavar="PROBLEM", help="The tiles to judge by; JSON names its own."),
]


@picture_options(FOR_PATTERNS)
@problem_options(without=("goal",))
def command(
    names: Names,
    problem: ProblemOption = None,
    *,
    changes: ProblemOptions,
    out: options.Outputs = None,
    style: StyleOptions,
) -> None:
    """Draw a saved pattern in the terminal, or save it as a picture or in another format.

    The name of a shipped example stands for the example itself.
    """
    from tilerules.drawing.save import check_destination, save
    from tilerules.files.library import load
    from tilerules.files.patterns import FORMATS, read_pattern, write_pattern
    from tilerules.files.shipped import shipped_examples

    *stated, path = ([problem] if problem else []) + names
    if len(stated) > 1:
        raise InputError("too many names; write show PATTERN, or show PROBLEM PATTERN")
    if not stated and path in (examples := shipped_examples()):
        stated, path = [path], str(examples[path].path)
    for destination in out or []:
        check_destination(destination)
    named = changes.open(stated[0]) if stated else None
    pattern = read_pattern(path, named)
    unjudged = not stated and pattern.problem is None
    if unjudged and out and all(each.suffix.lower() in FORMATS for each in out):
        if changes.words():
            raise InputError("these options change a problem; name one with --problem")
        for destination in out:
            write_pattern(pattern, destination)
            say(f"Wrote {destination}")
        return
    opened = named or changes.open(_own_problem(pattern, path))
    analysis = _analyse(load(opened, boundary=changes.boundary or pattern.boundary), pattern, path)
    _describe(analysis, None if out else style)
    for destination in out or []:
        save(analysis, destination, **style)
        say(f"Wrote {destination}")


def _own_problem(pattern: "PatternFile", path: str) -> "Problem":
    from tilerules.files.library import load
    from tilerules.files.problem_reader import problem_from_data

    fix = "name one with --problem"
    if pattern.problem is None:
        raise InputError(f"the file does not say which problem it is for; {fix}", source=path)
    try:
        if isinstance(pattern.problem, str):
            return load(pattern.problem)
        return problem_from_data(pattern.problem)
    except InputError as error:
        raise InputError(f"cannot use its problem ({error}); {fix}", source=path) from None


def _analyse(problem: "Problem", pattern: "PatternFile", path: str) -> "Analysis":
    from tilerules.analysis.cover import analyse_pieces

    with blaming(path):
        return analyse_pieces(problem, pattern.field, pattern.pieces)


def _describe(analysis: "Analysis", style: StyleOptions | None) -> None:
    """The verdict, below the pattern itself if there is a style to draw it in."""
    from tilerules.drawing.terminal.printing import print_pattern
    from tilerules.drawing.words import title_of, verdict

    if style is not None:
        print_pattern(analysis, **style)
    say(verdict(analysis, title_of(analysis)))
