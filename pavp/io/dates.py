"""Dates as people type them."""

from datetime import datetime

from pavp.io.conventions import DateOrder


def parse_moment(text: str, hour_zero: datetime | None, date_order: DateOrder | None = None) -> float:
    """The hours since hour 0 of one moment, typed as hours or as a date."""
    try:
        return float(text)
    except ValueError:
        assert hour_zero is not None
        return (datetime.fromisoformat(text) - hour_zero).total_seconds() / 3600
