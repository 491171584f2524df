"""The warnings and refusals of learning, reworded for a page that has controls instead of flags."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from tilerules.base.errors import InputError, InputWarning

# They are applied in this order, so a phrase must come before any part of it.
_REWORDINGS = {
    r"learn with --wrap": "turn on Wrap",
    r"--symmetry all": 'the symmetry "rotate and mirror"',
    r"give --window (\d+), or --wrap": r"choose a window of \1, or turn on Wrap",
    r"give --cell": "give the cell size",
    r" with --cell": " as the cell size",
    r"--cell": "the cell size",
    r"--(window|symmetry)": r"\1",
}
# Python has one list of warning filters for all threads.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
    """Gives a list, which holds the block's warnings once it ends."""
    found: list[str] = []
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield found
    found += [str(each.message) for each in caught if each.category is InputWarning]


@contextmanager
def notices() -> Iterator[list[str]]:
    """The same, with the warnings and the block's error reworded."""
    try:
        with caught_warnings() as found:
            yield found
    except InputError as error:
        raise InputError(_reworded(error.message), line=error.line) from None
    found[:] = map(_reworded, found)


def _reworded(message: str) -> str:
    for flag, words in _REWORDINGS.items():
        message = re.sub(flag, words, message)
    return message
