"""Putting the page together: its template, style, scripts and data, and plotly.js."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from pavp.io.atomic import write_whole
from pavp.model.display import counted
from pavp.planning import gaps, left_out
from pavp.planning.slack import SLACK_HEADINGS, plan_slack, slack_texts
from pavp.report.data import page_data
from pavp.solution import Solution


def write_report(
    solution: Solution, path: str | Path, *, recommended: int, demurrage_usd_per_day: float | None = None
) -> None:
    """Write the page, which opens on the plan numbered `recommended`.

    `demurrage_usd_per_day` is the rate of the calls that have none of their own.
    """
    slack = plan_slack(solution.case, solution.plan(recommended), demurrage_usd_per_day)
    environment = Environment(
        loader=PackageLoader("pavp.report", "page"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template("report.html").render(
        case=solution.case,
        run=solution.run,
        plan_count=len(solution.plans),
        counted=counted,
        left_out_headline=left_out.headline(solution.left_out),
        left_out=left_out.sentences(solution.case, solution.left_out),
        bound_sentences=gaps.bound_sentences(solution),
        bound_columns=gaps.LINE_COLUMNS,
        bound_rows=gaps.line_rows(solution),
        slack=slack,
        slack_headings=SLACK_HEADINGS,
        slack_rows=slack_texts(slack.calls),
        data=page_data(solution, recommended, demurrage_usd_per_day),
        plotly_js=get_plotlyjs(),
    )
    with write_whole(Path(path)) as temporary:
        temporary.write_text(page, encoding="utf-8")
