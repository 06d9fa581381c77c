"""Why each call of a plan waits, and how each tank's level moves.

No rule is worked out here. `replay` has the engine place the plan again, and reads what held each operation
back. `levels` draws the tanks from that, `causes` puts each delay into words, and `waiting` follows a queue
to its head.
"""

from dataclasses import dataclass

from pavp.model import Case, Plan
from pavp.scheduling.explanation.causes import line_name
from pavp.scheduling.explanation.levels import Level, tank_levels
from pavp.scheduling.explanation.replay import Replay
from pavp.scheduling.explanation.waiting import Wait, plan_waits

__all__ = ["Explanation", "Level", "Wait", "explain", "line_name"]


@dataclass(frozen=True)
class Explanation:
    """The waits, call by call in order of arrival, and every tank's levels by its name."""

    waits: list[Wait]
    levels: dict[str, list[Level]]


def explain(case: Case, plan: Plan) -> Explanation:
    """Explain a valid plan, whoever made it. A wait is split wherever its cause changes."""
    replay = Replay(case, plan)
    levels = {tank.name: tank_levels(replay.tank_states(tank.name)) for tank in case.terminal.tanks}
    return Explanation(plan_waits(case, replay, levels), levels)
