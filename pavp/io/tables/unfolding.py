"""Tide tables with a day in each row, and several times and heights beside each other."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pavp.io.cells.labels import read_label, words_of, zone_in
from pavp.io.cells.numbers import typed_number
from pavp.io.cells.units import LENGTH
from pavp.io.cells.words import HIGH_OR_LOW
from pavp.io.tables.headers import Headings
from pavp.io.tables.joining import TIME_WORDS, holds_days, holds_times, sample_of
from pavp.io.tables.sheets import Cell, cell_at, text_of

Body = list[tuple[int, list[Cell]]]  # each row's number and cells


@dataclass(frozen=True)
class _Tide:
    """The positions of one tide's columns, and whether their headings call it high or low."""

    time: int
    height: int
    mark: int | None
    turn: str


def unfold_days(header: list[str], body: Body, headings: Headings) -> tuple[list[str], Body]:
    """The table with a row for each time and height. A table of any other layout is given back as it is."""
    rows = [cells for _, cells in body]
    day = next((at for at in range(len(header)) if holds_days(rows, at)), None)
    tides = _tides(header, rows, headings)
    units = {_unit(header[tide.height]) for tide in tides} - {""}
    if day is None or len(tides) < 2 or len(units) > 1:
        return header, body
    used = {day, *(at for tide in tides for at in (tide.time, tide.height, tide.mark))}
    others = [at for at in range(len(header)) if at not in used]
    unfolded: Body = []
    for line, cells in body:
        for tide in tides:
            time = cell_at(cells, tide.time)
            height = cell_at(cells, tide.height)
            mark = tide.turn if tide.mark is None else cell_at(cells, tide.mark)
            if any(text_of(cell).strip("-–—:.* ") for cell in (time, height)):  # some days have fewer tides
                rest = [cell_at(cells, at) for at in others]
                unfolded.append((line, [cell_at(cells, day), time, height, mark, *rest]))
    zone = zone_in(f"{header[day]} {header[tides[0].time]}")
    day_heading = header[day] if headings.recognise(header[day]) else "Date"
    if zone and not zone_in(day_heading):
        day_heading += f" ({zone})"
    height_heading = f"Height ({units.pop()})" if units else "Height"
    return [day_heading, "Time", height_heading, "High/Low", *(header[at] for at in others)], unfolded


def _tides(header: Sequence[str], rows: Sequence[list[Cell]], headings: Headings) -> list[_Tide]:
    """Each column of times with the column of heights beside it, which may come first."""
    times = [at for at in range(len(header)) if holds_times(rows, at, may_be_numbers=_names_time(header[at]))]
    best: list[_Tide] = []
    for side in (1, -1):
        found = []
        for time in times:
            height = time + side
            if height in times or not 0 <= height < len(header) or not _holds_numbers(rows, height):
                continue
            turn = _turn(header[time]) or _turn(header[height])
            if turn or _names_height(header[height], headings):
                found.append(_Tide(time, height, _mark_at(rows, max(time, height) + 1), turn))
        if len(found) > len(best):
            best = found
    if any(tide.mark is None for tide in best):  # the marks may stand before their tides instead
        best = [_Tide(t.time, t.height, _mark_at(rows, min(t.time, t.height) - 1), t.turn) for t in best]
    return best


def _bare_words(heading: str) -> list[str]:
    """The words of a heading without its numbering: `Height2 (m)` gives height and m."""
    words = (re.sub(r"^\d+(st|nd|rd|th)?|\d+$", "", word) for word in words_of(heading))
    return [word for word in words if word]


def _names_time(heading: str) -> bool:
    return bool(TIME_WORDS.intersection(_bare_words(heading)))


def _names_height(heading: str, headings: Headings) -> bool:
    meanings = (headings.recognise(word) for word in _bare_words(heading))
    return not heading or any(found and found[0].name == "height_m" for found in meanings)


def _unit(heading: str) -> str:
    """The unit in a heading of heights. One that pavp does not know is kept, to be refused."""
    known = [word for word in _bare_words(heading) if LENGTH.factor(word)]
    return known[0] if known else read_label(heading, LENGTH).unit


def _turn(heading: str) -> str:
    """High or low, if the heading says which. To `PM` in a heading, the afternoon is the likelier meaning."""
    words = [word for word in _bare_words(heading) if len(word) > 1 and word != "pm"]
    return next((HIGH_OR_LOW.find(word) for word in words if word in HIGH_OR_LOW), "")


def _holds_numbers(rows: Sequence[list[Cell]], position: int) -> bool:
    texts = sample_of(rows, position)
    return 2 * sum(bool(typed_number(text)) for text in texts) > len(texts)


def _mark_at(rows: Sequence[list[Cell]], position: int) -> int | None:
    texts = sample_of(rows, position) if position >= 0 else []
    return position if texts and all(text in HIGH_OR_LOW for text in texts) else None
