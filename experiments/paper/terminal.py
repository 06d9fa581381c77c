"""Figure 6: the mixed terminal, drawn from its files."""

from experiments.paper.drawing import save_figure
from experiments.paper.protocol import Protocol, packaged
from pavp.plots import plot_terminal


def write(protocol: Protocol) -> None:
    """Write fig06.png."""
    save_figure(plot_terminal(packaged("mixed-42").terminal), protocol.out / "fig06.png")
