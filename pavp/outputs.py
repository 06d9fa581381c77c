"""A solution's folder: the plans, their tables, pictures and report."""

from pathlib import Path

from pavp import plots
from pavp.io.atomic import write_together
from pavp.io.results.plan_tables import Row, write_csv
from pavp.io.results.plan_workbook import write_workbook
from pavp.io.results.plans_json import write_solution
from pavp.planning.choose import demurrage_rates, recommend
from pavp.planning.tables import front_rows, plan_sheets, schedule_rows
from pavp.report import write_report
from pavp.solution import Solution

SOLUTION_FILES = (
    "plans.json",
    "front.csv",
    "schedule.csv",
    "plans.xlsx",
    "front.png",
    "gantt.png",
    "report.html",
)
ONE_PLAN_FILES = (*SOLUTION_FILES, "tanks.png")  # of a solution that has only one plan
PLAN_FILES = ("plans.xlsx", "front.png", "gantt.png", "tanks.png")


def files_of(solution: Solution) -> tuple[str, ...]:
    """The names of the files that `save` writes."""
    return ONE_PLAN_FILES if len(solution.plans) == 1 else SOLUTION_FILES


def recommended_number(solution: Solution, demurrage_usd_per_day: float | None = None) -> int:
    """The best plan at the rates given, or with none, a plan no worse than first come, first served."""
    if len(solution.plans) == 1 or demurrage_rates(solution.case, demurrage_usd_per_day):
        return recommend(solution, demurrage_usd_per_day)
    from pavp.solving import first_come_first_served  # slow to import

    return recommend(solution, baseline=first_come_first_served(solution.case))


def save(solution: Solution, folder: str | Path, *, demurrage_usd_per_day: float | None = None) -> None:
    """Write all that `pavp solve` writes, or nothing. `read_solution(folder)` reopens it.

    The workbook and pictures show the recommended plan: the best at this demurrage or at the line-up's
    own rates. With no rate it is no worse than first come, first served, or else it is the knee.

    Args:
        solution: What `solve` or `read_solution` returned. If it has one plan, it also gets `tanks.png`.
        folder: Where to write. It is made if it does not exist.
        demurrage_usd_per_day: The rate of the calls that have none in the line-up.

    Raises:
        InputError: The folder cannot be written to, or the rate is below zero.
    """
    number = recommended_number(solution, demurrage_usd_per_day)
    front = front_rows(solution, number, demurrage_usd_per_day)
    schedule = (row for each in range(len(solution.plans)) for row in schedule_rows(solution, each + 1))
    with write_together(folder) as staging:
        write_solution(
            solution, staging / "plans.json", recommended=number, demurrage_usd_per_day=demurrage_usd_per_day
        )
        write_csv(front, staging / "front.csv")
        write_csv(schedule, staging / "schedule.csv")
        write_report(
            solution, staging / "report.html", recommended=number, demurrage_usd_per_day=demurrage_usd_per_day
        )
        _write_plan(solution, number, front, demurrage_usd_per_day, staging)
        # A tanks.png that an earlier solution left is drawn again, or it would show another plan.
        if "tanks.png" in files_of(solution) or (Path(folder) / "tanks.png").exists():
            _write_tank_levels(solution, number, staging)


def save_plan(
    solution: Solution,
    number: int,
    folder: str | Path,
    *,
    recommended: int,
    demurrage_usd_per_day: float | None = None,
) -> None:
    """Write the workbook and pictures of any one plan, or nothing."""
    front = front_rows(solution, recommended, demurrage_usd_per_day)
    with write_together(folder) as staging:
        _write_plan(solution, number, front, demurrage_usd_per_day, staging)
        _write_tank_levels(solution, number, staging)


def _write_tank_levels(solution: Solution, number: int, folder: Path) -> None:
    plots.save(plots.plot_tank_levels(solution.case, solution.plan(number)), folder / "tanks.png")


def _write_plan(
    solution: Solution, number: int, front: list[Row], usd_per_day: float | None, folder: Path
) -> None:
    write_workbook({"Front": front, **plan_sheets(solution, number, usd_per_day)}, folder / "plans.xlsx")
    plots.save(plots.plot_front(solution, highlight=number), folder / "front.png")
    plots.save(plots.plot_gantt(solution.case, solution.plan(number)), folder / "gantt.png")
