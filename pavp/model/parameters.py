"""Prices, physical constants and switches. The defaults are the paper's, where it gives one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Any

from pavp.model.values import Amount, Checked, Limit, Positive, Share, Switch, WrongValueError, amount

VALVE_USD = {
    "electric_ball_valve": 5.0,
    "electric_gate_valve": 3.0,
    "manual_ball_valve": 10.0,
    "manual_gate_valve": 8.0,
    "multi_way_valve": 12.0,
    "ordinary_valve": 2.0,
    "exhaust_valve": 2.0,
    "safety_valve": 2.0,
}
# The paper gives no valve energies; these are assumptions.
VALVE_KWH = {"electric_ball_valve": 0.05, "electric_gate_valve": 0.25, "multi_way_valve": 0.1}

VALVE_KINDS = tuple(VALVE_USD)
REQUIRED_INSTRUMENTS = ("pressure_gauge", "thermometer")
NODE_KINDS = ("arm", "junction", *REQUIRED_INSTRUMENTS, "flowmeter", "pump", *VALVE_KINDS)

STROKES_PER_OPERATION = 2  # valves start closed: opened once, closed once

TOLERANCE_H = 1e-5
TOLERANCE_M3 = 0.05
TOLERANCE_USD = 0.01


def _by_valve_kind(table: Any) -> dict[str, float]:
    if not isinstance(table, Mapping) or not set(table) <= set(VALVE_KINDS):
        raise WrongValueError(f"a dict whose keys are among {', '.join(VALVE_KINDS)}")
    return {str(kind): amount(value) for kind, value in table.items()}


ByValveKind = Annotated[Mapping[str, float], _by_valve_kind]


@dataclass(frozen=True)
class Parameters(Checked):
    """The contents of `parameters.toml`. The two valve tables hold only what differs from the defaults."""

    pipe_usd_per_m: Amount = 30.0
    arm_fixed_usd: Amount = 1000.0
    arm_usd_per_h: Amount = 50.0
    preparation_h: Amount = 2.0
    arm_interference: Share = 0.05
    pipe_fill: Share = 0.75
    speed_factor: Positive = 0.8
    max_velocity_m_s: Positive = 4.5
    energy_usd_per_kwh: Amount = 0.12
    require_instruments: Switch = True
    count_waiting: Switch = True
    max_wait_h: Limit = inf
    valve_usd: ByValveKind = field(default_factory=dict, hash=False)
    valve_kwh: ByValveKind = field(default_factory=dict, hash=False)
    under_keel_m: Amount = 1.0

    def stroke_kwh(self, kind: str) -> float:
        """The energy to open or close a valve of this kind."""
        return self.valve_kwh.get(kind, VALVE_KWH.get(kind, 0.0))

    def node_usd(self, kind: str) -> float:
        """Equation 11: what one operation pays for a node of this kind. Only valves cost anything."""
        stroke_usd = self.valve_usd.get(kind, VALVE_USD.get(kind, 0.0))
        return STROKES_PER_OPERATION * (stroke_usd + self.energy_usd_per_kwh * self.stroke_kwh(kind))
