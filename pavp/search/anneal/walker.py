"""The memory of one walk, and the genome in which a plan leaves it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pavp.jit import Floats, Ints, Records, inlined, record_type
from pavp.routing.heap_arrays import HeapArrays, RouteBook, new_route_book
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decoder import Router, decode
from pavp.scheduling.schedule import Choice, Schedule
from pavp.scheduling.tables import Draft, State, Tables, new_draft, new_state
from pavp.search.anneal.dice import Dice
from pavp.search.anneal.menu import Menu

# Calls are served in order of their *turn*. Most turns are vacant, so a call moves without shifting others.
TURNS_PER_CALL = 4
VACANT = -1

# A genome has a row for each parcel: these columns, then its arms, then its tanks.
TURN, ROUTE, ARM_COUNT, TANK_COUNT, FIRST_ARM = range(5)

SCORE = record_type(
    cost_usd=np.float64,
    time_h=np.float64,
    excess_h=np.float64,  # all violations together
    broken=np.int64,  # operations with any violation
    idle=np.int64,  # tanks on a route that receive nothing
)
STANDING = record_type(
    turn=np.int32, saved_turn=np.int32, is_saved=np.bool_, is_edited=np.bool_, rank_h=np.float64
)
TRIAL = record_type(saved_count=np.int64, edited_count=np.int64, hope_h=np.float64)


class Timeline(NamedTuple):
    standings: Records  # by call
    call_at: Ints  # by turn
    users: NDArray[np.uint64]  # by asset: a bit for each turn that holds it
    pending: NDArray[np.uint64]  # a bit for each turn still to re-time
    hopes_h: Floats  # by turn: how much sooner a pending call might start
    saved: Ints  # the calls that the move in hand has changed; those it edited come first
    trial: Records  # one record
    scores: Records  # of the current plan, and of the plan on trial


class Walker(NamedTuple):
    tables: Tables
    heap: HeapArrays
    menu: Menu
    book: RouteBook
    state: State
    draft: Draft
    backup: Draft  # the saved calls as they were before the move
    timeline: Timeline
    dice: Dice


def new_walker(backlog: Backlog, tables: Tables, heap: HeapArrays, menu: Menu) -> Walker:
    call_count = len(tables.calls)
    turn_count = TURNS_PER_CALL * call_count
    word_count = turn_count // 64 + 1
    timeline = Timeline(
        standings=np.zeros(call_count, STANDING),
        call_at=np.full(turn_count, VACANT, np.int32),
        users=np.zeros((len(tables.assets), word_count), np.uint64),
        pending=np.zeros(word_count, np.uint64),
        hopes_h=np.zeros(turn_count),
        saved=np.zeros(call_count, np.int32),
        trial=np.zeros(1, TRIAL),
        scores=np.zeros(2, SCORE),
    )
    draft, backup = new_draft(backlog, tables), new_draft(backlog, tables)
    dice = np.zeros(1, np.uint64)
    return Walker(tables, heap, menu, new_route_book(heap), new_state(tables), draft, backup, timeline, dice)


@inlined
def write_genome(tables: Tables, timeline: Timeline, draft: Draft, genome: Ints) -> None:
    first_tank = FIRST_ARM + draft.arms.shape[1]
    for call in range(len(tables.calls)):
        for parcel in range(tables.calls[call].first_parcel, tables.calls[call].end_parcel):
            operation, row = draft.operations[parcel], genome[parcel]
            row[TURN], row[ROUTE] = timeline.standings[call].turn, operation.route
            row[ARM_COUNT], row[TANK_COUNT] = operation.arm_count, operation.tank_count
            for slot in range(operation.arm_count):
                row[FIRST_ARM + slot] = draft.arms[parcel, slot]
            for slot in range(operation.tank_count):
                row[first_tank + slot] = draft.tanks[parcel, slot]


@inlined
def read_row(draft: Draft, parcel: int, row: Ints) -> None:
    operation, first_tank = draft.operations[parcel], FIRST_ARM + draft.arms.shape[1]
    operation.arm_count, operation.tank_count = row[ARM_COUNT], row[TANK_COUNT]
    for slot in range(operation.arm_count):
        draft.arms[parcel, slot] = row[FIRST_ARM + slot]
    for slot in range(operation.tank_count):
        draft.tanks[parcel, slot] = row[first_tank + slot]


def genome_of(schedule: Schedule, router: Router) -> Ints:
    """The genome of a schedule whose calls went in order of arrival."""
    backlog = schedule.backlog
    genome = np.zeros((len(backlog.parcels), FIRST_ARM + backlog.max_arms + backlog.max_tanks), np.int32)
    for number, call in enumerate(backlog.calls):
        for parcel in call.parcels:
            placement = schedule.placements[parcel]
            arms, tanks = placement.arms, tuple(placement.shares_m3)
            routes = list(router.routes(arms, tanks, lambda _: ()))
            route = routes.index(placement.route) if routes else None
            genome[parcel, TURN] = TURNS_PER_CALL * number
            write_choice(backlog, Choice(arms, tanks, route), genome[parcel])
    return genome


def write_choice(backlog: Backlog, choice: Choice, row: Ints) -> None:
    """Fill in a parcel's row of a genome, all but its turn."""
    network, first_tank, (arms, tanks, route) = backlog.network, FIRST_ARM + backlog.max_arms, choice
    row[ROUTE:FIRST_ARM] = -1 if route is None else route, len(arms), len(tanks)
    row[FIRST_ARM : FIRST_ARM + len(arms)] = [network.arms.index(arm) for arm in arms]
    row[first_tank : first_tank + len(tanks)] = [network.tanks.index(tank) for tank in tanks]


def schedule_of(backlog: Backlog, router: Router, genome: Ints) -> Schedule:
    """Time a genome afresh, with the plain decoder."""
    network, first_tank = backlog.network, FIRST_ARM + backlog.max_arms
    choices = [
        Choice(
            tuple(network.arms[arm] for arm in row[FIRST_ARM : FIRST_ARM + row[ARM_COUNT]]),
            tuple(network.tanks[tank] for tank in row[first_tank : first_tank + row[TANK_COUNT]]),
            row[ROUTE] if row[ROUTE] >= 0 else None,
        )
        for row in genome.tolist()
    ]
    turns = [genome[call.parcels.start, TURN] for call in backlog.calls]
    return decode(backlog, router, choices, np.argsort(turns).tolist())
