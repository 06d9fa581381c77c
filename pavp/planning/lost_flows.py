"""What a plan turns away: feed that a tank does not take, and drain that it does not supply.

The model stops both at no cost, so the objectives say nothing of them.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple

from pavp.model import Case, Plan, Tank
from pavp.model.display import counted
from pavp.model.pricing import plan_visits
from pavp.scheduling.explanation import Level

_REASONS = ("busy", "settling", "full", "empty")
_NOTABLE_SHARE = 0.05  # of one tank's feed or drain; a smaller loss is left out of the summary
_TANKS_NAMED = 3
_HEADINGS = {"feed": "Feed turned away", "drain": "Drain not supplied"}


class LostFlow(NamedTuple):
    """One tank's feed or drain, over the `period_h` from hour 0 to the last departure.

    `wanted_m3` is what would flow if it never stopped. In `lost_h` it is stopped or held down, and the last
    four fields split those hours by the state of the tank.
    """

    tank: str
    cargo: str
    flow: str  # "feed" or "drain"
    wanted_m3: float
    lost_m3: float
    lost_share: float
    period_h: float
    lost_h: float
    busy_h: float
    settling_h: float
    full_h: float
    empty_h: float


def lost_flows(case: Case, plan: Plan, levels: Mapping[str, Sequence[Level]]) -> list[LostFlow]:
    """Every feed and drain of the terminal, the largest loss first. `levels` are those of `explain`."""
    period_h = max(visit.stay.sail_h for visit in plan_visits(case, plan))
    flows = [
        flow for tank in case.terminal.tanks for flow in _flows_of_tank(tank, levels[tank.name], period_h)
    ]
    return sorted(flows, key=lambda flow: flow.lost_m3, reverse=True)


def describe_lost_flows(flows: Sequence[LostFlow]) -> list[str]:
    """A line for the feed and one for the drain, each only if some tank loses more than a little of it."""
    lines = []
    for name, heading in _HEADINGS.items():
        alike = [flow for flow in flows if flow.flow == name]
        notable = [flow for flow in alike if flow.lost_share > _NOTABLE_SHARE]
        if not notable:
            continue
        lost_m3 = fsum(flow.lost_m3 for flow in alike)
        share = lost_m3 / fsum(flow.wanted_m3 for flow in alike)
        tanks = [_describe_tank(flow) for flow in notable[:_TANKS_NAMED]]
        if len(notable) > _TANKS_NAMED:
            tanks.append(f"and {counted(len(notable) - _TANKS_NAMED, 'more tank')}")
        lines.append(
            f"{heading} in the plan's {alike[0].period_h:,.0f} h: {lost_m3:,.0f} m³ ({share:.0%}). "
            f"{'; '.join(tanks)}."
        )
    return lines


def _describe_tank(flow: LostFlow) -> str:
    hours = {"busy": flow.busy_h, "settling": flow.settling_h, "full": flow.full_h, "empty": flow.empty_h}
    chief_reason = max(hours, key=hours.__getitem__)
    if hours[chief_reason] < flow.lost_h:
        chief_reason = f"mostly {chief_reason}"
    return f"{flow.tank}: {flow.lost_m3:,.0f} m³ in {flow.lost_h:,.1f} h, {chief_reason}"


def _flows_of_tank(tank: Tank, levels: Sequence[Level], period_h: float) -> Iterator[LostFlow]:
    stopped_h = _stopped_hours(levels, period_h)
    paused_h = stopped_h["busy"] + stopped_h["settling"]
    # A full tank still takes as much feed as it drains, and an empty one passes its feed on.
    net_m3h = abs(tank.feed_m3h - tank.drain_m3h)
    for name, rate_m3h, limit in (("feed", tank.feed_m3h, "full"), ("drain", tank.drain_m3h, "empty")):
        if rate_m3h == 0:
            continue
        lost_m3 = rate_m3h * paused_h + net_m3h * stopped_h[limit]
        yield LostFlow(
            tank=tank.name,
            cargo=tank.cargo,
            flow=name,
            wanted_m3=rate_m3h * period_h,
            lost_m3=lost_m3,
            lost_share=lost_m3 / (rate_m3h * period_h),
            period_h=period_h,
            lost_h=paused_h + stopped_h[limit],
            busy_h=stopped_h["busy"],
            settling_h=stopped_h["settling"],
            full_h=stopped_h["full"] if limit == "full" else 0.0,
            empty_h=stopped_h["empty"] if limit == "empty" else 0.0,
        )


def _stopped_hours(levels: Sequence[Level], period_h: float) -> dict[str, float]:
    """The hours up to `period_h` for which each reason stops a tank's feed and drain."""
    hours = dict.fromkeys(_REASONS, 0.0)
    ends_h = [min(level.hour, period_h) for level in levels[1:]] + [period_h]
    for level, end_h in zip(levels, ends_h, strict=True):
        if level.stopped and end_h > level.hour:
            hours[level.stopped] += end_h - level.hour
    return hours
