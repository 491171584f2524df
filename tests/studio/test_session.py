"""A session whose working processes hang or die. They are stand-ins, which start at once."""

import asyncio
import json
import subprocess
import sys
from asyncio.subprocess import PIPE

import pytest

from tilerules.studio import session
from tilerules.studio.work import worker

# It does what the text of a request says, and takes no notice of Cancel.
STAND_IN = """
import json, os, sys, time
for line in sys.stdin:
    text = json.loads(line)["text"]
    print(json.dumps({"progress": {"pid": os.getpid()}}), flush=True)
    if text == "die":
        break
    time.sleep({"hang": 600, "slow": 0.3}.get(text, 0))
    print(json.dumps({"answer": {"pid": os.getpid()}}), flush=True)
"""


@pytest.fixture
def replies_to(monkeypatch):
    """Sends the first request, and once that is at work the others. Gives each one's last reply."""
    processes = []

    async def start_process():
        command = (sys.executable, "-S", "-c", STAND_IN)
        processes.append(await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE))
        return processes[-1]

    async def converse(first, *others):
        heard, replies = asyncio.Queue(), {}
        tab = session.Session(None, heard.put)
        await tab.receive(json.dumps({"id": 0, **first}))
        await heard.get()
        for number, request in enumerate(others, 1):
            await tab.receive(json.dumps({"id": number, **request}))
        while len(replies) <= len(others):
            if "progress" not in (reply := await heard.get()):
                replies[reply.pop("id")] = reply
        await tab.end()
        assert all(process.returncode is not None for process in processes)
        return [reply for _, reply in sorted(replies.items())]

    monkeypatch.setattr(worker, "_start_process", start_process)
    monkeypatch.setattr(session, "_CANCEL_SECONDS", 0.01)
    monkeypatch.setattr(session, "_PATIENCE_SECONDS", 0.01)
    return lambda *requests: asyncio.run(asyncio.wait_for(converse(*requests), 120))


def start(text, rule="place"):
    return {"ask": "start", "text": text, "name": "p", "rule": rule}


def test_a_new_tile_does_not_wait_for_the_kernel_of_the_old_one(replies_to):
    old, new = replies_to(start("hang", "cellwise"), start("quick", "cellwise"))
    assert (old, list(new)) == (worker.CANCELLED, ["answer"])


def test_the_tile_rule_is_waited_for_and_then_only_the_newest_start_is_done(replies_to):
    first, skipped, newest = replies_to(start("slow"), start("hang"), start("quick"))
    assert (skipped, first["answer"]) == (worker.CANCELLED, newest["answer"])


def test_a_process_that_dies_is_reported_and_replaced(replies_to):
    dead, fresh = replies_to(start("die"), start("quick"))
    assert "process ended" in dead["error"]["message"]
    assert "answer" in fresh


def test_one_search_runs_at_a_time_and_one_that_ignores_cancel_is_stopped(replies_to):
    job = {"ask": "check", "text": "hang", "name": "p"}
    stopped, second, _ = replies_to(job, job, {"ask": "cancel"})
    assert stopped == worker.CANCELLED
    assert "cancel it first" in second["error"]["message"]


# The real working process. Its jobs answer with what a library would find on standard input.
PROBE = """
import os, stat
import tilerules.studio.work.__main__ as work
work.do_job = lambda job, report: {"is_pipe": stat.S_ISFIFO(os.fstat(0).st_mode)}
work.Desk().work()
"""


def test_standard_input_is_not_the_pipe_that_a_thread_waits_on():
    """On Windows, importing SciPy would hang if it were."""
    request = json.dumps({"ask": "solve", "text": "", "name": "p"})
    with subprocess.Popen([sys.executable, "-c", PROBE], stdin=PIPE, stdout=PIPE) as process:
        process.stdin.write(f"{request}\n".encode())
        process.stdin.flush()
        assert json.loads(process.stdout.readline()) == {"answer": {"is_pipe": False}}
    assert process.returncode == 0
