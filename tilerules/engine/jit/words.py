"""A 512-bit word for numba, with the operators of an unsigned integer.

A word is LLVM's vector of eight 64-bit integers. LLVM splits it into whatever registers the CPU
has, so the code is vectorised everywhere and gives the same bits everywhere.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from tilerules.engine.bits import PARTS
from tilerules.engine.jit.decorators import inline, instruction

Word = Any

_PART = ir.IntType(64)
_VECTOR = ir.VectorType(_PART, PARTS)
_HALVES = ir.VectorType(ir.IntType(32), 2 * PARTS)


class WordType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Word")


_WORD = WordType()


@register_model(WordType)
class _WordModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, word: WordType) -> None:
        super().__init__(manager, word, _VECTOR)


def _define(operations: list[Any], arity: int, method: str) -> None:
    for operation in operations:

        def typer(_context: Any) -> Callable[..., Any]:
            if arity == 1:
                return lambda word: _WORD if word == _WORD else None
            return lambda left, right: _WORD if left == right == _WORD else None

        type_callable(operation)(typer)
        lower_builtin(operation, *[WordType] * arity)(
            lambda _context, builder, _signature, words: getattr(builder, method)(*words)
        )


_define([operator.and_, operator.iand], 2, "and_")
_define([operator.or_, operator.ior], 2, "or_")
_define([operator.xor, operator.ixor], 2, "xor")
_define([operator.add], 2, "add")
_define([operator.lshift], 2, "shl")
_define([operator.invert], 1, "not_")


def _instruction(result: Any, *parameters: Any, emit: Callable[..., Any]) -> Any:
    return result(*parameters), lambda _context, builder, _signature, values: emit(builder, *values)


def _repeated(builder: Any, scalar: Any, vector: Any) -> Any:
    index = ir.IntType(32)
    first = builder.insert_element(vector(ir.Undefined), scalar, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, vector.count)(None))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


@instruction
def load(_context: Any, array: Any, index: Any) -> Any:
    """The word that starts at a flat index of a uint64 array."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _WORD(array, types.int64), emit


@instruction
def store(_context: Any, array: Any, index: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)
        return context.get_dummy_value()

    return types.none(array, types.int64, _WORD), emit


@instruction
def constant(_context: Any, array: Any, index: Any) -> Any:
    """An element of an int64 array that no kernel writes to, so a loop may read it only once."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        element = builder.load(builder.gep(data, [values[1]]))
        element.set_metadata("invariant.load", builder.module.add_metadata([]))
        return element

    return types.int64(array, types.int64), emit


@instruction
def splat(_context: Any, part: Any) -> Any:
    """A word with `part` in all eight places: splat(0) is all zeros and splat(-1) all ones."""
    return _instruction(_WORD, types.int64, emit=lambda builder, x: _repeated(builder, x, _VECTOR))


@instruction
def any_bit(_context: Any, word: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        flags = builder.icmp_unsigned("!=", vector, _VECTOR(None))
        packed = ir.IntType(PARTS)
        return builder.icmp_unsigned("!=", builder.bitcast(flags, packed), packed(0))

    return _instruction(types.boolean, _WORD, emit=emit)


@instruction
def funnel(_context: Any, high: Any, low: Any, distance: Any) -> Any:
    """Each part of `low` shifted right, filled from `high`. With equal words, it rotates."""

    def emit(builder: Any, upper: Any, lower: Any, bits: Any) -> Any:
        shift = _repeated(builder, bits, _VECTOR)
        return _call(builder, f"llvm.fshr.v{PARTS}i64", _VECTOR, upper, lower, shift)

    return _instruction(_WORD, _WORD, _WORD, types.int64, emit=emit)


@instruction
def without_lowest_bits(_context: Any, word: Any) -> Any:
    """The word less the lowest set bit of each 32-bit half."""

    def emit(builder: Any, vector: Any) -> Any:
        halves = builder.bitcast(vector, _HALVES)
        return builder.bitcast(builder.and_(halves, builder.sub(halves, _HALVES(1))), _VECTOR)

    return _instruction(_WORD, _WORD, emit=emit)


@instruction
def halves_at_most(_context: Any, word: Any, limit: Any) -> Any:
    """All ones in each 32-bit half that is no greater than `limit`."""

    def emit(builder: Any, vector: Any, bound: Any) -> Any:
        halves, bounds = builder.bitcast(vector, _HALVES), _repeated(builder, bound, _HALVES)
        small = builder.icmp_unsigned("<=", halves, bounds)
        return builder.bitcast(builder.sext(small, _HALVES), _VECTOR)

    return _instruction(_WORD, _WORD, types.uint32, emit=emit)


@instruction
def bit_count(_context: Any, word: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        counts = _call(builder, f"llvm.ctpop.v{PARTS}i64", _VECTOR, vector)
        return _call(builder, f"llvm.vector.reduce.add.v{PARTS}i64", _PART, counts)

    return _instruction(types.int64, _WORD, emit=emit)


@dataclass(frozen=True)
class _Operand:
    """Stands for a word in a formula. Each operator adds its instruction to the code."""

    builder: Any
    value: Any

    def __and__(self, other: "_Operand") -> "_Operand":
        return _Operand(self.builder, self.builder.and_(self.value, other.value))

    def __or__(self, other: "_Operand") -> "_Operand":
        return _Operand(self.builder, self.builder.or_(self.value, other.value))

    def __xor__(self, other: "_Operand") -> "_Operand":
        return _Operand(self.builder, self.builder.xor(self.value, other.value))

    def __invert__(self) -> "_Operand":
        return _Operand(self.builder, self.builder.not_(self.value))


def ternary(formula: Callable[[Any, Any, Any], Any]) -> Callable[[Word, Word, Word], Word]:
    """A function of three words, from a formula in `&`, `|`, `^` and `~`.

    With AVX-512 it is one instruction, which takes the formula's truth table. On other processors
    it is the formula as written.
    """
    table = ir.IntType(32)(formula(0b11110000, 0b11001100, 0b10101010) & 0xFF)

    def emit(context: Any, builder: Any, _signature: Any, words: Any) -> Any:
        *_, features = context.codegen().magic_tuple()
        if "+avx512f" in features.split(","):
            return _call(builder, "llvm.x86.avx512.pternlog.q.512", _VECTOR, *words, table)
        return formula(*(_Operand(builder, word) for word in words)).value

    return instruction(lambda _context, _a, _b, _c: (_WORD(_WORD, _WORD, _WORD), emit))


@inline
def blend(chosen: Word, inside: Word, outside: Word) -> Word:
    """The bits of `inside` where `chosen` is set, and those of `outside` elsewhere."""
    return chosen & inside | ~chosen & outside
