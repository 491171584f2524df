"""How functions are compiled. None allocates, so none needs reference counts or the GIL."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from tilerules.base.errors import InputError
from tilerules.engine.jit.cache import KernelCache
from tilerules.engine.jit.parts import PartCompiler

if numba.config.DISABLE_JIT:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but this work needs compiled code; "
        "unset it, or run in plain Python with --engine reference"
    )

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """An entry point from Python, kept on disk until its module or one that it imports changes."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    # Without its source we could not tell when the code is stale, so it is not kept.
    with suppress(OSError):
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def _part(function: Function, **options: bool) -> Function:
    compile_part = numba.njit(
        pipeline_class=PartCompiler, no_cpython_wrapper=True, **options, **_OPTIONS
    )
    dispatcher = compile_part(function)
    resolve = dispatcher.get_call_template
    # Otherwise numba compiles the function again for each constant that it is called with.
    dispatcher.get_call_template = lambda types, named: resolve(
        tuple(map(numba.types.unliteral, types)), named
    )
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """A part of a kernel that is called now and then. Only compiled code may call it."""
    return _part(function)


def inline(function: Function) -> Function:
    """A part of a kernel's inner loop. Only compiled code may call it."""
    return _part(function, forceinline=True)


def instruction(define: Callable[..., Any]) -> Callable[..., Any]:
    """A function given as LLVM instructions."""
    return cast(Callable[..., Any], numba.extending.intrinsic(define))
