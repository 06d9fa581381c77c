"""Figures 10 and 11: both algorithms on mixed berths, and a plan for 10 vessels."""

from experiments.drawing import save_fronts, save_gantt
from experiments.protocol import BASELINE, INIIDA, MIXED, Protocol
from pavp.study.runs import RunSpec


def runs(protocol: Protocol) -> list[RunSpec]:
    return protocol.quality_runs(MIXED, [BASELINE, INIIDA])


def write(protocol: Protocol) -> None:
    study = protocol.study(runs(protocol))
    save_fronts(study, protocol.out / "fig10.png")
    save_gantt(study.median_run("mixed-10", INIIDA), protocol.out / "fig11.png")
