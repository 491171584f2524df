"""What commands print: words, JSON and progress. Users' text is never read as markup."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol, TypeVar

from tilerules.base.interrupt import Interrupted
from tilerules.base.words import COMPILING
from tilerules.cli.heartbeat import heartbeat

NEGATIVE_VERDICT = 1
BAD_INPUT = 2
NO_VERDICT = 3
INTERRUPTED = 130

Outcome = TypeVar("Outcome")
Report = Callable[[float, str], None]

_QUIET_SECONDS = 0.5
_PATIENT_SECONDS = 2.0
_LOG_EVERY_SECONDS = 5.0
_SILENT_SECONDS = 6.0


def printable(text: str) -> str:
    """`text` without the control characters that would drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def say(text: str = "") -> None:
    print(printable(text))


def warn(text: str) -> None:
    print(printable(text), file=sys.stderr)


class _Remark(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def text(self) -> str: ...


def print_notes(notes: Iterable[_Remark]) -> None:
    """A problem's notes, on standard error, each with the way to turn it off."""
    from tilerules.model.explaining.readings import READING_NOTES

    # Those on how a file was read came as warnings when it was opened.
    for note in (each for each in notes if each.name not in READING_NOTES):
        warn(f'note: {note.text} (If you mean it, add "{note.name}" to the file\'s list `quiet`.)')


def print_json(document: Any) -> None:
    """One JSON document on standard output; uint8 arrays in it become rows of digits."""
    from tilerules.files.json_stream import json_chunks

    sys.stdout.writelines(json_chunks(document))


def print_table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns, never cut or wrapped, so that a table can be piped."""
    widths = [max(map(len, column)) for column in zip(headers, *rows, strict=True)]
    for row in (headers, ["-" * width for width in widths], *rows):
        say("  ".join(map(str.ljust, row, widths)).rstrip())


def until_interrupted(work: Callable[[], Outcome]) -> tuple[Outcome, int]:
    """What `work` returned, or had found when Ctrl-C came, and the exit status for that."""
    try:
        return work(), 0
    except Interrupted as interruption:
        return interruption.result, INTERRUPTED


@contextmanager
def progress(
    title: str, *, compiles: bool = False, seconds: float | None = None
) -> Iterator[Report]:
    """Gives `report(fraction_done, note)`, which shows on standard error once work proves long.

    Long silences get signs of life. The first says why, if the work `compiles`. The time left
    follows from the pace, unless the work is allowed a number of `seconds`.
    """
    started = logged = head_start = 0.0
    bar: Any = None
    working = f"{printable(title)}: still working"

    def expect_report(text: str, patience: float) -> None:
        waiting.close()
        waiting.enter_context(heartbeat(text, patience))

    def report(done: float, note: str) -> None:
        nonlocal bar, started, logged, head_start
        now = time.monotonic()
        if not started:
            expect_report(working, _SILENT_SECONDS)
            # Compiling, and what a checkpoint already holds, say nothing about the pace.
            started, logged, head_start = now, now, done
        if now - started < _QUIET_SECONDS:
            return
        if seconds is not None:
            note += f", at most {_duration(seconds * (1 - done))} left"
        elif head_start < done < 1:
            note += f", about {_duration((now - started) * (1 - done) / (done - head_start))} left"
        if sys.stderr.isatty():
            waiting.close()
            bar = bar or stack.enter_context(_bar(title))
            bar.update(bar.task_ids[0], completed=done, note=note)
        elif now - logged >= _LOG_EVERY_SECONDS:
            logged = now
            expect_report(working, _SILENT_SECONDS)
            warn(f"{title}: {done:.0%}, {note}")

    with ExitStack() as stack, ExitStack() as waiting:
        expect_report(COMPILING if compiles else working, _PATIENT_SECONDS)
        yield report


def _bar(title: str) -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn

    bar = Progress(
        SpinnerColumn("line"),
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TextColumn("{task.fields[note]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task(printable(title), total=1, note="")
    return bar


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
