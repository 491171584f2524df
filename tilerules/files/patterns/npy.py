"""NumPy arrays (.npy). Only numbers are read: nothing is ever unpickled."""

import io
import math
from collections.abc import Iterator
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy_format

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.files.atomic import PathLike
from tilerules.files.patterns.blocks import BLOCK, check_cells
from tilerules.files.patterns.pattern_file import PatternFile
from tilerules.files.text import read_bytes
from tilerules.model.fields.pattern import as_pattern

_HEADER_READERS = {1: npy_format.read_array_header_1_0, 2: npy_format.read_array_header_2_0}


def read(path: PathLike) -> PatternFile:
    data = read_bytes(path, limits.PATTERN_FILE_BYTES)
    stream = io.BytesIO(data)
    try:
        version, _ = npy_format.read_magic(stream)
        shape, by_columns, dtype = _HEADER_READERS[min(version, 2)](stream)
    except (ValueError, KeyError, TypeError, SyntaxError, TokenError, RecursionError):
        raise InputError("this is not a .npy file; write it with numpy.save") from None
    if dtype.kind not in "biuf":
        raise InputError(f"the array holds {dtype.name} items; save an array of whole numbers")
    count = math.prod(shape)
    check_cells(count)
    if min(shape, default=0) < 1:
        raise InputError("the array has no cells; save one with 1, 2 or 3 axes")
    if len(data) - stream.tell() < count * dtype.itemsize:
        raise InputError("the file is shorter than its header says; save it again")
    array = np.frombuffer(data, dtype, count, stream.tell())
    field = as_pattern(array.reshape(shape, order="F" if by_columns else "C"))
    return PatternFile(np.require(field, requirements="W"))


def write(pattern: PatternFile) -> Iterator[bytes]:
    field = np.ascontiguousarray(pattern.field)
    header = io.BytesIO()
    npy_format.write_array_header_1_0(header, npy_format.header_data_from_array_1_0(field))
    yield header.getvalue()
    for start in range(0, field.size, BLOCK):
        yield field.ravel()[start : start + BLOCK].tobytes()
