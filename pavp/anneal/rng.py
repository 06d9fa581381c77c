"""Random numbers for kernels, from one word of state (SplitMix64), so that each walk has its own stream."""

from math import exp, log

import numpy as np

from pavp.jit import Record, inlined, record_type
from pavp.routing.tracing import count_bits

RNG = record_type(seed=np.uint64)

_LOG_OF_LEAST_FRACTION = -7.0  # about a thousandth


@inlined
def uniform(rng: Record) -> float:
    """A number from 0 up to 1."""
    rng.seed += np.uint64(0x9E3779B97F4A7C15)
    bits = (rng.seed ^ (rng.seed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def chance(rng: Record, probability: float) -> bool:
    """True with this probability."""
    return uniform(rng) < probability


@inlined
def coin_toss(rng: Record) -> bool:
    """True or False, equally often."""
    return uniform(rng) < 0.5


@inlined
def either_way(rng: Record) -> int:
    """1 or -1, equally often."""
    if coin_toss(rng):
        return 1
    return -1


@inlined
def below(rng: Record, count: int) -> int:
    """A whole number from 0 up to `count`, which is left out."""
    return int(uniform(rng) * count)


@inlined
def log_uniform_below(rng: Record, count: int) -> int:
    """Like `below`, but small numbers come more often: each doubling is about as likely as the next."""
    return min(count - 1, int(2.0 * exp(uniform(rng) * log(count / 2.0 + 1.0))) - 2)


@inlined
def fraction(rng: Record) -> float:
    """A number between a thousandth and 1, of any order of magnitude."""
    return exp(_LOG_OF_LEAST_FRACTION * uniform(rng) ** 2)


@inlined
def one_bit_of(rng: Record, bits: int) -> int:
    """One member of a set that is held as bits, or 0 if the set is empty."""
    for _ in range(below(rng, count_bits(bits))):
        bits &= bits - 1  # clears the lowest bit
    return bits & -bits  # the lowest bit that is left
