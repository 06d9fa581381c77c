"""The rates of crossover and mutation."""

from numbers import Real

from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.variable import Variable

from pavp.errors import InputError

# The paper does not give its baseline's rates; these are the usual ones.
FIXED_CROSSOVER_RATE = 0.9
FIXED_MUTATION_RATE = 0.1

RANK_DECAY = 0.95  # equation 18
MUTATION_FACTOR = 0.2  # μ of equation 20


def checked_rate(name: str, rate: float | None, default: float) -> float:
    """A probability, or the default for None. Raises InputError for any other value."""
    if rate is None:
        return default
    if not (isinstance(rate, Real) and 0 <= rate <= 1):
        raise InputError(f"{name} must be a number from 0 to 1, not {rate!r}.")
    return float(rate)


def own_rate(operator: Crossover | Mutation) -> float | None:
    """An operator's probability; None for one of the paper's that was given none."""
    rate = operator.prob
    if isinstance(rate, Variable):
        rate = rate.value
    if rate == getattr(operator, "default_rate", None):
        return None
    return rate
