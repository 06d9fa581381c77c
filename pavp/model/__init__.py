"""Frozen value types and the equations. No files, no search."""

from pavp.model.case import Call, Case, Parcel
from pavp.model.parameters import Parameters
from pavp.model.plan import Operation, Plan, Stay
from pavp.model.terminal import Berth, Changeover, Node, Outage, Pipe, Tank, Terminal, TidePoint

__all__ = [
    "Berth",
    "Call",
    "Case",
    "Changeover",
    "Node",
    "Operation",
    "Outage",
    "Parameters",
    "Parcel",
    "Pipe",
    "Plan",
    "Stay",
    "Tank",
    "Terminal",
    "TidePoint",
]
