"""Frozen value types, the paper's equations and the rule checker. No files, no search."""

from pavp.model.case import Call, Case, Parcel
from pavp.model.parameters import Parameters
from pavp.model.plan import Operation, Plan
from pavp.model.terminal import Berth, Node, Outage, Pipe, Tank, Terminal

__all__ = [
    "Berth",
    "Call",
    "Case",
    "Node",
    "Operation",
    "Outage",
    "Parameters",
    "Parcel",
    "Pipe",
    "Plan",
    "Tank",
    "Terminal",
]
