"""Solve, Check and Density. Each answers with a headline, facts and its command."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import tilerules as tr
from tilerules.drawing.content.evolution import Progress
from tilerules.drawing.words import worth
from tilerules.model.edgeless import local_settings
from tilerules.model.pixels import to_lines
from tilerules.studio.document.loading import load_text
from tilerules.studio.requests import Answer, Job
from tilerules.studio.work.commands import command, rule_options
from tilerules.studio.work.parameters import moved
from tilerules.studio.work.patterns import file_data, pattern_data

if TYPE_CHECKING:
    from tilerules.checking.reporting.verdict import Verdict
    from tilerules.solving.solution import Solution


def do_job(job: Job, progress: Progress) -> Answer:
    problem = load_text(job.text, job.name)
    work = {"solve": _solve, "check": _check, "density": _density}[job.ask]
    return work(problem, job, progress)


def _until_cancelled(work: Callable[[], Any]) -> tuple[Any, bool]:
    try:
        return work(), False
    except tr.Interrupted as interruption:
        return interruption.result, True


def _solve(problem: tr.Problem, job: Job, progress: Progress) -> Answer:
    found, cancelled = _until_cancelled(
        lambda: tr.solve(problem, time=job.seconds, seed=job.seed, progress=progress)
    )
    facts = []
    if problem.goal != "any" and found.bound is not None:
        facts.append(f"The bound is {found.bound:,}, by {found.proof}.")
    if found.analysis:
        facts.append(f"The pattern is from {found.method}; it all took {found.seconds:.1f} s.")
    return {
        "headline": _solve_headline(found),
        "good": found.optimal,
        "cancelled": cancelled,
        "facts": facts,
        "pattern": found.analysis and pattern_data(found.analysis),
        "command": command("solve", job, "--time", f"{job.seconds:g}"),
    }


def _solve_headline(found: "Solution") -> str:
    if found.analysis is None:
        return "No pattern is valid" if found.infeasible else "No valid pattern was found"
    if found.problem.goal == "any":
        return "A valid pattern was found"
    return f"{worth(found.analysis)}, {'proved optimal' if found.optimal else 'the best found'}"


def _check(problem: tr.Problem, job: Job, progress: Progress) -> Answer:
    parameters = moved(problem, job)
    report, cancelled = _until_cancelled(
        lambda: tr.check(
            problem, rule=job.rule, parameters=parameters, seed=job.seed, progress=progress
        )
    )
    return {
        "headline": f"Rule {job.rule}. {report.conclusion}",
        "good": report.passed,
        "bad": report.complete and not report.passed,
        "cancelled": cancelled,
        "facts": [finding.message for finding in report.findings],
        "verdicts": [_verdict_data(name, each) for name, each in report.properties.items()],
        "command": command("check", job, *rule_options(problem, job)),
    }


def _verdict_data(name: str, verdict: "Verdict") -> Answer:
    example = verdict.counterexample and "\n".join(to_lines(verdict.counterexample.field))
    evidence = "; ".join(verdict.evidence())
    return {"name": name, "status": verdict.status, "evidence": evidence, "example": example}


def _density(problem: tr.Problem, job: Job, progress: Progress) -> Answer:
    found, cancelled = _until_cancelled(
        lambda: tr.density(problem, time=job.seconds, seed=job.seed, progress=progress)
    )
    facts = [f"It repeats by {' and '.join(map(str, found.periods))}."] if found.periods else []
    if ignored := local_settings(problem):
        facts.append(f"This is for the infinite plane, so it ignores the {', '.join(ignored)}.")
    return {
        "headline": found.summary,
        "good": found.optimal,
        "cancelled": cancelled,
        "facts": facts,
        "picture": found.analysis and file_data(found, ".png", bare=True),
        "command": command("density", job, "--time", f"{job.seconds:g}"),
    }
