"""A what-if as the terminal shows it."""

from collections.abc import Sequence
from pathlib import Path

from pavp.cli.console import counted, heading, note, say, table
from pavp.io.results.plan_tables import Cell, Row
from pavp.outputs import what_if_files
from pavp.planning import gaps
from pavp.planning.choose import demurrage_rates
from pavp.planning.differences import (
    FRONT_COLUMNS,
    TOTAL_COLUMNS,
    WhatIf,
    call_rows,
    case_rows,
    has_rates,
    range_rows,
)
from pavp.planning.scenarios import BASE, folder_name

_CALLS_NAMED = 4  # of those that gain, and of those that lose


def print_what_if(result: WhatIf, out: Path) -> None:
    """The cases side by side, the calls that gain or lose, the proved ranges, and what was written."""
    run = next(iter(result.solutions.values())).run
    is_cut_short = any(solution.run.interrupted for solution in result.solutions.values())
    say(f"What if: {counted(len(result.labels), 'case')}", "bold")
    say(f"{run.algorithm}, seed {run.seed}{', stopped early' if is_cut_short else ''}")
    say()
    _print_cases(result)
    _print_unsettled(result)
    _print_calls(result)
    _print_ranges(result)
    for label, failure in result.failures.items():
        heading(f"{label}: no plan")
        for line in failure.splitlines():
            say(line)
    _warn(result)
    heading(f"Written to {out}")
    say(", ".join([*what_if_files(result), *(f"{folder_name(label)}/" for label in result.solutions)]))


def _print_cases(result: WhatIf) -> None:
    columns: Sequence[str] = FRONT_COLUMNS
    headings = (">plans", ">cheapest, USD", ">against base", ">fastest, h", ">against base")
    if has_rates(result):
        columns = TOTAL_COLUMNS
        headings = (">total USD", ">against base", ">cost USD", ">demurrage USD", ">time h")
    rows = []
    for row in case_rows(result):
        texts = [_text(row[column], column) for column in columns]
        if row["case"] == BASE:
            texts = [
                "" if "difference" in column else text for column, text in zip(columns, texts, strict=True)
            ]
        rows.append((str(row["case"]), *texts, "no plan" if row["failure"] else ""))
    table(("case", *headings, ""), rows)
    if not has_rates(result):
        say("fronts.png has the fronts in one plot. Give --demurrage USD_PER_DAY to compare totals.")


def _print_unsettled(result: WhatIf) -> None:
    """A short search of the base makes every change look better than it is."""
    labels = [
        label
        for label, solution in result.solutions.items()
        if solution.run.settledness and not solution.run.settledness.is_settled
    ]
    if labels:
        which = "any case" if len(labels) == len(result.solutions) else ", ".join(labels)
        say(f"A longer search may do better for {which}, and so change these differences.")


def _text(value: Cell, column: str) -> str:
    if not isinstance(value, int | float):
        return ""
    digits = 1 if column.endswith("_h") else 0
    rounded = round(value, digits) + 0  # adding zero takes the sign off -0.0
    sign = "+" if "difference" in column and rounded else ""
    return f"{rounded:{sign},.{digits}f}"


def _print_calls(result: WhatIf) -> None:
    rows = call_rows(result)
    if rows:
        heading("Calls that gain or lose, by their demurrage")
    for label in dict.fromkeys(row["case"] for row in rows):
        changed = [row for row in rows if row["case"] == label and round(_difference_usd(row))]
        changed.sort(key=lambda row: -abs(_difference_usd(row)))
        say(f"{label}:" if changed else f"{label}: none.")
        gains = [row for row in changed if _difference_usd(row) < 0]
        losses = [row for row in changed if _difference_usd(row) > 0]
        for word, its_rows in (("gain", gains), ("lose", losses)):
            if its_rows:
                say(f"  {word}: {_named(its_rows)}.")


def _difference_usd(row: Row) -> float:
    return float(row["difference_usd"])  # type: ignore[arg-type]


def _named(rows: Sequence[Row]) -> str:
    texts = []
    for row in rows[:_CALLS_NAMED]:
        status = "" if row["in_lineup"] == "both" else f" ({row['in_lineup']})"
        texts.append(f"{row['vessel']}{status} {abs(_difference_usd(row)):,.0f} USD")
    if len(rows) > _CALLS_NAMED:
        texts.append(f"and {len(rows) - _CALLS_NAMED} more")
    return "; ".join(texts)


def _print_ranges(result: WhatIf) -> None:
    rows = []
    for row in range_rows(result):
        measure = "total" if row["usd_per_h"] is None else f"cost + {row['usd_per_h']:,.0f} USD/h × time"
        figures = (
            _text(row[column], "difference") for column in ("difference_usd", "lowest_usd", "highest_usd")
        )
        rows.append((str(row["case"]), measure, *figures))
    if rows:
        heading("The range in which the true difference lies, in USD")
        table(("case", "in", ">found", ">at least", ">at most"), rows)


def _warn(result: WhatIf) -> None:
    for label, solution in result.solutions.items():
        if gaps.is_bound_wrong(solution):
            note(f"warning: {label}: {gaps.WRONG_BOUND}", "yellow")
        rates = demurrage_rates(solution.case, result.demurrage_usd_per_day) or []
        if unrated := rates.count(None):
            note(
                f"warning: {label}: the time of {counted(unrated, 'call')} with no demurrage_usd_per_day "
                "counts for nothing. --demurrage gives them a rate.",
                "yellow",
            )
