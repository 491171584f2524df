import contextlib
import functools
import gc
import io
import json
import signal
from dataclasses import dataclass

import pytest
import typer
from hypothesis import HealthCheck, settings

from tilerules.cli.app import main

# A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Compiling makes millions of objects, and the usual collections take a tenth of its time.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


# Typer builds all the commands anew for each call, which takes longer than most tests' own work.
_built_once = functools.cache(typer.main.get_command)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.main, "get_command", _built_once)
    # What a command prints must not depend on how busy the machine is.
    monkeypatch.setattr("tilerules.cli.output.heartbeat", lambda *_: contextlib.nullcontext())

    def invoke(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, out.getvalue(), err.getvalue())

    return invoke
