"""A backlog as arrays, and the memory in which the compiled decoder works.

Berths, tanks and lines are all *assets*, numbered in one series: tanks first, in order of name, so that
a tank's number is its asset number; then berths; then lines.
"""

from collections import defaultdict
from math import inf
from typing import NamedTuple

import numpy as np

from pavp.jit import Floats, Ints, Records, record_type
from pavp.routing.heap_arrays import HeapArrays, heap_arrays
from pavp.routing.lines import shared_lines
from pavp.scheduling.backlog import Backlog

_PARAMETER_NAMES = (
    "pipe_usd_per_m",
    "arm_fixed_usd",
    "arm_usd_per_h",
    "preparation_h",
    "arm_interference",
    "pipe_fill",
    "speed_factor",
    "max_velocity_m_s",
    "count_waiting",
)
CONSTANTS = record_type(**dict.fromkeys((*_PARAMETER_NAMES, "kept_cost_usd", "kept_time_h"), np.float64))
CALL = record_type(
    first_parcel=np.int32,
    end_parcel=np.int32,
    arrival_h=np.float64,
    earliest_h=np.float64,
    latest_start_h=np.float64,
    moored_since_h=np.float64,
)
PARCEL = record_type(
    volume_m3=np.float64, pump_m3h=np.float64, arm_m3h=np.float64, max_m3h=np.float64, deadline_h=np.float64
)
TANK = record_type(
    capacity_m3=np.float64,
    drain_m3h=np.float64,
    settle_h=np.float64,
    level_m3=np.float64,
    drains_from_h=np.float64,
)
ASSET = record_type(first_window=np.int32, end_window=np.int32, closes_h=np.float64, max_m3h=np.float64)
WINDOW = record_type(from_h=np.float64, to_h=np.float64)
STOCK = record_type(level_m3=np.float64, drains_from_h=np.float64)
OPERATION = record_type(
    berth=np.int32,
    arm_count=np.int32,
    tank_count=np.int32,
    line_count=np.int32,
    route=np.int32,
    idle_count=np.int32,  # of its tanks, those that receive nothing
    cost_usd=np.float64,
    duration_h=np.float64,
    start_h=np.float64,
    end_h=np.float64,
    late_h=np.float64,
    overwait_h=np.float64,
    unplaced_h=np.float64,
    closed_h=np.float64,
)
FILL = record_type(level_m3=np.float64, drains_from_h=np.float64, share_m3=np.float64)


class Tables(NamedTuple):
    """What never changes during a search."""

    constants: Records  # one record
    calls: Records
    parcels: Records
    tanks: Records
    assets: Records
    windows: Records
    berth_of_arm: Ints


class State(NamedTuple):
    """The terminal after the calls placed so far."""

    free_h: Floats  # by asset
    stocks: Records  # by tank


class Draft(NamedTuple):
    """A plan in the making: a row for each parcel."""

    operations: Records
    arms: Ints
    tanks: Ints
    lines: Ints
    fills: Records  # beside `tanks`: each as the operation leaves it


def tabulate(backlog: Backlog) -> tuple[Tables, HeapArrays]:
    network, terminal = backlog.network, backlog.terminal
    closures = defaultdict(set, {asset: set(windows) for asset, windows in backlog.windows.items()})
    for asset, closes_h in backlog.closes_h.items():
        closures[asset].add((closes_h, inf))
    lines = shared_lines(backlog.heap, dict(closures))
    number = {asset: n for n, asset in enumerate([*network.tanks, *sorted(terminal.berth_named), *lines])}

    assets, windows = [], list[tuple[float, float]]()
    for asset in number:
        first_window = len(windows)
        windows += backlog.windows.get(asset, [])
        max_m3h = terminal.berth_named[asset].max_m3h if asset in terminal.berth_named else inf
        assets.append((first_window, len(windows), backlog.closes_h.get(asset, inf), max_m3h))
    parameters = [getattr(backlog.parameters, name) for name in _PARAMETER_NAMES]
    calls = [
        (c.parcels.start, c.parcels.stop, c.arrival_h, c.earliest_h, c.latest_start_h, c.moored_since_h)
        for c in backlog.calls
    ]
    parcels = [
        (p.volume_m3, p.pump_m3h, p.pump_efficiency * p.pump_m3h, p.max_m3h, p.deadline_h)
        for p in backlog.parcels
    ]
    tanks = [
        (tank.capacity_m3, tank.drain_m3h, tank.settle_h, *backlog.stocks[tank.name])
        for tank in map(terminal.tank_named.__getitem__, network.tanks)
    ]
    tables = Tables(
        constants=np.array([(*parameters, backlog.kept_cost_usd, backlog.kept_time_h)], CONSTANTS),
        calls=np.array(calls, CALL),
        parcels=np.array(parcels, PARCEL),
        tanks=np.array(tanks, TANK),
        assets=np.array(assets, ASSET),
        windows=np.array(windows, WINDOW),
        berth_of_arm=np.array([number[network.berth_of[arm]] for arm in network.arms], np.int32),
    )
    return tables, heap_arrays(backlog.heap, {line: number[line] for line in lines})


def new_state(tables: Tables) -> State:
    return State(np.zeros(len(tables.assets)), np.zeros(len(tables.tanks), STOCK))


def new_draft(backlog: Backlog, tables: Tables) -> Draft:
    count = len(tables.parcels)
    line_count = len(tables.assets) - len(tables.tanks) - len(backlog.terminal.berths)
    return Draft(
        operations=np.zeros(count, OPERATION),
        arms=np.zeros((count, backlog.max_arms), np.int32),
        tanks=np.zeros((count, backlog.max_tanks), np.int32),
        lines=np.zeros((count, line_count), np.int32),
        fills=np.zeros((count, backlog.max_tanks), FILL),
    )
