"""The part of `pavp solve` that --previous and --keep add."""

import shutil
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from pavp.cli.console import counted, heading, note, say, table
from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.cells.dates import parse_moment
from pavp.io.conventions import DateOrder
from pavp.io.results.plans_json import StoredPlans, plans_file, read_plans
from pavp.model import Case, Plan
from pavp.planning.changes import plan_changes, terminal_changes
from pavp.planning.choose import demurrage_rates, total_usd
from pavp.planning.clock import when
from pavp.planning.replan import check_same_clock, keep_started
from pavp.solution import Previous, Solution

_COPY_NAME = "plans-before-replan.json"


@dataclass(frozen=True)
class EarlierPlan:
    """The plan of a plans.json that is being worked to."""

    path: Path
    stored: StoredPlans
    number: int

    @classmethod
    def read(cls, path: Path, number: int | None) -> "EarlierPlan":
        """The plan with this number; by default the only or the recommended one."""
        stored = read_plans(path)
        return cls(plans_file(path), stored, stored.number_meant(number, path))

    @property
    def plan(self) -> Plan:
        """The plan itself."""
        return self.stored.plans[self.number - 1]


def copy_if_replaced(path: Path, folder: Path) -> bool:
    """The plans that are being worked to must outlive a replan into their own folder. True if copied."""
    replaced = folder / "plans.json"
    if not (replaced.exists() and replaced.samefile(path)):
        return False
    with write_whole(folder / _COPY_NAME) as temporary:
        shutil.copyfile(replaced, temporary)
    note(f"The earlier plans are now in {folder / _COPY_NAME}.")
    return True


@dataclass(frozen=True)
class Replanning:
    """Any plan whose past is `kept` up to `now`, and any `previous` plan that is to change little."""

    kept: EarlierPlan | None
    previous: EarlierPlan | None
    now: str

    @classmethod
    def from_options(
        cls,
        keep: Path | None,
        previous: Path | None,
        number: int | None,
        now: str | None,
        hour_zero: str | None,
    ) -> "Replanning":
        """What the options ask for. Raises InputError if one of them would count for nothing."""
        if keep is None and previous is None and number is not None:
            raise InputError(
                "--plan can only go with --keep or --previous. --plans N sets how many to write."
            )
        if keep is None and now is not None:
            raise InputError(
                "--now goes with --keep PLANS_JSON. For --previous, `pavp advance --now` moves the clock."
            )
        if keep is not None and now is None:
            raise InputError("--keep needs --now TIME: operations that started before it are kept.")
        if keep is not None and hour_zero is not None:
            raise InputError("--hour-zero does not go with --keep, which uses the stored hour 0.")
        return cls(
            kept=EarlierPlan.read(keep, number) if keep else None,
            previous=EarlierPlan.read(previous, number) if previous else None,
            now=now or "",
        )

    def bind(self, case: Case, date_order: DateOrder | None) -> Case:
        """With --keep, the case on the earlier plan's clock, keeping what that plan has begun."""
        if self.kept is None:
            return case
        stored = self.kept.stored
        check_same_clock(case, stored.clock)
        if case.hour_zero is not None and stored.hour_zero is None:
            raise InputError(
                f"The line-up has dates, but {self.kept.path} has only hours and no date for hour 0. "
                "Give the arrivals in hours, as before."
            )
        case = replace(case, hour_zero=stored.hour_zero)
        try:
            now_h = parse_moment(self.now, case.hour_zero, date_order)
        except InputError as error:
            raise InputError(*(f"--now: {mistake}" for mistake in error.mistakes)) from None
        return keep_started(case, self.kept.plan, now_h)

    def start(self, case: Case) -> Plan | None:
        """With --keep alone, the rest of the earlier plan for the search to start from, if it can be had."""
        if self.kept is None or self.previous is not None or len(case.kept) == len(case.parcels):
            return None
        from pavp.planning.overbooking import evident_faults  # slow to import
        from pavp.planning.previous import refitted

        if evident_faults(case):
            return None
        return refitted(case, self.kept.plan).plan

    def copy_if_replaced(self, folder: Path) -> None:
        """Keep a copy of an earlier plans.json that is about to be overwritten."""
        for earlier in (self.kept, self.previous):
            if earlier and copy_if_replaced(earlier.path, folder):
                break

    def print_changes(
        self, solution: Solution, number: int, demurrage_usd_per_day: float | None, *, is_charged: bool
    ) -> None:
        """Say how the recommended plan compares with the earlier one, and how it differs."""
        earlier = self.previous or self.kept
        if earlier is None:
            return
        case = solution.case
        plan = solution.plan(number)
        if solution.previous:
            heading(f"Against the earlier plan {earlier.number}")
            _print_totals(case, solution.previous, plan, demurrage_usd_per_day, is_charged)
            _print_list("No longer fits as it was planned:", solution.previous.given_up)
            _print_list("Released from the freeze:", solution.previous.unfrozen)

        heading(f"Changes from the earlier plan {earlier.number} to the recommended plan")
        changes = []
        if self.kept:
            _print_kept(case)
            if self.kept.stored.case:
                changes = terminal_changes(self.kept.stored.case, case)
        changes += _plan_changes(earlier.plan, solution, plan)
        for change in changes or ["nothing has changed"]:
            say(f"  {change}")


def _plan_changes(old: Plan, solution: Solution, new: Plan) -> list[str]:
    """The changes, in which a call that is left out is not said to have left the line-up."""
    changes = plan_changes(old, solution.case, new)
    left_out = tuple(f"{each.vessel} (" for each in solution.left_out)
    return [
        change.replace("no longer in the line-up", "left out") if change.startswith(left_out) else change
        for change in changes
    ]


def _print_kept(case: Case) -> None:
    say(f"Kept {counted(len(case.kept), 'operation')} that started before {when(case, case.now_h)}.")
    for stay in case.kept_stays:
        if stay.sail_h == inf:
            say(f"{stay.vessel} is alongside, and stays at berth {stay.berth}.")


def _print_totals(
    case: Case, previous: Previous, plan: Plan, usd_per_day: float | None, is_charged: bool
) -> None:
    has_rates = demurrage_rates(case, usd_per_day) is not None
    columns = ["", ">cost USD", ">time h"]
    if has_rates:
        columns.append(">total USD")
    if is_charged:
        columns.append(">charges USD")
    rows = []
    for name, each in (("earlier plan, re-timed", previous.retimed), ("new plan", plan)):
        if each is None:
            continue
        row = [name, f"{each.cost_usd:,.0f}", f"{each.time_h:,.1f}"]
        if has_rates:
            row.append(f"{total_usd(case, each, usd_per_day):,.0f}")
        if is_charged:
            row.append(f"{previous.charges_usd(each):,.0f}")
        rows.append(row)
    table(columns, rows)
    if previous.retimed is None:
        say("The earlier plan could not be made to fit, so it has no total.")
    if is_charged:
        say("The charges for changes only steer the search. They are no part of the cost or the total.")
    else:
        say("Changes are not charged for in a front. --objective total keeps them few.")


def _print_list(title: str, sentences: tuple[str, ...]) -> None:
    if sentences:
        say(title)
    for sentence in sentences:
        say(f"  {sentence}")
