"""Extra work that Ctrl-C may end at any point, since nothing that is kept depends on it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Abandoned(BaseException):
    """Like Ctrl-C itself, it passes through the compiler's own handlers."""


@contextmanager
def abandoned_on(interrupt: threading.Event) -> Iterator[None]:
    """Leave the block as soon as Ctrl-C sets `interrupt`, the event of `deferred_interrupt`.

    This is for work that cannot poll the event, such as compiling a kernel. Only the main thread
    hears signals, so on another the block runs to its end.
    """
    deferring = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(deferring):
        yield
        return

    def abandon(number: int, _frame: object) -> None:
        deferring(number, None)
        if interrupt.is_set():
            raise _Abandoned

    try:
        signal.signal(signal.SIGINT, abandon)
        yield
    except _Abandoned:
        pass
    finally:
        signal.signal(signal.SIGINT, deferring)
