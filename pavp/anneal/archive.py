"""The best plans that a walk has seen."""

from typing import NamedTuple

import numpy as np

from pavp.jit import Floats, Ints, Record, Records, inlined, record_type
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD
from pavp.scheduling.schedule import Schedule

POINT = record_type(cost_usd=np.float64, delay=np.float64, slot=np.int64)
SIZES = record_type(points=np.int64, spare=np.int64)
INHERITED = -1  # the slot of a point that came from the sweep, which has its genome
NOT_KEPT = -1


class Genome(NamedTuple):
    """All that a search decides, as a timetable has it."""

    choices: Records
    picks: Records

    @classmethod
    def of(cls, schedule: Schedule) -> "Genome":
        """The genome that gives this schedule."""
        return cls(schedule.choices.copy(), schedule.picks.ravel().copy())

    def order(self, operations: Records) -> Ints:
        """The operations that are not kept, in their turns."""
        order = np.argsort(self.choices["rank_h"], kind="stable")
        return order[~operations["is_kept"][order]]


class Archive(NamedTuple):
    """A front, with the genomes of the points that this walk has added."""

    points: Records  # cheapest first
    choices: Records  # by slot
    picks: Records
    spare_slots: Ints
    sizes: Records  # one record


def new_archive(capacity: int, genome: Genome) -> Archive:
    """Room for `capacity` genomes like this one, beside as many inherited points."""
    choices, picks = (np.zeros((capacity, len(part)), part.dtype) for part in genome)
    points, spare_slots = np.zeros(2 * capacity + 1, POINT), np.zeros(capacity, np.int64)
    return Archive(points, choices, picks, spare_slots, np.zeros(1, SIZES))


def inherit(archive: Archive, front: Floats) -> None:
    """Start again from a known front: only what it does not beat will be kept."""
    points = archive.points[: len(front)]
    points["cost_usd"], points["delay"], points["slot"] = front[:, 0], front[:, 1], INHERITED
    archive.spare_slots[:] = np.arange(len(archive.spare_slots))
    archive.sizes[0] = len(front), len(archive.spare_slots)


def finds(archive: Archive) -> tuple[Floats, list[Genome]]:
    """The walk's own points, and their genomes."""
    points = archive.points[: archive.sizes[0]["points"]]
    points = points[points["slot"] != INHERITED]
    genomes = [Genome(archive.choices[slot].copy(), archive.picks[slot].copy()) for slot in points["slot"]]
    return np.column_stack([points["cost_usd"], points["delay"]]), genomes


@inlined
def offer(archive: Archive, score: Record, usd_per_delay: float) -> int:
    """Enter a plan if none beats it. Returns the slot for its genome, or NOT_KEPT."""
    points, sizes = archive.points, archive.sizes[0]
    first, end = 0, sizes.points
    while first < end:  # to the first point that is clearly dearer
        middle = (first + end) // 2
        if points[middle].cost_usd <= score.cost_usd + TOLERANCE_USD:
            first = middle + 1
        else:
            end = middle
    if first > 0 and points[first - 1].delay <= score.delay + TOLERANCE_H:
        return NOT_KEPT
    while first > 0 and points[first - 1].cost_usd >= score.cost_usd - TOLERANCE_USD:
        first -= 1
    while end < sizes.points and points[end].delay >= score.delay - TOLERANCE_H:
        end += 1
    _make_one_place(archive, first, end)
    sizes.spare -= 1
    slot = archive.spare_slots[sizes.spare]
    points[first].cost_usd, points[first].delay, points[first].slot = score.cost_usd, score.delay, slot
    if sizes.spare == 0:
        _evict(archive, first, usd_per_delay)
    return slot


@inlined
def _make_one_place(archive: Archive, first: int, end: int) -> None:
    """Replace the points from `first` up to `end`, perhaps none, by one place to fill."""
    points, sizes = archive.points, archive.sizes[0]
    for beaten in range(first, end):
        _free(archive, points[beaten].slot)
    if first == end:
        for place in range(sizes.points, first, -1):
            points[place] = points[place - 1]
    elif end > first + 1:
        for place in range(end, sizes.points):
            points[place - end + first + 1] = points[place]
    sizes.points += first + 1 - end


@inlined
def _evict(archive: Archive, spared: int, usd_per_delay: float) -> None:
    """Drop the walk's own point that is worst by its own measure."""
    points, sizes = archive.points, archive.sizes[0]
    worst, worst_usd = 0, -1.0
    for place in range(sizes.points):
        usd = points[place].cost_usd + usd_per_delay * points[place].delay
        if points[place].slot != INHERITED and place != spared and usd > worst_usd:
            worst, worst_usd = place, usd
    _free(archive, points[worst].slot)
    sizes.points -= 1
    for place in range(worst, sizes.points):
        points[place] = points[place + 1]


@inlined
def _free(archive: Archive, slot: int) -> None:
    if slot != INHERITED:
        archive.spare_slots[archive.sizes[0].spare] = slot
        archive.sizes[0].spare += 1
