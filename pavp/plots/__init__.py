"""Pictures of fronts, plans and terminals. Each is drawn on `ax`, or on a new figure."""

from pavp.plots.front import plot_front
from pavp.plots.gantt import plot_gantt
from pavp.plots.style import save
from pavp.plots.tanks import plot_tank_levels
from pavp.plots.terminal import plot_terminal

__all__ = ["plot_front", "plot_gantt", "plot_tank_levels", "plot_terminal", "save"]
