"""Where a case's hour 0 lies, so that the hours of one plan can be compared with those of another."""

from dataclasses import dataclass
from datetime import datetime, timedelta


@dataclass(frozen=True)
class Clock:
    """The date of hour 0, if there is one, and its distance from hour 0 of the first case.

    The first case has an `offset_h` of 0. A case that is advanced by 24 h, and then by 24 h again, has 48.
    """

    hour_zero: datetime | None = None
    offset_h: float = 0.0

    def advanced(self, hours: float) -> "Clock":
        """The clock whose hour 0 is this clock's hour `hours`."""
        if self.hour_zero is None:
            return Clock(None, self.offset_h + hours)
        return Clock(self.hour_zero + timedelta(hours=hours), self.offset_h + hours)

    def hours_since(self, earlier: "Clock") -> float:
        """How long after the other clock's hour 0 this one's lies.

        Subtract it from an hour on the earlier clock to get the same moment on this one. Dates decide where
        both clocks have one. A date without a UTC offset is taken to be in the offset of the other.
        """
        if self.hour_zero is None or earlier.hour_zero is None:
            return self.offset_h - earlier.offset_h
        wall_time = self.hour_zero.replace(tzinfo=None) - earlier.hour_zero.replace(tzinfo=None)
        own_zone = self.hour_zero.utcoffset()
        earlier_zone = earlier.hour_zero.utcoffset()
        if own_zone is not None and earlier_zone is not None:
            wall_time -= own_zone - earlier_zone
        return wall_time / timedelta(hours=1)
