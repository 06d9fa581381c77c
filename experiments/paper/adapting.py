"""The runs behind the claims on quality, and how much of INIIDA's lead comes from adapting its rates."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from experiments.paper.claims import leads
from experiments.paper.protocol import BASELINE, CONTROL, INIIDA, MIXED, SMALL, Protocol
from pavp.study import Study
from pavp.study.runs import RunSpec
from pavp.study.tables import write_csv

_RATE_FORMATS = {"ranks_differ": ".1%", "crossover": ".4f", "mutation": ".4f"}


def runs(protocol: Protocol) -> list[RunSpec]:
    """The paper's two algorithms and the control, on the six study cases."""
    return protocol.quality_runs(SMALL + MIXED, [BASELINE, INIIDA, CONTROL])


def rows(study: Study) -> Iterator[Sequence[object]]:
    """A header, then for each case the lead that each step gives, and INIIDA's mean rates."""
    cases = SMALL + MIXED
    pairs = (([CONTROL], BASELINE), ([INIIDA], CONTROL), ([INIIDA], BASELINE))
    yield "case", "higher rates", "adapting", "both", "ranks differ", "mean crossover", "mean mutation"
    for case, *steps in zip(cases, *(leads(study, cases, *pair) for pair in pairs), strict=True):
        rates = [run.outcome.rates for run in study.runs_of(case, INIIDA) if run.outcome.rates]
        means = (
            format(fmean(each[name] for each in rates), form) if rates else ""
            for name, form in _RATE_FORMATS.items()
        )
        yield case, *steps, *means


def write(protocol: Protocol) -> None:
    """Write adapting.csv, with each run."""
    write_csv(protocol.study(runs(protocol)).runs.drop(columns="seconds"), protocol.out / "adapting.csv")
