"""What goes into a decoder and what comes out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from pavp.model import Operation, Plan
from pavp.model.pricing import priced_plan
from pavp.routing.network import Route
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.stocks import Stock

SLACK_H = 1e-7  # rounding error, well inside the checker's tolerance


def excess_h(hour: float, limit_h: float) -> float:
    return hour - limit_h if hour > limit_h + SLACK_H else 0.0


class Choice(NamedTuple):
    """The decisions for one parcel. Tanks fill in the order given.

    `route` is a position among the router's routes; None leaves the route to the decoder.
    """

    arms: tuple[str, ...]
    tanks: tuple[str, ...]
    route: int | None = None


class Violations(NamedTuple):
    """How far from feasible, graded so that a search can tell nearer from further."""

    late_h: float = 0.0
    overwait_h: float = 0.0
    unplaced_h: float = 0.0  # the cargo that finds no room, in hours of pumping
    closed_h: float = 0.0
    unrouted: float = 0.0


class Placement(NamedTuple):
    """One parcel, timed. `stocks` are its tanks as it leaves them."""

    berth: str
    arms: tuple[str, ...]
    shares_m3: Mapping[str, float]
    route: Route
    start_h: float
    end_h: float
    cost_usd: float
    stocks: Mapping[str, Stock]
    violations: Violations


@dataclass(frozen=True)
class Schedule:
    """A placement for each parcel of a backlog. It may break rules; `violations` says by how much."""

    backlog: Backlog
    placements: Sequence[Placement]

    def objectives(self) -> tuple[float, float]:
        """Equations 2 and 3, added in the same order as in the compiled decoder."""
        backlog = self.backlog
        cost_usd, time_h = backlog.kept_cost_usd, backlog.kept_time_h
        for call in backlog.calls:
            service_h = 0.0
            for placement in self.placements[call.parcels.start : call.parcels.stop]:
                cost_usd += placement.cost_usd
                service_h += placement.end_h - placement.start_h
            time_h += placement.end_h - call.arrival_h if backlog.parameters.count_waiting else service_h
        return cost_usd, time_h

    def violations(self) -> Violations:
        sums = [0.0] * len(Violations._fields)
        for placement in self.placements:
            if any(placement.violations):
                sums = [so_far + more for so_far, more in zip(sums, placement.violations, strict=True)]
        return Violations(*sums)

    def plan(self) -> Plan:
        operations = [
            Operation(
                vessel=parcel.vessel,
                arrival_h=parcel.arrival_h,
                cargo=parcel.cargo,
                berth=placement.berth,
                arms=tuple(sorted(placement.arms)),
                tanks=placement.shares_m3,
                pipes=self.backlog.network.pipes(placement.route),
                start_h=placement.start_h,
                end_h=placement.end_h,
            )
            for parcel, placement in zip(self.backlog.parcels, self.placements, strict=True)
        ]
        return priced_plan(self.backlog.case, [*self.backlog.case.kept, *operations])

    def misfits(self) -> Iterator[str]:
        """Each parcel that breaks a rule, and how."""
        for parcel, placement in zip(self.backlog.parcels, self.placements, strict=True):
            excess = placement.violations
            assets = (placement.berth, *(placement.route.nodes or placement.shares_m3))
            closed = [each for each in assets if self.backlog.closes_h.get(each, inf) < placement.end_h]
            out = ", ".join(closed or [placement.berth])
            reasons = {
                f"ends {excess.late_h:.2f} h after its deadline": excess.late_h,
                f"waits {excess.overwait_h:.2f} h more than max_wait_h": excess.overwait_h,
                f"finds no room for {excess.unplaced_h * parcel.pump_m3h:,.0f} m³": excess.unplaced_h,
                f"needs {excess.closed_h:.2f} h more of {out} than outages leave": excess.closed_h,
                "has no route found that joins its arms and tanks": excess.unrouted,
            }
            if any(excess):
                yield f"{parcel.label}: {'; '.join(reason for reason, size in reasons.items() if size)}."
