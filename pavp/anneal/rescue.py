"""Walks for a search that is stuck short of a feasible plan."""

from dataclasses import replace

import numpy as np

from pavp.anneal.cooling import WalkSettings
from pavp.scheduling.schedule import Schedule

_RULE_WEIGHT = 100.0  # so that cost and time hardly count
_NEIGHBOUR_COUNTS = (3, 6, 12)  # on either side
_FIRST_HEATS = (0.2, 0.6, 2.0)  # as shares of a typical operation's hours
_LAST_HEAT = 0.02


def as_rescue(
    settings: WalkSettings, nearest: Schedule, typical_h: float, rng: np.random.Generator
) -> WalkSettings:
    """Anneal on the broken rules alone, among the calls that arrive around one that breaks them.

    An ordinary walk prices rules ever higher, so it cannot break one rule to keep another. This one can, and
    because it leaves most of the plan alone, it can run hot.
    """
    calls = nearest.backlog.calls
    excess_h = nearest.operations["excess_h"]
    broken = [number for number, call in enumerate(calls) if excess_h[call.operations].any()]
    if not broken:
        return settings
    middle = int(rng.choice(broken))
    reach = int(rng.choice(_NEIGHBOUR_COUNTS))
    nearby = calls[max(0, middle - reach) : middle + reach + 1]
    usd_per_excess_h = _RULE_WEIGHT * settings.least_usd_per_excess_h
    return replace(
        settings,
        movers=[number for call in nearby for number in call.operations],
        least_usd_per_excess_h=usd_per_excess_h,
        most_usd_per_excess_h=usd_per_excess_h,
        first_temperature_usd=float(rng.choice(_FIRST_HEATS)) * typical_h * usd_per_excess_h,
        last_temperature_usd=_LAST_HEAT * typical_h * usd_per_excess_h,
    )
