"""The workbook's account of one plan, as pandas DataFrames."""

from collections.abc import Sequence
from math import nan

import pandas as pd

from pavp.checking.rules import check
from pavp.errors import InputError
from pavp.io.results.plan_tables import Row
from pavp.model import Case, Plan
from pavp.planning.choose import operations_of
from pavp.planning.lost_flows import LostFlow, lost_flows
from pavp.planning.slack import plan_slack
from pavp.planning.tables import slack_columns, slack_rows, valve_columns, valve_rows, wait_columns, wait_rows
from pavp.scheduling.explanation import explain


def waits(case: Case, plan: Plan) -> pd.DataFrame:
    """Why the vessels of a plan wait.

    A berth, line or tank is blamed only while it is in use. Behind a call that is itself waiting, a wait
    has the cause of that call. `waits(case, plan).groupby("kind").wait_h.sum()` shows the bottleneck.

    Args:
        case: The terminal and the line-up.
        plan: A valid plan of that case, such as `solution.plan(1)`.

    Returns:
        A row for each stretch of a wait that has one cause, with the columns of the workbook's Waits sheet:
        `vessel`, `cargo`, `start_h`, `end_h`, `wait_h`, `waits_for` (the cause in words), `kind`, `behind`
        (the waiting vessel ahead, if any), `before` ("pumping" or "sailing") and `arrival_h`. A case with
        dates also has `start`, `end` and `arrival`.

    Raises:
        InputError: The plan breaks a rule, or is a plan of another case.
    """
    _require_valid(case, plan)
    return _frame(wait_rows(case, explain(case, plan).waits), wait_columns(case))


def valve_lineup(case: Case, plan: Plan, vessel: str | None = None) -> pd.DataFrame:
    """What to flush, keep shut, open and start for each operation of a plan.

    Args:
        case: The terminal and the line-up.
        plan: A valid plan of that case, such as `solution.plan(1)`.
        vessel: Give only the operations of this vessel.

    Returns:
        A row for each action, in the order in which to take them, with the columns of the workbook's Valves
        sheet. `vessel`, `cargo` and `start_h` name the operation. `action` is "flush", "no valve",
        "keep shut", "open" or "start", and `step` numbers the last two. `node` and `kind` say where, and
        `warning` what to beware of. A case with dates also has `start`.

    Raises:
        InputError: The plan breaks a rule, is a plan of another case, or has no such vessel.
    """
    _require_valid(case, plan)
    operations = plan.operations if vessel is None else operations_of(plan, vessel)
    return _frame(valve_rows(case, plan, operations), valve_columns(case)).astype({"step": "Int64"})


def turned_away(case: Case, plan: Plan) -> pd.DataFrame:
    """The feed that a plan's tanks do not take, and the drain that they do not supply.

    Both stop while a tank is busy, settling, full or empty. They are counted from hour 0 to the plan's
    last departure.

    Args:
        case: The terminal and the line-up.
        plan: A valid plan of that case, such as `solution.plan(1)`.

    Returns:
        A row for each feed and each drain, the largest loss first, with the columns of the workbook's
        Turned away sheet: `tank`, `cargo`, `flow` ("feed" or "drain"), `wanted_m3`, `lost_m3`,
        `lost_share`, `period_h` and `lost_h`, which `busy_h`, `settling_h`, `full_h` and `empty_h` add up to.

    Raises:
        InputError: The plan breaks a rule, or is a plan of another case.
    """
    _require_valid(case, plan)
    flows = lost_flows(case, plan, explain(case, plan).levels)
    return _frame([flow._asdict() for flow in flows], LostFlow._fields)


def slack(case: Case, plan: Plan, *, demurrage_usd_per_day: float | None = None) -> pd.DataFrame:
    """How late each call can come, and what six hours late and a day late would cost if the plan were kept.

    The figures are those of `retime`, with one call late and all others on time.
    `slack(case, plan).nsmallest(3, "slack_h")` gives the most fragile calls.

    Args:
        case: The terminal and the line-up.
        plan: A valid plan of that case, such as `solution.plan(1)`.
        demurrage_usd_per_day: The rate of the calls that have none in the line-up.

    Returns:
        A row for each call, in order of arrival, but none for a call that is alongside or that a replan
        keeps. The columns are those of the workbook's Slack sheet. `vessel` and `arrival_h` name the call.
        `slack_h` is how late it can come before another call starts later or the plan no longer fits; it is
        infinite if that never happens. `then` says which of these happens, and `harmed` to which vessel.
        `late_6_extra_h` and `late_24_extra_h` are what 6 h and 24 h late add to the time in port of all
        calls. With rates, `late_6_extra_usd` and `late_24_extra_usd` are what they add to the total. These
        are NaN where the plan would not fit. A case with dates also has `arrival`.

    Raises:
        InputError: The plan breaks a rule or is a plan of another case, or the rate is below zero.
    """
    _require_valid(case, plan)
    found = plan_slack(case, plan, demurrage_usd_per_day, is_whole=True)
    if found.note:
        raise InputError(found.note)
    return _frame(slack_rows(case, found, no_fit=nan), slack_columns(case, found.has_rates))


def _require_valid(case: Case, plan: Plan) -> None:
    if not isinstance(case, Case):
        raise InputError(f"case must be a Case, such as solution.case, not a {type(case).__name__}.")
    if not isinstance(plan, Plan):
        raise InputError(f"plan must be a Plan, such as solution.plan(1), not a {type(plan).__name__}.")
    breaches = [breach for breach in check(case, plan) if not breach.was_allowed]
    if breaches:
        raise InputError(f"This is no valid plan of the case: {breaches[0]}. pavp.check lists every fault.")


def _frame(rows: Sequence[Row], columns: Sequence[str]) -> pd.DataFrame:
    """A table with no rows keeps its columns, so that the same code works on every plan."""
    return pd.DataFrame(list(rows), columns=list(columns))
