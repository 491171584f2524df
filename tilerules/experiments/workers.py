"""Where batches run: on this machine's cores, or on a Dask cluster."""

import dataclasses
import pickle
import pkgutil
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from tilerules.base.errors import InputError, InputWarning, import_extra
from tilerules.experiments.remote import RELEASE, batch_task
from tilerules.running.ensemble import Ensemble

_CONNECT_SECONDS = 5


@dataclass(frozen=True)
class Workers:
    """`submit(ensemble, seed, runs)` gives a future of the batch's outcomes."""

    submit: Callable[[Ensemble, int, int], Any]
    count: Callable[[], int]


def compile_kernels(ensembles: Iterable[Ensemble]) -> None:
    """Compile on the calling thread, where Ctrl-C can break in, rather than on a worker."""
    for ensemble in {each.engine.source(each.setup): each for each in ensembles}.values():
        dataclasses.replace(ensemble, steps=0).batch(0, 1)


@contextmanager
def local_workers(threads: int) -> Iterator[Workers]:
    """Threads are enough, since the kernels release the GIL."""
    leaving = threading.Event()
    pool = ThreadPoolExecutor(threads)
    try:
        yield Workers(
            lambda ensemble, seed, runs: pool.submit(ensemble.batch, seed, runs, leaving.is_set),
            lambda: threads,
        )
    finally:
        leaving.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_workers(scheduler: Any) -> Iterator[Workers]:
    """`scheduler` is an address or a `distributed.Client`. Dask reruns what a lost worker held."""
    distributed = import_extra("distributed", "dask")
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            client = stack.enter_context(_connect(distributed, str(scheduler)))
        cluster = _Cluster(client, (OSError, CancelledError, distributed.KilledWorker))
        yield Workers(cluster.submit, cluster.count)


@dataclass(frozen=True)
class _Cluster:
    client: Any
    outages: tuple[type[Exception], ...]
    """The errors which mean that the scheduler or the workers have gone."""

    def submit(self, ensemble: Ensemble, seed: int, runs: int) -> "_RemoteBatch":
        task = batch_task(ensemble, seed, runs)
        with self.plain_errors():
            return _RemoteBatch(self, self.client.submit(pickle.loads, task, pure=False))

    def count(self) -> int:
        with self.plain_errors():
            threads: int = sum(self.client.nthreads().values())
        if not threads:
            waiting = "the Dask cluster has no workers; waiting for one (`dask worker ADDRESS`)"
            warnings.warn(InputWarning(waiting), stacklevel=1)
        return threads

    @contextmanager
    def plain_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if isinstance(error, self.outages):
                advice = f"the Dask cluster failed ({type(error).__name__}); bring it back"
            else:
                advice = _explain(self.client, error)
            raise InputError(f"{advice}, and the same command carries on") from error


@dataclass(frozen=True)
class _RemoteBatch:
    cluster: _Cluster
    future: Any

    def result(self, timeout: float) -> Any:
        with self.cluster.plain_errors(), suppress(TimeoutError):
            return self.future.result(timeout)
        raise TimeoutError


def _explain(client: Any, error: Exception) -> str:
    """Why a task failed with `error`, and what to do about it."""
    fix = f"install tilerules {RELEASE} there and restart it"
    # The workers may be unable to answer for the same reason for which the task failed.
    with suppress(Exception):
        releases = client.run(pkgutil.resolve_name, "tilerules:__version__", on_error="return")
        for address, release in releases.items():
            if isinstance(release, Exception):
                return f"the Dask worker at {address} cannot run tilerules ({release}); {fix}"
            if release != RELEASE:
                return f"the Dask worker at {address} has tilerules {release}; {fix}"
    cause = str(error).partition("\n")[0]
    return (
        f"the Dask cluster could not read or run a task ({type(error).__name__}: {cause}); "
        "give its machines the versions of tilerules, dask and numpy that are installed here"
    )


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}; "
            "start one with `dask scheduler` and give its address, as in tcp://HOST:8786"
        ) from error
