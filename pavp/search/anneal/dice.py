"""Random numbers for kernels, from one word of state (SplitMix64), so that each walk has its own stream."""

from math import exp, log
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pavp.jit import inlined

Dice: TypeAlias = NDArray[np.uint64]


@inlined
def uniform(dice: Dice) -> float:
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (dice[0] ^ (dice[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def chance(dice: Dice, probability: float) -> bool:
    return uniform(dice) < probability


@inlined
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


@inlined
def low_below(dice: Dice, count: int) -> int:
    """Like `below`, but small numbers come more often: each doubling is about as likely as the next."""
    return min(count - 1, int(2.0 * exp(uniform(dice) * log(count / 2.0 + 1.0))) - 2)
