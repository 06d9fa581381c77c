"""Dates without a year, as agents write them. They take it from the title, or from other rows."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from pavp.io.cells.dates import date_readings, lacks_year, with_year
from pavp.io.cells.labels import words_of
from pavp.io.mistakes import notice, shown
from pavp.io.tables.headers import Headings
from pavp.io.tables.joining import DATE_WORDS
from pavp.io.tables.sheets import Cell, cell_at

_MOST_TITLE_WORDS = 60
_MOST_APART = timedelta(days=185)  # only the 29th of February can be further, and then has no year


def add_years(
    header: Sequence[str], rows: Sequence[list[Cell]], titles: Sequence[str], headings: Headings, label: str
) -> None:
    """Give a year to each date that lacks one, if the table has a whole date anywhere.

    The first gets the year that brings it nearest to that date, and each other one nearest to the one before.
    """
    positions = [at for at, heading in enumerate(header) if _may_hold_dates(heading, headings)]
    cells = [(row, at, cell) for row in rows for at in positions if isinstance(cell := cell_at(row, at), str)]
    yearless = [(row, at, text) for row, at, text in cells if lacks_year(text)]
    if not yearless:
        return
    whole = [text for _, _, text in cells if not lacks_year(text)]
    source = next((text for text in (*_phrases(titles), *whole) if date_readings(text)), None)
    if source is None:
        return
    today = next(iter(date_readings(source).values())).replace(tzinfo=None)
    previous = today
    for row, at, text in yearless:
        row[at], previous = _nearest(text, previous)
    row, at, text = yearless[0]
    notice(f"{label}: dates without a year take it from {shown(source)}, so {shown(text)} is {row[at]}.")


def _may_hold_dates(heading: str, headings: Headings) -> bool:
    found = headings.recognise(heading)
    if (found and found[0].is_moment) or DATE_WORDS.intersection(words_of(heading)):
        return True
    named = [
        theirs for ours, theirs in headings.renamed.items() if headings.layout.column_named[ours].is_moment
    ]
    return any(
        words_of(heading) == words_of(part) for theirs in named for part in (theirs, *theirs.split("+"))
    )


def _phrases(titles: Sequence[str]) -> Iterable[str]:
    """The runs of a title's words that could be a date. A month and a year stand for the month's middle."""
    for title in titles:
        words = re.split(r"[\s,;:]+", title)[:_MOST_TITLE_WORDS]
        for count in (3, 1):
            yield from (" ".join(words[at : at + count]) for at in range(len(words)))
        for month, year in re.findall(r"([^\W\d_]{3,})[ /,-]+(20\d\d)\b", title):
            yield f"15 {month} {year}"


def _nearest(text: str, near: datetime) -> tuple[str, datetime]:
    """The text with the year that brings it nearest in either order of day and month, and that date."""
    candidates = [
        (dated, date.replace(tzinfo=None))
        for dated in (with_year(text, near.year + step) for step in (0, 1, -1))
        for date in date_readings(dated).values()
    ]
    close = [(dated, date) for dated, date in candidates if abs(date - near) < _MOST_APART]
    return min(close, key=lambda candidate: abs(candidate[1] - near), default=(text, near))
