"""What comes out of the engine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pavp.jit import Records
from pavp.model import Operation, Plan, Stay
from pavp.model.pricing import priced_plan
from pavp.scheduling.backlog import Backlog, Choice
from pavp.scheduling.closures import within_tide_table
from pavp.scheduling.misfits import describe_misfit


class Violations(NamedTuple):
    """How far from feasible, graded so that a search can tell nearer from further."""

    late_h: float = 0.0
    overwait_h: float = 0.0
    unplaced_h: float = 0.0  # the volume that finds no room, or no cargo, in hours of pumping
    closed_h: float = 0.0
    unrouted: float = 0.0


@dataclass(frozen=True)
class Schedule:
    """A copy of a full timetable, by operation. It may break rules; `violations` says by how much."""

    backlog: Backlog
    operations: Records
    choices: Records
    picks: Records
    holds: Records
    segments: Sequence[NDArray[np.bool_]]  # by direction, operation and segment

    def objectives(self) -> tuple[float, float]:
        """The cost, and the time or the demurrage."""
        return sum(self.operations["cost_usd"].tolist()), sum(self.operations["delay"].tolist())

    def violations(self) -> Violations:
        """The sums over all operations."""
        return Violations(*(sum(self.operations[field].tolist()) for field in Violations._fields))

    def choice(self, number: int) -> Choice:
        """The arms and tanks of an operation."""
        return self.backlog.named(self.choices[number], self.picks[number])

    def plan(self) -> Plan:
        """The plan, priced afresh. It is valid if there are no violations."""
        operations = [self.operation(number) for number in range(len(self.operations))]
        return priced_plan(self.backlog.case, operations, self.stays())

    def stays(self) -> list[Stay]:
        """Each call at its berth."""
        moors_h = self.operations["moor_h"].tolist()
        sails_h = self.operations["frees_berth_h"].tolist()
        berths = self.choices["berth"].tolist()
        stays = [
            Stay(
                vessel=queued.call.vessel,
                arrival_h=queued.call.arrival_h,
                moor_h=moors_h[queued.operations[0]],
                sail_h=sails_h[queued.operations[-1]],
                berth=self.backlog.assets[berths[queued.operations[0]]],
            )
            for queued in self.backlog.all_calls
        ]
        return [within_tide_table(self.backlog.terminal, stay) for stay in stays]

    def operation(self, number: int) -> Operation:
        """One operation, by name."""
        backlog = self.backlog
        if number in backlog.kept:
            return backlog.kept[number]
        parcel = backlog.all_parcels[number]
        arms, tanks = self.choice(number)
        shares_m3 = self.holds["share_m3"][number, 1 : 1 + len(tanks)].tolist()
        direction = backlog.directions.index(parcel.direction)
        segments = self.segments[direction][number].nonzero()[0].tolist()
        return Operation(
            vessel=parcel.vessel,
            arrival_h=parcel.arrival_h,
            cargo=parcel.cargo,
            berth=backlog.network.berth_of[arms[0]],
            arms=arms,
            tanks=dict(zip(tanks, shares_m3, strict=True)),
            pipes=backlog.heaps[direction].network.pipes(segments),
            start_h=float(self.operations["start_h"][number]),
            end_h=float(self.operations["end_h"][number]),
            direction=parcel.direction,
        )

    def unused_tanks(self) -> Iterator[str]:
        """Each parcel that fits, but for a tank on its route that gets no share (rule 6)."""
        is_idle = (self.operations["idle_tanks"] > 0) & (self.operations["excess_h"] == 0)
        for number in is_idle.nonzero()[0]:
            parcel = self.backlog.all_parcels[number]
            tanks = [tank for tank, share_m3 in self.operation(number).tanks.items() if share_m3 == 0]
            lack = "cargo" if parcel.is_load else "room"
            yield f"{parcel.label}: finds no {lack} at all in {', '.join(tanks)}, which its route uses."

    def misfits(self) -> Iterator[str]:
        """Each parcel that breaks a rule, and how."""
        for number in self.operations["excess_h"].nonzero()[0]:
            record = self.operations[number]
            held = [self.backlog.assets[asset] for asset in self.holds["asset"][number, : record.hold_count]]
            yield describe_misfit(self.backlog, number, record, held)
