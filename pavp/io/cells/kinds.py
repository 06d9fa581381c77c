"""The kinds of node, by every name that they go by."""

from pavp.io.cells.units import squeeze
from pavp.io.mistakes import BadValueError, listed, probably
from pavp.model.parameters import NODE_KINDS

_OTHER_NAMES = {
    "FDQ": "electric_ball_valve",
    "FDZ": "electric_gate_valve",
    "FSQ": "manual_ball_valve",
    "FSZ": "manual_gate_valve",
    "FST": "multi_way_valve",
    "FPF": "ordinary_valve",
    "FEP": "exhaust_valve",
    "FSS": "safety_valve",
    "loading arm": "arm",
    "unloading arm": "arm",
    "oil transfer arm": "arm",
}
_KINDS = {squeeze(name): kind for name, kind in ({kind: kind for kind in NODE_KINDS} | _OTHER_NAMES).items()}


def read_kind(text: str) -> str:
    """The kind of node that a text names."""
    if kind := _KINDS.get(squeeze(text)):
        return kind
    if squeeze(text) in ("tank", "berth"):
        raise BadValueError(f"is not a kind of node; {squeeze(text)}s have a table of their own")
    hint = probably(text, [*NODE_KINDS, *_OTHER_NAMES]) or f"; the kinds are {listed(NODE_KINDS, 20)}"
    raise BadValueError(f"is not a kind of node{hint}")
