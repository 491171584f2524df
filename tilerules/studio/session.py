"""One tab's requests, each answered under the number that it came with.

The page keeps the work. A session holds only the processes of its run and of its job.
"""

import asyncio
import base64
import contextlib
import json
import logging
from collections.abc import Awaitable, Callable
from functools import partial

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.studio import requests
from tilerules.studio.document.editing import edited
from tilerules.studio.document.examples import example_file, learn_again
from tilerules.studio.document.form import read
from tilerules.studio.document.gallery import GalleryEntry, decoded, examples, gallery
from tilerules.studio.requests import Answer, error_data, parse_request
from tilerules.studio.work.worker import CANCELLED, Send, Worker

_CANCEL_SECONDS = 1.5
_PATIENCE_SECONDS = 0.5


class Session:
    def __init__(self, opened: GalleryEntry, send: Callable[[Answer], Awaitable[None]]) -> None:
        self._opened, self._send = opened, send
        self._tasks: set[asyncio.Task[None]] = set()
        self._runner = Worker()
        self._turn = asyncio.Lock()
        self._running: requests.StartRun | None = None
        self._wanted: requests.StartRun | None = None
        self._job: Worker | None = None

    async def receive(self, message: str) -> None:
        """Start on a request. Past the limit, wait for room first."""
        while len(self._tasks) >= limits.STUDIO_REQUESTS:
            await asyncio.wait(self._tasks, return_when=asyncio.FIRST_COMPLETED)
        task = asyncio.create_task(self._reply_to(message))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def end(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*(each.stop() for each in (self._runner, self._job) if each))

    async def _reply_to(self, message: str) -> None:
        number = None
        try:
            number, data = _numbered(message)
            reply = await self._reply(parse_request(data), partial(self._tell, number))
        except Exception as error:
            if not isinstance(error, InputError):
                logging.getLogger(__name__).exception("a request failed")
            reply = {"error": error_data(error)}
        await self._tell(number, reply)

    async def _tell(self, number: int | None, reply: Answer) -> None:
        with contextlib.suppress(ConnectionError):
            await self._send({"id": number, **reply})

    async def _reply(self, request: requests.Request, send: Send) -> Answer:
        match request:
            case requests.Gallery():
                return {"answer": await asyncio.to_thread(gallery, self._opened)}
            case requests.Decode():
                return {"answer": (await asyncio.to_thread(decoded, request)).to_data()}
            case requests.Examples():
                return {"answer": {"entries": await asyncio.to_thread(examples)}}
            case requests.SaveExample():
                suffix, content = await asyncio.to_thread(example_file, request.example)
                return {"answer": {"suffix": suffix, "content": base64.b64encode(content).decode()}}
            case requests.Read():
                return {"answer": await asyncio.to_thread(_read, request, self._opened)}
            case requests.StartRun():
                return await self._start(request, send)
            case requests.Job():
                return await self._do_job(request, send)
            case requests.Cancel():
                if self._job:
                    await self._job.cancel(_CANCEL_SECONDS)
                return {"answer": {}}
        async with self._turn:
            return await self._runner.ask(request, send)

    async def _start(self, request: requests.StartRun, send: Send) -> Answer:
        """Only the newest start is done, and it does not wait for an older one to compile."""
        self._wanted = request
        if self._compiles_in_vain(request) and not await self._runner.idle(_PATIENCE_SECONDS):
            await self._runner.stop()
        async with self._turn:
            if self._wanted is not request:
                return CANCELLED
            self._running = request
            return await self._runner.ask(request, send)

    def _compiles_in_vain(self, new: requests.StartRun) -> bool:
        """The kernels of place and refill serve every problem; any other serves its own alone."""
        old = self._running
        if old is None or old.rule in ("place", "refill"):
            return False
        return (old.text, old.rule) != (new.text, new.rule)

    async def _do_job(self, request: requests.Job, send: Send) -> Answer:
        if self._job:
            raise InputError("another search is at work; cancel it first")
        self._job = worker = Worker()
        try:
            return await worker.ask(request, send)
        finally:
            self._job = None
            await worker.stop()


def _numbered(message: str) -> tuple[int, object]:
    try:
        data = json.loads(message)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or not isinstance(data.get("id"), int):
        raise InputError("a request is a JSON object with a whole number as its id")
    return data.pop("id"), data


def _read(request: requests.Read, opened: GalleryEntry) -> Answer:
    change, text = request.change, request.text
    if isinstance(change, requests.Learn):
        learnt = learn_again(text, request.name, change)
        return read(learnt.text, request.name) | {"example": learnt.example.model_dump()}
    answer = read(edited(text, change) if change else text, request.name)
    if (error := answer.get("error")) and error["message"] in opened.true_errors:
        error |= {"message": opened.true_errors[error["message"]], "tile": None}
    if "problem" in answer and answer["text"] == opened.text:
        answer["problem"]["notes"] += [{"name": None, "text": note} for note in opened.file_notes]
    return answer
