"""A broken rule, by number and name."""

from dataclasses import dataclass, field

from pavp.model.plan import Operation

RULE_NAMES = {
    0: "the plan's own figures",
    1: "berth limits",
    2: "arms",
    3: "cargo and owner",
    4: "route shape",
    5: "instruments",
    6: "shares and capacity",
    7: "draining",
    8: "one operation a node",
    9: "one call a berth",
    10: "arrival and deadline",
    11: "outages",
    12: "loading",
    13: "stock",
    14: "flow",
    15: "mooring",
    16: "water and closures",
    17: "parcels at once",
    18: "changeover",
    19: "replanning",
    20: "alongside",
    21: "under way",
    22: "pins",
    23: "lines are not clean",
}


@dataclass(frozen=True)
class Breach:
    """A broken rule. Rule 0 covers the plan's bookkeeping: its operations, names, durations and totals.

    `was_allowed` marks what the first release let pass, so that the plans it stored still open.
    """

    rule: int
    message: str
    was_allowed: bool = field(default=False, repr=False, compare=False)

    def __str__(self) -> str:
        name = f"rule {self.rule} ({RULE_NAMES[self.rule]})" if self.rule else RULE_NAMES[0]
        return f"{name}: {self.message}"


def named(operation: Operation) -> str:
    """How a breach names an operation."""
    return f"{operation.vessel} ({operation.cargo})"
