"""`pavp show`: one stored plan, ready to work to."""

from pathlib import Path
from typing import Annotated

import typer

from pavp.cli.console import heading, say


def command(
    plans_json: Annotated[
        Path, typer.Argument(metavar="PLANS_JSON", help="A plans.json from pavp solve, or its folder.")
    ],
    plan: Annotated[
        int | None, typer.Option(metavar="K", help="The plan's number; by default the recommended.")
    ] = None,
    demurrage: Annotated[
        float | None,
        typer.Option(metavar="USD_PER_DAY", help="Choose the recommended plan again, at this rate."),
    ] = None,
    vessel: Annotated[str | None, typer.Option(metavar="NAME", help="Print this vessel only.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where the workbook and pictures go; by default plan-K beside PLANS_JSON."
        ),
    ] = None,
) -> None:
    """Print a plan with its waits and valve line-ups, and redraw it, without solving again.

    Examples:

      pavp show out/plans.json --plan 12
      pavp show out --demurrage 45000
      pavp show out --plan 12 --vessel V07
    """
    from pavp.cli.plan_view import print_plan, warn_of_valves
    from pavp.io.results.plans_json import checked_solution, plans_file, read_plans
    from pavp.outputs import PLAN_FILES, recommended_number, save_plan
    from pavp.planning.choose import operations_of

    stored, path = read_plans(plans_json), plans_file(plans_json)
    solution = checked_solution(stored, path)
    recommended = stored.recommended if demurrage is None else None
    demurrage = stored.demurrage_usd_per_day if demurrage is None else demurrage
    recommended = recommended or recommended_number(solution, demurrage)
    number = recommended if plan is None else plan
    operations = solution.plan(number).operations
    if vessel is not None:
        operations = operations_of(solution.plan(number), vessel)
    out = out or path.parent / f"plan-{number}"
    save_plan(solution, number, out, recommended=recommended, demurrage_usd_per_day=demurrage)
    print_plan(solution, number, operations, demurrage)
    warn_of_valves(solution.case, solution.plan(number), operations)
    heading(f"Written to {out}")
    say(", ".join(PLAN_FILES))
