"""Machine instructions that Numba has no name for. They can be called only from kernels.

Each is plain LLVM, and so compiles for any little-endian processor.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WINDOW = 64
"""Bytes that one mask covers. An array of bytes that is read here must have at least as many."""

_BIT, _BYTE, _WORD, _WIDE = map(ir.IntType, (1, 8, 64, 128))
_VECTOR = ir.VectorType(_BYTE, WINDOW)


def _instruction(result: Any, arity: int) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make an intrinsic of a function of LLVM's builder. It gets numbers as 64-bit integers."""

    def declare(build: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = (
                context.make_array(kind)(context, builder, value)
                if isinstance(kind, types.Array)
                else context.cast(builder, value, kind, types.int64)
                for kind, value in zip(signature.args, values, strict=True)
            )
            return build(builder, *arguments)

        typers = (
            lambda context, a: (result(a), generate),
            lambda context, a, b: (result(a, b), generate),
            lambda context, a, b, c: (result(a, b, c), generate),
            lambda context, a, b, c, d: (result(a, b, c, d), generate),
        )
        return intrinsic(typers[arity - 1])

    return declare


def _pointer(builder: Any, text: Any, at: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(text.data, [at]), kind.as_pointer())


def _load(builder: Any, text: Any, at: Any, kind: Any, size: int) -> tuple[Any, Any]:
    """Load `size` bytes without passing the array's end. Also return how far before `at`."""
    last = builder.sub(text.nitems, _WORD(size))
    start = builder.select(builder.icmp_signed("<", at, last), at, last)
    return builder.load(_pointer(builder, text, start, kind), align=1), builder.sub(at, start)


def _compare(builder: Any, text: Any, at: Any, byte: Any, relation: str) -> Any:
    window, early = _load(builder, text, at, _VECTOR, WINDOW)
    first = builder.insert_element(_VECTOR(None), builder.trunc(byte, _BYTE), _WORD(0))
    copies = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WINDOW)(None))
    mask = builder.bitcast(builder.icmp_unsigned(relation, window, copies), _WORD)
    return builder.lshr(mask, early)


@_instruction(types.uint64, 3)
def bytes_equal(builder: Any, text: Any, at: Any, byte: Any) -> Any:
    """``bytes_equal(text, at, byte)``: bit i is set if ``text[at + i] == byte``."""
    return _compare(builder, text, at, byte, "==")


@_instruction(types.uint64, 3)
def bytes_below(builder: Any, text: Any, at: Any, byte: Any) -> Any:
    """``bytes_below(text, at, byte)``: bit i is set if ``text[at + i] < byte``."""
    return _compare(builder, text, at, byte, "<")


@_instruction(types.uint64, 2)
def load_word(builder: Any, text: Any, at: Any) -> Any:
    """``load_word(text, at)``: eight bytes, the first in the lowest place; 0 past the end."""
    word, early = _load(builder, text, at, _WORD, 8)
    return builder.lshr(word, builder.shl(early, _WORD(3)))


@_instruction(types.int64, 4)
def copy_window(builder: Any, out: Any, to: Any, text: Any, at: Any) -> Any:
    """``copy_window(out, to, text, at)``: copy `WINDOW` bytes, which both arrays must have."""
    window = builder.load(_pointer(builder, text, at, _VECTOR), align=1)
    builder.store(window, _pointer(builder, out, to, _VECTOR), align=1)
    return _WORD(WINDOW)


@_instruction(types.uint64, 1)
def low_bits(builder: Any, count: Any) -> Any:
    """``low_bits(count)``: the lowest `count` bits set, or all of them if `count` is over 63."""
    some = builder.sub(builder.shl(_WORD(1), count), _WORD(1))
    return builder.select(builder.icmp_unsigned("<", count, _WORD(64)), some, _WORD(-1))


@_instruction(types.int64, 1)
def trailing_zeros(builder: Any, word: Any) -> Any:
    """``trailing_zeros(word)``: the place of the lowest bit that is set, or 64."""
    return builder.cttz(word, _BIT(0))


@_instruction(types.int64, 1)
def leading_zeros(builder: Any, word: Any) -> Any:
    """``leading_zeros(word)``: the number of bits above the highest that is set."""
    return builder.ctlz(word, _BIT(0))


@_instruction(types.int64, 1)
def count_ones(builder: Any, word: Any) -> Any:
    """``count_ones(word)``: the number of bits that are set."""
    return builder.ctpop(word)


@_instruction(types.uint64, 2)
def multiply_high(builder: Any, first: Any, second: Any) -> Any:
    """``multiply_high(first, second)``: the upper 64 bits of an unsigned product."""
    product = builder.mul(builder.zext(first, _WIDE), builder.zext(second, _WIDE))
    return builder.trunc(builder.lshr(product, _WIDE(64)), _WORD)
