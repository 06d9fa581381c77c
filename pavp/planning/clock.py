"""Dates in means dates out."""

from datetime import datetime, timedelta
from math import isfinite
from numbers import Real

from pavp.errors import InputError
from pavp.io.cells.dates import parse_moment
from pavp.model import Case

_HOUR_DIGITS = 9  # so that 30.1 less 30 is 0.1


def hours_of(now: object, hour_zero: datetime | None) -> float:
    """The hour that a user means by a number, a date or a text. Raises InputError if it is none."""
    if isinstance(now, datetime):
        return parse_moment(now.isoformat(" "), hour_zero)
    if isinstance(now, str):
        return parse_moment(now, hour_zero)
    if not isinstance(now, Real) or not isfinite(now):
        raise InputError(f"The time from which to replan must be a finite number of hours, not {now}.")
    return float(now)


def shifted_h(hour: float, shift_h: float) -> float:
    """The same moment on a clock whose hour 0 lies `shift_h` later."""
    if shift_h == 0:
        return hour
    return round(hour - shift_h, _HOUR_DIGITS) + 0.0  # adding 0 turns -0 into 0


def date_at(hour_zero: datetime, hour: float) -> datetime | None:
    """The date of an hour, to the nearest minute; None if it lies outside the calendar."""
    try:
        return (hour_zero + timedelta(hours=hour, seconds=30)).replace(second=0, microsecond=0)
    except OverflowError:
        return None


def moment(case: Case, hour: float) -> str:
    """An hour as a table shows it: a date if the case has dates."""
    date = case.hour_zero and date_at(case.hour_zero, hour)
    return f"{date:%Y-%m-%d %H:%M}" if date else f"{hour:,.2f}"


def when(case: Case, hour: float) -> str:
    """An hour as a sentence gives it."""
    return moment(case, hour) if case.hour_zero else f"hour {moment(case, hour)}"


def describe_clock(case: Case) -> str:
    """A sentence that says what hour 0 is."""
    if case.hour_zero is None:
        return "Times are hours from hour 0."
    return f"Hour 0 is {case.hour_zero.isoformat(' ', 'minutes')}."
