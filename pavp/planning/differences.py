"""What a what-if returns: a solution for each case, and how each differs from the first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pavp.io.results.plan_tables import Cell, Row
from pavp.model import Plan
from pavp.model.case import call_key
from pavp.model.display import counted, html
from pavp.model.pricing import Visit, plan_visits
from pavp.planning.choose import demurrage_rates, recommend, total_usd
from pavp.planning.gaps import is_bound_wrong
from pavp.planning.replan import match_calls
from pavp.planning.scenarios import BASE
from pavp.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

TOTAL_COLUMNS = ("total_usd", "difference_usd", "cost_usd", "demurrage_usd", "time_h")
FRONT_COLUMNS = (
    "plans",
    "least_cost_usd",
    "least_cost_difference_usd",
    "least_time_h",
    "least_time_difference_h",
)
CALL_COLUMNS = (
    *("case", "vessel", "arrival_h", "in_lineup", "berth", "base_berth"),
    *("time_h", "difference_h", "demurrage_usd", "difference_usd"),
)
RANGE_COLUMNS = ("case", "usd_per_h", "difference_usd", "lowest_usd", "highest_usd")


@dataclass(frozen=True, repr=False)
class WhatIf:
    """Several cases, compared with the first, whose label is "base". A difference below zero is a saving.

    Attributes:
        labels: Of all the cases, in the order given.
        solutions: By label, for each case that has a plan.
        failures: By label, why a case has no plan.
        demurrage_usd_per_day: The rate of the calls that have none of their own.
    """

    labels: tuple[str, ...]
    solutions: Mapping[str, Solution]
    failures: Mapping[str, str]
    demurrage_usd_per_day: float | None = None

    def __repr__(self) -> str:
        failed = f", {len(self.failures)} with no plan" if self.failures else ""
        return f"<What-if of {counted(len(self.labels), 'case')}{failed}>"

    def _repr_html_(self) -> str:
        return html(
            self,
            [{name: "" if cell is None else cell for name, cell in row.items()} for row in case_rows(self)],
        )

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each case, indexed by its label. `failure` says why a case has no plan.

        With rates: `total_usd`, `difference_usd`, `cost_usd`, `demurrage_usd` and `time_h` of its best plan.
        Without: the number of `plans`, and the ends of its front, `least_cost_usd` and `least_time_h`, with
        `least_cost_difference_usd` and `least_time_difference_h`.
        """
        rows = case_rows(self)
        return _frame(rows, list(rows[0])).set_index("case")

    @property
    def calls(self) -> "pd.DataFrame":
        """With rates, which calls gain or lose: a row for each call of each other `case`.

        It has `vessel`, `arrival_h`, `berth`, `base_berth`, `time_h`, `demurrage_usd`, and their
        `difference_h` and `difference_usd`. `in_lineup` is "both", "new" or "gone".
        """
        return _frame(call_rows(self), CALL_COLUMNS)

    @property
    def ranges(self) -> "pd.DataFrame":
        """With a bound: the true difference of each other `case` is from `lowest_usd` to `highest_usd`.

        It is that between the best plans that exist, and `difference_usd` is that between those found. For
        fronts, there is a row for cost plus time at each rate `usd_per_h`. For the total, that is blank.
        """
        return _frame(range_rows(self), RANGE_COLUMNS)


def has_rates(result: WhatIf) -> bool:
    """Whether the cases are compared by their totals. Either all have rates, or none has."""
    case = next(iter(result.solutions.values())).case
    return demurrage_rates(case, result.demurrage_usd_per_day) is not None


def case_rows(result: WhatIf) -> list[Row]:
    """The rows of `WhatIf.table`."""
    columns = TOTAL_COLUMNS if has_rates(result) else FRONT_COLUMNS
    rows: list[Row] = []
    for label in result.labels:
        row: dict[str, Cell] = {"case": label, **dict.fromkeys(columns)}
        if label in result.solutions:
            row |= _totals(result, label) if has_rates(result) else _front_ends(result, label)
        rows.append(row | {"failure": result.failures.get(label)})
    return rows


def _best_plan(result: WhatIf, label: str) -> Plan:
    solution = result.solutions[label]
    return solution.plan(recommend(solution, result.demurrage_usd_per_day))


def _best_usd(result: WhatIf, label: str) -> float:
    return total_usd(result.solutions[label].case, _best_plan(result, label), result.demurrage_usd_per_day)


def _totals(result: WhatIf, label: str) -> dict[str, Cell]:
    plan = _best_plan(result, label)
    best_usd = _best_usd(result, label)
    row: dict[str, Cell] = {"total_usd": best_usd, "cost_usd": plan.cost_usd, "time_h": plan.time_h}
    row["demurrage_usd"] = best_usd - plan.cost_usd
    if BASE in result.solutions:
        row["difference_usd"] = best_usd - _best_usd(result, BASE)
    return row


def _front_ends(result: WhatIf, label: str) -> dict[str, Cell]:
    plans = result.solutions[label].plans
    row: dict[str, Cell] = {"plans": len(plans)}
    row |= {"least_cost_usd": plans[0].cost_usd, "least_time_h": plans[-1].time_h}
    if base := result.solutions.get(BASE):
        row["least_cost_difference_usd"] = plans[0].cost_usd - base.plans[0].cost_usd
        row["least_time_difference_h"] = plans[-1].time_h - base.plans[-1].time_h
    return row


def _compared_labels(result: WhatIf) -> list[str]:
    """Those of the other cases that have a plan, if the base has one too."""
    if BASE not in result.solutions:
        return []
    return [label for label in result.solutions if label != BASE]


def call_rows(result: WhatIf) -> list[Row]:
    """The rows of `WhatIf.calls`."""
    if not has_rates(result):
        return []
    rows: list[Row] = []
    for label in _compared_labels(result):
        for before, after in _paired_visits(result, label):
            call = (after or before).call  # type: ignore[union-attr]
            before_h, before_usd = _time_and_demurrage(result, BASE, before)
            after_h, after_usd = _time_and_demurrage(result, label, after)
            row: dict[str, Cell] = {"case": label, "vessel": call.vessel, "arrival_h": call.arrival_h}
            row["in_lineup"] = "both"
            if before is None or after is None:
                row["in_lineup"] = "new" if before is None else "gone"
            row["berth"] = after.berth.name if after else None
            row["base_berth"] = before.berth.name if before else None
            row |= {"time_h": after_h, "difference_h": after_h - before_h}
            rows.append(row | {"demurrage_usd": after_usd, "difference_usd": after_usd - before_usd})
    return rows


def _paired_visits(result: WhatIf, label: str) -> Iterator[tuple[Visit | None, Visit | None]]:
    """Each call in the base and in the other case. They are matched as in a replan."""
    case = result.solutions[label].case
    base_plan = _best_plan(result, BASE)
    becomes = match_calls(base_plan, case)
    unpaired = {visit.call: visit for visit in plan_visits(case, _best_plan(result, label))}
    for before in plan_visits(result.solutions[BASE].case, base_plan):
        call = becomes.get(call_key(before.call))
        yield before, unpaired.pop(call) if call else None
    for after in unpaired.values():
        yield None, after


def _time_and_demurrage(result: WhatIf, label: str, visit: Visit | None) -> tuple[float, float]:
    if visit is None:
        return 0.0, 0.0
    parameters = result.solutions[label].case.terminal.parameters
    return visit.time_h(parameters), visit.demurrage_usd(parameters, result.demurrage_usd_per_day)


def range_rows(result: WhatIf) -> list[Row]:
    """The rows of `WhatIf.ranges`. Each case's optimum lies between its bound and its best plan."""
    rows: list[Row] = []
    for label in _compared_labels(result):
        base_limits = _limits_usd(result, BASE)
        for usd_per_h, (bound_usd, best_usd) in _limits_usd(result, label).items():
            if usd_per_h not in base_limits:
                continue
            base_bound_usd, base_best_usd = base_limits[usd_per_h]
            row: dict[str, Cell] = {"case": label, "usd_per_h": usd_per_h}
            row["difference_usd"] = best_usd - base_best_usd
            row |= {"lowest_usd": bound_usd - base_best_usd, "highest_usd": best_usd - base_bound_usd}
            if result.solutions[label].case == result.solutions[BASE].case:
                row |= {"lowest_usd": 0.0, "highest_usd": 0.0}
            rows.append(row)
    return rows


def _limits_usd(result: WhatIf, label: str) -> dict[float | None, tuple[float, float]]:
    """A case's bound and best value: for the total under None, and for a front's lines under their rates."""
    solution = result.solutions[label]
    if solution.bound is None or is_bound_wrong(solution):
        return {}
    limits: dict[float | None, tuple[float, float]] = {}
    if solution.bound.total_usd is not None and has_rates(result):
        limits[None] = (solution.bound.total_usd, _best_usd(result, label))
    for line in solution.bound.lines:
        best_usd = min(plan.cost_usd + line.usd_per_h * plan.time_h for plan in solution.plans)
        limits[line.usd_per_h] = (line.total_usd, best_usd)
    return limits


def _frame(rows: Sequence[Row], columns: Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(list(rows), columns=list(columns))
    return frame.astype({column: float for column in columns if column.endswith(("_usd", "_h"))})
