"""Figures 8 and 9: both algorithms on small berths, and a plan for 10 vessels."""

from experiments.paper.drawing import save_fronts, save_gantt
from experiments.paper.protocol import BASELINE, INIIDA, Protocol
from pavp.study.runs import RunSpec


def runs(protocol: Protocol) -> list[RunSpec]:
    """Both algorithms'."""
    return protocol.quality_runs(["small-10", "small-42"], [BASELINE, INIIDA])


def plan_runs(protocol: Protocol) -> list[RunSpec]:
    """Those whose median gives the plan."""
    return protocol.quality_runs(["small-10"], [INIIDA])


def write_fronts(protocol: Protocol) -> None:
    """Write fig08.png."""
    save_fronts(protocol.study(runs(protocol)), protocol.out / "fig08.png")


def write_plan(protocol: Protocol) -> None:
    """Write fig09.png."""
    run = protocol.study(plan_runs(protocol)).median_run("small-10", INIIDA)
    save_gantt(protocol, run, protocol.out / "fig09.png")
