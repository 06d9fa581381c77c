"""Dates as people type them, and their place on the model's clock of hours."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from pavp.errors import InputError
from pavp.io.cells.names import fold, tidy
from pavp.io.cells.numbers import read_number, typed_number
from pavp.io.cells.units import HOURS
from pavp.io.conventions import DateOrder
from pavp.io.limits import MAX_CELL_CHARACTERS, MAX_HOURS
from pavp.io.mistakes import BadValueError, shown, warn

Moment = float | datetime  # hours from hour 0, or a date

# Stands in when no arrival could be read, so that the other dates are not blamed for that.
UNKNOWN_HOUR_ZERO = datetime(2000, 1, 1)

_MONTH_NAMES = (
    "january janeiro enero",
    "february fevereiro febrero",
    "march marco marzo",
    "april abril",
    "may maio mayo",
    "june junho junio",
    "july julho julio",
    "august agosto",
    "september sept setembro septiembre",
    "october outubro octubre",
    "november novembro noviembre",
    "december dezembro diciembre",
)
_MONTHS = {
    spelling: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR, _DAY, _NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<name>[^\W\d_]{3,})\.?"
_DAYS = (
    r"(?P<year>\d{4}) ?[-/.年] ?(?P<month>\d\d?) ?[-/.月] ?(?P<day>\d\d?)日?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=[t ]\d)",
    r"(?P<year>\d{4}) (?P<month>\d\d?) (?P<day>\d\d?)",
    rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark){_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
    rf"{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
    rf"{_NAME}[-/ ]{_DAY},?[-/ ]{_YEAR}",
)
_TIME = (
    r"(?:(?:t|[.,;]? (?:at |às |as |a las |um |à )?| ?[-/@_,;] ?|(?<=日))"
    r"(?P<chinese_half>[上下]午)? ?(?P<hour>\d\d?)"
    r"(?:(?:[:h.;] ?|(?<=\d\d))(?P<minute>\d\d)(?::?(?P<seconds>\d\d(?:[.,]\d+)?))?|(?= ?[aph]))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h|hs|hrs?|uhr)?(?: ?lt)?"
    r" ?(?P<zone>(?:z|utc|gmt)?(?: ?(?P<sign>[+-])(?P<zone_h>\d\d?):?(?P<zone_min>[0-5]\d)?)?))?"
)
_FORMS = [re.compile(_WEEKDAY + day + _TIME) for day in _DAYS]
_STRAY_MARKS = re.compile(
    r"[*?!~≈()\[\]'\"]|\b(?:eta|est(?=\.|\))|approx|abt|about|agw|wp|tbc)\b\.?|(?<=\d)[.,;]$"
)
_DAY_AND_MONTH = re.compile(
    rf"{_WEEKDAY}(?:\d\d?/\d\d?|\d\d?(?:st|nd|rd|th)?[-/ ]?[^\W\d_]{{3,}}|[^\W\d_]{{3,}}[-/ ]\d\d?)(?!\d)"
)
_IN_FIGURES = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d+)")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_UNTIL = re.compile(r" ?[-/~] ?| (?:to|until|till|a|às|até|bis) ")
_TIME_OF_DAY = re.compile(r"(\d\d?([:h.]\d\d(:\d\d)?|h|(?= ?[ap]m))|\d{4})( ?([ap]m|h|hrs?|lt))?")


def _plain(text: str) -> str:
    text = re.sub("[−–—]", "-", unicodedata.normalize("NFKC", text).lower())
    return " ".join(text.split())


def _without_stray_marks(text: str) -> str:
    return " ".join(_STRAY_MARKS.sub(" ", _plain(text)).split())


@lru_cache(maxsize=2**14)
def date_readings(text: str) -> dict[DateOrder, datetime]:
    """What a text means in each order of day and month in which it is a date."""
    text = _without_stray_marks(text)
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return {}
    parts = match.groupdict()
    days_and_months: dict[DateOrder, tuple[str, str | int]]
    if "first" in parts:
        first, second = parts["first"], parts["second"]
        days_and_months = {"day-first": (first, second), "month-first": (second, first)}
    else:
        only = parts["day"], parts.get("month") or _MONTHS.get(fold(parts["name"]), 0)
        days_and_months = {"day-first": only, "month-first": only}
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    readings = {}
    for order, (day, month) in days_and_months.items():
        with suppress(ValueError, OverflowError):
            readings[order] = datetime(year, int(month), int(day), tzinfo=_zone(parts)) + _time_of_day(parts)
    return readings


@lru_cache(maxsize=2**14)
def window_ends(text: str) -> tuple[str, str] | None:
    """The two dates in a text such as `2025-03-14 08:00-12:00` or `14-16 March 2025`.

    The first of these is also a time with a UTC offset, which only its column can tell.
    """
    text = _plain(text)
    is_date = bool(date_readings(text))
    if is_date and not re.search(r"[^t\d]\d\d?[:h.]?\d\d ?- ?\d\d?[:h.]?\d\d$", text):
        return None
    for mark in _UNTIL.finditer(text):
        first, last = text[: mark.start()], text[mark.end() :]
        timed = re.fullmatch(r"(.*\d)[ t,]+(.+?)", re.sub(r" (?=[ap]m$)", "", first))
        if timed and _TIME_OF_DAY.fullmatch(timed[2]) and _TIME_OF_DAY.fullmatch(last):
            if not date_readings(timed[1]):
                continue
            last = f"{timed[1]} {last}"
        elif is_date:
            continue
        elif re.fullmatch(r"\d\d?", first) and (day := re.match(r"\d\d?(?=\D)", last)):
            first = first + last[day.end() :] if int(first) < int(day[0]) else ""
        if date_readings(first) and date_readings(last):
            return first, last
    return None


def _zone(parts: dict[str, str]) -> timezone | None:
    if not parts["zone"]:
        return None
    offset = timedelta(hours=int(parts["zone_h"] or 0), minutes=int(parts["zone_min"] or 0))
    return timezone(-offset if parts["sign"] == "-" else offset)


def _time_of_day(parts: dict[str, str]) -> timedelta:
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    seconds = float((parts["seconds"] or "0").replace(",", "."))
    if half := parts["half"] or parts["chinese_half"]:
        is_afternoon = half in ("p", "下午")
        if hour > 12 and not is_afternoon:
            raise ValueError("no such hour of the morning")
        hour = hour if hour > 12 else hour % 12 + 12 * is_afternoon
    time = timedelta(hours=hour, minutes=minute, seconds=seconds)
    if minute > 59 or seconds >= 60 or time > timedelta(hours=24):
        raise ValueError("no such time of day")
    return time


def is_ambiguous(text: str) -> bool:
    """Whether the order of day and month changes what a text means."""
    return len(set(date_readings(text).values())) > 1


def orders_shown(texts: Iterable[str]) -> dict[DateOrder, str]:
    """The orders that these texts prove, each with its first proof: `25/12/2025` is day first."""
    proofs: dict[DateOrder, str] = {}
    for text in texts:
        if len(readings := date_readings(text)) == 1:
            proofs.setdefault(next(iter(readings)), text)
    return proofs


def orders_proved(doubtful: Sequence[str], evidence: Iterable[str]) -> dict[DateOrder, str]:
    """The orders that the `evidence` proves for all the `doubtful` dates, each with a proof.

    A date proves nothing of one in another form: `5/18/25` and `04/06/2025` come from different hands.
    """
    proofs: dict[tuple[DateOrder, _Form], str] = {}
    for text in evidence:
        for order in orders_shown([text]):
            proofs.setdefault((order, _form(text)), text)
    forms = {_form(text) for text in doubtful}
    proved: dict[DateOrder, str] = {}
    for (order, _), text in proofs.items():
        proof_forms = [form for its_order, form in proofs if its_order == order]
        if all(any(map(form.is_like, proof_forms)) for form in forms):
            proved.setdefault(order, text)
    return proved


class _Form(NamedTuple):
    """How a date in figures is written. With a day and a month above 9, its padding does not show."""

    mark: str
    year_digits: int
    is_padded: bool | None

    def is_like(self, other: "_Form") -> bool:
        is_padded_alike = {self.is_padded, other.is_padded} != {True, False}
        return is_padded_alike and (self.mark, self.year_digits) == (other.mark, other.year_digits)


def _form(text: str) -> _Form:
    found = _IN_FIGURES.search(_plain(text))
    if not found:
        return _Form("", 0, None)
    first, mark, second, year = found.groups()
    has_zero = first.startswith("0") or second.startswith("0")
    has_one_figure = len(first) == 1 or len(second) == 1
    is_padded = None  # also for `8/04/2025`, whose format writes `7/25/2025` too
    if has_zero != has_one_figure:
        is_padded = has_zero
    return _Form(mark, len(year), is_padded)


def with_year(text: str, year: int) -> str:
    """A date such as `ETA 20/05 08:00` or `20 May`, with a year after its day and month."""
    text = _without_stray_marks(text)
    found = _DAY_AND_MONTH.match(text)
    if not found:
        return ""
    mark = "/" if "/" in found[0] else " "
    return f"{found[0]}{mark}{year}{text[found.end() :]}"


def lacks_year(text: str) -> bool:
    """Whether a text is a date but for its year. In `20 May 0800`, the number is a time."""
    if text[:4].isdigit() or len(text) > MAX_CELL_CHARACTERS:
        return False
    if any(1900 <= date.year <= 2100 for date in date_readings(text).values()):
        return False
    return bool(date_readings(with_year(text, 2024)))  # a leap year has every day


def read_date(text: str, order: DateOrder | None) -> datetime:
    """The date in a text. The `order` counts only where both orders give a date."""
    readings = date_readings(text)
    if lacks_year(text):
        raise BadValueError("has no year; add it, or put the table's date in a line above the header")
    if not readings:
        hint = "; put its day before it, or join two columns with `pavp import --column arrival=Date+Time`"
        raise BadValueError(
            "is neither a number of hours nor a date such as 2025-03-14 08:30"
            + hint * bool(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text))
        )
    if order is None and is_ambiguous(text):
        raise BadValueError(
            f"is {readings['day-first']:%d %B} or {readings['month-first']:%d %B}; "
            "give --date-order day-first or --date-order month-first"
        )
    return readings[order] if order in readings else next(iter(readings.values()))


def is_hours(text: str) -> bool:
    """Whether a moment is typed as a number of hours, not as a date."""
    if _PLAIN_NUMBER.fullmatch(text):  # spares a long table the search for dates
        return True
    number = typed_number(text)
    return bool(
        number
        and not date_readings(text)
        and not lacks_year(text)
        and not window_ends(text)
        and (not number.unit or HOURS.factor(number.unit))
    )


def hours_from(hour_zero: datetime | None, moment: Moment) -> float:
    """A moment on the model's clock."""
    if isinstance(moment, datetime):
        if hour_zero is None:
            raise BadValueError(
                "is a date, but the arrivals are hours; give the date of hour 0 with --hour-zero"
            )
        if hour_zero is UNKNOWN_HOUR_ZERO:
            moment = moment.replace(tzinfo=None)
        if moment.tzinfo and not hour_zero.tzinfo:
            raise BadValueError("has a UTC offset, but hour 0 has none; give one to all dates or to none")
        if hour_zero.tzinfo and not moment.tzinfo:
            offset = timezone(hour_zero.utcoffset() or timedelta())
            warn(f"Dates without a UTC offset are read in that of hour 0, {offset}.")
            moment = moment.replace(tzinfo=hour_zero.tzinfo)
        moment = (moment - hour_zero) / timedelta(hours=1)
    if abs(moment) > MAX_HOURS:
        raise BadValueError(f"is more than {MAX_HOURS:,.0f} hours from hour 0; write a date as 2025-03-14")
    return moment


def parse_date(text: str, date_order: DateOrder | None = None) -> datetime:
    """A date given as an option."""
    if not date_readings(tidy(text)):
        raise InputError(f"{shown(text)} is not a date such as 2025-03-14 08:30.")
    try:
        return read_date(tidy(text), date_order)
    except BadValueError as error:
        raise InputError(f"{shown(text)} {error}.") from None


def parse_moment(text: str, hour_zero: datetime | None, date_order: DateOrder | None = None) -> float:
    """The hours from hour 0 of a moment given as an option, in hours or as a date."""
    text = tidy(text)
    try:
        moment = read_number(text, HOURS, "point") if is_hours(text) else read_date(text, date_order)
        return hours_from(hour_zero, moment)
    except BadValueError as error:
        raise InputError(f"{shown(text)} {error}.") from None
