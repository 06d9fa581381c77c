"""Whether decisions name what their parcels may use. Whether they fit together is for the engine to say."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pavp.checking.routes import route_faults
from pavp.errors import InputError
from pavp.model import Parcel, Terminal
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision


def validated(backlog: Backlog, decision: Decision) -> Decision:
    """The decision, with the arms and tanks that its route implies. Raises InputError with its mistakes."""
    if not isinstance(decision, Decision):
        raise InputError(f"A list of decisions holds only pavp.Decision, not {decision!r}.")
    number = backlog.operation_of.get(decision.parcel)
    if number is None:
        last = len(backlog.rows) - 1
        raise InputError(f"There is no parcel {decision.parcel}; the parcels are numbered 0 to {last}.")
    if number in backlog.kept:
        raise mistake(backlog, decision, "it started before the replan and is kept, so it takes no decision")

    terminal = backlog.terminal
    parcel = backlog.all_parcels[number]
    decision = _with_ends_of_route(terminal, decision)
    faults = [
        *_arm_faults(backlog, decision),
        *_tank_faults(terminal, parcel, decision),
        *_stay_faults(backlog, number, decision),
    ]
    if not faults:  # the others need names that exist
        faults = [*_berth_faults(backlog, number, decision), *_route_faults(terminal, parcel, decision)]
    if faults:
        raise mistake(backlog, decision, *faults)
    return decision


def check_one_for_each_parcel(backlog: Backlog, decisions: Sequence[Decision]) -> None:
    """Raise InputError unless each parcel that is not kept has exactly one decision."""
    counts = Counter(decision.parcel for decision in decisions)
    mistakes = []
    for row in sorted(backlog.rows[number] for number in backlog.operations):
        label = backlog.case.parcels[row].label
        if counts[row] == 0:
            mistakes.append(f"There is no decision for parcel {row}, {label}.")
        elif counts[row] > 1:
            mistakes.append(f"There are {counts[row]} decisions for parcel {row}, {label}.")
    if mistakes:
        raise InputError(*mistakes)


def check_arms_reach_tanks(backlog: Backlog, decision: Decision) -> None:
    """Raise InputError if the decision leaves the route to pavp, and an arm has no way to a tank."""
    if decision.route is not None:
        return
    parcel = backlog.case.parcels[decision.parcel]
    paths = backlog.service.heap(parcel).paths
    for arm in decision.arms:
        for tank in decision.tanks:
            if (arm, tank) not in paths:
                fault = f"no route for {parcel.cargo} was found between arm {arm} and tank {tank}"
                raise mistake(backlog, decision, fault)


def berth_of(backlog: Backlog, decision: Decision) -> str | None:
    """The berth that a valid decision names, itself or by its arms."""
    if decision.arms:
        return backlog.network.berth_of[decision.arms[0]]
    return decision.berth


def mistake(backlog: Backlog, decision: Decision, *faults: str) -> InputError:
    """An error that names the decision's parcel before each fault."""
    label = backlog.case.parcels[decision.parcel].label
    return InputError(*(f"The decision for parcel {decision.parcel}, {label}: {fault}." for fault in faults))


def _with_ends_of_route(terminal: Terminal, decision: Decision) -> Decision:
    if decision.route is None or (decision.arms and decision.tanks):
        return decision
    nodes = dict.fromkeys(node for pipe in decision.route for node in pipe)
    arms = [node for node in nodes if terminal.kind_of.get(node) == "arm"]
    tanks = [node for node in nodes if node in terminal.tank_named]
    return replace(decision, arms=decision.arms or arms, tanks=decision.tanks or tanks)


def _arm_faults(backlog: Backlog, decision: Decision) -> Iterator[str]:
    berths = set()
    for arm in decision.arms:
        if arm in backlog.network.berth_of:
            berths.add(backlog.network.berth_of[arm])
        else:
            yield f"the terminal has no arm {arm}"
    fixed_arms = backlog.case.parcels[decision.parcel].fixed_arms
    if fixed_arms and decision.arms and set(decision.arms) != set(fixed_arms):
        yield f"it has arms {', '.join(decision.arms)}, but its fixed_arms are {', '.join(fixed_arms)}"
    if decision.berth is not None and decision.berth not in backlog.terminal.berth_named:
        yield f"the terminal has no berth {decision.berth}"
    elif len(berths) > 1:
        yield f"arms {', '.join(decision.arms)} are not all of one berth"
    elif berths and decision.berth not in (None, *berths):
        yield f"arm {decision.arms[0]} is not of berth {decision.berth}"
    elif berths and len(decision.arms) > backlog.max_arms:
        yield f"arms {', '.join(decision.arms)} are too many; at most {backlog.max_arms} can work at once"


def _berth_faults(backlog: Backlog, number: int, decision: Decision) -> Iterator[str]:
    berth = berth_of(backlog, decision)
    allowed = backlog.call_of[number].berths
    if berth is not None and berth not in allowed:
        subject = f"berth {berth}"
        if decision.arms:
            subject = f"arm {decision.arms[0]} is of berth {berth}, which"
        yield f"{subject} cannot serve its call; choose from berth {', '.join(allowed)}"


def _tank_faults(terminal: Terminal, parcel: Parcel, decision: Decision) -> Iterator[str]:
    for name in decision.tanks:
        tank = terminal.tank_named.get(name)
        if tank is None:
            yield f"the terminal has no tank {name}"
        elif tank.cargo != parcel.cargo:
            yield f"tank {name} holds {tank.cargo}, not {parcel.cargo}"
        elif not parcel.may_use_tank(tank):
            yield f"tank {name} has another owner, or is not among the parcel's designated tanks"


def _route_faults(terminal: Terminal, parcel: Parcel, decision: Decision) -> Iterator[str]:
    if decision.route is None:
        return
    unknown = [pipe for pipe in decision.route if pipe not in terminal.pipe_between]
    for source, target in unknown:
        yield f"the terminal has no pipe {source} → {target}"
    if unknown:
        return
    if not decision.arms or not decision.tanks:
        yield "its route does not join an arm and a tank"
        return
    arms = tuple(decision.arms)
    tanks = tuple(decision.tanks)
    for rule, fault in route_faults(terminal, parcel.cargo, arms, tanks, decision.route, parcel.is_load):
        yield f"{fault} (rule {rule}). Give route=None to let pavp choose a route"


def _stay_faults(backlog: Backlog, number: int, decision: Decision) -> Iterator[str]:
    call = backlog.call_of[number]
    says_when_to_moor = decision.moor_not_before_h is not None or decision.waits_alongside
    if says_when_to_moor and not backlog.moors_with(number):
        yield "only the first parcel of a call that has yet to moor can say when it moors"
    if decision.sail_not_before_h is not None and number != call.operations[-1]:
        yield "only the last parcel of a call can say when it sails"
