"""What each parcel can choose from, in the orders in which moves like to draw, and which moves are drawn."""

from typing import NamedTuple

import numpy as np

from pavp.jit import NONE, Floats, Ints, Records, constants, record_type
from pavp.model.equations import emptying_h
from pavp.routing.heap import Heap
from pavp.routing.service import Access
from pavp.scheduling.backlog import Backlog

ARMS, TANKS, SHARES, LINE, DELAY, TIDY, EXCHANGE, CHAIN = constants(8)  # of one operation
BERTH, SHIFT, TRADE_PLACES, TRADE_TANKS, TRADE_LINES = constants(5, first=8)
MOVE_COUNT = 13
TALLY = record_type(tries=np.int64, change=np.float64)  # the change that was kept, in temperatures
_TABLE_SIZE = 256

OFFER = record_type(
    first_arm=np.int64,  # in `lists`: its arms as bits, cheapest first
    arm_count=np.int64,
    first_tank=np.int64,  # its tanks, nearest first
    first_in_row=np.int64,  # the same, with those that share most of their way side by side
    tank_count=np.int64,
)
WAY = record_type(
    arms=np.int64, usd=np.float64, hours=np.float64
)  # those that reach a tank; its cheapest path


class Menu(NamedTuple):
    """An *offer* is what one berth has for one parcel. Parcels that are alike share their offers."""

    offer_of: Ints  # by operation and asset, or NONE
    offers: Records
    ways: Records  # by offer and tank
    lists: Ints


def build_menu(backlog: Backlog) -> Menu:
    """The offers for every parcel that is left to plan."""
    tank_count, number = len(backlog.network.tanks), backlog.asset_number
    offer_of = np.full((len(backlog.all_parcels), tank_count + len(backlog.terminal.berths)), NONE)
    known: dict[tuple[object, ...], int] = {}
    offers, ways, lists = list[tuple[int, ...]](), [], list[int]()
    for operation, parcel, berths in zip(backlog.operations, backlog.parcels, backlog.access, strict=True):
        for berth, access in berths.items():
            key = parcel.direction, *access.items()
            if key not in known:
                known[key] = len(offers)
                arms, nearest, in_rows, its_ways = _offer(backlog, backlog.service.heap(parcel), access)
                first_tank = len(lists) + len(arms)
                offers.append((len(lists), len(arms), first_tank, first_tank + len(nearest), len(nearest)))
                lists += [
                    *map(backlog.arm_bit.__getitem__, arms),
                    *map(number.__getitem__, nearest + in_rows),
                ]
                ways.append(its_ways)
            offer_of[operation, number[berth]] = known[key]
    return Menu(offer_of, np.array(offers, OFFER), np.array(ways, WAY), np.array(lists, np.int64))


def _offer(backlog: Backlog, heap: Heap, access: Access) -> tuple[list[str], list[str], list[str], Records]:
    parameters = backlog.parameters
    arms = sorted(access, key=lambda arm: min(heap.effort(heap.paths[arm, tank][0]) for tank in access[arm]))
    paths = {tank: heap.paths[arm, tank] for arm in reversed(arms) for tank in sorted(access[arm])}
    nearest = sorted(paths, key=lambda tank: heap.effort(paths[tank][0]))
    # Neighbours are judged on one line: the way that follows the nearest tank's for longest.
    trunk = set(paths[nearest[0]][0])
    in_rows = sorted(paths, key=lambda tank: max(paths[tank], key=lambda path: len(trunk.intersection(path))))
    ways = np.zeros(len(backlog.network.tanks), WAY)
    for tank, (path, *_) in paths.items():
        length_m = sum(heap.network.segments[segment].length_m for segment in path)
        ways[backlog.asset_number[tank]] = (
            sum(backlog.arm_bit[arm] for arm in arms if tank in access[arm]),
            heap.effort(path),
            emptying_h(length_m, parameters.pipe_fill, parameters.max_velocity_m_s, parameters.speed_factor),
        )
    return arms, nearest, in_rows, ways


def move_frequencies(backlog: Backlog, menu: Menu) -> Floats:
    """How often to draw each move at first; never, if it can change nothing in this case."""
    has_berths = any(len(call.berths) > 1 for call in backlog.calls)
    has_arms, has_tanks = menu.offers["arm_count"].max() > 1, menu.offers["tank_count"].max() > 1
    has_lines = any(heap.has_choice for heap in backlog.heaps)
    has_company, has_others = len(backlog.calls) > 1, len(backlog.parcels) > 1
    has_flows = any(tank.feed_m3h != tank.drain_m3h for tank in backlog.terminal.tanks)
    frequencies = {
        ARMS: 6 * has_arms,
        TANKS: 12 * has_tanks,
        SHARES: 2 * (has_tanks and has_others),
        LINE: 4 * has_lines or 1e-9,  # so that there is always one
        DELAY: 1 * (has_flows and has_others),
        EXCHANGE: 3 * (has_tanks and has_others),
        CHAIN: 2 * (has_tanks and has_others),
        BERTH: 6 * has_berths,
        SHIFT: 6 * has_company,
        TRADE_PLACES: 5 * has_company,
        TRADE_TANKS: 4 * (has_others and has_tanks),
        TRADE_LINES: 2 * (has_others and has_lines),
    }
    return np.array([frequencies.get(move, 0) for move in range(MOVE_COUNT)], float)


def move_table(frequencies: Floats, tallies: Records) -> Ints:
    """Each move as often as it should be drawn: more often, the more it has changed plans so far.

    This is Hustin's measure of a move's quality, within bounds so that no move dies out.
    """
    quality = (tallies["change"] + 1) / (tallies["tries"] + 100)
    weights = frequencies * np.sqrt(quality / np.average(quality, weights=frequencies)).clip(0.25, 3.0)
    shares = (np.arange(_TABLE_SIZE) + 0.5) / _TABLE_SIZE
    return np.searchsorted(np.cumsum(weights) / weights.sum(), shares).astype(np.int64)
