"""What `solve` returns: a front of checked plans, and how it was made."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from pavp.errors import InputError
from pavp.model import Case, Plan
from pavp.model.bound import Bound
from pavp.model.charges import Charges
from pavp.model.display import counted, html
from pavp.model.left_out import LeftOut
from pavp.model.pricing import total
from pavp.model.settledness import Settledness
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
    settledness: Settledness | None = None  # only the default solver measures it

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, np.generic):  # a seed from `np.arange`, say
                object.__setattr__(self, name, value.item())


@dataclass(frozen=True)
class Previous:
    """What became of the plan that `solve` was given as `previous`.

    `retimed` is that plan for today's case, or None if it could not be made to fit. `given_up` has a sentence
    for each of its decisions that no longer fitted, and `unfrozen` for each that `freeze_h` could not hold.
    """

    _case: Case = field(repr=False)
    _charges: Charges = field(repr=False)
    retimed: Plan | None
    given_up: tuple[str, ...] = ()
    unfrozen: tuple[str, ...] = ()

    def charges_usd(self, plan: Plan) -> float:
        """The price of all that a plan for today's case changes. It is no part of that plan's cost."""
        return self._charges.usd(self._case, plan)


@dataclass(frozen=True, repr=False)
class Solution:
    """The plans of a front, cheapest first: each is dearer and faster than the one before.

    A partial solution lists the calls that it has `left_out`, and its `case` has only the others.
    `previous` is there if `solve` was given a previous plan; it is not stored.
    """

    case: Case
    plans: tuple[Plan, ...]
    run: RunRecord
    bound: Bound | None = None  # if one was asked for
    left_out: tuple[LeftOut, ...] = ()
    previous: Previous | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        cost = _span([plan.cost_usd for plan in self.plans], ",.0f")
        time = _span([plan.time_h for plan in self.plans], ",.1f")
        lack = f"; {counted(len(self.left_out), 'call')} left out" if self.left_out else ""
        return (
            f"<Solution of {self.case.name or 'a case'} by {self.run.algorithm}, seed {self.run.seed}: "
            f"{counted(len(self.plans), 'plan')}, {cost} USD, {time} h{lack}>"
        )

    def _repr_html_(self) -> str:
        return html(self, [{"cost_usd": plan.cost_usd, "time_h": plan.time_h} for plan in self.plans])

    def plan(self, number: int) -> Plan:
        """The plan with this number, counting from 1."""
        if not isinstance(number, Integral) or not 1 <= number <= len(self.plans):
            raise InputError(f"There is no plan {number}; the plans are numbered 1 to {len(self.plans)}.")
        return self.plans[number - 1]

    @property
    def front(self) -> "pd.DataFrame":
        """A row for each plan, indexed by its number: cost, time and their parts."""
        import pandas as pd

        rows = [asdict(total(self.case, plan.operations, plan.calls)) for plan in self.plans]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="plan"))


def _span(values: list[float], spec: str) -> str:
    """The first and the last, or the one where they read alike."""
    return " to ".join(dict.fromkeys(format(value, spec) for value in values[:1] + values[-1:]))
