"""Why each parcel of a plan waits, and how each tank's level moves."""

from dataclasses import dataclass
from typing import NamedTuple

from pavp.model import Case, Operation, Plan
from pavp.model.tank_levels import receipts
from pavp.planning.waits import Wait, explain_waits

# Wait.kind: "berth", "vessel" (its earlier call), "line", "tank", "room", "cargo", "settling", "flush",
# "outage", "tide", "closure" (no mooring, as at night), "replan" or "slack". A wait to sail has the cargo
# of the call's last parcel, and starts when that has ended.


class Level(NamedTuple):
    """A corner of a tank's level, which runs straight from one to the next and stays put after the last.

    `event` is "opening level", "receipt starts", "receipt ends", "load starts", "load ends", "settled",
    "empty" or "full".
    """

    hour: float
    level_m3: float
    event: str
    operation: Operation | None = None


class Flush(NamedTuple):
    """The changeover that an operation needs before it starts: the longest and the dearest on its route."""

    operation: Operation
    hours: float
    cost_usd: float


@dataclass(frozen=True)
class Explanation:
    """The waits by call, every tank's levels by its name, and the flushes."""

    waits: list[Wait]
    levels: dict[str, list[Level]]
    flushes: list[Flush]


def explain(case: Case, plan: Plan) -> Explanation:
    """Explain a valid plan, whoever made it."""
    history, levels = receipts(case.terminal, plan.operations), {}
    for tank in case.terminal.tanks:
        levels[tank.name] = corners = [Level(0.0, tank.level_m3, "opening level")]
        for operation, before_m3, after_m3, _ in history.get(tank.name, ()):
            corners.append(Level(operation.start_h, before_m3, "receipt starts", operation))
            corners.append(Level(operation.end_h, after_m3, "receipt ends", operation))
    return Explanation(explain_waits(case, plan), levels, [])
