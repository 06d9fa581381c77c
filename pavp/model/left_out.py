"""A call that a partial plan does not serve."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LeftOut:
    """A call that a partial plan does not serve, and in a sentence why."""

    vessel: str
    arrival_h: float
    reason: str = ""
