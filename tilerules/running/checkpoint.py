"""A run's state on disk: an .npz file of plain arrays, one of them a JSON header."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tilerules.base.errors import InputError
from tilerules.engine.machine import Machine
from tilerules.files.atomic import atomic_writer, user_path
from tilerules.files.headers import check_format, check_same_settings, make_header
from tilerules.running.plan import stored_version, with_revision_stated

# Version 2 is for runs of place, and for problems in version 2 of their format.
# Version 3 is for later revisions of place, and for problems in version 3.
_FORMAT, _VERSION = "tilerules-checkpoint", 3
_HEADER = "header"


def write_checkpoint(path: Path, settings: dict[str, Any], machine: Machine) -> None:
    version = min(_VERSION, stored_version(settings))
    header = json.dumps(make_header(_FORMAT, version, settings)).encode()
    arrays: dict[str, Any] = {_HEADER: np.frombuffer(header, np.uint8), **machine.snapshot()}
    with atomic_writer(path) as stream:
        np.savez(stream, **arrays)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[dict[str, Any], Any]]:
    try:
        with (
            user_path(path).open("rb") as stream,
            np.lib.npyio.NpzFile(stream, allow_pickle=False) as arrays,
        ):
            header = json.loads(arrays[_HEADER].tobytes())
            yield check_format(header, _FORMAT, _VERSION, path), arrays
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        MemoryError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(
            "this is not a checkpoint, or it is damaged; name a new file to start afresh",
            source=str(path),
        ) from error


def saved_choices(path: Path) -> tuple[Any, Any, dict[str, Any]]:
    """The seed and the name of the rule, which a user need not repeat; and all the settings."""
    with _opened(path) as (settings, _):
        return settings["seed"], settings["problem"]["default-rule"], with_revision_stated(settings)


def restore_checkpoint(path: Path, settings: dict[str, Any], machine: Machine) -> None:
    with _opened(path) as (saved, arrays):
        check_same_settings(with_revision_stated(saved), with_revision_stated(settings), path)
        expected = machine.snapshot()
        snapshot = {name: arrays[name] for name in expected}
        for name, array in snapshot.items():
            if (array.shape, array.dtype) != (expected[name].shape, expected[name].dtype):
                raise ValueError(f"{name} does not fit the run")
        machine.restore(snapshot)
