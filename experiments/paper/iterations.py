"""Figure 7: NSGA-II-Dijkstra on small berths, after 20, 100 and 500 iterations of the same runs."""

from experiments.paper.drawing import Series, save_fronts
from experiments.paper.protocol import BASELINE, Protocol
from pavp.study.runs import RunSpec

ITERATIONS = (20, 100, 500)


def runs(protocol: Protocol) -> list[RunSpec]:
    """The baseline's."""
    return protocol.quality_runs(["small-10", "small-42"], [BASELINE])


def write(protocol: Protocol) -> None:
    """Write fig07.png."""
    counts = map(protocol.iterations, ITERATIONS)
    series = {f"{count} iterations": Series(BASELINE, count) for count in counts}
    save_fronts(protocol.study(runs(protocol)), protocol.out / "fig07.png", series)
