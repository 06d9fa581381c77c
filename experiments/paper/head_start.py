"""How much of the default solver's lead is left once INIIDA too has a constructed start and an archive."""

from collections.abc import Iterator, Sequence

from experiments.paper.claims import leads
from experiments.paper.comparison import Comparison
from experiments.paper.drawing import save_convergence
from experiments.paper.protocol import ANNEAL, INIIDA, MIXED, Protocol
from pavp.harness.request import POPULATION
from pavp.study.runs import RunSpec
from pavp.study.tables import write_csv

RIVALS = {
    INIIDA: "INIIDA",
    f"{INIIDA},start=first-come": "INIIDA with the start",
    f"{INIIDA},archive=true": "INIIDA with the archive",
    f"{INIIDA},start=first-come,archive=true": "INIIDA with both",
}


def comparison(protocol: Protocol) -> Comparison:
    """The mixed berths, at the evaluations of the paper's runs."""
    return Comparison(MIXED, [*RIVALS, ANNEAL], protocol.study_seeds, POPULATION * protocol.budget(MIXED[0]))


def runs(protocol: Protocol) -> list[RunSpec]:
    """Those of the comparison."""
    return comparison(protocol).runs()


def rows(protocol: Protocol) -> Iterator[Sequence[object]]:
    """A header, then the default solver's lead over each rival, and its share of that over plain INIIDA."""
    study = comparison(protocol).study(protocol)
    yield f"lead of {ANNEAL} over", *MIXED
    plain = leads(study, MIXED, [ANNEAL], INIIDA)
    for rival, title in RIVALS.items():
        cells = (
            f"{lead}"
            + (f", {lead.points / whole.points:.0%} left" if rival != INIIDA and whole.ahead else "")
            for lead, whole in zip(leads(study, MIXED, [ANNEAL], rival), plain, strict=True)
        )
        yield title, *cells


def write(protocol: Protocol) -> None:
    """Write head-start.csv, with each run, and head-start.png."""
    study = comparison(protocol).study(protocol)
    write_csv(study.runs.drop(columns="seconds"), protocol.out / "head-start.csv")
    save_convergence(study, MIXED[-1], "evaluations", protocol.out / "head-start.png", RIVALS)
