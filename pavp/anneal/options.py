"""The berths, arms and tanks that each parcel may use, in the orders in which moves draw them."""

from typing import NamedTuple

import numpy as np

from pavp.jit import NONE, Ints, Records, inlined, kernel, record_type
from pavp.model import Parcel
from pavp.model.equations import emptying_h
from pavp.routing.network import Path
from pavp.routing.service import Access
from pavp.scheduling.backlog import Backlog

ALL_ARMS = -1  # a set of arms with every bit set

OFFER = record_type(
    first_arm=np.int64,  # in `lists`: its arms as bits, cheapest first
    arm_count=np.int64,
    has_fixed_arms=np.bool_,  # the parcel has to use all of them
    first_tank=np.int64,  # in `lists`: its tanks, nearest first
    first_neighbour=np.int64,  # in `lists`: the same tanks, with those that share most pipe side by side
    tank_count=np.int64,
)
WAY = record_type(
    arms=np.int64,  # those that reach the tank, as bits; 0 if the offer lacks the tank
    cost_usd=np.float64,  # of the cheapest path
    emptying_h=np.float64,
)


class Options(NamedTuple):
    """An *offer* is what one berth has for one parcel. Parcels that are alike share their offers."""

    offer_of: Ints  # by operation and berth; NONE if the berth cannot serve it
    offers: Records
    ways: Records  # by offer and tank
    lists: Ints


def build_options(backlog: Backlog) -> Options:
    """The offers for every parcel that is left to plan."""
    berths_end = len(backlog.network.tanks) + len(backlog.terminal.berths)  # as assets, tanks come first
    offer_of = np.full((len(backlog.all_parcels), berths_end), NONE)
    known: dict[tuple[object, ...], int] = {}
    offers: list[tuple[int, ...]] = []
    ways = []
    lists: list[int] = []
    for operation, parcel, berths in zip(backlog.operations, backlog.parcels, backlog.access, strict=True):
        for berth, access in berths.items():
            key = (parcel.direction, parcel.fixed_arms, *access.items())
            if key not in known:
                known[key] = len(offers)
                offer, its_ways = _list_offer(backlog, parcel, access, lists)
                offers.append(offer)
                ways.append(its_ways)
            offer_of[operation, backlog.asset_number[berth]] = known[key]
    return Options(offer_of, np.array(offers, OFFER), np.array(ways, WAY), np.array(lists, np.int64))


def _list_offer(
    backlog: Backlog, parcel: Parcel, access: Access, lists: list[int]
) -> tuple[tuple[int, ...], Records]:
    """Add an offer's arms and tanks to `lists`. Returns its row of OFFER, and its ways."""
    heap = backlog.service.heap(parcel)

    def least_effort(arm: str) -> float:
        return min(heap.effort(heap.paths[arm, tank][0]) for tank in access[arm])

    arms = sorted(access, key=least_effort)
    # Backwards, so that each tank is left with the paths from the cheapest arm that reaches it.
    paths = {tank: heap.paths[arm, tank] for arm in reversed(arms) for tank in sorted(access[arm])}
    nearest_first = sorted(paths, key=lambda tank: heap.effort(paths[tank][0]))
    trunk = set(paths[nearest_first[0]][0])

    def path_along_trunk(tank: str) -> Path:
        return max(paths[tank], key=lambda path: len(trunk.intersection(path)))

    first_arm = len(lists)
    lists.extend(backlog.arm_bit[arm] for arm in arms)
    first_tank = len(lists)
    lists.extend(backlog.asset_number[tank] for tank in nearest_first)
    first_neighbour = len(lists)
    lists.extend(backlog.asset_number[tank] for tank in sorted(paths, key=path_along_trunk))

    parameters = backlog.parameters
    ways = np.zeros(len(backlog.network.tanks), WAY)
    for tank, (cheapest, *_) in paths.items():
        length_m = sum(heap.network.segments[segment].length_m for segment in cheapest)
        ways[backlog.asset_number[tank]] = (
            sum(backlog.arm_bit[arm] for arm in arms if tank in access[arm]),
            heap.effort(cheapest),
            emptying_h(length_m, parameters.pipe_fill, parameters.max_velocity_m_s, parameters.speed_factor),
        )
    return (first_arm, len(arms), bool(parcel.fixed_arms), first_tank, first_neighbour, len(paths)), ways


@inlined
def may_use_berth(options: Options, number: int, berth: int) -> bool:
    """Whether a berth may serve an operation, and so its whole call."""
    return options.offer_of[number, berth] != NONE


@inlined
def has_fixed_arms(options: Options, number: int, berth: int) -> bool:
    """Rule 22: whether no move may change an operation's arms. Its call then has only this berth."""
    return options.offers[options.offer_of[number, berth]].has_fixed_arms


@inlined
def may_use_tank(options: Options, number: int, berth: int, tank: int) -> bool:
    """Whether an operation may use a tank from a berth that may serve it."""
    return options.ways[options.offer_of[number, berth], tank].arms != 0


@kernel
def cheapest_arms(options: Options, offer: int, allowed: int, count: int) -> int:
    """The `count` cheapest of an offer's arms among those `allowed`, or as many as there are, as bits."""
    arms = 0
    first = options.offers[offer].first_arm
    for item in range(first, first + options.offers[offer].arm_count):
        if count > 0 and options.lists[item] & allowed:
            arms |= options.lists[item]
            count -= 1
    return arms
