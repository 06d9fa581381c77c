"""How often each move is drawn."""

import numpy as np

from pavp.anneal.moves.catalogue import MOVES, move_number
from pavp.anneal.moves.routes import reroute
from pavp.anneal.options import Options
from pavp.jit import Floats, Ints, Records, record_type
from pavp.scheduling.backlog import Backlog

TALLY = record_type(
    tries=np.int64,
    change=np.float64,  # the changes in energy that were accepted, up or down, in temperatures
)

_WHEEL_SIZE = 256
_NEXT_TO_NO_WEIGHT = 1e-9
# A move's quality starts as if it had been tried so often, and had changed so much.
_PRIOR_TRIES = 100
_PRIOR_CHANGE = 1
# Its quality scales its weight within these bounds, so that no move dies out.
_LEAST_FACTOR = 0.25
_MOST_FACTOR = 3.0


def features_of(backlog: Backlog, options: Options) -> dict[str, bool]:
    """Whether a case has each thing that a move may need. All but "flows" mean "more than one"."""
    return {
        "arms": options.offers["arm_count"].max() > 1,
        "tanks": options.offers["tank_count"].max() > 1,
        "berths": any(len(call.berths) > 1 for call in backlog.calls),
        "routes": any(heap.has_choice for heap in backlog.heaps),
        "calls": len(backlog.calls) > 1,
        "parcels": len(backlog.parcels) > 1,
        "flows": any(tank.feed_m3h != tank.drain_m3h for tank in backlog.terminal.tanks),
    }


def move_weights(backlog: Backlog, options: Options) -> Floats:
    """Each move's weight in this case: none, if the case lacks something that it needs."""
    has = features_of(backlog, options)
    weights = np.zeros(len(MOVES))
    for number, move in enumerate(MOVES):
        if all(has[feature] for feature in move.needs):
            weights[number] = move.weight
    # A case with no choices at all still needs a move to draw.
    last_resort = move_number(reroute)
    weights[last_resort] = max(weights[last_resort], _NEXT_TO_NO_WEIGHT)
    return weights


def roulette_wheel(weights: Floats, tallies: Records) -> Ints:
    """Each move's number, as often as it should be drawn: more often, the more it has changed plans so far.

    This is Hustin's measure of a move's quality.
    """
    quality = (tallies["change"] + _PRIOR_CHANGE) / (tallies["tries"] + _PRIOR_TRIES)
    factors = np.sqrt(quality / np.average(quality, weights=weights))
    adapted = weights * factors.clip(_LEAST_FACTOR, _MOST_FACTOR)
    slot_middles = (np.arange(_WHEEL_SIZE) + 0.5) / _WHEEL_SIZE
    return np.searchsorted(np.cumsum(adapted) / adapted.sum(), slot_middles).astype(np.int64)
