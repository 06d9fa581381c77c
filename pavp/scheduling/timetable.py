"""The engine's memory: a case and the plan in hand, as arrays of records.

An operation has a `choice` and some `picks`, which together are what a search decides. It *holds* its berth,
then its tanks, then its lines. The holds of one asset form a ring, in the order in which the asset is used.
The ring closes at the asset's own hold, which stands for the time before any operation.
"""

from typing import NamedTuple

import numpy as np

from pavp.jit import NONE, Record, Records, constants, inlined, record_type

SLACK_H = 1e-7  # rounding error, well inside the checker's tolerance
CARGO_BITS = 50  # beyond these, cargoes share bits, and a call may be passed over in vain

RULES = record_type(
    arm_interference=np.float64,
    arm_fixed_usd=np.float64,
    arm_usd_per_h=np.float64,
    pipe_usd_per_m=np.float64,
    pipe_fill=np.float64,
    max_velocity_m_s=np.float64,
    speed_factor=np.float64,
    energy_usd_per_kwh=np.float64,
    count_waiting=np.bool_,
    has_changeovers=np.bool_,
    pick_width=np.int64,  # the picks set aside for each operation
    hold_width=np.int64,
    push_count=np.int64,
)
CHOICE = record_type(
    berth=np.int64,  # as an asset
    arms=np.int64,
    tank_count=np.int64,
    avoid=np.int64,  # lines to go round, as bits
    # Its place in the route book's entry, or from FIRST_GIVEN_ROUTE on a given route's own number.
    route=np.int64,  # NONE leaves it to the engine
    rank_h=np.float64,  # operations take their turns in order of this
    not_before_h=np.float64,
    moor_from_h=np.float64,  # of a call's first parcel; also set by a rewind round an outage
    sail_from_h=np.float64,  # of a call's last parcel
    waits_alongside=np.bool_,  # the call moors as soon as it can, and not just in time
    has_strict_shares=np.bool_,  # each tank gets what its pick wants, and the operation waits for that
)
PICK = record_type(tank=np.int64, wanted_m3=np.float64)  # a tank gets more only if the others cannot take it
OPERATION = record_type(
    # The parcel.
    call=np.int64,
    cargo=np.int64,
    direction=np.int64,
    is_load=np.bool_,
    is_kept=np.bool_,
    volume_m3=np.float64,
    pump_m3h=np.float64,
    arm_m3h=np.float64,
    max_m3h=np.float64,
    preparation_h=np.float64,
    earliest_start_h=np.float64,  # by its pins
    latest_start_h=np.float64,
    deadline_h=np.float64,
    # What its choice and route come to.
    hold_count=np.int64,
    line_bits=np.int64,
    duration_h=np.float64,
    base_usd=np.float64,  # without a flush
    unrouted=np.float64,
    valve_strokes=np.int64,
    energy_kwh=np.float64,  # of its valves and pumps
    # Where it falls.
    ready_h=np.float64,  # when all but its lines and outages would let it start
    moor_h=np.float64,
    start_h=np.float64,
    end_h=np.float64,
    frees_berth_h=np.float64,  # for a call's last operation, the hour at which it has sailed
    rewind_h=np.float64,  # if finite, the call has to moor again from this hour
    cost_usd=np.float64,
    delay=np.float64,  # for a call's last operation, the call's share of the second objective
    idle_tanks=np.int64,
    late_h=np.float64,  # after its deadline, and after its pinned start
    overwait_h=np.float64,
    unplaced_h=np.float64,
    closed_h=np.float64,
    excess_h=np.float64,  # all violations together
)
HOLD = record_type(
    asset=np.int64,
    operation=np.int64,
    before=np.int64,
    after=np.int64,
    share_m3=np.float64,
    level_m3=np.float64,  # of a tank, as the operation leaves it
    rests_until_h=np.float64,  # from then on its own flow runs again
)
CALL = record_type(
    first=np.int64,  # operation
    last=np.int64,
    vessels_previous=np.int64,  # the last operation of the vessel's call before, or NONE
    vessels_next=np.int64,  # the first of its next call, or NONE
    parallel=np.int64,
    arrival_h=np.float64,
    earliest_moor_h=np.float64,
    latest_moor_h=np.float64,
    is_moored=np.bool_,  # at `earliest_moor_h`: it is alongside, or a plan that is being kept moored it
    is_alongside=np.bool_,  # at hour 0, so it takes no time to moor
    earliest_start_h=np.float64,
    earliest_unmoor_h=np.float64,
    is_gone=np.bool_,  # it began to leave at `earliest_unmoor_h`
    laytime_h=np.float64,
    per_hour=np.float64,  # the weight of its hours beyond laytime, in the second objective
    per_any_hour=np.float64,
)
ASSET = record_type(
    outages=np.int64,  # a list of spans
    capacity_m3=np.float64,
    inflow_m3h=np.float64,  # feed less drain
    settle_h=np.float64,
    max_m3h=np.float64,
    mooring_h=np.float64,
    unmooring_h=np.float64,
    closures=np.int64,  # a list of spans in which nobody comes or goes
    last_cargo=np.int64,  # of a line, before any operation
    last_used_h=np.float64,
)
# A list of spans is known by the place of its first. Its last never ends, and may never begin.
SPAN = record_type(from_h=np.float64, to_h=np.float64, last=np.int64)
NO_SPANS = 0
LOW_WATER = record_type(arriving=np.int64, sailing=np.int64)
CHANGEOVER = record_type(hours=np.float64, cost_usd=np.float64)
# What a previous plan has for an operation, and the price of a change: see `charging`.
PLANNED = record_type(
    has_berth=np.bool_,
    berth=np.int64,
    route_key=np.int64,  # NONE leaves the route free
    is_frozen=np.bool_,  # any other route counts as no route
    earliest_h=np.float64,  # the starts that are free of charge
    latest_h=np.float64,
    berth_usd=np.float64,
    small_change_usd=np.float64,
)

# The reasons for which an operation may have to wait.
BEGINNING, VESSEL, BERTH, TIDE, CLOSURE, BERTH_OUTAGE = constants(6)  # before it moors
MOORING, REPLAN, TANK, SETTLING, STOCK, LINE, FLUSH, OUTAGE = constants(8, first=6)  # before it pumps
(CLOSED,) = constants(1, first=14)  # for good
PUSH = record_type(operation=np.int64, reason=np.int64, hold=np.int64, from_h=np.float64, to_h=np.float64)
SAILING = NONE  # in place of a push's hold


class Timetable(NamedTuple):
    """One thread's timetable. `operations` has an extra last row, NONE, which ended before time began."""

    rules: Records  # one record
    operations: Records
    choices: Records
    picks: Records
    holds: Records  # the assets' own, then those of each operation
    calls: Records
    assets: Records
    spans: Records
    low_water: Records  # by call and asset
    changeovers: Records  # by cargo before and after
    planned: Records  # by operation; none unless changes are charged
    pushes: Records  # a log of what made operations wait; it may have no room at all


@inlined
def first_hold(timetable: Timetable, operation: int) -> int:
    """The operation's hold on its berth."""
    return len(timetable.assets) + operation * timetable.rules[0].hold_width


@inlined
def mooring_h(call: Record, berth: Record) -> float:
    """15 and 20: the time that a call takes to come alongside."""
    if call.is_alongside:
        return 0.0
    return berth.mooring_h


@inlined
def last_use(timetable: Timetable, hold: int) -> tuple[int, float]:
    """18 and 23: the cargo that a hold leaves in its line, and from when. It may be the line's own hold."""
    number = timetable.holds[hold].operation
    if number == NONE:
        line = timetable.assets[timetable.holds[hold].asset]
        return line.last_cargo, line.last_used_h
    return timetable.operations[number].cargo, timetable.operations[number].end_h


@inlined
def push(
    rules: Record, pushes: Records, number: int, reason: int, hold: int, hour: float, to_h: float
) -> float:
    """The later of two hours. If `to_h` is not the earlier, the log gets the reason for the wait."""
    if len(pushes) > 0 and to_h >= hour:
        if rules.push_count < len(pushes):
            logged = pushes[rules.push_count]
            logged.operation = number
            logged.reason = reason
            logged.hold = hold
            logged.from_h = hour
            logged.to_h = to_h
        rules.push_count += 1
    return max(hour, to_h)


@inlined
def link(holds: Records, hold: int, before: int) -> None:
    """Put a hold into its asset's ring, behind another."""
    after = holds[before].after
    holds[hold].before = before
    holds[hold].after = after
    holds[before].after = hold
    holds[after].before = hold


@inlined
def unlink(holds: Records, first: int, count: int) -> None:
    """Take an operation's holds out of their rings."""
    for hold in range(first, first + count):
        holds[holds[hold].before].after = holds[hold].after
        holds[holds[hold].after].before = holds[hold].before
