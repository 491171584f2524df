"""Keeps `--out` from replacing the example that a command learns from."""

from pathlib import Path

from tilerules.base.errors import InputError


def check_not_overwritten(example: str, out: list[Path]) -> None:
    from tilerules.files.atomic import user_path

    for path in out:
        if user_path(path).resolve() == user_path(example).resolve():
            raise InputError("this is the example itself; choose another name", source=str(path))


def protect_example(problem: str, out: list[Path] | None) -> None:
    """The same check, for a command whose `problem` may or may not be an example."""
    from tilerules.files.library import is_example

    if out and is_example(problem):
        check_not_overwritten(problem, out)
