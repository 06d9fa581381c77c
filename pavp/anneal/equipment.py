"""Changes to an edited operation's arms and tanks. A berth's arms need not all reach the same tanks."""

from math import inf

from pavp.anneal.draft import Draft, berth_hold, seek
from pavp.anneal.menu import Menu
from pavp.anneal.rng import below, chance, fraction, low_below, uniform
from pavp.jit import NONE, ZERO, Record, Records, inlined, kernel
from pavp.routing.service import SLACK_M3
from pavp.routing.tracing import count_bits
from pavp.scheduling.stock import level_m3


@inlined
def slot_of(picks: Records, first: int, count: int, tank: int) -> int:
    """The place in `picks` of a tank among an operation's, or NONE."""
    for pick in range(first, first + count):
        if picks[pick].tank == tank:
            return pick
    return NONE


@kernel
def cheapest_arms(menu: Menu, offer: int, among: int, count: int) -> int:
    """So many of the offer's arms among these, or as many as there are."""
    arms, first = ZERO, menu.offers[offer].first_arm
    for item in range(first, first + menu.offers[offer].arm_count):
        if count > 0 and menu.lists[item] & among:
            arms, count = arms | menu.lists[item], count - 1
    return arms


@inlined
def change_arms(draft: Draft, menu: Menu, number: int) -> bool:
    """Take the cheapest arms in another number, or add, drop or replace one."""
    rng, choice = draft.state[0], draft.choices[number]
    offer, old = menu.offer_of[number, choice.berth], choice.arms
    on_offer, count = menu.offers[offer].arm_count, count_bits(old)
    most = min(on_offer, rng.max_arms)
    if chance(rng, 0.7):
        count += 1 if chance(rng, 0.5) else -1
        count = count if 1 <= count <= most and chance(rng, 0.8) else 1 + below(rng, most)
        among, call = NONE, draft.calls[draft.operations[number].call]
        for other in range(call.first, call.last + 1 if call.parallel > 1 and chance(rng, 0.6) else 0):
            among &= ~draft.choices[other].arms if other != number else NONE
        choice.arms = cheapest_arms(menu, offer, among, count)
    else:
        arm = menu.lists[menu.offers[offer].first_arm + below(rng, on_offer)]
        if not old & arm and (count == most or chance(rng, 0.6)):
            dropped = old
            for _ in range(below(rng, count)):
                dropped &= dropped - 1
            choice.arms ^= dropped & -dropped
        choice.arms ^= arm
    return choice.arms != 0 and choice.arms != old


@kernel
def draw_tank(draft: Draft, menu: Menu, number: int) -> int:
    """A tank near the berth, or beside one that the operation already has."""
    rng, choice = draft.state[0], draft.choices[number]
    offer = menu.offers[menu.offer_of[number, choice.berth]]
    if offer.tank_count > 2 and choice.tank_count and chance(rng, 0.4):
        beside = draft.picks[number * rng.pick_width + below(rng, choice.tank_count)].tank
        for place in range(offer.tank_count):
            if menu.lists[offer.first_in_row + place] == beside:
                near = place + (1 + low_below(rng, ZERO + 6)) * (1 if chance(rng, 0.5) else -1)
                if 0 <= near < offer.tank_count:
                    return menu.lists[offer.first_in_row + near]
    return menu.lists[offer.first_tank + low_below(rng, offer.tank_count)]


@inlined
def change_tanks(draft: Draft, menu: Menu, number: int) -> bool:
    """Add, drop or replace a tank, or change which fills first. Now and then, several such steps."""
    rng, choice, picks = draft.state[0], draft.choices[number], draft.picks
    first, is_changed = number * rng.pick_width, False
    if chance(rng, 0.8):
        choice.not_before_h = -inf
        for pick in range(first, first + choice.tank_count):
            picks[pick].wanted_m3 = inf
    while not is_changed or chance(rng, 0.25):
        slot, kind, end = first + below(rng, choice.tank_count), uniform(rng), first + choice.tank_count
        if kind < 0.15 and choice.tank_count > 1:
            choice.tank_count -= 1
            for later in range(slot, end - 1):
                picks[later] = picks[later + 1]
        else:
            if kind < 0.3 and choice.tank_count > 1:
                tank = picks[
                    first + (slot - first + 1 + below(rng, choice.tank_count - 1)) % choice.tank_count
                ].tank
            else:
                tank = draw_tank(draft, menu, number)
            known = slot_of(picks, first, choice.tank_count, tank)
            if known == slot:
                return is_changed
            if known != NONE:
                picks[known].tank = picks[slot].tank
            elif kind > 0.85 and choice.tank_count < rng.pick_width:
                picks[end] = picks[slot]
                slot = end if chance(rng, 0.3) else slot
                choice.tank_count += 1
            elif kind > 0.8:
                slot, choice.tank_count = first, 1
            picks[slot].tank, picks[slot].wanted_m3 = tank, inf
        is_changed = True
    return True


@inlined
def change_shares(draft: Draft, menu: Menu, number: int) -> bool:
    """Move part of one tank's share to another, perhaps a new one: any part, or what its next user lacks."""
    rng, choice, picks, holds = draft.state[0], draft.choices[number], draft.picks, draft.holds
    first, first_hold = number * rng.pick_width, berth_hold(draft, number) + 1
    for slot in range(choice.tank_count):
        picks[first + slot].wanted_m3 = holds[first_hold + slot].share_m3
    slot = below(rng, choice.tank_count)
    source, hold = picks[first + slot], holds[first_hold + slot]
    moved_m3, follower = source.wanted_m3 * fraction(rng), draft.operations[holds[hold.after].operation]
    if holds[hold.after].operation != NONE and chance(rng, 0.5):
        free_h = max(hold.rests_until_h, draft.calls[follower.call].earliest_moor_h)
        moved_m3 = (follower.ready_h - free_h) * abs(draft.assets[hold.asset].inflow_m3h)
        moved_m3 = follower.unplaced_h * follower.pump_m3h if follower.unplaced_h else moved_m3
    tank = picks[first + below(rng, choice.tank_count)].tank
    tank = tank if tank != source.tank and chance(rng, 0.9) else draw_tank(draft, menu, number)
    target = slot_of(picks, first, choice.tank_count, tank)
    if tank == source.tank or not SLACK_M3 < moved_m3 < source.wanted_m3:
        return False
    if target == NONE:
        if choice.tank_count == rng.pick_width:
            return False
        target = first + choice.tank_count
        picks[target].tank, picks[target].wanted_m3 = tank, 0.0
        choice.tank_count += 1
    source.wanted_m3 -= moved_m3
    picks[target].wanted_m3 += moved_m3
    return True


@inlined
def drop_idle_tanks(draft: Draft, number: int) -> bool:
    """Leave out the tanks that get no share."""
    choice, first, count = draft.choices[number], number * draft.state[0].pick_width, 0
    for slot in range(choice.tank_count):
        if draft.holds[berth_hold(draft, number) + 1 + slot].share_m3 > 0:
            draft.picks[first + count] = draft.picks[first + slot]
            count += 1
    choice.tank_count = count
    return count > 0


@inlined
def _offered_m3(draft: Draft, operation: Record, number: int, tank: int) -> float:
    """The room or cargo that a tank would have, were the operation to start at its rank."""
    rank_h = draft.choices[number].rank_h
    left = draft.holds[seek(draft.holds, draft.choices, draft.cursors, tank, rank_h, number)]
    now_m3 = level_m3(draft.assets[tank], left, max(rank_h, draft.operations[left.operation].end_h))
    return now_m3 if operation.is_load else draft.assets[tank].capacity_m3 - now_m3


@kernel
def mend(draft: Draft, menu: Menu, number: int, keeps_arms: bool) -> bool:
    """Make arms and tanks suit the berth and each other, and most often make the tanks just enough."""
    rng = draft.state[0]
    choice = draft.choices[number]
    picks = draft.picks
    operation = draft.operations[number]
    offer, first = menu.offer_of[number, choice.berth], number * rng.pick_width
    needed_arms, reaching, count = choice.arms if keeps_arms else ZERO, NONE, ZERO
    short_m3 = operation.volume_m3
    trims = not keeps_arms and chance(rng, 0.8)
    tops_up = not keeps_arms and chance(rng, 0.6)
    given, lost = choice.tank_count, 0
    for step in range(given + 6):
        if step >= given and count and not (lost > 0 or (tops_up and short_m3 > SLACK_M3)):
            break
        tank = picks[first + step].tank if step < given else draw_tank(draft, menu, number)
        wanted_m3, arms = picks[first + step].wanted_m3 if step < given else inf, menu.ways[offer, tank].arms
        if not arms & reaching or needed_arms & ~arms or slot_of(picks, first, count, tank) != NONE:
            lost += step < given
            continue
        offered_m3 = min(wanted_m3, _offered_m3(draft, operation, number, tank)) if trims or tops_up else inf
        if step < given or offered_m3 > SLACK_M3:
            picks[first + count].tank, picks[first + count].wanted_m3 = tank, wanted_m3
            reaching = reaching & arms
            count = count + 1
            short_m3 = short_m3 - offered_m3
            lost = lost - (step >= given)
            if count == rng.pick_width or (trims and short_m3 <= SLACK_M3):
                break
    choice.tank_count = count
    if count == 1:
        choice.not_before_h = -inf
    if choice.arms & ~reaching:
        choice.arms = cheapest_arms(menu, offer, reaching, count_bits(choice.arms))
    return count > 0
