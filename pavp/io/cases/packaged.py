"""The synthetic study cases that come with pavp."""

from pathlib import Path
from typing import TYPE_CHECKING

from pavp.errors import InputError

if TYPE_CHECKING:
    import numpy as np

CASE_NAMES = ("small-10", "small-27", "small-42", "mixed-10", "mixed-27", "mixed-42", "mixed-420")
_HOME = Path(__file__).parents[2] / "cases"


def case_paths(name: str) -> tuple[Path, Path]:
    """The terminal folder and the line-up of a packaged case."""
    if name not in CASE_NAMES:
        raise InputError(
            f"'{name}' is not a packaged case ({', '.join(CASE_NAMES)}). "
            "For your own files, give both a terminal and a line-up."
        )
    terminal, size = name.split("-")
    return _HOME / terminal / "terminal", _HOME / terminal / f"vessels-{size}.csv"


def best_known_front(name: str) -> "np.ndarray":
    """The best front known for a packaged case: a row of cost in USD and time in hours for each plan."""
    import numpy as np

    _, lineup = case_paths(name)
    front = lineup.with_name(lineup.name.replace("vessels", "front"))
    return np.loadtxt(front, delimiter=",", skiprows=1, ndmin=2)
