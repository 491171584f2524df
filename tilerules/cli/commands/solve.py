"""`tilerules solve`: the best pattern, with a bound."""

import importlib.util
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from tilerules.base.words import counted
from tilerules.cli import options
from tilerules.cli.output import print_json, print_notes, progress, say, until_interrupted, warn
from tilerules.cli.overwriting import protect_example
from tilerules.cli.picture_options import FOR_PATTERNS, StyleOptions, picture_options
from tilerules.cli.problem_options import ProblemOptions, problem_options

if TYPE_CHECKING:
    from tilerules.solving.solution import Solution


@picture_options(FOR_PATTERNS)
@problem_options()
def command(
    problem: options.ProblemName,
    size: options.Size = None,
    time: Annotated[float, options.duration("The time limit; a proof ends it sooner.")] = 20,
    *,
    changes: ProblemOptions,
    init: Annotated[
        str | None, Option(metavar="FILE", help="A pattern to start from; the answer is no worse.")
    ] = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    methods: Annotated[
        str | None, Option(metavar="LIST", help="Use only these methods: growth,cp-sat.")
    ] = None,
    out: options.Outputs = None,
    as_json: options.Json = False,
    style: StyleOptions,
) -> None:
    """Find the best valid pattern, and a bound that none can beat."""
    from tilerules.drawing.save import check_destination, save
    from tilerules.drawing.terminal.printing import print_found
    from tilerules.solving.solve import solve

    opened = changes.open(problem)
    protect_example(problem, out)
    for path in out or []:
        check_destination(path, opened)
    print_notes(opened.notes)
    with progress(opened.name, seconds=time) as report:
        solution, status = until_interrupted(
            lambda: solve(
                opened,
                size,
                time=time,
                seed=seed,
                workers=workers,
                init=init,
                methods=methods,
                progress=report,
            )
        )
    if solution.start and not solution.start.valid:
        warn(f"note: the start {init} is not valid, so it served as a draft; verify says why")
    if as_json:
        more = {"statement": opened.statement, "interrupted": bool(status)}
        print_json(solution.to_data() | more)
    else:
        if solution.analysis:
            print_found(solution.analysis, saved=bool(out), **style)
        say(f"{opened.name}: {opened.statement}.")
        for line in _describe(solution, interrupted=bool(status)):
            say(line)
        for line in _declined(solution, named=bool(methods)):
            say(line)
    tell = warn if as_json else say
    for path in out or []:
        if solution.analysis:
            save(solution, path, **style)
        tell(f"Wrote the pattern to {path}" if solution.analysis else f"Nothing to write to {path}")
    raise Exit(status)


def _describe(solution: "Solution", *, interrupted: bool) -> Iterator[str]:
    problem = solution.problem
    ending = f"{solution.seconds:.1f} s, seed {solution.seed}"
    ending = f"(interrupted after {ending})" if interrupted else f"({ending})"
    if solution.infeasible:
        yield f"No valid pattern exists: proved by {solution.proof} {ending}."
        fixes = ["Try another size or boundary"]
        if problem.has_counts or problem.limits:
            fixes.append("loosen the counts")
        if not (problem.gaps or problem.windows):
            fixes.append("allow --gaps")
        yield f"{', or '.join(fixes)}."
        return
    if problem.goal == "any" and solution.analysis:
        yield f"A valid pattern, found by {solution.method} {ending}."
        return
    if solution.optimal:
        yield f"Optimal: {_found(solution)}, proved by {solution.proof} {ending}."
        return
    found = _found(solution)
    yield f"{found[0].upper()}{found[1:]}; {_bound(solution)} {ending}."
    if not importlib.util.find_spec("ortools"):
        yield 'For more proofs and tighter bounds: pip install "tilerules[exact]"'
    if interrupted:
        return
    if solution.unfinished:
        gain = "find one" if problem.goal == "any" else "close the gap"
        yield f"A longer --time may {gain}."
    elif solution.analysis and solution.proof:
        yield "Neither was still improving. The gap may lie in the bound, not in the pattern."
    else:
        yield "The methods that ran had nothing left to try."


def _found(solution: "Solution") -> str:
    problem = solution.problem
    if solution.tiles is None:
        return "no valid pattern found"
    score = f"score {solution.score:,} with " if problem.weighted else ""
    tiles = counted(solution.tiles, "piece" if problem.solid else "tile")
    return f"{score}{tiles}, found by {solution.method}"


def _bound(solution: "Solution") -> str:
    problem = solution.problem
    if problem.goal == "any":
        return "one may still exist"
    if solution.bound is None:
        return "no bound is known"
    if problem.weighted:
        beyond = "scores more" if problem.goal == "max" else "scores less"
    else:
        beyond = "has more" if problem.goal == "max" else "has fewer"
    return f"none {beyond} than {solution.bound:,}, by {solution.proof}"


def _declined(solution: "Solution", *, named: bool) -> Iterator[str]:
    """The reasons that explain a result, with one line for the methods that share a reason.

    All are shown if the user `named` the methods, or if no pattern was found. If only the proof is
    missing, those of the proofs are.
    """
    from tilerules.solving.portfolio import METHODS

    if not named and (solution.optimal or solution.infeasible):
        return
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in solution.declined.items():
        if named or solution.analysis is None or name not in METHODS or METHODS[name].proves:
            names_by_reason.setdefault(reason, []).append(name)
    for reason, names in names_by_reason.items():
        yield f"Declined by {', '.join(names)}: {reason}."
