"""`tilerules verify`: judge a saved pattern by the tiles."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

from tilerules.base.errors import InputError, blaming
from tilerules.base.words import counted, density_words
from tilerules.cli import options
from tilerules.cli.output import NEGATIVE_VERDICT, NO_VERDICT, print_json, say, warn
from tilerules.cli.problem_options import ProblemOptions, problem_options

if TYPE_CHECKING:
    from tilerules.analysis.cover import Analysis
    from tilerules.model.problem import Problem

_MOST_IN_WORDS, _MOST_IN_JSON, _MOST_REASONS = 8, 10_000, 1000
# Finding the nearest tile tries every pixel of a tile at every one of its pixels.
_PIXELS_FOR_REASONS = 2 * 10**7


@problem_options()
def command(
    problem: options.ProblemName,
    pattern: Annotated[Path, Argument(metavar="PATTERN", help="A pattern or a certificate.")],
    *,
    changes: ProblemOptions,
    as_json: options.Json = False,
) -> None:
    """Say whether a pattern is valid, and where and why not.

    Exits with 1 if it is invalid, and with 3 if the search for its pieces ends undecided.
    """
    from tilerules.analysis.cover import analyse_pieces
    from tilerules.files.certificates import is_certificate
    from tilerules.files.library import is_example, load
    from tilerules.files.patterns import read_pattern

    if is_example(problem) and pattern.suffix.lower() in ("", ".toml"):
        cause = "this is a pattern file, not a problem; name the problem first"
        raise InputError(cause, source=problem)
    opened = changes.open(problem)
    if is_certificate(pattern):
        raise Exit(_check_certificate(opened, pattern, as_json=as_json))
    file = read_pattern(pattern, opened)
    with blaming(pattern):
        opened = load(opened, boundary=changes.boundary or file.boundary)
        analysis = analyse_pieces(opened, file.field, file.pieces)
    if as_json:
        print_json(_document(analysis))
    else:
        _describe(analysis)
    if not analysis.valid:
        if unused := _unused_settings(analysis, file.problem):
            warn(f"note: the file was made with other settings ({unused}); give them as options")
        raise Exit(NO_VERDICT if analysis.undecided else NEGATIVE_VERDICT)


def _check_certificate(problem: "Problem", path: Path, *, as_json: bool) -> int:
    from tilerules.analysis.certificate import verify_certificate

    verdict = verify_certificate(problem, path)
    if as_json:
        print_json({"problem": problem.name, **verdict.to_data()})
    elif verdict.valid:
        say(f"Valid certificate: {density_words(verdict.density, verdict.bound, problem.goal)}.")
    else:
        say(f"Not a valid certificate: {verdict.flaw}.")
    return 0 if verdict.valid else NEGATIVE_VERDICT


def _document(analysis: "Analysis") -> dict[str, Any]:
    cells = _first_offenders(analysis, _MOST_IN_JSON)
    work = sum(len(each.variant.pixels) ** 2 for each in analysis.problem.tileset.orientations)
    explained = min(_MOST_REASONS, max(_MOST_IN_WORDS, _PIXELS_FOR_REASONS // (work + 10_000)))
    offences = filter(None, map(analysis.offence, cells[:explained]))
    return {
        "problem": analysis.problem.name,
        **analysis.to_data(),
        "offending_count": analysis.offending_count,
        "offending": cells,
        "reasons": [offence.to_data() for offence in offences],
        "broken_counts": [count.to_data() for count in analysis.broken_counts],
        "undecided": analysis.undecided,
    }


def _unused_settings(analysis: "Analysis", saved: object) -> str:
    """Our JSON holds a whole problem, of which a verdict takes only the boundary."""
    from tilerules.files.problem_writer import problem_to_data

    if not isinstance(saved, dict):
        return ""
    used, keys = problem_to_data(analysis.problem), ("mask", "map", "pins", "gaps")
    return ", ".join(key for key in keys if saved.get(key) != used.get(key))


def _first_offenders(analysis: "Analysis", most: int) -> list[list[int]]:
    cells: list[list[int]] = []
    for part in analysis.offending_in_parts():
        cells += part[: most - len(cells)].tolist()
        if len(cells) == min(most, analysis.offending_count):
            break
    return cells


def _describe(analysis: "Analysis") -> None:
    from tilerules.drawing.terminal.printing import print_pattern
    from tilerules.drawing.words import worth

    print_pattern(analysis)
    edges = ", ".join(dict.fromkeys(analysis.problem.boundary))
    if analysis.undecided:
        say(f"Undecided ({edges}): the search for a valid split into pieces reached its limit.")
        say("There may be one or none. If you have the pieces, give them in a .json pattern.")
        verdict = "The attempt shown"
    else:
        verdict = f"{'Valid' if analysis.valid else 'Not valid'} ({edges})"
    if analysis.problem.windows and analysis.problem.goal == "any":
        # A window lies at every cell, so their number and their cover say nothing.
        say(f"{verdict}.")
    else:
        say(f"{verdict}: {worth(analysis)}, cover {analysis.distribution}.")
    if analysis.distance is not None:
        say(f"Distance from the wanted frequencies: {analysis.distance:.3f} (0 is best, 1 worst).")
    if analysis.problem.reward:
        say(f"The covered cells earn a reward of {analysis.reward:,}, which is part of the score.")
    for count in analysis.broken_counts[:_MOST_IN_WORDS]:
        # `capitalize` would change the letters of names and regions.
        say(f"{count.text[0].upper()}{count.text[1:]}.")
    if unnamed := analysis.broken_counts[_MOST_IN_WORDS:]:
        say(f"And {counted(len(unnamed), 'more broken count')}.")
    if analysis.offending_count:
        shown = _first_offenders(analysis, _MOST_IN_WORDS)
        where = " in that attempt" if analysis.undecided else ""
        say(f"{counted(analysis.offending_count, 'offending cell')}{where}, counted from 0:")
        for cell in shown:
            say(f"  {cell} {analysis.why(cell)}")
        if len(shown) < analysis.offending_count:
            say(f"  and {analysis.offending_count - len(shown):,} more")
