"""The tide, from heights as given or from the highs and lows that a port publishes."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from math import cos, pi

from pavp.io.cases import tide_sense
from pavp.io.cases.tide_sense import Reading
from pavp.io.cells.units import squeeze
from pavp.io.cells.words import HIGH_OR_LOW
from pavp.io.limits import MAX_TIDES
from pavp.io.mistakes import shown, warn
from pavp.io.tables.headers import Place
from pavp.io.tables.table import Table
from pavp.model import TidePoint

STEPS = 24  # from one turn of the tide to the next; straight lines then miss the cosine by 0.1 % of the range
_HOLE_EDGE_H = 0.01  # in which the tide drops to 0 at the start of a hole, and comes back at its end
_USUAL_TURN_H = (4.5, 8)  # where there are two tides a day


def read_tides(table: Table | None, hour_zero: datetime | None) -> tuple[TidePoint, ...]:
    """The tide in order of time. Between rows that are all marked high or low, it is half a cosine.

    A table without marks that is in hours, or has the heading `height_m`, is taken as given. Any other is a
    port's, and the tide is 0 in its holes.
    """
    if table is None:
        return ()
    _find_marks(table)
    known_mistakes = len(table.mistakes)
    readings = _readings(table, hour_zero)
    place = table.places["height_m"]
    is_own = place.heading.lower() == "height_m"
    has_unit = bool(place.unit) or squeeze(place.heading) == "heightm" or any(map(_has_unit, readings[:1]))
    if readings and not has_unit:
        warn(
            f"{table.label}: column {shown(place.heading)} has no unit, and is read in metres. Call it "
            "'height (m)' or 'height (ft)'."
        )
    are_turns = _are_turns(readings)
    if len(table.mistakes) > known_mistakes:
        return ()  # the rows that could not be read would look like holes
    tide_sense.judge_datum(table, readings, has_unit)
    is_dated = any(isinstance(each.row.moment("time"), datetime) for each in readings[:1])
    is_published = are_turns or (is_dated and not is_own)
    if is_published and tide_sense.lists_one_turn_only(readings):
        readings[1].row.refuse("time", _lacks_a_turn(readings))
        return ()
    if are_turns and len(readings) > MAX_TIDES // STEPS:
        table.mistakes.add(
            f"{table.label} has {len(readings):,} highs and lows; the limit is {MAX_TIDES // STEPS:,}. "
            "Keep the months that the line-up needs."
        )
        return ()
    if not (are_turns or is_own) and len(readings) > 3 and tide_sense.zigzags(readings):
        warn(
            f"{table.label} seems to list only highs and lows, and the tide is taken to run straight between "
            "them. For half a cosine, add a column 'high_low' with H and L."
        )
    if is_published:
        return _filled_in(readings, are_turns)
    return _as_given(readings)


def _find_marks(table: Table) -> None:
    """The column of highs and lows goes by many names, such as `Type`, but its values tell."""
    for position in table.unread(unnamed=True) if "high_low" not in table.places else ():
        if all(text in HIGH_OR_LOW for text in table.texts_at(position)):
            table.places["high_low"] = Place(position, table.header[position] or f"{position + 1}")
            return


def _readings(table: Table, hour_zero: datetime | None) -> list[Reading]:
    """The rows that have no mistake, in order of time."""
    seen: dict[float, Reading] = {}
    for row in table.rows:
        time_h = row.hours("time", hour_zero)
        height_m = row.number("height_m")
        turn = row.word("high_low", HIGH_OR_LOW)
        if time_h is None or height_m is None:
            continue
        first = seen.setdefault(time_h, Reading(time_h, height_m, turn, row))
        if first.height_m != height_m:
            row.refuse(
                "time",
                f"is also the time of row {first.row.line}, which has another height; "
                "delete one, or add its time of day",
            )
    return [seen[time_h] for time_h in sorted(seen)]


def _has_unit(reading: Reading) -> bool:
    return bool(re.search(r"[a-z]", str(reading.row.cell("height_m"))))


def _are_turns(readings: Sequence[Reading]) -> bool:
    """Whether every row is marked high or low. Where most are, the others are mistakes."""
    unmarked = [each for each in readings if not each.turn]
    if 2 * len(unmarked) < len(readings):
        for each in unmarked:
            if each.row.is_blank("high_low"):
                each.row.refuse("high_low", "is blank among highs and lows; write H or L")
    return len(readings) > 1 and not unmarked


def _lacks_a_turn(readings: Sequence[Reading]) -> str:
    """What to say of the second row of a table that has only high waters, or only low ones."""
    first, second = readings[:2]
    lacking = "high" if first.turn == "low" else "low"
    return (
        f"is {second.time_h - first.time_h:.0f} h after row {first.row.line}, and no {lacking} water lies "
        "between them, so the tide would hardly move; list both the high and the low waters"
    )


def _as_given(readings: Sequence[Reading]) -> tuple[TidePoint, ...]:
    if tide_sense.follows_the_moon(readings):
        warn(readings[1].row.describe("time", _lacks_a_turn(readings)))
    elif tide_sense.is_regular_record(readings):
        holes = [pair for pair in tide_sense.find_holes(readings) if max(each.height_m for each in pair) > 0]
        tide_sense.warn_of_gaps(holes, "The tide is taken to run straight between the two.")
    return tuple(TidePoint(each.time_h, each.height_m) for each in readings)


def _filled_in(readings: Sequence[Reading], are_turns: bool) -> tuple[TidePoint, ...]:
    holes = tide_sense.find_holes(readings)
    tide_sense.warn_of_gaps(holes, "Between the two the tide is taken as 0 m, as it is outside the table.")
    hole_starts_h = {earlier.time_h for earlier, _ in holes}
    if are_turns:
        skips = [pair for pair in _skipped_turns(readings) if pair[0].time_h not in hole_starts_h]
        tide_sense.warn_of_gaps(skips, "The two are joined like any other turns of the tide.")
    points = []
    for earlier, later in pairwise(readings):
        points.append(TidePoint(earlier.time_h, earlier.height_m))
        if earlier.time_h in hole_starts_h:
            floor_m = min(0.0, earlier.height_m, later.height_m)
            points.append(TidePoint(earlier.time_h + _HOLE_EDGE_H, floor_m))
            points.append(TidePoint(later.time_h - _HOLE_EDGE_H, floor_m))
        elif are_turns:
            points += _half_cosine(earlier, later)
    points += [TidePoint(last.time_h, last.height_m) for last in readings[-1:]]
    return tuple(points)


def _skipped_turns(turns: Sequence[Reading]) -> list[tuple[Reading, Reading]]:
    """Neighbours that have the same mark, or that are three turns apart where the turns around are usual."""
    shortest_h, longest_h = _USUAL_TURN_H
    pairs = list(pairwise(turns))
    steps_h = [later.time_h - earlier.time_h for earlier, later in pairs]
    skipped = []
    for at, (earlier, later) in enumerate(pairs):
        around_h = steps_h[max(0, at - 2) : at] + steps_h[at + 1 : at + 3]
        is_usual_around = bool(around_h) and all(shortest_h < step_h < longest_h for step_h in around_h)
        if earlier.turn == later.turn or (is_usual_around and steps_h[at] > 2 * longest_h):
            skipped.append((earlier, later))
    return skipped


def _half_cosine(earlier: Reading, later: Reading) -> list[TidePoint]:
    """The points between two turns of the tide."""
    span_h = later.time_h - earlier.time_h
    rise_m = later.height_m - earlier.height_m
    if earlier.turn != later.turn and rise_m and (rise_m > 0) != (later.turn == "high"):
        side = "below" if rise_m < 0 else "above"
        later.row.refuse(
            "height_m",
            f"is a {later.turn} water {side} the {earlier.turn} of row {earlier.row.line}; "
            "correct the height or the mark",
        )
    shares = [step / STEPS for step in range(1, STEPS)]
    return [
        TidePoint(earlier.time_h + share * span_h, earlier.height_m + rise_m * (1 - cos(pi * share)) / 2)
        for share in shares
    ]
