"""The objective that is bounded."""

from math import fsum
from typing import NamedTuple

from pavp.model import Case, Plan
from pavp.model.pricing import call_times_h


class Tariff(NamedTuple):
    """A plan's value: `cost_weight` × cost, plus for each call `usd_per_h` × its time beyond `free_h`."""

    usd_per_h: tuple[float, ...]
    free_h: tuple[float, ...]
    cost_weight: float = 1.0

    @classmethod
    def of_total(cls, case: Case, demurrage_usd_per_day: float | None) -> "Tariff":
        """Cost plus demurrage. The rate is that of the calls with none of their own."""
        usd_per_h = tuple(call.rate_usd_per_day(demurrage_usd_per_day) / 24 for call in case.calls)
        return cls(usd_per_h, tuple(call.laytime_h for call in case.calls))

    @classmethod
    def of_line(cls, case: Case, usd_per_h: float, cost_weight: float = 1.0) -> "Tariff":
        """Cost plus time at one rate."""
        return cls((usd_per_h,) * len(case.calls), (0.0,) * len(case.calls), cost_weight)

    @property
    def is_line(self) -> bool:
        """Whether every hour has the same price, so that a plan's two objectives give its value."""
        return len(set(self.usd_per_h)) == 1 and not any(self.free_h)

    def without_time(self) -> "Tariff":
        """This tariff with no price on time."""
        return self._replace(usd_per_h=(0.0,) * len(self.usd_per_h))

    def time_usd(self, call: int, time_h: float) -> float:
        """What this much time of a call costs."""
        return self.usd_per_h[call] * max(0.0, time_h - self.free_h[call])

    def value_usd(self, case: Case, plan: Plan) -> float:
        """What a whole plan comes to."""
        if self.is_line:
            return self.cost_weight * plan.cost_usd + self.usd_per_h[0] * plan.time_h
        times_usd = (self.time_usd(call, hours) for call, hours in enumerate(call_times_h(case, plan)))
        return self.cost_weight * plan.cost_usd + fsum(times_usd)
