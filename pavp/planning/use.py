"""How much each berth and shared line is used, so that the bottleneck shows."""

from collections import defaultdict
from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

from pavp.model import Case, Plan
from pavp.model.plan import flow_order
from pavp.model.pricing import plan_visits
from pavp.scheduling.explanation import Wait, line_name


class Use(NamedTuple):
    """`busy_share` is of the time from the first arrival, or hour 0, to the last departure.

    `waited_h` is queueing for the asset.
    """

    asset: str
    operations: int
    busy_h: float
    busy_share: float
    waited_h: float


def asset_use(case: Case, plan: Plan, waits: Sequence[Wait]) -> list[Use]:
    """Every berth and shared line of a valid plan, busiest first."""
    visits = plan_visits(case, plan)
    span_h = max(visit.stay.sail_h for visit in visits) - max(0.0, visits[0].call.arrival_h)
    queues_h = defaultdict[tuple[str, tuple[str, ...]], list[float]](list)
    for wait in waits:
        queues_h[wait.kind, wait.assets].append(wait.duration_h)

    def use(kind: str, nodes: tuple[str, ...], operations: int, busy_h: float) -> Use:
        queued = (key for key in queues_h if key[0] == kind and not set(nodes).isdisjoint(key[1]))
        waited_h = fsum(hours for key in queued for hours in queues_h[key])
        return Use(f"{kind} {line_name(nodes)}", operations, busy_h, busy_h / (span_h or 1.0), waited_h)

    uses = []
    for berth in case.terminal.berth_named:
        here = [visit for visit in visits if visit.berth.name == berth]
        busy_h = fsum(visit.stay.sail_h - visit.stay.moor_h for visit in here)
        uses.append(use("berth", (berth,), sum(len(visit.operations) for visit in here), busy_h))
    for users, nodes in _shared_lines(plan).items():
        busy_h = fsum(plan.operations[index].end_h - plan.operations[index].start_h for index in users)
        uses.append(use("line", tuple(nodes), len(users), busy_h))
    return sorted(uses, key=lambda use: -use.busy_h)


def _shared_lines(plan: Plan) -> dict[frozenset[int], list[str]]:
    """The nodes that the same operations pass, from more than one berth, by those operations' positions.

    A stretch whose operations all pass a busier one is left out: it cannot be the bottleneck.
    """
    users_by_route = defaultdict(list)
    for index, operation in enumerate(plan.operations):
        users_by_route[operation.pipes].append(index)
    users_of: dict[str, list[int]] = defaultdict(list)
    for pipes, indices in users_by_route.items():
        first = plan.operations[indices[0]]
        for node in flow_order(pipes)[:: -1 if first.is_load else 1]:
            if node not in first.tanks:
                users_of[node] += indices
    lines = defaultdict(list)
    for node, users in users_of.items():
        if len({plan.operations[index].berth for index in users}) > 1:
            lines[frozenset(users)].append(node)
    return {users: nodes for users, nodes in lines.items() if not any(users < other for other in lines)}
