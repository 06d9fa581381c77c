"""The time that a piece of work has."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from threading import Event
from time import monotonic

POLL_S = 0.05  # no wait is longer, because on Windows Ctrl-C cannot interrupt one


@dataclass(frozen=True)
class Clock:
    """Work must end at `end_s` on the monotonic clock, or once `stop` is set."""

    end_s: float
    stop: Event = field(default_factory=Event)
    on_tick: Callable[[], None] = lambda: None

    @property
    def left_s(self) -> float:
        """The seconds left."""
        self.on_tick()
        return 0.0 if self.stop.is_set() else max(0.0, self.end_s - monotonic())

    def lasting(self, seconds: float) -> "Clock":
        """A clock that ends so long from now."""
        return replace(self, end_s=monotonic() + seconds)

    def share(self, share: float, most_s: float = float("inf")) -> "Clock":
        """A clock with this share of the time left."""
        return self.lasting(min(min(1.0, share) * self.left_s, most_s))
