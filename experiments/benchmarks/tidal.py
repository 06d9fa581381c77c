"""Berth allocation at a tidal port (Ernst, Oguz, Singh and Taherkhani, 2017), as ordinary cases.

Read as three berths, at which a ship moors at any hour and from which it sails only at high water. The
objective, the sum of sailing minus arrival, is a plan's `time_h`.
"""

from pathlib import Path

from pavp.errors import InputError
from pavp.model import Berth, Case, Node, Parameters, Parcel, Pipe, Tank, Terminal, TidePoint

BERTHS = 3
DEPTH_M = 10.0  # a laden ship draws this much, so the metre under its keel must come from the tide
PUMP_M3H = 1000.0


def read_case(path: Path) -> Case:
    """After the size, the rows are: high water from, high water to, handling hours, length and arrival."""
    try:
        rows = [line.split(",")[1:] for line in path.read_text(encoding="utf-8").splitlines()[1:6]]
        from_h, to_h, handling_h, _, arrivals_h = ([int(cell) for cell in row] for row in rows)
        high_h = {hour for first, last in zip(from_h, to_h, strict=True) for hour in range(first, last + 1)}
        ships = list(zip(arrivals_h, handling_h, strict=True))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a tidal berth allocation instance ({error}).") from error
    terminal = Terminal(
        berths=tuple(Berth(f"B{n}", 1000, approach_depth_m=DEPTH_M) for n in range(BERTHS)),
        nodes=tuple(Node(f"arm{n}", "arm", f"B{n}") for n in range(BERTHS)),
        pipes=tuple(Pipe(f"arm{n}", f"T{n}", 0) for n in range(BERTHS)),
        tanks=tuple(Tank(f"T{n}", 1e7, "oil") for n in range(BERTHS)),
        parameters=Parameters(arm_fixed_usd=1, arm_usd_per_h=0, preparation_h=0, require_instruments=False),
        tides=tuple(TidePoint(hour, float(hour in high_h)) for hour in range(max(high_h) + 2)),
    )
    parcels = tuple(
        Parcel(f"V{n}", at_h, 1000, "oil", PUMP_M3H * hours, PUMP_M3H, draught_m=5, sailing_draught_m=DEPTH_M)
        for n, (at_h, hours) in enumerate(ships)
    )
    return Case(terminal, parcels, name=path.stem)
