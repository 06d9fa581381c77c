"""What a plan is worth to a walk."""

import numpy as np

from pavp.jit import Record, Records, inlined, kernel, record_type

SCORE = record_type(
    cost_usd=np.float64,
    delay=np.float64,  # the second objective: hours in port for a front, USD of demurrage for the total
    excess_h=np.float64,  # all violations together
    broken_operations=np.int64,  # those with any violation
    idle_tanks=np.int64,  # those on a route that get no share
)
PRICES = record_type(
    usd_per_delay=np.float64,
    usd_per_overrun=np.float64,  # on top, for the delay beyond `delay_limit`
    delay_limit=np.float64,
    usd_per_h=np.float64,  # what an hour of one call comes to, roughly
    delay_per_gain_h=np.float64,  # the most that a queue is taken to gain when its head gains an hour
    usd_per_excess_h=np.float64,  # the penalty, which the walk adapts between the next two
    least_usd_per_excess_h=np.float64,
    most_usd_per_excess_h=np.float64,
    temperature_usd=np.float64,
)

_LEAST_EXCESS_H = 0.5  # for any violation, so that a walk does not come to rest just short of feasible
_UNROUTED_EXCESS_H = 1000.0


@inlined
def energy_usd(prices: Record, cost_usd: float, delay: float, excess_h: float) -> float:
    """What a walk minimises. Beyond a limit the delay is dearer, which aims it into a gap of the front."""
    overrun = max(0.0, delay - prices.delay_limit)
    delay_usd = prices.usd_per_delay * delay + prices.usd_per_overrun * overrun
    return cost_usd + delay_usd + prices.usd_per_excess_h * excess_h


@inlined
def add_to_score(score: Record, operation: Record, rule_weight: float) -> None:
    """Count an operation that has been placed. Its violations count `rule_weight` times."""
    score.cost_usd += operation.cost_usd
    score.delay += operation.delay
    score.idle_tanks += operation.idle_tanks
    if operation.excess_h:
        score.excess_h += rule_weight * _weighed_excess_h(operation)
        score.broken_operations += 1


@inlined
def remove_from_score(score: Record, operation: Record, rule_weight: float) -> None:
    """Take off what `add_to_score` counted."""
    score.cost_usd -= operation.cost_usd
    score.delay -= operation.delay
    score.idle_tanks -= operation.idle_tanks
    if operation.excess_h:
        score.excess_h -= rule_weight * _weighed_excess_h(operation)
        score.broken_operations -= 1


@inlined
def _weighed_excess_h(operation: Record) -> float:
    return operation.excess_h + _LEAST_EXCESS_H + _UNROUTED_EXCESS_H * operation.unrouted


@kernel
def score_afresh(score: Record, operations: Records, marks: Records) -> None:
    """Add up a whole plan, free of the rounding errors that earlier moves and walks have left."""
    score.cost_usd = 0.0
    score.delay = 0.0
    score.excess_h = 0.0
    score.broken_operations = 0
    score.idle_tanks = 0
    for number in range(len(marks)):
        add_to_score(score, operations[number], marks[number].rule_weight)
