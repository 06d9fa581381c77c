"""The part of `pavp solve` that --keep, --plan and --now add."""

import shutil
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from pavp.cli.console import counted, heading, note, say
from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.cells.dates import parse_moment
from pavp.io.conventions import DateOrder
from pavp.io.results.plans_json import StoredPlans, plans_file, read_plans
from pavp.model import Case, Plan
from pavp.planning.changes import plan_changes, terminal_changes
from pavp.planning.clock import when
from pavp.planning.replan import check_same_clock, keep_started

_COPY_NAME = "plans-before-replan.json"


@dataclass(frozen=True)
class Replanning:
    """The earlier plan that is being worked to, and the time from which to replace it."""

    path: Path
    stored: StoredPlans
    number: int
    now: str

    @classmethod
    def from_options(
        cls, keep: Path | None, number: int | None, now: str | None, hour_zero: str | None
    ) -> "Replanning | None":
        """The replan that the options ask for, if any."""
        if keep is None:
            if number is not None or now is not None:
                raise InputError(
                    "--plan and --now go with --keep PLANS_JSON. --plans N sets how many to write."
                )
            return None
        if now is None:
            raise InputError("--keep needs --now TIME: operations that started before it are kept.")
        if hour_zero is not None:
            raise InputError("--hour-zero does not go with --keep, which uses the stored hour 0.")
        stored = read_plans(keep)
        count = len(stored.plans)
        if number is None:
            number = 1 if count == 1 else stored.recommended
        if number is None or not 1 <= number <= count:
            raise InputError(
                f"{keep}: give --plan K, from 1 to {count}, for the plan that is being worked to."
            )
        return cls(plans_file(keep), stored, number, now)

    @property
    def plan(self) -> Plan:
        """The earlier plan."""
        return self.stored.plans[self.number - 1]

    def bind(self, case: Case, date_order: DateOrder | None) -> Case:
        """The case on the earlier plan's clock, keeping what that plan has begun."""
        check_same_clock(case, self.stored.clock)
        if case.hour_zero is not None and self.stored.hour_zero is None:
            raise InputError(
                f"The line-up has dates, but {self.path} has only hours and no date for hour 0. "
                "Give the arrivals in hours, as before."
            )
        case = replace(case, hour_zero=self.stored.hour_zero)
        try:
            now_h = parse_moment(self.now, case.hour_zero, date_order)
        except InputError as error:
            raise InputError(*(f"--now: {mistake}" for mistake in error.mistakes)) from None
        return keep_started(case, self.plan, now_h)

    def copy_if_replaced(self, folder: Path) -> None:
        """The plan that is being worked to must outlive a replan into its own folder."""
        replaced = folder / "plans.json"
        if replaced.exists() and replaced.samefile(self.path):
            with write_whole(folder / _COPY_NAME) as temporary:
                shutil.copyfile(replaced, temporary)
            note(f"The earlier plans are now in {folder / _COPY_NAME}.")

    def print_changes(self, case: Case, plan: Plan) -> None:
        """Say what was kept, and how the new plan differs."""
        changes = terminal_changes(self.stored.case, case) if self.stored.case else []
        changes += plan_changes(self.plan, case, plan)
        heading(f"Changes from the earlier plan {self.number} to the recommended plan")
        say(f"Kept {counted(len(case.kept), 'operation')} that started before {when(case, case.now_h)}.")
        for stay in case.kept_stays:
            if stay.sail_h == inf:
                say(f"{stay.vessel} is alongside, and stays at berth {stay.berth}.")
        for change in changes or ["nothing has changed"]:
            say(f"  {change}")
