"""A working process. It answers requests in turn, and ends when the server does."""

import _thread
import json
import os
import queue
import signal
import threading
import time
import traceback
from typing import BinaryIO, NoReturn

from tilerules.base.errors import InputError, MissingExtraError
from tilerules.studio import requests
from tilerules.studio.requests import Answer, Request, error_data, parse_request
from tilerules.studio.work.jobs import do_job
from tilerules.studio.work.run import LiveRun
from tilerules.studio.work.worker import CANCELLED

_REPORT_SECONDS = 0.1


def _take_standard_input() -> BinaryIO:
    """The pipe of requests, moved to a descriptor of its own. Standard input is left empty.

    A thread waits on this pipe all the time. On Windows, any other use of the pipe must then wait
    too, and loading SciPy's libraries, as numba does, looks at standard input. So the process would
    hang until the next request. See https://github.com/numpy/numpy/issues/24290.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return pipe


class Desk:
    def __init__(self) -> None:
        # Whatever a library prints goes to standard error, and so cannot spoil a reply.
        self._replies = os.fdopen(os.dup(1), "w", encoding="ascii")
        os.dup2(2, 1)
        self._requests = _take_standard_input()
        self._inbox: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._run: LiveRun | None = None
        self._reported = 0.0

    def work(self) -> NoReturn:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            threading.Thread(target=self._listen, daemon=True).start()
            while True:
                self._send(self._reply(self._inbox.get()))
        except KeyboardInterrupt:
            self._send(CANCELLED)
        os._exit(0)

    def _listen(self) -> NoReturn:
        for line in self._requests:
            request = parse_request(json.loads(line))
            if isinstance(request, requests.Cancel):
                _thread.interrupt_main()
            else:
                self._inbox.put(request)
        os._exit(0)

    def _send(self, reply: Answer) -> None:
        try:
            print(json.dumps(reply, separators=(",", ":")), file=self._replies, flush=True)
        except OSError:
            os._exit(0)

    def _report(self, done: float, note: str) -> None:
        if time.monotonic() - self._reported >= _REPORT_SECONDS:
            self._reported = time.monotonic()
            self._send({"progress": {"done": done, "note": note}})

    def _reply(self, request: Request) -> Answer:
        try:
            return {"answer": self._answer(request)}
        except Exception as error:
            if not isinstance(error, InputError | MissingExtraError | MemoryError):
                traceback.print_exc()
            return {"error": error_data(error)}

    def _answer(self, request: Request) -> Answer:
        match request, self._run:
            case requests.Job() as job, _:
                return do_job(job, self._report)
            case requests.StartRun() as start, _:
                self._run = None
                self._run = LiveRun(start)
                return self._run.opening(start.room, start.view)
            case requests.Fit() as fit, LiveRun() as run:
                return run.opening(fit.room, fit.view)
            case requests.StepRun() as step, LiveRun() as run:
                return run.step(step)
            case requests.Inspect() as inspect, LiveRun() as run:
                return run.inspect(inspect.cell)
            case requests.Export() as export, LiveRun() as run:
                return run.export(export)
        raise InputError("there is no run; restart it")


if __name__ == "__main__":
    Desk().work()
