"""`tilerules enumerate`: count, and list, the valid patterns of a small field."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import BadParameter, Option

from tilerules.base.words import counted
from tilerules.cli import options
from tilerules.cli.output import print_json, progress, say, warn
from tilerules.cli.overwriting import protect_example
from tilerules.cli.picture_options import FOR_PATTERNS, StyleOptions, picture_options
from tilerules.cli.problem_options import ProblemOptions, problem_options
from tilerules.cli.quantities import parse_count

if TYPE_CHECKING:
    from tilerules.solving.enumeration import Enumeration


@picture_options(FOR_PATTERNS)
@problem_options(without=("goal",))
def command(
    problem: options.ProblemName,
    size: options.Size = None,
    tiles: Annotated[
        str | None, Option(metavar="COUNT", help="Only patterns with N tiles, or max or min.")
    ] = None,
    score: Annotated[
        str | None, Option(metavar="N", help="Only patterns with this score, or max or min.")
    ] = None,
    list_patterns: Annotated[bool, Option("--list", help="List every pattern.")] = False,
    list_classes: Annotated[
        bool, Option("--list-classes", help="List one pattern of each class.")
    ] = False,
    *,
    changes: ProblemOptions,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A picture of the classes, or of the list. Repeatable."),
    ] = None,
    as_json: options.Json = False,
    style: StyleOptions,
) -> None:
    """Count the valid patterns of a small field, in all and up to symmetry."""
    from tilerules.drawing.save import check_destination, save
    from tilerules.solving.enumeration import enumerate_patterns

    opened = changes.open(problem)
    protect_example(problem, out)
    for path in out or []:
        check_destination(path, pictures_only=True)
    listed = list_patterns or list_classes
    listing = "patterns" if list_patterns and not list_classes else "classes"
    with progress(opened.name) as report:
        found = enumerate_patterns(
            opened,
            size,
            tiles=_number_or_word(tiles),
            score=_number_or_word(score),
            listing=listing if listed or out else None,
            progress=report,
        )
    if as_json:
        print_json(found.to_data())
    else:
        for block in _drawings(found) if listed else ():
            say(block)
        say(_summary(found))
    tell = warn if as_json else say
    for path in out or []:
        if found.patterns:
            save(found, path, **style)
        tell(f"Wrote the {listing} to {path}" if found.patterns else f"Nothing to write to {path}")


def _number_or_word(typed: str | None) -> int | str | None:
    """What is no number is passed on, to be refused with the words that would do."""
    try:
        return None if typed is None else parse_count(typed)
    except BadParameter:
        return typed


def _drawings(found: "Enumeration") -> Iterator[str]:
    """Each pattern as rows of digits, its layers side by side, and then its pieces."""
    from tilerules.model.pixels import to_lines

    for index, field in enumerate(() if found.fields is None else found.fields):
        lines = list(to_lines(field))
        for piece in found.pieces[index] if found.pieces else ():
            cells = " ".join(",".join(map(str, cell)) for cell in piece["cells"])
            turn = f", orientation {piece['orientation']}" if "orientation" in piece else ""
            lines.append(f"tile {piece['tile']}{turn}: {cells}")
        yield "".join(f"{line}\n" for line in lines)


def _summary(found: "Enumeration") -> str:
    terms = [] if found.tiles is None else [counted(found.tiles, "tile")]
    if found.score not in (None, found.tiles):
        terms.append(f"score {found.score:,}")
    which = f" with {' and '.join(terms)}" if terms else ""
    if not found.patterns:
        return f"There is no valid pattern{which}."
    group = "the identity alone" if found.symmetries == 1 else f"{found.symmetries:,} symmetries"
    total = counted(found.patterns, "valid pattern")
    return f"{total}{which}; {found.classes:,} distinct under {group}."
