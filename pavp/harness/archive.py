"""The best of the feasible solutions that a run has seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from pavp.model.objectives import Objective, front_rows

Item = TypeVar("Item")
Point = Sequence[float]  # a value for each objective


@dataclass(frozen=True)
class Archive(Generic[Item]):
    """Points that no other beats, in order of the first objective, and the item behind each."""

    objectives: Sequence[Objective]
    points: Sequence[Point] = ()
    items: Sequence[Item] = ()

    def merged(self, points: Sequence[Point], items: Sequence[Item]) -> "Archive[Item]":
        """The archive after it is offered these. Of two equal points, the earlier stays."""
        all_points = [*self.points, *points]
        all_items = [*self.items, *items]
        rows = front_rows(all_points, self.objectives, settled=len(self.points))
        return Archive(self.objectives, [all_points[row] for row in rows], [all_items[row] for row in rows])

    def emptied(self) -> "Archive[Item]":
        """An archive for the same objectives, with no points."""
        return Archive(self.objectives)
