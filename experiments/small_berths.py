"""Figures 8 and 9: both algorithms on small berths, and a plan for 10 vessels."""

from experiments.drawing import save_fronts, save_gantt
from experiments.protocol import BASELINE, INIIDA, Protocol
from pavp.study.runs import RunSpec


def runs(protocol: Protocol) -> list[RunSpec]:
    return protocol.quality_runs(["small-10", "small-42"], [BASELINE, INIIDA])


def write(protocol: Protocol) -> None:
    study = protocol.study(runs(protocol))
    save_fronts(study, protocol.out / "fig08.png")
    save_gantt(study.median_run("small-10", INIIDA), protocol.out / "fig09.png")
