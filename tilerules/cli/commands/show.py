"""`tilerules show`: draw a saved pattern, or a map."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tilerules.base.errors import InputError, blaming
from tilerules.cli import options
from tilerules.cli.output import say, warn
from tilerules.cli.picture_options import FOR_PATTERNS, StyleOptions, picture_options
from tilerules.cli.problem_options import ProblemOptions, problem_options

if TYPE_CHECKING:
    from tilerules.analysis.cover import Analysis
    from tilerules.files.patterns.pattern_file import PatternFile
    from tilerules.model.problem import Problem

Names = Annotated[
    list[str] | None,
    Argument(metavar="[PROBLEM] FILE", help="A pattern or a map, after its problem if need be."),
]
ProblemOption = Annotated[
    str | None,
    Option("--problem", metavar="PROBLEM", help="The tiles to judge by; JSON names its own."),
]


@picture_options(FOR_PATTERNS)
@problem_options(without=("goal",))
def command(
    names: Names = None,
    problem: ProblemOption = None,
    *,
    changes: ProblemOptions,
    out: options.Outputs = None,
    style: StyleOptions,
) -> None:
    """Draw a saved pattern or a map in the terminal, or save it as a picture or in another format.

    The name of a shipped example stands for the example itself. A problem alone, or with --map,
    stands for its map.
    """
    from tilerules.cli.map_report import open_alone, show_map
    from tilerules.drawing.save import check_destination
    from tilerules.files.shipped import shipped_examples

    given = ([problem] if problem else []) + (names or [])
    if len(given) > 2:
        raise InputError("too many names; write show PATTERN, or show PROBLEM PATTERN")
    for destination in out or []:
        check_destination(destination)
    if not given and changes.map is None and changes.mask is None:
        raise InputError("there is nothing to show; name a pattern, a map or a problem")
    outputs, examples = out or [], shipped_examples()
    if not given:
        show_map(open_alone(changes), outputs, style)
    elif len(given) == 2:
        _show_file(given[1], changes.open(given[0]), changes, outputs, style)
    elif (name := given[0]) in examples:
        _show_file(str(examples[name].path), changes.open(name), changes, outputs, style)
    elif problem or Path(name).suffix.lower() in ("", ".toml"):
        show_map(changes.open(name), outputs, style)
    elif changes.says_how_to_read and changes.map is None and changes.mask is None:
        show_map(open_alone(changes, name), outputs, style)
    else:
        _show_file(name, None, changes, outputs, style)


def _show_file(
    path: str,
    named: "Problem | None",
    changes: ProblemOptions,
    out: list[Path],
    style: StyleOptions,
) -> None:
    """As a pattern if it can be judged or converted as one, and otherwise as a map."""
    from tilerules.cli.map_report import open_alone, show_map
    from tilerules.drawing.save import save
    from tilerules.files.library import load
    from tilerules.files.patterns import FORMATS, read_pattern, write_pattern

    try:
        pattern = read_pattern(path, named)
    except InputError as error:
        if not _is_map(path, changes):
            hint = "" if named else f" (for a map, write show --map {path})"
            raise InputError(error.message + hint, source=error.source, line=error.line) from None
        if named:
            warn(f"note: this is the file as a map, since it is no pattern ({error})")
        show_map(load(named, map=path) if named else open_alone(changes, path), out, style)
        return
    unjudged = named is None and pattern.problem is None
    if unjudged and out and all(each.suffix.lower() in FORMATS for each in out):
        if changes.words():
            raise InputError("these options change a problem; name one with --problem")
        for destination in out:
            write_pattern(pattern, destination)
            say(f"Wrote {destination}")
        return
    if unjudged and _is_map(path, changes):
        warn("note: this is the file as a map; to judge it as a pattern, give --problem")
        show_map(open_alone(changes, path), out, style)
        return
    opened = named or changes.open(_own_problem(pattern, path))
    analysis = _analyse(load(opened, boundary=changes.boundary or pattern.boundary), pattern, path)
    _describe(analysis, None if out else style)
    for destination in out:
        save(analysis, destination, **style)
        say(f"Wrote {destination}")


def _is_map(path: str, changes: ProblemOptions) -> bool:
    """Whether a file makes sense as a floor plan: it has more floor than pins."""
    from tilerules.cli.map_report import open_alone
    from tilerules.files.patterns import READERS
    from tilerules.model.fields.maps import ORDINARY

    if changes.map is not None or changes.mask is not None:
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            drawn = open_alone(changes, path).map
    except InputError:
        if Path(path).suffix.lower() in READERS:
            return False
        raise
    assert drawn is not None
    # Digits with one stray dot among them are a pattern with a slip in it.
    return int((drawn.signs == ORDINARY).sum()) > int((drawn.signs >= 0).sum())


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
