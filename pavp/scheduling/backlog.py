"""What is left to plan in a case, and what each of its parcels may choose from."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from pavp.errors import InputError
from pavp.jit import Record, Records
from pavp.model import Call, Case, Operation, Parcel, Stay
from pavp.model.case import call_key
from pavp.model.equations import interference
from pavp.routing.given import GivenRoutes
from pavp.routing.heap import heap_of
from pavp.routing.lines import shared_lines
from pavp.routing.service import Access, Service, opening_m3
from pavp.scheduling.faults import afloat_at, service_faults

_MOST_ARMS = 60  # of one berth: a set of them is the bits of one integer
_LEAST_MAX_TANKS = 6  # a search may always use this many tanks in one operation
_SPARE_TANKS = 2  # and this many more than a parcel needs


class Choice(NamedTuple):
    """The arms and tanks of one parcel. Tanks fill, or empty, in the order given."""

    arms: tuple[str, ...]
    tanks: tuple[str, ...]


@dataclass(frozen=True)
class QueuedCall:
    """A call as the engine numbers it. `parcels` are those still to plan, as places in `Backlog.parcels`."""

    call: Call
    operations: range  # one for each of its parcels, the kept ones first
    parcels: range
    berths: tuple[str, ...]
    stay: Stay | None  # if it has begun to moor


class Backlog:
    """The calls in order of arrival, those that have begun first, and their parcels in that order."""

    def __init__(self, case: Case) -> None:
        if not case.parcels:
            raise InputError("The line-up has no parcels.")
        if faults := service_faults(case):
            raise InputError(*faults)
        self.case = case
        self.terminal = case.terminal
        self.parameters = case.terminal.parameters
        for berth, arms in self.terminal.arms_of.items():
            if len(arms) > _MOST_ARMS:
                raise InputError(f"Berth {berth} has {len(arms)} arms; pavp plans at most {_MOST_ARMS}.")
        self.service = Service(case.terminal, case.parcels)
        self.directions = sorted({parcel.direction for parcel in case.parcels})
        self.heaps = [heap_of(case.terminal, direction) for direction in self.directions]
        self.network = self.heaps[0].network  # for the names of arms and tanks, which all directions share

        self.all_calls: list[QueuedCall] = []
        self.all_parcels: list[Parcel] = []  # by operation
        self.rows: list[int] = []  # by operation: its parcel's place in the line-up
        self.kept: dict[int, Operation] = {}  # by operation
        self.parcels: list[Parcel] = []
        self.given_routes = GivenRoutes()
        self._queue_calls()
        self.calls = [call for call in self.all_calls if call.parcels]
        self.operations = [number for number in range(len(case.parcels)) if number not in self.kept]

    @cached_property
    def assets(self) -> list[str]:
        """What an operation can hold: the tanks, the berths and the lines."""
        has_parallel = any(call.parallel > 1 for call in self.case.calls)
        lines = shared_lines(tuple(heap.network for heap in self.heaps), has_parallel)
        return [*self.network.tanks, *sorted(self.terminal.berth_named), *lines]

    @cached_property
    def cargoes(self) -> list[str]:
        """Those of the line-up, and then any other that a line still has in it."""
        pumped = {parcel.cargo for parcel in self.all_parcels}
        left_in_lines = {node.last_cargo for node in self.terminal.nodes if node.last_cargo}
        return sorted(pumped) + sorted(left_in_lines - pumped)

    @cached_property
    def asset_number(self) -> dict[str, int]:
        """The place of each asset in `assets`."""
        return {asset: number for number, asset in enumerate(self.assets)}

    @cached_property
    def arm_bit(self) -> dict[str, int]:
        """Each arm's bit in a set of its berth's arms."""
        return {arm: 1 << n for arms in self.terminal.arms_of.values() for n, arm in enumerate(sorted(arms))}

    @cached_property
    def operation_of(self) -> dict[int, int]:
        """The number of the operation for each row of the line-up."""
        return {row: number for number, row in enumerate(self.rows)}

    @cached_property
    def place_of(self) -> dict[int, int]:
        """The place in `parcels` of each operation that is not kept."""
        return {number: place for place, number in enumerate(self.operations)}

    @cached_property
    def call_of(self) -> list[QueuedCall]:
        """The call of each operation."""
        return [call for call in self.all_calls for _ in call.operations]

    def moors_with(self, number: int) -> bool:
        """Whether this operation is the first of a call that has yet to moor."""
        call = self.call_of[number]
        is_moored = call.stay is not None or bool(call.call.alongside_berth)
        return number == call.operations[0] and not is_moored and number not in self.kept

    def named(self, choice: Record, picks: Records) -> Choice:
        """The engine's records of a choice, by name."""
        berth = self.assets[choice["berth"]]
        arm_bits = int(choice["arms"])
        arms = sorted(arm for arm in self.terminal.arms_of[berth] if self.arm_bit[arm] & arm_bits)
        tanks = [self.assets[tank] for tank in picks["tank"][: choice["tank_count"]].tolist()]
        return Choice(tuple(arms), tuple(tanks))

    @cached_property
    def access(self) -> list[dict[str, Access]]:
        """For each parcel and each berth of its call, the arms it can use and the tanks they reach."""
        return [
            {berth: self.service.access(self.parcels[parcel], berth) for berth in call.berths}
            for call in self.calls
            for parcel in call.parcels
        ]

    @cached_property
    def max_arms(self) -> int:
        """The most arms that one operation can use (rule 2)."""
        most = max(map(len, self.terminal.arms_of.values()))
        return max(n for n in range(1, most + 1) if interference(n, self.parameters.arm_interference) > 0)

    @cached_property
    def max_tanks(self) -> int:
        """The most tanks that a search gives one operation: enough for any parcel, from part-full tanks."""
        kept_change_m3 = dict.fromkeys(self.network.tanks, 0.0)
        for operation in self.kept.values():
            for tank, share_m3 in operation.tanks.items():
                kept_change_m3[tank] += -share_m3 if operation.is_load else share_m3
        most = 1
        for parcel, berths in zip(self.parcels, self.access, strict=True):
            tanks = frozenset().union(*{each for access in berths.values() for each in access.values()})
            ample = max(
                _LEAST_MAX_TANKS,
                2 * self._count_of_smallest(parcel, tanks) + _SPARE_TANKS,
                self._count_at_once(parcel, tanks, kept_change_m3) + _SPARE_TANKS,
            )
            most = max(most, min(len(tanks), ample))
        return most

    def _count_of_smallest(self, parcel: Parcel, tanks: frozenset[str]) -> int:
        """How many of the smallest tanks the parcel needs, when each is at its best."""
        smallest = sorted(tanks, key=self.service.most_m3(parcel).__getitem__)
        return next(n for n in range(1, len(tanks) + 1) if self.service.holds(smallest[:n], parcel))

    def _count_at_once(self, parcel: Parcel, tanks: frozenset[str], kept_change_m3: dict[str, float]) -> int:
        """How many of the best tanks it needs if it does not wait for any of them to drain or fill."""
        sign = 1 if parcel.is_load else -1
        offers_m3 = [
            max(0.0, opening_m3(self.terminal.tank_named[tank], parcel.is_load) + sign * kept_change_m3[tank])
            for tank in tanks
        ]
        return 1 + bisect_left(list(accumulate(sorted(offers_m3, reverse=True))), parcel.volume_m3)

    def _queue_calls(self) -> None:
        case = self.case
        kept, _ = case.match(case.kept)
        stays = {call_key(stay): stay for stay in case.kept_stays}

        def is_to_come(call: Call) -> bool:
            return call.parcels[0] not in kept and call_key(call) not in stays and not call.alongside_berth

        for call in sorted(case.calls, key=is_to_come):
            kept_rows = [row for row in call.parcels if row in kept]
            open_rows = [row for row in call.parcels if row not in kept]
            open_parcels = [case.parcels[row] for row in open_rows]
            stay = stays.get(call_key(call))
            if kept_rows:
                berths = [kept[kept_rows[0]].berth]
            elif stay and stay.berth:
                berths = [stay.berth]
            else:
                common = set.intersection(*(set(self.service.berths(parcel)) for parcel in open_parcels))
                berths = afloat_at(self.terminal, call, common)

            operations = range(len(self.rows), len(self.rows) + len(call.parcels))
            places = range(len(self.parcels), len(self.parcels) + len(open_parcels))
            self.all_calls.append(QueuedCall(call, operations, places, tuple(berths), stay))
            for number, row in zip(operations, kept_rows, strict=False):
                self.kept[number] = kept[row]
            self.rows += kept_rows + open_rows
            self.all_parcels += [case.parcels[row] for row in kept_rows] + open_parcels
            self.parcels += open_parcels
