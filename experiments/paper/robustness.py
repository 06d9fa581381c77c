"""The paper's two algorithms and the control again: with waiting not counted, and on generated line-ups."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from scipy.stats import wilcoxon

from experiments.paper.claims import leads
from experiments.paper.protocol import BASELINE, CONTROL, INIIDA, MIXED, Protocol, packaged
from pavp.model import Case
from pavp.study import Study, generate
from pavp.study.runs import RunSpec
from pavp.study.statistics import SIGNIFICANCE, holm
from pavp.study.tables import write_csv

CASES = ("small-10", "small-42", *MIXED)  # those that the claims speak of
NO_WAITING = "no-waiting"
_HEADINGS = ("INIIDA's lead over NSGA-II-Dijkstra", "INIIDA's lead over the control")


class PooledLead(NamedTuple):
    """INIIDA's median lead, in points, over pairs of runs on the generated line-ups of one size."""

    points: float
    wins: int
    pairs: int
    p_holm: float

    @property
    def ahead(self) -> bool:
        """Whether it leads significantly."""
        return self.points > 0 and self.p_holm < SIGNIFICANCE

    def __str__(self) -> str:
        return f"{self.points:+.2f} (p = {self.p_holm:.2g}), better in {self.wins} of {self.pairs}"


@cache
def varied(name: str, setting: str) -> Case:
    """A packaged case under another setting. A generated line-up has the same size and traffic."""
    case = packaged(name)
    if setting == NO_WAITING:
        parameters = replace(case.terminal.parameters, count_waiting=False)
        case = replace(case, terminal=replace(case.terminal, parameters=parameters))
    else:
        vessels = len(case.calls)
        per_day = 24 * (vessels - 1) / case.calls[-1].arrival_h
        seed = 1000 * vessels + int(setting.removeprefix("lineup-"))  # so that no line-up begins as another
        case = generate(case.terminal, vessels, per_day=per_day, seed=seed)
    return replace(case, name=f"{name}-{setting}")


def runs(protocol: Protocol) -> list[RunSpec]:
    """The three algorithms under each setting."""
    algorithms = [BASELINE, INIIDA, CONTROL]
    no_waiting = [varied(name, NO_WAITING) for name in CASES]
    numbers = range(1, protocol.lineups + 1)
    generated = [varied(name, f"lineup-{number}") for number in numbers for name in CASES]
    return [
        *protocol.quality_runs(no_waiting, algorithms, protocol.study_seeds),
        *protocol.quality_runs(generated, algorithms, protocol.lineup_seeds),
    ]


def study(protocol: Protocol) -> Study:
    """Those runs, each case against the best of its own."""
    return protocol.study(runs(protocol))


def pooled_leads(study: Study, other: str) -> dict[str, PooledLead]:
    """INIIDA's lead on the line-ups like each case, with Holm's correction over the cases.

    Runs on one line-up with one seed start from the same population, so they are compared in pairs.
    """
    volumes = study.runs.pivot(index=["case", "seed"], columns="algorithm", values="hypervolume")
    names = volumes.index.get_level_values("case")
    gaps = (100 * (volumes[INIIDA] - volumes[other])).round(7)
    samples = [gaps[names.str.startswith(f"{case}-lineup")] for case in CASES]
    p_values = holm([float(wilcoxon(each).pvalue) if each.any() else 1.0 for each in samples])
    return {
        case: PooledLead(each.median(), int((each > 0).sum()), len(each), p_holm)
        for case, each, p_holm in zip(CASES, samples, p_values, strict=True)
    }


def pooled_rows(study: Study) -> Iterator[Sequence[object]]:
    """A header, then INIIDA's leads on the generated line-ups of each size."""
    yield "line-ups like", *_HEADINGS
    columns = [pooled_leads(study, other).values() for other in (BASELINE, CONTROL)]
    yield from zip(CASES, *columns, strict=True)


def no_waiting_rows(study: Study) -> Iterator[Sequence[object]]:
    """A header, then INIIDA's leads on each case when waiting is not counted."""
    yield "case", *_HEADINGS
    names = [f"{case}-{NO_WAITING}" for case in CASES]
    columns = [leads(study, names, [INIIDA], other) for other in (BASELINE, CONTROL)]
    yield from zip(CASES, *columns, strict=True)


def write(protocol: Protocol) -> None:
    """Write robustness.csv."""
    write_csv(study(protocol).runs.drop(columns="seconds"), protocol.out / "robustness.csv")
