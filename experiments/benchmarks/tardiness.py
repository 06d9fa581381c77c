"""Scheduling on parallel machines for the least weighted tardiness, as cases of laytime and demurrage.

A job is a ship, its weight is the demurrage of an hour, and its due date is its laytime. A machine is a
berth. Every plan costs nothing, so a plan's total is its weighted tardiness.
"""

from dataclasses import replace
from pathlib import Path

from experiments.benchmarks import dbap
from pavp.errors import InputError
from pavp.model import Berth, Case, Node, Parcel, Pipe, Tank, Terminal

PARAMETERS = replace(dbap.PARAMETERS, arm_fixed_usd=0.0)
_PUMP_M3H = 250.0
_SHIP_DWT = 30_000.0
_BERTH_DWT = 1e6
_TANK_M3 = 2e6


def read_case(path: Path) -> Case:
    """The lines are: the counts of jobs and machines, the weights, the due dates, and the jobs' hours.

    Machines that are alike share one line of hours, which are then hours of pumping. Otherwise each ship
    pumps for an hour into a tank of its own, and the pipe from its berth takes the rest to empty.
    """
    try:
        lines = path.read_text(encoding="utf-8").strip().splitlines()
        (ship_count, berth_count), weights, due_h, *hours = [list(map(int, line.split())) for line in lines]
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a machine scheduling instance ({error}).") from error
    if len(hours) not in (1, berth_count) or any(len(row) != ship_count for row in (weights, due_h, *hours)):
        raise InputError(f"{path}: its lines do not fit {ship_count} jobs and {berth_count} machines.")
    ships = range(ship_count)
    berths = range(berth_count)
    are_alike = len(hours) == 1
    if are_alike:
        pipes = [Pipe(f"arm{berth}", f"T{berth}", 0) for berth in berths]
    else:
        pipes = [
            Pipe(f"arm{berth}", f"T{ship}", hours[berth][ship] - 1) for berth in berths for ship in ships
        ]
    terminal = Terminal(
        berths=tuple(Berth(f"B{berth}", _BERTH_DWT) for berth in berths),
        nodes=tuple(Node(f"arm{berth}", "arm", f"B{berth}") for berth in berths),
        pipes=tuple(pipes),
        tanks=tuple(Tank(f"T{number}", _TANK_M3, "oil") for number in (berths if are_alike else ships)),
        parameters=PARAMETERS,
    )
    parcels = tuple(
        Parcel(
            f"V{ship}",
            arrival_h=0,
            dwt=_SHIP_DWT,
            cargo="oil",
            volume_m3=_PUMP_M3H * (hours[0][ship] if are_alike else 1),
            pump_m3h=_PUMP_M3H,
            tanks=() if are_alike else (f"T{ship}",),
            demurrage_usd_per_day=24 * weights[ship],
            laytime_h=due_h[ship],
        )
        for ship in ships
    )
    return Case(terminal, parcels, name=path.stem)
