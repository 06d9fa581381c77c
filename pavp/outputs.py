"""A solution's folder: the plans, their tables, pictures and report."""

from collections.abc import Iterable
from pathlib import Path

from matplotlib.axes import Axes

from pavp import plots
from pavp.errors import InputError
from pavp.io.atomic import require_writable, write_together
from pavp.io.results.plan_tables import Row, write_csv
from pavp.io.results.plan_workbook import write_workbook
from pavp.io.results.plans_json import write_solution
from pavp.planning.choose import demurrage_rates, recommend
from pavp.planning.differences import WhatIf, call_rows, case_rows, has_rates, range_rows
from pavp.planning.left_out import headline
from pavp.planning.scenarios import WHAT_IF_FILES, folder_name
from pavp.planning.tables import front_rows, left_out_rows, plan_sheets, schedule_rows
from pavp.plots.style import new_figure, styled
from pavp.plots.wording import set_warning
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


def save(
    solution: Solution | WhatIf, folder: str | Path, *, demurrage_usd_per_day: float | None = None
) -> None:
    """Write all that `pavp solve` writes, or nothing. `read_solution(folder)` reopens it.

    The workbook and pictures show the recommended plan: the best at this demurrage or at the line-up's
    own rates. With no rate it is no worse than first come, first served, or else it is the knee.

    Args:
        solution: What `solve` or `read_solution` returned. If it has one plan, it also gets `tanks.png`.
            Or what `what_if` returned: then each case gets a folder, as from `pavp what-if`.
        folder: Where to write. It is made if it does not exist.
        demurrage_usd_per_day: The rate of the calls that have none in the line-up.

    Raises:
        InputError: The folder cannot be written to, or the rate is below zero.
    """
    if isinstance(solution, WhatIf):
        if demurrage_usd_per_day not in (None, solution.demurrage_usd_per_day):
            raise InputError("A what-if is saved at its own rate. Give demurrage_usd_per_day to what_if().")
        _save_what_if(solution, Path(folder))
        return
    number = recommended_number(solution, demurrage_usd_per_day)
    front = front_rows(solution, number, demurrage_usd_per_day)
    schedule = (row for each in range(len(solution.plans)) for row in schedule_rows(solution, each + 1))
    with write_together(folder) as staging:
        write_solution(
            solution, staging / "plans.json", recommended=number, demurrage_usd_per_day=demurrage_usd_per_day
        )
        write_csv(_with_left_out(solution, front), staging / "front.csv")
        write_csv(_with_left_out(solution, schedule), staging / "schedule.csv")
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


def what_if_files(result: WhatIf) -> list[str]:
    """The names of the files that `save` writes beside the cases' folders."""
    names = [name for name, rows in _what_if_tables(result).items() if rows]
    has_fronts = any(len(solution.plans) > 1 for solution in result.solutions.values())
    if has_fronts or not has_rates(result):
        names.append("fronts.png")
    return names


def _what_if_tables(result: WhatIf) -> dict[str, list[Row]]:
    return {
        "what-if.csv": case_rows(result),
        "calls.csv": call_rows(result),
        "ranges.csv": range_rows(result),
    }


def _save_what_if(result: WhatIf, folder: Path) -> None:
    require_writable(folder, WHAT_IF_FILES)
    for label in result.labels:
        require_writable(folder / folder_name(label), ONE_PLAN_FILES)
    for label, solution in result.solutions.items():
        save(solution, folder / folder_name(label), demurrage_usd_per_day=result.demurrage_usd_per_day)
    names = what_if_files(result)
    with write_together(folder) as staging:
        for name, rows in _what_if_tables(result).items():
            if name in names:
                write_csv(rows, staging / name)
        if "fronts.png" in names:
            _write_fronts(result, staging / "fronts.png")

    # What an earlier what-if left would pass for a result of this one.
    stale = [folder / name for name in WHAT_IF_FILES if name not in names]
    stale += [folder / folder_name(label) / name for label in result.failures for name in ONE_PLAN_FILES]
    for path in stale:
        path.unlink(missing_ok=True)


@styled()
def _write_fronts(result: WhatIf, path: Path) -> None:
    """One plot; or two, if time counts waiting in some of the cases only."""
    by_meaning: dict[bool, dict[str, Solution]] = {}
    for label, solution in result.solutions.items():
        by_meaning.setdefault(solution.case.terminal.parameters.count_waiting, {})[label] = solution
    if len(by_meaning) == 1:
        plots.save(plots.plot_front(result.solutions), path)
        return
    figure = new_figure(10, 4)
    for ax, solutions in zip(figure.subplots(1, 2), by_meaning.values(), strict=True):
        plots.plot_front(solutions, ax=ax)
    plots.save(figure, path)


def _with_left_out(solution: Solution, rows: Iterable[Row]) -> Iterable[Row]:
    """A CSV file has no room above its header, so each row names the calls that a partial plan leaves out."""
    if not solution.left_out:
        return rows
    vessels = "|".join(each.vessel for each in solution.left_out)
    return ({**row, "left_out": vessels} for row in rows)


def _write_tank_levels(solution: Solution, number: int, folder: Path) -> None:
    _save_picture(
        solution, plots.plot_tank_levels(solution.case, solution.plan(number)), folder / "tanks.png"
    )


def _write_plan(
    solution: Solution, number: int, front: list[Row], usd_per_day: float | None, folder: Path
) -> None:
    sheets = {
        "Left out": left_out_rows(solution),
        "Front": front,
        **plan_sheets(solution, number, usd_per_day),
    }
    write_workbook(sheets, folder / "plans.xlsx")
    _save_picture(solution, plots.plot_front(solution, highlight=number), folder / "front.png")
    _save_picture(solution, plots.plot_gantt(solution.case, solution.plan(number)), folder / "gantt.png")


def _save_picture(solution: Solution, picture: Axes, path: Path) -> None:
    if solution.left_out:
        vessels = ", ".join(each.vessel for each in solution.left_out)
        set_warning(picture, f"{headline(solution.left_out)}: {vessels}")
    plots.save(picture, path)
