"""Schedule liquid bulk terminals, trading cost against time in port."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pavp.errors import InputError, NoFeasiblePlanError, NoPlanExistsError
from pavp.version import __version__

if TYPE_CHECKING:
    from pavp.checking.rules import check
    from pavp.frames import from_frames, to_frames
    from pavp.io.cases.graph import from_graph, to_graph
    from pavp.io.conventions import InputWarning
    from pavp.io.results.plans_json import read_solution
    from pavp.model import Case, Plan
    from pavp.outputs import save
    from pavp.planning.plan_frames import turned_away, valve_lineup, waits
    from pavp.plots import plot_front, plot_gantt
    from pavp.reading import load_case
    from pavp.solution import Solution
    from pavp.solving import solve
    from pavp.study import compare, read_study

# Imported on first use, so that `pavp --help` does not wait for numba, pymoo or matplotlib.
_HOMES = {
    "Case": "pavp.model",
    "InputWarning": "pavp.io.conventions",
    "Plan": "pavp.model",
    "Solution": "pavp.solution",
    "check": "pavp.checking.rules",
    "compare": "pavp.study",
    "from_frames": "pavp.frames",
    "from_graph": "pavp.io.cases.graph",
    "load_case": "pavp.reading",
    "plot_front": "pavp.plots",
    "plot_gantt": "pavp.plots",
    "read_solution": "pavp.io.results.plans_json",
    "read_study": "pavp.study",
    "save": "pavp.outputs",
    "solve": "pavp.solving",
    "to_frames": "pavp.frames",
    "to_graph": "pavp.io.cases.graph",
    "turned_away": "pavp.planning.plan_frames",
    "valve_lineup": "pavp.planning.plan_frames",
    "waits": "pavp.planning.plan_frames",
}

__all__ = [
    "Case",
    "InputError",
    "InputWarning",
    "NoFeasiblePlanError",
    "NoPlanExistsError",
    "Plan",
    "Solution",
    "__version__",
    "check",
    "compare",
    "from_frames",
    "from_graph",
    "load_case",
    "plot_front",
    "plot_gantt",
    "read_solution",
    "read_study",
    "save",
    "solve",
    "to_frames",
    "to_graph",
    "turned_away",
    "valve_lineup",
    "waits",
]


def __getattr__(name: str) -> Any:
    if name in ("plots", "search", "study"):
        return import_module(f"pavp.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'pavp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
