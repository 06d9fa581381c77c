"""Figures 10 and 11: both algorithms on mixed berths, and a plan for 10 vessels."""

from experiments.paper.drawing import save_fronts, save_gantt
from experiments.paper.protocol import BASELINE, INIIDA, MIXED, Protocol
from pavp.study.runs import RunSpec


def runs(protocol: Protocol) -> list[RunSpec]:
    """Both algorithms'."""
    return protocol.quality_runs(MIXED, [BASELINE, INIIDA])


def plan_runs(protocol: Protocol) -> list[RunSpec]:
    """Those whose median gives the plan."""
    return protocol.quality_runs(["mixed-10"], [INIIDA])


def write_fronts(protocol: Protocol) -> None:
    """Write fig10.png."""
    save_fronts(protocol.study(runs(protocol)), protocol.out / "fig10.png")


def write_plan(protocol: Protocol) -> None:
    """Write fig11.png."""
    run = protocol.study(plan_runs(protocol)).median_run("mixed-10", INIIDA)
    save_gantt(protocol, run, protocol.out / "fig11.png")
