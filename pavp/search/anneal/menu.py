"""What each parcel can choose from, in the orders in which moves like to draw."""

from typing import NamedTuple

import numpy as np

from pavp.jit import Ints
from pavp.routing.heap_arrays import Lists, pack
from pavp.routing.service import Access
from pavp.scheduling.backlog import Backlog

NO_OFFER = -1

ARMS, TANKS, LINE, BERTH, SHIFT, TRADE_TURNS, TRADE_BERTHS, TRADE_TANKS, TRADE_LINES, TIDY = range(10)


class Menu(NamedTuple):
    """An *offer* is what one berth has for one parcel. Parcels that are alike share their offers."""

    berths: Lists  # by call
    offer_of: Ints  # by parcel and berth, the berths counted from 0
    arms: Lists  # by offer, cheapest first
    reach: Lists  # by item of `arms`: the tanks that it reaches, nearest first
    tanks: Lists  # by offer, nearest first
    tank_rows: Lists  # by offer: the same tanks, with those that share most of their way side by side


def build_menu(backlog: Backlog) -> Menu:
    network, heap = backlog.network, backlog.heap
    arm_number = {arm: number for number, arm in enumerate(network.arms)}
    tank_number = {tank: number for number, tank in enumerate(network.tanks)}
    berth_number = {berth: number for number, berth in enumerate(sorted(backlog.terminal.berth_named))}
    offer_of = np.full((len(backlog.parcels), len(berth_number)), NO_OFFER, np.int32)
    offers: dict[tuple[object, ...], int] = {}
    arms, tanks, tank_rows = [], [], []
    reach: list[list[int]] = []

    def add_offer(access: Access) -> None:
        by_arm = {arm: min(heap.effort(heap.paths[arm, tank][0]) for tank in access[arm]) for arm in access}
        cheapest_first = sorted(access, key=by_arm.__getitem__)
        way = {
            tank: heap.paths[arm, tank][0] for arm in reversed(cheapest_first) for tank in sorted(access[arm])
        }
        nearest_first = sorted(way, key=lambda tank: heap.effort(way[tank]))
        # Neighbours are judged on one line: the way that follows the nearest tank's for longest.
        trunk = set(way[nearest_first[0]])
        along = {
            tank: max(heap.paths[arm, tank], key=lambda path: len(trunk.intersection(path)))
            for arm in reversed(cheapest_first)
            for tank in access[arm]
        }
        arms.append([arm_number[arm] for arm in cheapest_first])
        reach.extend(
            [tank_number[tank] for tank in nearest_first if tank in access[arm]] for arm in cheapest_first
        )
        tanks.append([tank_number[tank] for tank in nearest_first])
        tank_rows.append([tank_number[tank] for tank in sorted(along, key=along.__getitem__)])

    for parcel, berths in enumerate(backlog.access):
        for berth, access in berths.items():
            key = tuple(access.items())
            if key not in offers:
                offers[key] = len(offers)
                add_offer(access)
            offer_of[parcel, berth_number[berth]] = offers[key]
    berth_assets = [
        [len(tank_number) + berth_number[berth] for berth in call.berths] for call in backlog.calls
    ]
    return Menu(pack(berth_assets), offer_of, pack(arms), pack(reach), pack(tanks), pack(tank_rows))


def move_table(backlog: Backlog, menu: Menu) -> Ints:
    """Each move as often as it should be drawn, leaving out those that can change nothing in this case."""
    has_berths, has_arms, has_tanks = (
        np.diff(lists.starts).max() > 1 for lists in (menu.berths, menu.arms, menu.tanks)
    )
    has_lines = has_arms or has_tanks or any(len(paths) > 1 for paths in backlog.heap.paths.values())
    has_company = len(backlog.calls) > 1
    frequencies = {
        ARMS: 3 * has_arms,
        TANKS: 7 * has_tanks,
        LINE: 1 * has_lines,
        BERTH: 3 * has_berths,
        SHIFT: 2 * has_company,
        TRADE_TURNS: 1 * has_company,
        TRADE_BERTHS: 2 * (has_company and has_berths),
        TRADE_TANKS: 3 * (has_company and has_tanks),
        TRADE_LINES: 1 * (has_company and has_lines),
    }
    return np.array([move for move, count in frequencies.items() for _ in range(count)] or [LINE], np.int32)
