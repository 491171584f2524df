"""Kernels are compiled when a method first calls them, which can take many seconds.

That time is added to the race's deadline. If the race ends meanwhile, the compiling is abandoned.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

from tilerules.solving.race import Race


class _Abandoned(BaseException):
    """Like Ctrl-C, it passes through the compiler's own handlers."""


class _Listener(event.Listener):  # type: ignore[misc]
    """Hears of the start and the end of one kind of event, in the thread that made it."""

    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self._thread, self._start, self._end = threading.get_ident(), start, end

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            self._start()

    def on_end(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            self._end()


class Compiling:
    """Watches the workers of one race for kernels that they load or compile."""

    def __init__(self, race: Race) -> None:
        self._race, self._lock = race, threading.Lock()
        # How many compilations are under way, and when time was last given back.
        self._depth, self._since = 0, 0.0

    @property
    def busy(self) -> bool:
        return self._depth > 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        """For the calling thread. If the race ends while it compiles, the block is left."""
        with (
            suppress(_Abandoned),
            event.install_listener("numba:compiler_lock", _Listener(self._enter, self._leave)),
            event.install_listener("numba:run_pass", _Listener(self._check)),
        ):
            yield

    def give_back_time(self, change: int = 0) -> None:
        """Move the deadline by the time that has gone into compiling since the last call.

        `change` is 1 if a compilation begins now, and -1 if one ends.
        """
        with self._lock:
            now = time.monotonic()
            if self._depth:
                self._race.deadline += now - self._since
            self._depth, self._since = self._depth + change, now

    def _enter(self) -> None:
        self.give_back_time(1)

    def _leave(self) -> None:
        self.give_back_time(-1)

    def _check(self) -> None:
        if self._race.over.is_set():
            raise _Abandoned
