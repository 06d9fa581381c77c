"""What `solve` returns: a front of checked plans, and how it was made."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

from pavp.errors import InputError
from pavp.model import Case, Plan
from pavp.model.pricing import total
from pavp.version import __version__

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class RunRecord:
    """The search behind a front. `settings` are the algorithm's own, such as its population."""

    algorithm: str
    seed: int
    generations: int | None
    time_limit_s: float | None
    evaluations: int
    seconds: float = field(compare=False)
    interrupted: bool = False
    settings: Mapping[str, float | str] = field(default_factory=dict, hash=False)
    version: str = __version__


@dataclass(frozen=True)
class Solution:
    """The plans of a front, cheapest first: each is dearer and faster than the one before."""

    case: Case
    plans: tuple[Plan, ...]
    run: RunRecord

    def plan(self, number: int) -> Plan:
        """The plan with this number, counting from 1."""
        if not 1 <= number <= len(self.plans):
            raise InputError(f"There is no plan {number}; the plans are numbered 1 to {len(self.plans)}.")
        return self.plans[number - 1]

    @property
    def front(self) -> "pd.DataFrame":
        """A row for each plan, indexed by its number: cost, time and their parts."""
        import pandas as pd

        rows = [asdict(total(self.case, plan.operations, plan.calls)) for plan in self.plans]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="plan"))
