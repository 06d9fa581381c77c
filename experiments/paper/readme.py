"""results/README.md. The words are in readme.md.jinja; every number and verdict comes from the runs."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean

from jinja2 import StrictUndefined, Template
from scipy.stats import wilcoxon

from experiments.paper import claims, head_start, library, robustness, running_times, sweep, table6, variants
from experiments.paper.protocol import ANNEAL, BASELINE, CONTROL, INIIDA, MIXED, SMALL, Protocol
from pavp.io.cases.packaged import PACKAGED_NAMES, known_bound
from pavp.study import Study, indicators, statistics
from pavp.study.tables import markdown_table, rank_caption, rank_cells, summary_cells, write_text

Rows = Iterator[Sequence[object]]


def write(page: str, protocol: Protocol) -> None:
    """Write the page."""
    write_text(page, protocol.out / "README.md")


def text(protocol: Protocol) -> str:
    """The page, which needs every run."""
    quality, varied = protocol.study(variants.runs(protocol)), robustness.study(protocol)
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
        quality_steps=markdown_table(_quality_steps(quality)),
        survival=markdown_table(_survival(protocol, quality, varied)),
        pooled=markdown_table(_pooled(varied)),
        hypervolumes=markdown_table(summary_cells(quality, "hypervolume", effect=False)),
        epsilons=markdown_table(summary_cells(quality, "epsilon", effect=False)),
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
    )


def _quality_steps(study: Study) -> Rows:
    cases = SMALL + MIXED
    pairs = (([CONTROL], BASELINE), ([INIIDA], CONTROL), ([INIIDA], BASELINE))
    yield "case", "higher rates", "adapting", "both", "ranks differ", "mean crossover", "mean mutation"
    for case, *steps in zip(cases, *(claims.leads(study, cases, *pair) for pair in pairs), strict=True):
        rates = [run.outcome.rates for run in study.runs_of(case, INIIDA) if run.outcome.rates]
        names = {"ranks_differ": ".1%", "crossover": ".4f", "mutation": ".4f"}
        means = (
            format(fmean(each[name] for each in rates), form) if rates else "" for name, form in names.items()
        )
        yield case, *steps, *means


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


def _survival(protocol: Protocol, quality: Study, varied: Study) -> Rows:
    few, many = protocol.iterations(20), protocol.iterations(500)
    main = claims.quality_claims(quality, few, many)
    others = {
        setting: claims.quality_claims(varied, few, many, suffix=f"-{setting}", tested=False)
        for setting in robustness.settings(protocol)
    }
    yield "setting", *(f"claim {claim.number}" for claim in main)
    yield "study cases, as above", *(claim.verdict for claim in main)
    untested = claims.quality_claims(quality, few, many, tested=False)
    yield "study cases, medians alone", *(claim.verdict for claim in untested)
    for setting, its_claims in others.items():
        name = (
            "count_waiting = false"
            if setting == robustness.NO_WAITING
            else setting.replace("lineup-", "line-up ")
        )
        yield name, *(f"{claim.verdict} ({_figures(claim)})" for claim in its_claims)
    kept = [sum(its[at].verdict == claim.verdict for its in others.values()) for at, claim in enumerate(main)]
    yield "settings that keep the first row's verdict", *(f"{count} of {len(others)}" for count in kept)


def _figures(claim: claims.Claim) -> str:
    if claim.number == 1:
        return ", ".join(part.measured.partition(": ")[2] for part in claim.parts)
    return claim.parts[-1].measured


def _pooled(varied: Study) -> Rows:
    """Runs on one line-up with one seed start from the same population, so they are compared in pairs."""
    volumes = varied.runs.pivot(index=["case", "seed"], columns="algorithm", values="hypervolume")
    names = volumes.index.get_level_values("case")
    columns = []
    for other in (BASELINE, CONTROL):
        gaps = (100 * (volumes[INIIDA] - volumes[other])).round(7)
        samples = [gaps[names.str.startswith(f"{case}-lineup")] for case in robustness.CASES]
        p_values = statistics.holm([float(wilcoxon(each).pvalue) if each.any() else 1.0 for each in samples])
        columns.append(
            [
                f"{each.median():+.2f}; ahead in {(each > 0).sum()} of {len(each)} (p = {p_holm:.2g})"
                for each, p_holm in zip(samples, p_values, strict=True)
            ]
        )
    yield "line-ups like", "INIIDA against NSGA-II-Dijkstra", "INIIDA against the control"
    yield from zip(robustness.CASES, *columns, strict=True)


def _equal_time(study: Study) -> Rows:
    volumes, epsilons = (summary_cells(study, name)[1:] for name in ("hypervolume", "epsilon"))
    evaluations = study.runs.groupby("algorithm")["evaluations"].median()
    yield "algorithm", "hypervolume", "epsilon", "evaluations"
    for (name, volume, _), (_, epsilon, _) in zip(volumes, epsilons, strict=True):
        yield name, volume, epsilon, f"{evaluations[name]:,.0f}"


def _ranks(study: Study) -> Rows:
    header, *body, test = rank_cells(study)
    yield *header, "runs with a valid plan"
    for row in body:
        plans = study.runs.loc[study.runs["algorithm"] == row[0], "plans"]
        yield *row, f"{(plans > 0).sum()} of {len(plans)}"
    yield *test, ""
