"""Schedule liquid bulk terminals, trading cost against time in port."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pavp.errors import InputError, NoFeasiblePlanError, NoPlanExistsError
from pavp.version import __version__

if TYPE_CHECKING:
    from pavp.algorithms.functions import algorithm
    from pavp.asking import what_if
    from pavp.checking.rules import check
    from pavp.frames import from_frames, to_frames
    from pavp.harness.evaluator import Evaluator
    from pavp.harness.scoring import Score
    from pavp.io.cases.graph import from_graph, to_graph
    from pavp.io.conventions import InputWarning
    from pavp.io.results.plans_json import read_solution
    from pavp.model import Case, Plan
    from pavp.outputs import save
    from pavp.planning.advancing import advance
    from pavp.planning.changes import plan_changes
    from pavp.planning.following import retime_schedule
    from pavp.planning.plan_frames import slack, turned_away, valve_lineup, waits
    from pavp.planning.replan import keep_started
    from pavp.planning.retiming import retime
    from pavp.plots import plot_front, plot_gantt
    from pavp.reading import load_case
    from pavp.scheduling.decision import Decision
    from pavp.scheduling.placer import schedule
    from pavp.scheduling.replay import decisions
    from pavp.solution import Solution
    from pavp.solving import solve
    from pavp.study import compare, read_study

# Imported on first use, so that `pavp --help` does not wait for numba, pymoo or matplotlib.
_HOMES = {
    "Case": "pavp.model",
    "Decision": "pavp.scheduling.decision",
    "Evaluator": "pavp.harness.evaluator",
    "InputWarning": "pavp.io.conventions",
    "Plan": "pavp.model",
    "Score": "pavp.harness.scoring",
    "Solution": "pavp.solution",
    "advance": "pavp.planning.advancing",
    "algorithm": "pavp.algorithms.functions",
    "check": "pavp.checking.rules",
    "compare": "pavp.study",
    "decisions": "pavp.scheduling.replay",
    "from_frames": "pavp.frames",
    "from_graph": "pavp.io.cases.graph",
    "keep_started": "pavp.planning.replan",
    "load_case": "pavp.reading",
    "plan_changes": "pavp.planning.changes",
    "plot_front": "pavp.plots",
    "plot_gantt": "pavp.plots",
    "read_solution": "pavp.io.results.plans_json",
    "read_study": "pavp.study",
    "retime": "pavp.planning.retiming",
    "retime_schedule": "pavp.planning.following",
    "save": "pavp.outputs",
    "schedule": "pavp.scheduling.placer",
    "slack": "pavp.planning.plan_frames",
    "solve": "pavp.solving",
    "to_frames": "pavp.frames",
    "to_graph": "pavp.io.cases.graph",
    "turned_away": "pavp.planning.plan_frames",
    "valve_lineup": "pavp.planning.plan_frames",
    "waits": "pavp.planning.plan_frames",
    "what_if": "pavp.asking",
}

__all__ = [
    "Case",
    "Decision",
    "Evaluator",
    "InputError",
    "InputWarning",
    "NoFeasiblePlanError",
    "NoPlanExistsError",
    "Plan",
    "Score",
    "Solution",
    "__version__",
    "advance",
    "algorithm",
    "check",
    "compare",
    "decisions",
    "from_frames",
    "from_graph",
    "keep_started",
    "load_case",
    "plan_changes",
    "plot_front",
    "plot_gantt",
    "read_solution",
    "read_study",
    "retime",
    "retime_schedule",
    "save",
    "schedule",
    "slack",
    "solve",
    "to_frames",
    "to_graph",
    "turned_away",
    "valve_lineup",
    "waits",
    "what_if",
]


def __getattr__(name: str) -> Any:
    if name in ("plots", "search", "study"):
        return import_module(f"pavp.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'pavp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
