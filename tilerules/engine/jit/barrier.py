"""A barrier for kernels on Python threads. A phase can take microseconds, too few to sleep for."""

import ctypes
import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import instruction, routine

# More spins save system calls, but hold up a thread that is waiting for this core.
_SPINS_BEFORE_YIELDING = 2000


def yield_address() -> int:
    """Where the system's call lies that lets another thread have the core."""
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _element(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@instruction
def atomic_add(_context: Any, array: Any, index: Any, amount: Any) -> Any:
    """Adds to an element and gives what it held before."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        element = _element(context, builder, array, *values[:2])
        return builder.atomic_rmw("add", element, values[2], "seq_cst")

    return types.int64(array, types.int64, types.int64), emit


@instruction
def atomic_load(_context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load_atomic(_element(context, builder, array, *values), "acquire", 8)

    return types.int64(array, types.int64), emit


@instruction
def _call(_context: Any, address: Any) -> Any:
    def emit(_target: Any, builder: Any, _signature: Any, values: Any) -> Any:
        function = ir.FunctionType(ir.IntType(32), []).as_pointer()
        return builder.call(builder.inttoptr(values[0], function), [])

    return types.int32(types.int64), emit


@routine
def wait_for_all(arrivals: NDArray[np.int64], threads: int, yield_function: int) -> None:
    """Returns when all `threads` have called it. `arrivals[0]` counts the calls and starts at 0."""
    complete = (atomic_add(arrivals, 0, 1) // threads + 1) * threads
    spins = 0
    while atomic_load(arrivals, 0) < complete:
        spins += 1
        if spins > _SPINS_BEFORE_YIELDING:
            _call(yield_function)
