"""Finding the temperature at which a case is hot, from the share of moves that walks accept.

The size of a typical move says little where laytime makes most calls free.
"""

from dataclasses import replace

import numpy as np

from pavp.anneal.aiming import Aim
from pavp.anneal.rounds import Rounds

_HEATS = 2.0 ** np.arange(2, -6, -1)  # the temperatures that are tried, as shares of a typical move's change
_GUESSED_HEAT = 0.3  # where the budget is too small to try them
_EVALUATIONS_PER_PARCEL = 100  # at each temperature
_LEAST_EVALUATIONS = 500
_MOST_BUDGET_SHARE = 0.05

_HOT_ACCEPTANCE = 0.1  # of the moves that make the plan worse
_SHARE_OF_HIGHEST_ACCEPTANCE = 0.6  # where rules forbid so many moves that the above is out of reach


def measure_hot_usd(rounds: Rounds, aim: Aim) -> float:
    """The highest temperature at which walks accept no more than a tenth of the moves that lose."""
    move_usd = aim.move_usd(1.0)
    wanted = len(_HEATS) * max(_LEAST_EVALUATIONS, _EVALUATIONS_PER_PARCEL * len(aim.backlog.parcels))
    evaluations = min(wanted, _MOST_BUDGET_SHARE * rounds.budget)
    if rounds.is_over or evaluations < len(_HEATS) * _LEAST_EVALUATIONS:
        return _GUESSED_HEAT * move_usd

    walks = []
    for heat, length in zip(_HEATS, rounds.lengths(len(_HEATS), evaluations), strict=True):
        walk = aim.at_price(1.0, length)
        walks.append(
            replace(walk, first_temperature_usd=heat * move_usd, last_temperature_usd=heat * move_usd)
        )
    # Where prices differ by magnitudes, acceptance rises again in the cold. Only its first fall counts.
    acceptances = np.minimum.accumulate([outcome.acceptance for outcome in rounds.make(walks)])
    target = min(_HOT_ACCEPTANCE, _SHARE_OF_HIGHEST_ACCEPTANCE * acceptances[0])
    if target == 0:
        return _GUESSED_HEAT * move_usd
    log_heat = np.interp(target, acceptances[::-1], np.log(_HEATS[::-1]))
    return float(np.exp(log_heat)) * move_usd
