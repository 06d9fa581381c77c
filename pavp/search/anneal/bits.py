"""Sets of turns, as rows of 64-bit words."""

from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from pavp.jit import inlined

Bits: TypeAlias = NDArray[np.uint64]

NOBODY = -1


@inlined
def add(bits: Bits, turn: int) -> None:
    bits[turn >> 6] |= np.uint64(1) << np.uint64(turn & 63)


@inlined
def remove(bits: Bits, turn: int) -> None:
    bits[turn >> 6] &= ~(np.uint64(1) << np.uint64(turn & 63))


@inlined
def next_after(bits: Bits, turn: int) -> int:
    index = (turn + 1) >> 6
    word = bits[index] & (~np.uint64(0) << np.uint64((turn + 1) & 63))
    while word == 0:
        index += 1
        if index == len(bits):
            return NOBODY
        word = bits[index]
    return 64 * index + _trailing_zeros(word)


@inlined
def last_before(bits: Bits, turn: int) -> int:
    index = turn >> 6
    word = bits[index] & ~(~np.uint64(0) << np.uint64(turn & 63))
    while word == 0:
        index -= 1
        if index < 0:
            return NOBODY
        word = bits[index]
    return 64 * index + 63 - _leading_zeros(word)


def _zero_count(instruction: str) -> Any:
    """The processor's own instruction, which numba does not offer by name."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(arguments[0], context.get_constant(types.boolean, True))

    def count_zeros(typing_context: Any, word: Any) -> Any:
        return types.int64(types.uint64), generate

    return intrinsic(count_zeros)


_trailing_zeros = _zero_count("cttz")
_leading_zeros = _zero_count("ctlz")
