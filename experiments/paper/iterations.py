"""Figure 7: NSGA-II-Dijkstra on small berths, after 20, 100 and 500 iterations of the same runs."""

from experiments.paper.drawing import save_fronts
from experiments.paper.protocol import BASELINE, Protocol
from pavp.study.quantities import Front
from pavp.study.runs import RunSpec

ITERATIONS = (20, 100, 500)


def runs(protocol: Protocol) -> list[RunSpec]:
    """The baseline's."""
    return protocol.quality_runs(["small-10", "small-42"], [BASELINE])


def write(protocol: Protocol) -> None:
    """Write fig07.png."""
    study = protocol.study(runs(protocol))

    def fronts(case: str) -> dict[str, list[Front]]:
        return {
            f"{count} iterations": [run.after(count).front for run in study.runs_of(case, BASELINE)]
            for count in map(protocol.iterations, ITERATIONS)
        }

    save_fronts(study, protocol.out / "fig07.png", fronts)
