"""Changes to one parcel's arms and tanks. A berth's arms need not all reach the same tanks."""

from pavp.jit import Ints, inlined, kernel
from pavp.routing.compiled_router import position_of
from pavp.routing.heap_arrays import Lists
from pavp.search.anneal.dice import below, chance, low_below, uniform
from pavp.search.anneal.menu import NO_OFFER
from pavp.search.anneal.walker import Walker


@inlined
def _size(lists: Lists, row: int) -> int:
    return lists.starts[row + 1] - lists.starts[row]


@inlined
def _span(lists: Lists, row: int) -> slice:
    return slice(lists.starts[row], lists.starts[row + 1])


@inlined
def _offer(walker: Walker, parcel: int) -> int:
    return walker.menu.offer_of[parcel, walker.draft.operations[parcel].berth - len(walker.tables.tanks)]


@inlined
def change_arms(walker: Walker, parcel: int) -> bool:
    operation, arms, dice = walker.draft.operations[parcel], walker.draft.arms[parcel], walker.dice
    on_offer = walker.menu.arms.items[_span(walker.menu.arms, _offer(walker, parcel))]
    most = min(len(on_offer), len(arms))
    if chance(dice, 0.8):  # the cheapest arms, in another number
        count = operation.arm_count + (1 if chance(dice, 0.5) else -1)
        count = count if 1 <= count <= most and chance(dice, 0.8) else 1 + below(dice, most)
        is_new = count != operation.arm_count or arms[count - 1] != on_offer[count - 1]
        _take_first(arms, on_offer, count)
        operation.arm_count = count
        return is_new
    arm = on_offer[below(dice, len(on_offer))]
    slot = position_of(arm, arms[: operation.arm_count])
    if slot >= 0:
        operation.arm_count -= 1
        arms[slot] = arms[operation.arm_count]
    elif operation.arm_count < most and chance(dice, 0.5):
        arms[operation.arm_count] = arm
        operation.arm_count += 1
    else:
        arms[below(dice, operation.arm_count)] = arm
    return operation.arm_count > 0


@inlined
def _take_first(target: Ints, source: Ints, count: int) -> None:
    for slot in range(count):
        target[slot] = source[slot]


@inlined
def change_tanks(walker: Walker, parcel: int) -> bool:
    """Add, drop or replace a tank, or change which fills first. Now and then, several such steps."""
    operation, tanks, dice = walker.draft.operations[parcel], walker.draft.tanks[parcel], walker.dice
    is_changed = False
    while not is_changed or chance(dice, 0.3):
        slot, kind = below(dice, operation.tank_count), uniform(dice)
        if kind < 0.15 and operation.tank_count > 1:
            operation.tank_count -= 1
            for later in range(slot, operation.tank_count):
                tanks[later] = tanks[later + 1]
        else:
            if kind < 0.3 and operation.tank_count > 1:
                tank = tanks[(slot + 1 + below(dice, operation.tank_count - 1)) % operation.tank_count]
            else:
                tank = _draw_tank(walker, parcel)
            known = position_of(tank, tanks[: operation.tank_count])
            if known == slot:
                return is_changed
            if known >= 0:
                tanks[known] = tanks[slot]
            elif kind > 0.8 and operation.tank_count < len(tanks):
                tanks[operation.tank_count] = tanks[slot]
                slot = operation.tank_count if chance(dice, 0.3) else slot
                operation.tank_count += 1
            tanks[slot] = tank
        is_changed = True
    return True


@inlined
def _draw_tank(walker: Walker, parcel: int) -> int:
    """A tank near the berth, or beside one that the parcel already fills."""
    menu, dice, offer = walker.menu, walker.dice, _offer(walker, parcel)
    count = _size(menu.tanks, offer)
    if count > 2 and chance(dice, 0.4):
        row = menu.tank_rows.items[_span(menu.tank_rows, offer)]
        beside = walker.draft.tanks[parcel, below(dice, walker.draft.operations[parcel].tank_count)]
        place = position_of(beside, row) + (1 + low_below(dice, 6)) * (1 if chance(dice, 0.5) else -1)
        if 0 <= place < count:
            return row[place]
    return menu.tanks.items[menu.tanks.starts[offer] + low_below(dice, count)]


@inlined
def _may_fill(walker: Walker, parcel: int, tank: int) -> bool:
    return position_of(tank, walker.menu.tanks.items[_span(walker.menu.tanks, _offer(walker, parcel))]) >= 0


@inlined
def trade_tanks(walker: Walker, parcel: int, other: int) -> bool:
    """Trade one tank, or all of them."""
    draft, dice = walker.draft, walker.dice
    mine, theirs = draft.operations[parcel], draft.operations[other]
    my_tanks, their_tanks = draft.tanks[parcel], draft.tanks[other]
    if chance(dice, 0.3):
        for slot in range(max(mine.tank_count, theirs.tank_count)):
            my_tanks[slot], their_tanks[slot] = their_tanks[slot], my_tanks[slot]
        mine.tank_count, theirs.tank_count = theirs.tank_count, mine.tank_count
    else:
        my_slot, their_slot = below(dice, mine.tank_count), below(dice, theirs.tank_count)
        if (
            position_of(their_tanks[their_slot], my_tanks[: mine.tank_count]) >= 0
            or position_of(my_tanks[my_slot], their_tanks[: theirs.tank_count]) >= 0
        ):
            return False
        my_tanks[my_slot], their_tanks[their_slot] = their_tanks[their_slot], my_tanks[my_slot]
    for each in (parcel, other):
        for tank in draft.tanks[each, : draft.operations[each].tank_count]:
            if not _may_fill(walker, each, tank):
                return False
    return True


@inlined
def settle_at(walker: Walker, parcel: int, berth: int) -> bool:
    """Take about as many arms at a new berth, and replace the tanks that it does not reach."""
    operation, dice = walker.draft.operations[parcel], walker.dice
    operation.berth = berth
    offer = _offer(walker, parcel)
    if offer == NO_OFFER:
        return False
    arms, tanks = walker.draft.arms[parcel], walker.draft.tanks[parcel]
    on_offer = walker.menu.arms.items[_span(walker.menu.arms, offer)]
    most = min(len(on_offer), len(arms))
    if most > 1 and chance(dice, 0.3):
        operation.arm_count = 1 + below(dice, most)
    operation.arm_count = min(operation.arm_count, most)
    _take_first(arms, on_offer, operation.arm_count)
    count = 0
    for slot in range(operation.tank_count):
        tank = tanks[slot] if _may_fill(walker, parcel, tanks[slot]) else _draw_tank(walker, parcel)
        if position_of(tank, tanks[:count]) < 0:
            tanks[count] = tank
            count += 1
    operation.tank_count = count
    if operation.arm_count < len(on_offer) and chance(dice, 0.05):  # the cheapest arm may be out
        _build_around(walker, parcel, below(dice, len(on_offer)))
    return True


@kernel
def rematch(walker: Walker, parcel: int) -> None:
    """Mend arms and tanks that no route joins: keep one of them, and change the others to suit it."""
    operation, dice, offer = walker.draft.operations[parcel], walker.dice, _offer(walker, parcel)
    on_offer = walker.menu.arms.items[_span(walker.menu.arms, offer)]
    lead = position_of(walker.draft.arms[parcel, below(dice, operation.arm_count)], on_offer)
    if chance(dice, 0.5):
        tank = walker.draft.tanks[parcel, below(dice, operation.tank_count)]
        for _ in range(len(on_offer)):
            if not _reaches(walker, offer, lead, tank):
                lead = (lead + 1) % len(on_offer)
    _build_around(walker, parcel, lead)


@kernel
def _build_around(walker: Walker, parcel: int, lead: int) -> None:
    """Take the arm at place `lead` in the offer, tanks that it reaches, and the next arms that reach them."""
    operation, offer = walker.draft.operations[parcel], _offer(walker, parcel)
    arms, tanks = walker.draft.arms[parcel], walker.draft.tanks[parcel]
    reach, count = walker.menu.reach.items[_span(walker.menu.reach, walker.menu.arms.starts[offer] + lead)], 0
    for tank in tanks[: operation.tank_count]:
        if position_of(tank, reach) < 0:
            tank = reach[low_below(walker.dice, len(reach))]
        if position_of(tank, tanks[:count]) < 0:
            tanks[count] = tank
            count += 1
    operation.tank_count = count
    on_offer, count = walker.menu.arms.items[_span(walker.menu.arms, offer)], 0
    for step in range(len(on_offer)):
        place, suits = (lead + step) % len(on_offer), count < operation.arm_count
        for tank in tanks[: operation.tank_count]:
            suits = suits and _reaches(walker, offer, place, tank)
        if suits:
            arms[count] = on_offer[place]
            count += 1
    operation.arm_count = count


@inlined
def _reaches(walker: Walker, offer: int, place: int, tank: int) -> bool:
    menu = walker.menu
    return position_of(tank, menu.reach.items[_span(menu.reach, menu.arms.starts[offer] + place)]) >= 0
