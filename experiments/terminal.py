"""Figure 6: the mixed terminal, drawn from its files."""

from experiments.protocol import Protocol, packaged
from pavp.plots import plot_terminal, save


def write(protocol: Protocol) -> None:
    save(plot_terminal(packaged("mixed-42").terminal), protocol.out / "fig06.png")
