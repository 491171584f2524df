"""Keeps compiled kernels on disk, and turns generated source into a module."""

import hashlib
import linecache
import os
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs
from numba import types
from numba.core.caching import CompileResultCacheImpl, FunctionCache

from tilerules.engine.jit.digest import source_digest

_loading = threading.Lock()


def cache_folder() -> Path:
    return Path(os.environ.get("TILERULES_CACHE") or platformdirs.user_cache_dir("tilerules"))


def load_module(source: str) -> ModuleType:
    """The module with this generated source. A module that has a file is simply imported."""
    name = f"tilerules_kernel_{hashlib.sha256(source.encode()).hexdigest()[:24]}"
    with _loading:
        if name not in sys.modules:
            module, label = ModuleType(name), f"<{name}>"
            # Tracebacks and `_Locator` look for a function's source here.
            linecache.cache[label] = len(source), None, source.splitlines(keepends=True), label
            exec(compile(source, label, "exec"), vars(module))
            sys.modules[name] = module
        return sys.modules[name]


class _Locator:
    """Tells numba where a kernel's code is kept: in a folder named by the hash of its source."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = function.__code__.co_filename
        source = "".join(linecache.getlines(self._py_file))
        if not source:
            raise FileNotFoundError(self._py_file)
        self._digest = source_digest(source)
        self._folder = cache_folder().absolute() / f"{function.__module__}-{self._digest}"

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._digest

    def ensure_cache_path(self) -> None:
        self._folder.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        self._folder.mkdir(exist_ok=True, mode=0o700)


class _Storage(CompileResultCacheImpl):  # type: ignore[misc]
    """numba's way to store compiled code, with `_Locator` in place of its search for a folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._lineno = function.__code__.co_firstlineno
        self._locator = _Locator(function)
        self._filename_base = f"{function.__name__}-{self._lineno}.{sys.implementation.cache_tag}"


class KernelCache(FunctionCache):  # type: ignore[misc]
    """One kernel's code on disk. Damage or a full disk costs a compilation, never the run.

    Making one raises OSError if the kernel's source cannot be read.
    """

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # A kernel may be given a named tuple whose module it does not import. numba would not
        # notice if two fields of the same type changed places there.
        return super()._index_key(signature, codegen), _field_names(signature)


def _field_names(argument_types: Iterable[Any]) -> tuple[Any, ...]:
    """The names of the fields of all named tuples among these numba types, at any depth."""
    return tuple(
        (getattr(argument, "fields", ()), _field_names(argument))
        for argument in argument_types
        if isinstance(argument, types.BaseTuple)
    )
