"""Parcels under way that cannot go on, and pinned starts that no plan could meet (rules 21 and 22).

These do not keep a case from being read, since a plan can still be checked against it.
"""

from collections.abc import Iterator
from itertools import combinations

from pavp.checking.holds import outage_met_h
from pavp.model import Case, Parcel, Terminal
from pavp.model.parameters import TOLERANCE_H
from pavp.model.plan import reach
from pavp.scheduling.openings import least_duration_h

CLEAR_UNDER_WAY = (
    "If it cannot go on, clear under_way; it is then connected afresh. "
    "To let it take other arms or tanks, also clear its fixed_arms or tank"
)

_REASONS_SHOWN = 3


def advice_on_start(parcel: Parcel) -> str:
    """What to clear, after a space, if a parcel that has begun cannot go on at hour 0. Otherwise empty."""
    if parcel.under_way:
        return f" {CLEAR_UNDER_WAY}."
    if parcel.alongside_berth and parcel.fixed_start_h == 0:
        return " If it is being prepared and may wait, clear fixed_start."
    return ""


def pin_faults(case: Case) -> Iterator[str]:
    """A message for each parcel whose start is pinned to an hour at which it cannot start."""
    kept, _ = case.match(case.kept)
    pinned = [
        parcel
        for row, parcel in enumerate(case.parcels)
        if parcel.pinned_start_h is not None and row not in kept
    ]
    for parcel in pinned:
        reason = _why_too_soon(case, parcel) or _why_no_way(case.terminal, parcel)
        if reason:
            pin = "it is under way at" if parcel.under_way else "its fixed_start is"
            fault = f"{pin} hour {parcel.pinned_start_h:g}, but {reason}"
            yield f"{parcel.label}: {fault}.{advice_on_start(parcel)}"
    with_arms = [parcel for parcel in pinned if parcel.fixed_arms]
    for one, other in combinations(with_arms, 2):
        shared = sorted(set(one.fixed_arms) & set(other.fixed_arms))
        if shared and one.pinned_start_h == other.pinned_start_h:
            yield (
                f"{one.label} and {other.label} must both start at hour {one.pinned_start_h:g}, and both "
                f"have {shared[0]} in fixed_arms."
            )


def _why_too_soon(case: Case, parcel: Parcel) -> str:
    start_h = parcel.latest_start_h
    if start_h < case.now_h - TOLERANCE_H:
        return f"the plan that is kept has not started it by the replan at hour {case.now_h:g}"
    if parcel.alongside_berth:
        return ""
    moorings_h = [berth.mooring_h for berth in case.terminal.berths if parcel.may_use_berth(berth)]
    moored_h = max(parcel.arrival_h, 0.0) + min(moorings_h, default=0.0)
    if start_h < moored_h - TOLERANCE_H:
        return f"its call cannot be moored before hour {moored_h:g}"
    return ""


def _why_no_way(terminal: Terminal, parcel: Parcel) -> str:
    """Why the parcel finds no arm, line or tank at its pinned start; empty if it may find one."""
    berths = [berth for berth in terminal.berths if parcel.may_use_berth(berth)]
    berths = [berth for berth in berths if terminal.arms_of[berth.name]]
    if not berths:
        return ""
    duration_h = min(least_duration_h(terminal, parcel, berth) for berth in berths)
    obstacles = _obstacles(terminal, parcel, duration_h)
    arms = list(parcel.fixed_arms) or [arm for berth in berths for arm in terminal.arms_of[berth.name]]
    if not obstacles or _has_way(terminal, parcel, arms, set(obstacles)):
        return ""
    if not _has_way(terminal, parcel, arms, set()):
        return ""  # the hour is not the cause

    # Name only what stands in the way: put back each obstacle that the parcel could not pass anyway.
    needed = set(obstacles)
    for asset in sorted(obstacles):
        if not _has_way(terminal, parcel, arms, needed - {asset}):
            needed.remove(asset)
    return ", and ".join(obstacles[asset] for asset in sorted(needed)[:_REASONS_SHOWN])


def _obstacles(terminal: Terminal, parcel: Parcel, duration_h: float) -> dict[str, str]:
    """The nodes and tanks that the parcel cannot use from its pinned start, each with the reason."""
    start_h = parcel.latest_start_h
    is_first_use = start_h <= TOLERANCE_H  # later, another operation may have changed a line or a tank
    obstacles = {}
    for node in terminal.nodes:
        changeover = terminal.changeover(node.last_cargo, parcel.cargo) if node.last_cargo else None
        if start_h < node.last_used_h - TOLERANCE_H:
            obstacles[node.name] = f"{node.name} is in use until hour {node.last_used_h:g} (last_used)"
        elif is_first_use and changeover and node.last_used_h + changeover.hours > TOLERANCE_H:
            obstacles[node.name] = f"{node.name} has to be flushed first, after {node.last_cargo}"
    for tank in terminal.tanks:
        if is_first_use and parcel.is_load and tank.settling_until_h > TOLERANCE_H:
            obstacles[tank.name] = f"tank {tank.name} settles until hour {tank.settling_until_h:g}"
    for outage in terminal.outages:
        from_h = outage_met_h(outage, start_h, start_h + duration_h)
        if from_h is not None and outage.asset not in terminal.berth_named:
            obstacles[outage.asset] = f"{outage.asset} is out from hour {from_h:g}"
    return obstacles


def _has_way(terminal: Terminal, parcel: Parcel, arms: list[str], without: set[str]) -> bool:
    """Whether pipes join a tank of the parcel to one of the arms, or to all of them if they are fixed."""
    pipes = [
        (source, target) if parcel.is_load else (target, source)
        for (source, target), pipe in terminal.pipe_between.items()
        if pipe.carries(parcel.cargo) and without.isdisjoint((source, target))
    ]
    reached = reach(pipes, [tank.name for tank in terminal.tanks if parcel.may_use_tank(tank)])
    if parcel.fixed_arms:
        return reached.issuperset(arms)
    return not reached.isdisjoint(arms)
