"""Dates in means dates out."""

from datetime import datetime, timedelta

from pavp.model import Case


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
