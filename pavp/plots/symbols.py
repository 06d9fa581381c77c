"""How each kind of node and pipe looks on the terminal drawing, in the pictures and the report alike."""

from typing import NamedTuple

from pavp.model import Terminal
from pavp.plots.style import INK, MUTED
from pavp.plots.terminal_layout import Layout, Point


class Symbol(NamedTuple):
    """How a kind of node is drawn."""

    label: str
    shape: str  # by plotly's name for it
    fill: str
    size_pt: float


class Stroke(NamedTuple):
    """How a kind of pipe is drawn."""

    label: str
    colour: str
    dash: str  # by plotly's name for it


_RIGHTWARD = Stroke("pipe, flowing right", "#8794a3", "solid")
_LEFTWARD = Stroke("pipe, flowing left", "#8794a3", "dot")
_BOTH_WAYS = Stroke("pipe, both ways", "#3d9bd1", "solid")
_RESTRICTED = Stroke("pipe for certain cargoes", "#a0651a", "dash")

_ELECTRIC = Symbol("electric valve", "bowtie", INK, 8)
_MANUAL = Symbol("manual valve", "bowtie", "white", 8)
_OTHER_VALVE = Symbol("other valve", "bowtie", "#b4bec9", 8)
_SYMBOLS = {
    "arm": Symbol("arm", "triangle-right", INK, 8),
    "electric_ball_valve": _ELECTRIC,
    "electric_gate_valve": _ELECTRIC,
    "manual_ball_valve": _MANUAL,
    "manual_gate_valve": _MANUAL,
    "multi_way_valve": Symbol("multi-way valve", "diamond", INK, 6),
    "ordinary_valve": _OTHER_VALVE,
    "exhaust_valve": _OTHER_VALVE,
    "safety_valve": _OTHER_VALVE,
    "pump": Symbol("pump", "hexagon", "#9b7fd1", 10),
    "pressure_gauge": Symbol("pressure gauge", "circle", "#f2c14e", 7),
    "thermometer": Symbol("thermometer", "triangle-up", "#e8907a", 7),
    "flowmeter": Symbol("flowmeter", "square", "#8fcbe8", 6),
    "junction": Symbol("junction", "circle", MUTED, 3),
}


def symbols_of(kind_of: dict[str, str]) -> dict[Symbol, list[str]]:
    """The nodes that each symbol stands for, in the legend's order. Tanks are drawn apart."""
    nodes: dict[Symbol, list[str]] = {symbol: [] for symbol in _SYMBOLS.values()}
    for name, kind in kind_of.items():
        if kind != "tank":
            nodes[_SYMBOLS[kind]].append(name)
    return {symbol: names for symbol, names in nodes.items() if names}


def strokes_of(terminal: Terminal, layout: Layout) -> dict[Stroke, list[list[Point]]]:
    """The lines that each stroke draws, in the legend's order."""
    lines: dict[Stroke, list[list[Point]]] = {_RIGHTWARD: [], _LEFTWARD: [], _BOTH_WAYS: [], _RESTRICTED: []}
    for (source, target), line in layout.pipes.items():
        if (target, source) in terminal.pipe_between:
            lines[_BOTH_WAYS].append(line)
        elif line[-1][0] < line[0][0]:
            lines[_LEFTWARD].append(line)
        else:
            lines[_RESTRICTED if terminal.pipe_between[source, target].cargoes else _RIGHTWARD].append(line)
    return {stroke: its_lines for stroke, its_lines in lines.items() if its_lines}
