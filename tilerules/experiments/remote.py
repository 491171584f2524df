"""A batch as a task for another machine, which may have another Python, or no tilerules.

The task is `pickle.loads` with some bytes. So it holds no bytecode, which only the same version of
Python could run. The scheduler passes the bytes on unread, and needs no tilerules. A worker that
cannot read them fails that one task, and stays alive to say so.
"""

import importlib
import pickle
from dataclasses import dataclass
from typing import Any

from tilerules.engine.outcomes import Outcomes
from tilerules.running.ensemble import Ensemble

RELEASE: str = importlib.import_module("tilerules").__version__

# The default rises with the version of Python, and an older one might not know it.
_PROTOCOL = 5


def batch_task(ensemble: Ensemble, seed: int, runs: int) -> bytes:
    """Bytes for which `pickle.loads` does the batch, and gives its outcomes."""
    return pickle.dumps(_Call((RELEASE, pickle.dumps(ensemble, _PROTOCOL), seed, runs)), _PROTOCOL)


@dataclass(frozen=True)
class _Call:
    """Is unpickled by calling `_do_batch`."""

    arguments: tuple[str, bytes, int, int]

    def __reduce__(self) -> tuple[Any, ...]:
        return _do_batch, self.arguments


def _do_batch(release: str, pickled: bytes, seed: int, runs: int) -> Outcomes | None:
    # Another release might read the ensemble without complaint, and give other rows.
    if release != importlib.import_module("tilerules").__version__:
        raise ImportError(f"the task needs tilerules {release}")
    ensemble: Ensemble = pickle.loads(pickled)
    return ensemble.batch(seed, runs)
