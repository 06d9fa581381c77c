"""The tide, from heights as given or from the highs and lows that a port publishes."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from math import cos, pi

from pavp.io.cells.labels import zone_in
from pavp.io.cells.units import squeeze
from pavp.io.cells.words import HIGH_OR_LOW
from pavp.io.limits import MAX_TIDES
from pavp.io.mistakes import shown, warn
from pavp.io.tables.headers import Place
from pavp.io.tables.row import Row
from pavp.io.tables.table import Table
from pavp.model import TidePoint

STEPS = 24  # from one turn of the tide to the next; straight lines then miss the cosine by 0.1 % of the range
_LONGEST_TURN_H = 30  # where there is one tide a day, a rise can take most of it


@dataclass(frozen=True)
class _Reading:
    time_h: float
    height_m: float
    turn: str | None  # high or low
    row: Row


def read_tides(table: Table | None, hour_zero: datetime | None) -> tuple[TidePoint, ...]:
    """The tide in order of time. Between rows that are all marked high or low, it is half a cosine."""
    if table is None:
        return ()
    _find_marks(table)
    _take_zone_and_datum(table, hour_zero)
    seen: dict[float, _Reading] = {}
    for row in table.rows:
        time_h, height_m, turn = (
            row.hours("time", hour_zero),
            row.number("height_m"),
            row.word("high_low", HIGH_OR_LOW),
        )
        if time_h is not None and height_m is not None:
            first = seen.setdefault(time_h, _Reading(time_h, height_m, turn, row))
            if first.height_m != height_m:
                row.refuse(
                    "time",
                    f"is also the time of row {first.row.line}, which has another height; "
                    "delete one, or add its time of day",
                )
    readings = [seen[time_h] for time_h in sorted(seen)]
    place = table.places["height_m"]
    is_own = squeeze(place.heading) == squeeze("height_m")
    if readings and not (is_own or place.unit or re.search(r"[a-z]", str(readings[0].row.cell("height_m")))):
        warn(
            f"{table.label}: column {shown(place.heading)} has no unit, and is read in metres. Call it "
            "'height (m)' or 'height (ft)'."
        )
    if _are_turns(table, readings, is_own):
        return _filled_in(table, readings)
    return tuple(TidePoint(each.time_h, each.height_m) for each in readings)


def _find_marks(table: Table) -> None:
    """The column of highs and lows goes by many names, such as `Type`, but its values tell."""
    for position in table.unread(unnamed=True) if "high_low" not in table.places else ():
        if all(text in HIGH_OR_LOW for text in table.texts_at(position)):
            table.places["high_low"] = Place(position, table.header[position] or f"{position + 1}")
            return


def _take_zone_and_datum(table: Table, hour_zero: datetime | None) -> None:
    for title in table.titles:
        if re.search(r"(?i)datum\W+(msl|mtl|mhw|mhhw|navd|mean sea|odn|nap)", title):
            warn(
                f"{table.label}: {shown(title)}, but heights count from chart datum. "
                "Give approach depths from the same level."
            )
        if hour_zero and re.search(r"(?i)zone|times?\b|fuso", title) and (zone := zone_in(title)):
            place = table.places["time"]
            if hour_zero.tzinfo and not zone_in(place.heading):
                table.places["time"] = replace(place, heading=f"{place.heading} ({zone})")
            elif not hour_zero.tzinfo:
                warn(
                    f"{table.label}: its times are in {zone}, and the arrivals are taken to be so too. "
                    "If they are not, give their zone in the heading, as in 'arrival (UTC-3)'."
                )


def _are_turns(table: Table, readings: list[_Reading], is_own: bool) -> bool:
    """Whether the table lists highs and lows alone."""
    unmarked = [each for each in readings if not each.turn]
    if len(readings) > 1 and not unmarked:
        return True
    if 2 * len(unmarked) < len(readings):
        for each in unmarked:
            if each.row.is_blank("high_low"):
                each.row.refuse("high_low", "is blank among highs and lows; write H or L")
        return False
    rises = [later.height_m - earlier.height_m for earlier, later in pairwise(readings)]
    if not is_own and len(rises) > 2 and all(a * b < 0 for a, b in pairwise(rises)):
        warn(
            f"{table.label} seems to list only highs and lows, and the tide is taken to run straight between "
            "them. For half a cosine, add a column 'high_low' with H and L."
        )
    return False


def _filled_in(table: Table, turns: list[_Reading]) -> tuple[TidePoint, ...]:
    if len(turns) > MAX_TIDES // STEPS:
        table.mistakes.add(
            f"{table.label} has {len(turns):,} highs and lows; the limit is {MAX_TIDES // STEPS:,}. "
            "Keep the months that the line-up needs."
        )
        return ()
    points, gaps = [], []
    for earlier, later in pairwise(turns):
        span_h, rise_m = later.time_h - earlier.time_h, later.height_m - earlier.height_m
        if earlier.turn == later.turn or span_h > _LONGEST_TURN_H:
            gaps.append(
                later.row.describe(
                    "time",
                    f"is {span_h:.1f} h after the {earlier.turn} water of row {earlier.row.line}, "
                    f"and is {later.turn}",
                )
            )
        elif rise_m and (rise_m > 0) != (later.turn == "high"):
            side = "below" if rise_m < 0 else "above"
            later.row.refuse(
                "height_m",
                f"is a {later.turn} water {side} the {earlier.turn} of row {earlier.row.line}; "
                "correct the height or the mark",
            )
        for share in (step / STEPS for step in range(STEPS)):
            points.append(
                TidePoint(
                    earlier.time_h + share * span_h, earlier.height_m + rise_m * (1 - cos(pi * share)) / 2
                )
            )
    for gap in gaps[:3]:
        warn(f"{gap} Is a row missing, or a time wrong?")
    return (*points, TidePoint(turns[-1].time_h, turns[-1].height_m))
