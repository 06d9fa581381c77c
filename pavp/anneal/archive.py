"""The best plans that one walk has seen: a Pareto archive that kernels can keep."""

from typing import NamedTuple

import numpy as np

from pavp.anneal.genome import Genome
from pavp.jit import Floats, Ints, Record, Records, inlined, new_record, record_type
from pavp.model.parameters import TOLERANCE_H, TOLERANCE_USD

POINT = record_type(cost_usd=np.float64, delay=np.float64, slot=np.int64)
COUNTS = record_type(points=np.int64, free_slots=np.int64)
INHERITED = -1  # the slot of a point that came from the run's front, which has its genome
NOT_KEPT = -1


class Archive(NamedTuple):
    """A front. Each point that this walk has added has a slot, which is where its genome is stored."""

    points: Records  # cheapest first
    choices: Records  # by slot
    picks: Records  # by slot
    free_slots: Ints
    counts: Record


def new_archive(capacity: int, genome: Genome) -> Archive:
    """Room for `capacity` genomes like this one, beside as many inherited points."""
    return Archive(
        points=np.zeros(2 * capacity + 1, POINT),
        choices=np.zeros((capacity, len(genome.choices)), genome.choices.dtype),
        picks=np.zeros((capacity, len(genome.picks)), genome.picks.dtype),
        free_slots=np.zeros(capacity, np.int64),
        counts=new_record(COUNTS),
    )


def inherit(archive: Archive, front: Floats) -> None:
    """Start again from a known front: only what it does not beat will be kept."""
    points = archive.points[: len(front)]
    points["cost_usd"] = front[:, 0]
    points["delay"] = front[:, 1]
    points["slot"] = INHERITED
    archive.free_slots[:] = np.arange(len(archive.free_slots))
    archive.counts.points = len(front)
    archive.counts.free_slots = len(archive.free_slots)


def own_plans(archive: Archive) -> tuple[Floats, list[Genome]]:
    """The points that the walk has added, and their genomes."""
    points = archive.points[: archive.counts.points]
    points = points[points["slot"] != INHERITED]
    genomes = [Genome(archive.choices[slot], archive.picks[slot]).copy() for slot in points["slot"]]
    return np.column_stack([points["cost_usd"], points["delay"]]), genomes


@inlined
def add_point(archive: Archive, score: Record, usd_per_delay: float) -> int:
    """Enter a plan unless another is as good in both objectives. Returns its genome's slot, or NOT_KEPT."""
    points = archive.points
    counts = archive.counts
    dearer = _first_dearer(points, counts.points, score.cost_usd + TOLERANCE_USD)
    if dearer > 0 and points[dearer - 1].delay <= score.delay + TOLERANCE_H:
        return NOT_KEPT

    # The new plan beats the points from `first` up to `end`.
    first = dearer
    while first > 0 and points[first - 1].cost_usd >= score.cost_usd - TOLERANCE_USD:
        first -= 1
    end = dearer
    while end < counts.points and points[end].delay >= score.delay - TOLERANCE_H:
        end += 1
    _replace_by_one_place(archive, first, end)

    counts.free_slots -= 1
    slot = archive.free_slots[counts.free_slots]
    points[first].cost_usd = score.cost_usd
    points[first].delay = score.delay
    points[first].slot = slot
    if counts.free_slots == 0:
        _evict_worst(archive, first, usd_per_delay)
    return slot


@inlined
def _first_dearer(points: Records, count: int, cost_usd: float) -> int:
    """A binary search for the first point that costs more."""
    low = 0
    high = count
    while low < high:
        middle = (low + high) // 2
        if points[middle].cost_usd <= cost_usd:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _replace_by_one_place(archive: Archive, first: int, end: int) -> None:
    """Replace the points from `first` up to `end`, perhaps none, by one place to fill."""
    points = archive.points
    counts = archive.counts
    for beaten in range(first, end):
        _free_slot(archive, points[beaten].slot)
    growth = 1 - (end - first)
    if growth > 0:
        for place in range(counts.points, first, -1):
            points[place] = points[place - 1]
    elif growth < 0:
        for place in range(end, counts.points):
            points[place + growth] = points[place]
    counts.points += growth


@inlined
def _evict_worst(archive: Archive, spared: int, usd_per_delay: float) -> None:
    """Drop the one of the walk's own points that is worst at the walk's price of time."""
    points = archive.points
    counts = archive.counts
    worst = 0
    worst_usd = -1.0
    for place in range(counts.points):
        total_usd = points[place].cost_usd + usd_per_delay * points[place].delay
        if points[place].slot != INHERITED and place != spared and total_usd > worst_usd:
            worst = place
            worst_usd = total_usd
    _free_slot(archive, points[worst].slot)
    counts.points -= 1
    for place in range(worst, counts.points):
        points[place] = points[place + 1]


@inlined
def _free_slot(archive: Archive, slot: int) -> None:
    if slot != INHERITED:
        archive.free_slots[archive.counts.free_slots] = slot
        archive.counts.free_slots += 1
