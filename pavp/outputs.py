"""A solution's folder: the plans, their tables, pictures and report."""

from pathlib import Path

from pavp.io.atomic import write_together
from pavp.io.results.meanwhile import meanwhile
from pavp.io.results.plan_tables import write_csv
from pavp.io.results.plan_workbook import write_workbook
from pavp.io.results.plans_json import write_solution
from pavp.planning.choose import recommend
from pavp.planning.tables import front_rows, plan_sheets, schedule_rows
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
PLAN_FILES = ("plans.xlsx", "front.png", "gantt.png", "tanks.png")


def save(solution: Solution, folder: str | Path, *, demurrage_usd_per_day: float | None = None) -> None:
    """Write all that `pavp solve` writes, or nothing. `read_solution(folder)` reopens it.

    The workbook and pictures show the recommended plan: the best at this demurrage or at the line-up's
    own rates, or else the knee.
    """
    from pavp.report import write_report

    number = recommend(solution, demurrage_usd_per_day)

    def write_all_but_pictures() -> None:
        front = front_rows(solution, number, demurrage_usd_per_day)
        numbers = range(1, len(solution.plans) + 1)
        write_solution(
            solution, staging / "plans.json", recommended=number, demurrage_usd_per_day=demurrage_usd_per_day
        )
        write_csv(front, staging / "front.csv")
        write_csv(
            (row for each in numbers for row in schedule_rows(solution, each)), staging / "schedule.csv"
        )
        write_workbook({"Front": front, **plan_sheets(solution, number)}, staging / "plans.xlsx")
        write_report(solution, staging / "report.html", recommended=number)

    with write_together(folder) as staging, meanwhile(write_all_but_pictures):
        _draw(solution, number, staging)


def save_plan(
    solution: Solution, number: int, folder: str | Path, *, demurrage_usd_per_day: float | None = None
) -> None:
    """Write the workbook and pictures of any one plan, or nothing."""
    from pavp import plots

    front = front_rows(solution, recommend(solution, demurrage_usd_per_day), demurrage_usd_per_day)
    sheets = {"Front": front, **plan_sheets(solution, number)}
    with write_together(folder) as staging:
        write_workbook(sheets, staging / "plans.xlsx")
        _draw(solution, number, staging)
        plots.save(plots.plot_tank_levels(solution.case, solution.plan(number)), staging / "tanks.png")


def _draw(solution: Solution, number: int, folder: Path) -> None:
    from pavp import plots

    plots.save(plots.plot_front(solution, highlight=number), folder / "front.png")
    plots.save(plots.plot_gantt(solution.case, solution.plan(number)), folder / "gantt.png")
