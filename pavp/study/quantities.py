"""A study's objectives, which it knows by name: their words, and which points are best by them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pavp.model.objectives import front_rows

Front = NDArray[np.float64]  # a row for each point, and a column for each objective
Objectives = tuple[str, ...]


class Quantity(NamedTuple):
    """What an objective is called in a sentence, and its unit."""

    words: str
    unit: str = ""


QUANTITIES = {
    "cost_usd": Quantity("cost", "USD"),
    "time_h": Quantity("time", "h"),
    "total_usd": Quantity("total", "USD"),
    "waiting_h": Quantity("waiting", "h"),
    "makespan_h": Quantity("makespan", "h"),
    "valve_strokes": Quantity("valve strokes"),
    "energy_kwh": Quantity("energy", "kWh"),
}


def quantity(objective: str) -> Quantity:
    """A function of the user's goes by its name, and has no unit."""
    return QUANTITIES.get(objective, Quantity(objective))


def in_words(objectives: Sequence[str]) -> str:
    """Such as "cost, time and energy"."""
    *others, last = (quantity(name).words for name in objectives)
    if not others:
        return last
    return f"{', '.join(others)} and {last}"


def as_front(points: ArrayLike, objectives: Objectives) -> Front:
    """The points as an array that has a column for each objective, even if it has no rows."""
    return np.array(points, dtype=float).reshape(-1, len(objectives))


def best_points(points: ArrayLike, objectives: Objectives) -> Front:
    """Those that no other beats, each once, in rising order of the first objective."""
    front = as_front(points, objectives)
    return front[front_rows(front, objectives)]
