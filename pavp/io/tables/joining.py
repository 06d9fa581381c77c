"""Moments whose date and time of day stand in two columns."""

import re
from collections.abc import Sequence
from itertools import islice

from pavp.io.cells.dates import date_readings
from pavp.io.cells.labels import hours_unit_in, words_of
from pavp.io.cells.units import squeeze
from pavp.io.tables.headers import Headings, position_of
from pavp.io.tables.sheets import Cell, cell_at, put_cell, text_of

TIME_WORDS = {
    "time",
    "hour",
    "hours",
    "hr",
    "hrs",
    "uhr",
    "hora",
    "horario",
    "heure",
    "uhrzeit",
    "zeit",
    "时间",
    "время",
}
DATE_WORDS = {"date", "day", "data", "fecha", "dia", "datum", "日期", "дата"}
_ASIDES = {"of", "de", "da", "local", "lt", "utc", "gmt", "lst", "ldt", "hh", "mm", "ss", "hhmm", "24h"}
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")
_CLOCK = re.compile(r"(?i)\d\d?(?:[:h]\d\d|h\b| ?[ap]\.?m)(?!.*\d{4})")
_NUMBER = re.compile(r"\d{1,4}|\d\d?[.,]\d+(?: h)?")
_CLOCK_IN_FIGURES = re.compile(r"\d{3,4}[.,]0|([01]?\d|2[0-3])[.,]?[0-5]\d|24[.,]?00|[0-5]?\d|0[.,]\d+")
_SAMPLE = 200


def join_moments(
    header: list[str], rows: Sequence[list[Cell]], headings: Headings, label: str
) -> tuple[dict[int, str], set[int]]:
    """Bring each moment's parts into its own column. Gives the full headings, and the positions used up.

    The user may name the parts, as `Date+Time`. Otherwise a column is joined only where both its heading
    and its values say that it is the other half. A heading that has been used up is blanked in `header`.
    """
    joined, meaning, used = {}, {}, set()
    for at, heading in enumerate(header):
        if (found := headings.recognise(heading)) and found[0].name not in headings.renamed:
            meaning[at] = found[0]
    for name, heading in headings.renamed.items():
        column, parts = headings.layout.column_named[name], [heading]
        if column.is_moment and squeeze(heading) not in map(squeeze, header):
            parts = [part.strip() for part in heading.split("+")]
        if len(parts) > 1:
            positions = [position_of(part, header, label) for part in parts]
            _join(rows, positions, len(header))
            header.append(heading)
            used.update(positions)
        elif heading and squeeze(heading) in map(squeeze, header):
            meaning[position_of(heading, header, label)] = column
    moments = {at: column for at, column in meaning.items() if column.is_moment}
    for wanted in ("time", "date"):
        for at, column in moments.items():
            if wanted == "time":
                is_half = holds_days(rows, at)
            else:
                is_half = holds_times(rows, at) or _holds_clock_figures(rows, at, header[at])
                # If an outage's start is a time of day, a wrong end must not pass for hours from hour 0.
                is_half |= headings.layout.is_small and any(holds_days(rows, part) for part in used)
                is_half &= not _holds_dates(rows, at)
            if at in used or at in joined or not is_half:
                continue
            own = {*words_of(header[at]), *words_of(" ".join(column.spellings))} - TIME_WORDS - DATE_WORDS
            is_alone = len(set(moments.values())) == 1
            for other in sorted(range(len(header)), key=lambda other: (abs(other - at), other < at)):
                words = set(words_of(header[other])) - _ASIDES
                rest = words - (TIME_WORDS if wanted == "time" else DATE_WORDS)
                if other == at or meaning.get(other, column) != column or not rest <= own:
                    continue
                if wanted == "date" and words and holds_days(rows, other):
                    parts_at = [other, at]
                elif (
                    wanted == "time"
                    and other not in used
                    and (other == at + 1 or rest or (is_alone and words))
                ):
                    if not holds_times(rows, other, may_be_numbers=bool(words & TIME_WORDS)):
                        continue
                    parts_at = [at, other]
                else:
                    continue
                parts_at += [parts_at[1] + 1] * _holds_halves(rows, parts_at[1] + 1)
                joined[at] = " + ".join(filter(None, (str(cell_at(header, part)) for part in parts_at)))
                _join(rows, parts_at, at)
                used.update(set(parts_at) - {at})
                break
    for at in used:
        if at < len(header) and squeeze(header[at]) not in map(squeeze, headings.others):
            header[at] = ""
    return joined, {at for at in used if not cell_at(header, at)}


def holds_days(rows: Sequence[list[Cell]], position: int) -> bool:
    """Whether a column is mostly dates with no time of day."""
    texts = sample_of(rows, position)
    return 2 * sum(map(_is_day, texts)) > len(texts)


def holds_times(rows: Sequence[list[Cell]], position: int, may_be_numbers: bool = False) -> bool:
    """Whether a column is mostly times of day: `18:30`, or if it `may_be_numbers` also `1830` and `18.30`."""
    texts = sample_of(rows, position)
    count = sum(bool(_CLOCK.match(text) or (may_be_numbers and _NUMBER.fullmatch(text))) for text in texts)
    return 2 * count >= len(texts) > 0


def _holds_clock_figures(rows: Sequence[list[Cell]], position: int, heading: str) -> bool:
    """Whether a column's numbers may be times of day such as `1200`, given a column of days."""
    texts = sample_of(rows, position)
    if hours_unit_in(heading) and squeeze(heading).endswith("h"):
        return False  # `start_h` says that it holds hours
    if heading == "arrival" and not all(len(text) == 4 and text.isdigit() for text in texts):
        return False  # a line-up in hours may have a date beside them for other reasons
    return 2 * sum(bool(_CLOCK_IN_FIGURES.fullmatch(text)) for text in texts) > len(texts)


def _holds_dates(rows: Sequence[list[Cell]], position: int) -> bool:
    texts = sample_of(rows, position)
    return 2 * sum(bool(date_readings(text)) for text in texts) > len(texts)


def _holds_halves(rows: Sequence[list[Cell]], position: int) -> bool:
    texts = sample_of(rows, position)
    return bool(texts) and all(squeeze(text) in ("am", "pm") for text in texts)


def sample_of(rows: Sequence[list[Cell]], position: int) -> list[str]:
    """The first cells of a column that are not blank."""
    texts = (text_of(cell_at(row, position)) for row in rows)
    return list(islice((text for text in texts if text.strip("-–— ")), _SAMPLE))


def _is_day(text: str) -> bool:
    dates = date_readings(text).values()
    return bool(dates) and not any(date.hour or date.minute for date in dates)


def _join(rows: Sequence[list[Cell]], positions: Sequence[int], target: int) -> None:
    """A date that is given on the first row of its day holds for the times below it."""
    times = sample_of(rows, positions[1])
    are_fractions = all(re.fullmatch(r"0([.,]\d+)?", text) for text in times)  # as a spreadsheet keeps times
    have_minutes = any(text.isdigit() and len(text) > 2 for text in times)  # so 15 is 00:15
    above = ""
    for row in rows:
        day, *rest = (text_of(cell_at(row, at)).strip("-–— ") for at in positions)
        if any(rest) and (_is_day(day) or not day):
            day = _MIDNIGHT.sub("", day or above)
            rest[0] = _as_clock(rest[0], are_fractions, have_minutes)
        elif date_readings(day):  # it has a time of its own
            rest = []
        elif not any(rest) and target != positions[0] and target in positions:
            day = ""  # a date for the whole row does not make a moment of a blank time
        above = day
        put_cell(row, target, " ".join(filter(None, [day, *rest])))


def _as_clock(text: str, is_fraction: bool, has_minutes: bool) -> str:
    """A time that a spreadsheet has made a number: 615, a part of a day, or a duration."""
    if re.fullmatch(r"\d{3,4}[.,]0", text):
        return text[:-2].zfill(4)
    if not _NUMBER.fullmatch(text):
        return text
    if is_fraction or text.endswith("h"):
        hours = float(text.rstrip(" h").replace(",", ".")) * (24 if is_fraction else 1)
        return "{:02}:{:02}".format(*divmod(round(60 * hours), 60))
    if not text.isdigit():
        return text
    if has_minutes or int(text) > 24:
        return text.zfill(4)
    return f"{text}:00"
