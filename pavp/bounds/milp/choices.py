"""The modes and tanks that a call can afford, in a plan that is no dearer than the best one known."""

from collections.abc import Iterator
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from pavp.bounds.milp.program import Program
from pavp.bounds.milp.routes import RouteChoice
from pavp.bounds.modes import Mode
from pavp.bounds.open_calls import Berthing, OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.slack import SLACK_H, SLACK_M3
from pavp.bounds.tariff import Tariff
from pavp.model import Berth
from pavp.model.parameters import TOLERANCE_USD


class Choices(NamedTuple):
    """The route variables of each of a call's parcels, and the latest sailing that the call can afford."""

    routes: list[RouteChoice]
    latest_sail_h: float


class _Option(NamedTuple):
    """A mode of one parcel, the tanks that it can afford, and the least that the whole call then costs."""

    berth: Berth
    mode: Mode
    tanks: list[str]
    call_usd: float


def affordable_choices(
    program: Program, problem: Problem, call: OpenCall, tariff: Tariff, ceiling_usd: float
) -> Choices:
    """Add route variables for the choices with which the call adds no more than `ceiling_usd`."""
    if not problem.terminal.parameters.count_waiting:
        tariff = tariff.without_time()  # the hour of sailing then says nothing about the call's value
    options: list[list[_Option]] = []
    for place in range(len(call.parcels)):
        affordable = _options(call, place, tariff, ceiling_usd)
        # The known plan can afford its own choices, unless it is cheap only by the checker's tolerances.
        options.append(affordable or _options(call, place, tariff, inf))

    latest_sail_h = inf
    if usd_per_h := tariff.usd_per_h[call.number]:
        least_usd = min(option.call_usd for of_parcel in options for option in of_parcel)
        paid_h = max(0.0, ceiling_usd - tariff.cost_weight * least_usd) / usd_per_h
        latest_sail_h = call.call.arrival_h + tariff.free_h[call.number] + paid_h + SLACK_H

    routes = []
    for parcel, of_parcel in zip(call.parcels, options, strict=True):
        least_h = min(option.mode.duration_h for option in of_parcel)
        latest_start_h = np.array([min(latest_sail_h, parcel.deadline_h) - least_h + SLACK_H])
        tanks = dict.fromkeys(tank for option in of_parcel for tank in option.tanks)
        most_m3 = {tank: problem.stocks[tank].most_m3(parcel.is_load, latest_start_h)[0] for tank in tanks}
        modes = [(option.berth, option.mode) for option in of_parcel]
        routes.append(RouteChoice(program, parcel, modes, most_m3))
    return Choices(routes, latest_sail_h)


def _options(call: OpenCall, place: int, tariff: Tariff, ceiling_usd: float) -> list[_Option]:
    options: list[_Option] = []
    for berthing in call.berthings:
        options += _options_at(call, berthing, place, tariff, ceiling_usd)
    return options


def _options_at(
    call: OpenCall, berthing: Berthing, place: int, tariff: Tariff, ceiling_usd: float
) -> Iterator[_Option]:
    """The affordable modes of one parcel at one berth, if the others are as cheap and fast as can be."""
    cheapest_usd = [
        min(mode.usd + mode.onward.least_usd(parcel.volume_m3 - SLACK_M3) for mode in modes)
        for parcel, modes in zip(call.parcels, berthing.modes, strict=True)
    ]
    others_usd = fsum(cheapest_usd) - cheapest_usd[place]
    volume_m3 = call.parcels[place].volume_m3 - SLACK_M3
    for mode in berthing.modes[place]:
        time_h = call.earliest_sail_h(berthing.with_only(place, mode)) - call.call.arrival_h - SLACK_H
        spare_usd = ceiling_usd + TOLERANCE_USD - tariff.time_usd(call.number, time_h)
        usd = others_usd + mode.usd
        tanks = [
            tank
            for tank in mode.onward.usd_to
            if tariff.cost_weight * (usd + mode.onward.least_usd(volume_m3, tank)) <= spare_usd
        ]
        if tanks:
            yield _Option(berthing.berth, mode, tanks, usd + mode.onward.least_usd(volume_m3))
