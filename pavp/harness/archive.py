"""The best of the feasible solutions that a run has seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from pavp.model.front import non_dominated

Item = TypeVar("Item")
Point = Sequence[float]  # a value for each objective


@dataclass(frozen=True)
class Archive(Generic[Item]):
    """Points that no other beats, cheapest first, and the item behind each, such as its chromosome."""

    points: Sequence[Point] = ()
    items: Sequence[Item] = ()

    def merged(self, points: Sequence[Point], items: Sequence[Item]) -> "Archive[Item]":
        """The archive after it is offered these. Of two equal points, the earlier stays."""
        all_points = [*self.points, *points]
        all_items = [*self.items, *items]
        rows = non_dominated(all_points)
        return Archive([all_points[row] for row in rows], [all_items[row] for row in rows])
