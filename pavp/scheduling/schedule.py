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
        backlog = self.backlog
        hours = self.operations[["moor_h", "start_h", "end_h", "frees_berth_h"]].tolist()
        stays = [
            Stay(
                each.call.vessel,
                each.call.arrival_h,
                hours[each.operations[0]][0],
                hours[each.operations[-1]][3],
                backlog.assets[self.choices["berth"][each.operations[0]]],
            )
            for each in backlog.all_calls
        ]
        operations = [
            backlog.kept.get(number) or self._operation(number, start_h, end_h)
            for number, (_, start_h, end_h, _) in enumerate(hours)
        ]
        stays = [within_tide_table(backlog.terminal, stay) for stay in stays]
        return priced_plan(backlog.case, operations, stays)

    def _operation(self, number: int, start_h: float, end_h: float) -> Operation:
        backlog, parcel, (arms, tanks) = self.backlog, self.backlog.all_parcels[number], self.choice(number)
        direction = backlog.directions.index(parcel.direction)
        segments = self.segments[direction][number].nonzero()[0].tolist()
        return Operation(
            vessel=parcel.vessel,
            arrival_h=parcel.arrival_h,
            cargo=parcel.cargo,
            berth=backlog.network.berth_of[arms[0]],
            arms=arms,
            tanks=dict(zip(tanks, self.holds["share_m3"][number, 1 : 1 + len(tanks)].tolist(), strict=True)),
            pipes=backlog.heaps[direction].network.pipes(segments),
            start_h=start_h,
            end_h=end_h,
            direction=parcel.direction,
        )

    def misfits(self) -> Iterator[str]:
        """Each parcel that breaks a rule, and how."""
        for number in self.operations["excess_h"].nonzero()[0]:
            parcel = self.backlog.all_parcels[number]
            excess = Violations(*self.operations[list(Violations._fields)][number].tolist())
            lack = "cargo" if parcel.is_load else "room"
            reasons = {
                f"ends {excess.late_h:.2f} h after its deadline": excess.late_h,
                f"waits {excess.overwait_h:.2f} h more than max_wait_h": excess.overwait_h,
                f"finds no {lack} for {excess.unplaced_h * parcel.pump_m3h:,.0f} m³": excess.unplaced_h,
                f"needs {excess.closed_h:.2f} h more of {self._closed(number)} leave": excess.closed_h,
                "has no route found that joins its arms and tanks": excess.unrouted,
            }
            yield f"{parcel.label}: {'; '.join(reason for reason, size in reasons.items() if size)}."

    def _closed(self, number: int) -> str:
        terminal, operation = self.backlog.terminal, self.operations[number]
        held = [
            self.backlog.assets[asset] for asset in self.holds["asset"][number, : operation["hold_count"]]
        ]
        out = [
            asset
            for asset in held
            if any(
                outage.start_h < operation["end_h"] and (outage.end_h == np.inf or outage.every_h < np.inf)
                for outage in terminal.outages_of.get(asset, ())
            )
        ]
        has_tide = terminal.berth_named[held[0]].approach_depth_m < np.inf
        return f"{', '.join(out or held[:1])} than {'tides and ' * has_tide}outages"
