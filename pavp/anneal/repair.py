"""What follows every move: the edited operations' arms, tanks and routes are made to suit each other again.

A move may therefore be rough. It need not know that a berth's arms do not all reach the same tanks.
"""

from math import inf

from pavp.anneal.draft import (
    FREE_ROUTE,
    OTHER_ROUTE,
    SIMILAR_ROUTE,
    Draft,
    before_move,
    find_pick,
    first_pick,
    hold_before,
)
from pavp.anneal.drawing import draw_tank
from pavp.anneal.options import ALL_ARMS, Options, cheapest_arms
from pavp.anneal.rng import chance, uniform
from pavp.jit import NONE, Record, inlined, kernel
from pavp.routing.service import SLACK_M3
from pavp.routing.tracing import count_bits
from pavp.scheduling.stock import level_m3

# The repair that a move needs. An operation that has changed berth always gets FIT_ALL.
NO_REPAIR = 0  # it changes no arms and no tanks
FIT_ROUTE = 1  # its arms and tanks suit each other, and need a new route
FIT_TO_ARMS = 2  # the arms stay, and tanks that they do not reach are replaced
FIT_ALL = 3  # tanks are added or dropped to suit the volume, and the arms follow the tanks

_CHANCE_TO_DROP_SPARE_TANKS = 0.8
_CHANCE_TO_ADD_LACKING_TANKS = 0.6
_MOST_TANK_DRAWS = 6
_CHANCE_OF_FEWEST_LINES = 0.6
_CHANCE_OF_NEW_LINE = 0.15
_CHANCE_OF_NEW_LINE_AT_NEW_BERTH = 0.4


@inlined
def repair_edited(draft: Draft, options: Options, repair: int, may_change_line: bool) -> bool:
    """Repair each edited operation, and say which route it needs. Returns whether all of them have tanks."""
    all_have_tanks = True
    for place in range(draft.state.edited_count):
        number = draft.saved[place]
        has_new_berth = draft.choices[number].berth != before_move(draft.choices, number).berth
        its_repair = FIT_ALL if has_new_berth else repair
        if its_repair in (FIT_TO_ARMS, FIT_ALL) and all_have_tanks:
            all_have_tanks = _fit_tanks_and_arms(draft, options, number, its_repair == FIT_TO_ARMS)
        if its_repair != NO_REPAIR:
            draft.marks[number].route_request = SIMILAR_ROUTE
            if chance(draft.rng, _CHANCE_OF_FEWEST_LINES):  # the old lines may be far out of its way now
                draft.marks[number].line_bits = 0
        if may_change_line and draft.facts.has_route_choice:
            _perhaps_change_line(draft.rng, draft.marks[number], has_new_berth)
    return all_have_tanks


@inlined
def _perhaps_change_line(rng: Record, mark: Record, has_new_berth: bool) -> None:
    """A new place in the plan may suit another line. Half of such changes ask for a free one."""
    probability = _CHANCE_OF_NEW_LINE_AT_NEW_BERTH if has_new_berth else _CHANCE_OF_NEW_LINE
    draw = uniform(rng)
    if draw < probability / 2:
        mark.route_request = FREE_ROUTE
    elif draw < probability:
        mark.route_request = OTHER_ROUTE


@kernel
def _fit_tanks_and_arms(draft: Draft, options: Options, number: int, keeps_arms: bool) -> bool:
    """Keep the tanks that some one arm reaches, and draw others for the rest. Returns whether it has any."""
    choice = draft.choices[number]
    picks = draft.picks
    first = first_pick(draft, number)
    offer = options.offer_of[number, choice.berth]
    required_arms = choice.arms if keeps_arms else 0
    drops_spare = not keeps_arms and chance(draft.rng, _CHANCE_TO_DROP_SPARE_TANKS)
    adds_lacking = not keeps_arms and chance(draft.rng, _CHANCE_TO_ADD_LACKING_TANKS)

    count = 0  # of the tanks accepted so far
    common_arms = ALL_ARMS  # those that reach all of them
    lacking_m3 = draft.operations[number].volume_m3
    to_replace = 0
    for step in range(choice.tank_count + _MOST_TANK_DRAWS):
        is_own = step < choice.tank_count
        if is_own:
            tank = picks[first + step].tank
            wanted_m3 = picks[first + step].wanted_m3
        elif count == 0 or to_replace > 0 or (adds_lacking and lacking_m3 > SLACK_M3):
            tank = draw_tank(draft, options, number)
            wanted_m3 = inf
        else:
            break

        arms = options.ways[offer, tank].arms
        is_reached = (arms & common_arms) != 0 and (arms & required_arms) == required_arms
        if not is_reached or find_pick(picks, first, count, tank) != NONE:
            if is_own:
                to_replace += 1
            continue
        share_m3 = inf
        if drops_spare or adds_lacking:
            share_m3 = min(wanted_m3, _available_m3(draft, number, tank))
        if not is_own:
            if share_m3 <= SLACK_M3:
                continue
            to_replace -= 1

        picks[first + count].tank = tank
        picks[first + count].wanted_m3 = wanted_m3
        count += 1
        common_arms &= arms
        lacking_m3 -= share_m3
        if count == draft.facts.pick_width or (drops_spare and lacking_m3 <= SLACK_M3):
            break

    choice.tank_count = count
    if count == 1:  # it has no shares that a delay could change
        choice.not_before_h = -inf
    if choice.arms & ~common_arms:
        choice.arms = cheapest_arms(options, offer, common_arms, count_bits(choice.arms))
    return count > 0


@inlined
def _available_m3(draft: Draft, number: int, tank: int) -> float:
    """The room or cargo that a tank would have if the operation started at its rank."""
    rank_h = draft.choices[number].rank_h
    last_hold = draft.holds[hold_before(draft, tank, rank_h, number)]
    start_h = max(rank_h, draft.operations[last_hold.operation].end_h)
    stock_m3 = level_m3(draft.assets[tank], last_hold, start_h)
    if draft.operations[number].is_load:
        return stock_m3
    return draft.assets[tank].capacity_m3 - stock_m3
