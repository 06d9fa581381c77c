"""results/README.md. The words are in readme.md.jinja; every number and verdict comes from the runs."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import StrictUndefined, Template

from experiments.paper import (
    adapting,
    claims,
    head_start,
    library,
    robustness,
    running_times,
    sweep,
    table6,
    variants,
)
from experiments.paper.catalogue import items
from experiments.paper.protocol import ANNEAL, BASELINE, MIXED, SMALL, Protocol, as_run
from pavp.io.cases.packaged import PACKAGED_NAMES, known_bound
from pavp.study import Study, indicators, statistics
from pavp.study.tables import markdown_table, rank_caption, rank_cells, summary_cells, write_text

Rows = Iterator[Sequence[object]]


def write(page: str, protocol: Protocol) -> None:
    """Write the page."""
    write_text(page, protocol.out / "README.md")


def text(protocol: Protocol) -> str:
    """The page, which needs every run."""
    quality = protocol.study(adapting.runs(protocol))
    varied = robustness.study(protocol)
    equal_evaluations = protocol.study(variants.runs(protocol))
    equal_time = protocol.study(variants.equal_time_runs(protocol))
    few, many = protocol.iterations(20), protocol.iterations(500)
    small_times = {case: running_times.measured(protocol, case, 500) for case in running_times.SMALL_TIMED}
    verdicts = [
        *claims.quality_claims(quality, few, many),
        claims.quarter_of_the_time([100 - times["heap_saving_pct"] for times in small_times.values()]),
        claims.time_saved(list(table6.table(protocol)["heap_saving_pct"])),
    ]
    ranked, has_anneal = library.comparison(protocol).study(protocol), ANNEAL in protocol.algorithms
    source = Path(__file__).with_name("readme.md.jinja").read_text(encoding="utf-8")
    template = Template(source, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    return template.render(
        protocol=protocol,
        claims=sorted(verdicts, key=lambda claim: claim.number),
        normalisation=indicators.normalisation(quality.objectives),
        method=statistics.METHOD,
        significance=statistics.SIGNIFICANCE,
        machines=protocol.archive.machines(running_times.runs(protocol)),
        equal_time_machines=protocol.archive.machines(variants.equal_time_runs(protocol)),
        same_fronts=running_times.same_fronts(protocol),
        has_bounds=all(known_bound(case).lines for case in SMALL + MIXED),
        small_times=markdown_table(_small_times(protocol, small_times)),
        table6=table6.text(protocol),
        time_steps=markdown_table(_time_steps(protocol)),
        time_steps_case=running_times.STEPS_CASE,
        quality_steps=markdown_table(adapting.rows(quality)),
        pooled_leads=robustness.pooled_leads(varied, BASELINE),
        pooled=markdown_table(robustness.pooled_rows(varied)),
        no_waiting=markdown_table(robustness.no_waiting_rows(varied)),
        hypervolumes=markdown_table(summary_cells(equal_evaluations, "hypervolume", effect=False)),
        epsilons=markdown_table(summary_cells(equal_evaluations, "epsilon", effect=False)),
        equal_time=markdown_table(_equal_time(equal_time)),
        equal_time_s=variants.equal_time_s(protocol, variants.CONVERGENCE_CASE),
        has_anneal=has_anneal,
        sweeps=list(sweep.comparisons(protocol).values()),
        sweep=markdown_table(sweep.rows(protocol)),
        head_start=head_start.comparison(protocol),
        head_start_leads=has_anneal and markdown_table(head_start.rows(protocol)),
        library=library.comparison(protocol),
        left_out=[name for name in PACKAGED_NAMES if name not in protocol.library],
        rank_caption=rank_caption(ranked),
        ranks=markdown_table(_ranks(ranked)),
        checked=_checked(protocol),
        season=_season(protocol.out / "season.csv"),
        has_performance=(protocol.out / "performance.md").exists(),
    )


def _checked(protocol: Protocol) -> tuple[int, int]:
    """How many of the page's runs had their plans checked, and how many runs there are."""
    specs = [spec for item in items(protocol).values() for spec in item.runs(protocol)]
    distinct = set(map(as_run, [*specs, *running_times.runs(protocol)]))
    outcomes = [outcome for outcome in map(protocol.stored, distinct) if outcome]
    return sum(outcome.checked for outcome in outcomes), len(outcomes)


def _season(path: Path) -> dict[Any, Any] | None:
    """The one row that `experiments.season` wrote, if it is there. A blank cell is None."""
    if not path.exists():
        return None
    (row,) = pd.read_csv(path).to_dict("records")
    return {name: None if pd.isna(value) else value for name, value in row.items()}


def _small_times(protocol: Protocol, times: Mapping[str, Mapping[str, float]]) -> Rows:
    yield "case", "Dijkstra (s)", "heap (s)", "saving (%)", "compiled heap (s)", "saving (%)"
    for case, figures in times.items():
        yield case, *table6.our_cells(protocol, figures)[:-2]


def _time_steps(protocol: Protocol) -> Rows:
    yield "step", "seconds", "change, as a share of the first row"
    seconds = {
        step: running_times.seconds(
            protocol, running_times.STEPS_CASE, variant, running_times.STEPS_ITERATIONS
        )
        for step, variant in running_times.STEPS.items()
    }
    before = first = next(iter(seconds.values()))
    for number, (step, now) in enumerate(seconds.items()):
        yield step, f"{now:.2f}", f"{(now - before) / first:+.1%}" if number else ""
        before = now


def _equal_time(study: Study) -> Rows:
    volumes, epsilons = (summary_cells(study, name, effect=False)[1:] for name in ("hypervolume", "epsilon"))
    evaluations = study.runs.groupby("algorithm")["evaluations"].agg(["median", "min", "max"])
    yield "algorithm", "hypervolume", "epsilon", "evaluations (least–most)"
    for (name, volume, _), (_, epsilon, _) in zip(volumes, epsilons, strict=True):
        yield name, volume, epsilon, "{:,.0f} ({:,.0f}–{:,.0f})".format(*evaluations.loc[name])


def _ranks(study: Study) -> Rows:
    header, *body, test = rank_cells(study)
    yield *header, "runs with a valid plan"
    for row in body:
        plans = study.runs.loc[study.runs["algorithm"] == row[0], "plans"]
        yield *row, f"{(plans > 0).sum()} of {len(plans)}"
    yield *test, ""
