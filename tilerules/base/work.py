"""Work in short pieces, so that several searches can take turns on one thread."""

import heapq
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any, TypeVar

Result = TypeVar("Result")

Work = Generator[float, None, Result]
"""Work in short pieces. Each yields its cost in nominal seconds (see `costs.py`). They are counted
rather than timed, so that one worker with one seed always does the same things in the same order.
"""


def scale_costs(work: Work[Result], rate: float) -> Work[Result]:
    """`work` with its costs multiplied by `rate`."""
    with closing(work):
        try:
            while True:
                yield rate * next(work)
        except StopIteration as end:
            result: Result = end.value
            return result


def as_long_as(holds: Callable[[], bool], work: Work[Any]) -> Work[None]:
    """`work`, abandoned once `holds` no longer does."""
    with closing(work):
        for cost in work:
            yield cost
            if not holds():
                return


def interleave(works: Iterable[tuple[float, Work[None]]]) -> Work[None]:
    """Pieces of several works in turn. Each comes as (share, work), and spends in that proportion.

    The next piece is always from the work that has spent least, relative to its share.
    """
    queue = [(0.0, index, share, work) for index, (share, work) in enumerate(works)]
    try:
        while queue:
            spent, index, share, work = queue[0]
            cost = next(work, None)
            if cost is None:
                heapq.heappop(queue)
            else:
                heapq.heapreplace(queue, (spent + cost / share, index, share, work))
                yield cost
    finally:
        for *_, work in queue:
            work.close()


def finish(work: Work[Result]) -> Result:
    """Do all of `work` at once."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        result: Result = end.value
        return result
