"""Judges a tide table as a whole: its datum, and whether its rows follow every rise and fall."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

from pavp.io.mistakes import shown, warn
from pavp.io.tables.row import Row
from pavp.io.tables.table import Table

LONGEST_TURN_H = 30  # where there is one tide a day, a rise can take most of it
_HALF_A_DAY_H = 9  # rows further apart can have a whole low water between them
_DENSE_STEP_H = 2  # rows this close are a record of heights, not a list of highs and lows
_SHORTEST_HOLE_H = 3
_MOST_WARNINGS = 3

_CHART_DATUM = re.compile(
    r"(?i)\b(chart|a?cd|lat|lowest astronomical|mllw|mean lower low|llwlt|mlws|islw|lwd|skn|zh|"
    r"[zc][eé]ro h[iy]drogr\w+|n[ií]vel de redu\w+)\b"
)
_OTHER_DATUM = re.compile(
    r"(?i)\b(a?msl|mtl|dtl|mhh?w[sn]?|mlwn?|navd ?\d*|ngvd ?\d*|igld ?\d*|stnd|a?odn?|nap|ahd|nhn|"
    r"mean (sea|tide|high|low|water)|(ordnance|station|gauge|geodetic) (datum|zero))\b"
    r"|\bdatum\s*[:=]\s*\w|\b(above|relative to|referred to|referenced to) (?!(the )?datum)\w"
)


@dataclass(frozen=True)
class Reading:
    """One row of a tide table."""

    time_h: float
    height_m: float
    turn: str | None  # high or low
    row: Row


def judge_datum(table: Table, readings: Sequence[Reading], has_unit: bool) -> None:
    """Warn once if the heights seem to count from another level than chart datum."""
    remedy = "Convert the heights, or give the approach depths from the same level."
    for text in (*table.titles, table.places["height_m"].heading):
        plain = text.replace("_", " ")
        if _OTHER_DATUM.search(plain) and not _CHART_DATUM.search(plain):
            warn(f"{table.label} says {shown(text)}, but heights must count from chart datum. {remedy}")
            return
    if not readings or not has_unit:
        return
    lowest = min(readings, key=lambda each: each.height_m)
    is_around_zero = -lowest.height_m > 0.55 * max(each.height_m for each in readings)
    if lowest.height_m < -2 or (lowest.height_m < -0.5 and is_around_zero):
        problem = (
            "is far below chart datum, which the tide seldom is. Do the heights count from mean sea level"
        )
        warn(f"{lowest.row.describe('height_m', problem).removesuffix('.')}? {remedy}")


def lists_one_turn_only(readings: Sequence[Reading]) -> bool:
    """Whether the rows are high waters alone, or low waters alone."""
    pairs = list(pairwise(readings))
    if not pairs or median(later.time_h - earlier.time_h for earlier, later in pairs) < _HALF_A_DAY_H:
        return False
    if all(each.turn for each in readings):
        return 2 * sum(earlier.turn == later.turn for earlier, later in pairs) > len(pairs)
    heights_m = [each.height_m for each in readings]
    return not (zigzags(readings) and min(heights_m) < max(heights_m) / 2)


def follows_the_moon(readings: Sequence[Reading]) -> bool:
    """Whether the rows are a tide apart, as no table that was drawn up by hand is."""
    steps_h = [later.time_h - earlier.time_h for earlier, later in pairwise(readings)]
    return len(steps_h) > 1 and all(11 < step_h < 14 for step_h in steps_h) and 12.1 < fmean(steps_h) < 12.8


def zigzags(readings: Sequence[Reading]) -> bool:
    """Whether the heights rise and fall by turns."""
    rises_m = [later.height_m - earlier.height_m for earlier, later in pairwise(readings)]
    return all(first * second < 0 for first, second in pairwise(rises_m))


def find_holes(readings: Sequence[Reading]) -> list[tuple[Reading, Reading]]:
    """The neighbouring rows between which the water may have been lower than the table shows."""
    pairs = list(pairwise(readings))
    if not pairs:
        return []
    usual_h = median(later.time_h - earlier.time_h for earlier, later in pairs)
    middle_m = fmean(each.height_m for each in readings)
    found = []
    for earlier, later in pairs:
        step_h = later.time_h - earlier.time_h
        if earlier.turn and later.turn:
            are_both_high = earlier.turn == later.turn == "high"
        else:
            are_both_high = min(earlier.height_m, later.height_m) > middle_m
        is_gap_in_record = usual_h <= _DENSE_STEP_H and step_h > max(_SHORTEST_HOLE_H, 3 * usual_h)
        if step_h > LONGEST_TURN_H or (are_both_high and step_h > _HALF_A_DAY_H) or is_gap_in_record:
            found.append((earlier, later))
    return found


def is_regular_record(readings: Sequence[Reading]) -> bool:
    """Whether nearly all rows are one short step apart, as a gauge or a program writes them."""
    steps_h = [round(later.time_h - earlier.time_h, 4) for earlier, later in pairwise(readings)]
    if len(steps_h) < 6:
        return False
    usual_h = median(steps_h)
    return usual_h <= _DENSE_STEP_H and steps_h.count(usual_h) >= 0.8 * len(steps_h)


def warn_of_gaps(gaps: Sequence[tuple[Reading, Reading]], consequence: str) -> None:
    """Name the first few pairs of rows between which some are missing."""
    for earlier, later in gaps[:_MOST_WARNINGS]:
        before = f"the {earlier.turn} water of row" if earlier.turn else "row"
        problem = f"is {later.time_h - earlier.time_h:.1f} h after {before} {earlier.row.line}"
        if later.turn:
            problem += f", and is {later.turn}"
        warn(f"{later.row.describe('time', problem)} Is a row missing, or a time wrong? {consequence}")
    if len(gaps) > _MOST_WARNINGS:
        warn(f"{gaps[0][0].row.notation.label} has {len(gaps) - _MOST_WARNINGS:,} more such gaps.")
