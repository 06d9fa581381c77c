"""The synthetic cases that come with pavp: the study cases, and terminals of other shapes."""

from pathlib import Path
from typing import TYPE_CHECKING

from pavp.errors import InputError

if TYPE_CHECKING:
    import numpy as np

# The study cases, each with a best-known front.
CASE_NAMES = ("small-10", "small-27", "small-42", "mixed-10", "mixed-27", "mixed-42", "mixed-420")
# The seven shapes, each with a best-known plan.
SHAPE_NAMES = ("exchange", "mesh", "parcels", "full-tanks", "export", "hub", "santos")
PACKAGED_NAMES = (*CASE_NAMES, *SHAPE_NAMES, "hub-400")
_HOME = Path(__file__).parents[2] / "cases"


def case_paths(name: str) -> tuple[Path, Path]:
    """The terminal folder and the line-up of a packaged case."""
    if name not in PACKAGED_NAMES:
        raise InputError(
            f"'{name}' is not a packaged case ({', '.join(PACKAGED_NAMES)}). "
            "For your own files, give both a terminal and a line-up."
        )
    if name not in CASE_NAMES:
        return _HOME / "shapes" / name / "terminal", _HOME / "shapes" / name / "vessels.csv"
    terminal, size = name.split("-")
    return _HOME / terminal / "terminal", _HOME / terminal / f"vessels-{size}.csv"


def best_known_front(name: str) -> "np.ndarray":
    """The best front known for a study case: a row of cost in USD and time in hours for each plan."""
    import numpy as np

    _, lineup = case_paths(name)
    if name not in CASE_NAMES:
        raise InputError(f"'{name}' has no best-known front; these have one: {', '.join(CASE_NAMES)}.")
    front = lineup.with_name(lineup.name.replace("vessels", "front"))
    return np.loadtxt(front, delimiter=",", skiprows=1, ndmin=2)


def best_known_plans(name: str) -> Path | None:
    """The `plans.json` with the plan of the least known total of a packaged case, if it has one."""
    _, lineup = case_paths(name)
    path = lineup.with_name(lineup.stem.replace("vessels", "best") + ".json")
    return path if path.exists() else None
