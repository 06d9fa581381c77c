"""The rival on the berth benchmarks: OR-Tools CP-SAT, on the usual model of optional intervals."""

import time
from pathlib import Path

from experiments.benchmarks.dbap import Instance, to_case
from pavp.errors import InputError
from pavp.io.results.plans_json import write_solution
from pavp.model import Operation
from pavp.model.pricing import priced_plan
from pavp.solution import RunRecord, Solution

Berthing = tuple[int, int]  # berth, start


def solve(instance: Instance, time_limit_s: float, threads: int, seed: int) -> list[Berthing] | None:
    """The best berthing found for each vessel. Building the model is not counted against the limit.

    To be fair to it, the model has a redundant cumulative constraint, and starts from a greedy plan.
    """
    try:
        from ortools.sat.python import cp_model
    except ImportError as error:
        raise InputError("CP-SAT needs OR-Tools: install pavp with its extra, as 'pavp[cpsat]'.") from error

    model = cp_model.CpModel()
    at_berth: list[list[object]] = [[] for _ in instance.opens_h]
    starts, ends, choices, stays = [], [], [], []
    for vessel, (hint_berth, hint_h) in enumerate(greedy(instance)):
        handling_h = instance.handling_h[vessel]
        window = instance.arrival_h[vessel], instance.deadline_h[vessel]
        start, end = model.new_int_var(*window, ""), model.new_int_var(*window, "")
        length = model.new_int_var_from_domain(cp_model.Domain.from_values(list(handling_h.values())), "")
        uses = {berth: model.new_bool_var("") for berth in handling_h}
        model.add_exactly_one(uses.values())
        model.add(length == sum(handling_h[berth] * used for berth, used in uses.items()))
        stays.append(model.new_interval_var(start, length, end, ""))
        for berth, used in uses.items():
            at_berth[berth].append(
                model.new_optional_fixed_size_interval_var(start, handling_h[berth], used, "")
            )
            model.add(start >= instance.opens_h[berth]).only_enforce_if(used)
            model.add(end <= instance.closes_h[berth]).only_enforce_if(used)
            model.add_hint(used, berth == hint_berth)
        model.add_hint(start, hint_h)
        model.add_hint(length, handling_h[hint_berth])
        model.add_hint(end, hint_h + handling_h[hint_berth])
        starts.append(start)
        ends.append(end)
        choices.append(uses)
    for intervals in at_berth:
        model.add_no_overlap(intervals)
    model.add_cumulative(stays, [1] * len(stays), len(at_berth))
    model.minimize(sum(ends) - sum(instance.arrival_h))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit_s
    solver.parameters.num_workers = threads
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return [
        (next(berth for berth, used in uses.items() if solver.value(used)), solver.value(start))
        for uses, start in zip(choices, starts, strict=True)
    ]


def greedy(instance: Instance) -> list[Berthing]:
    """Again and again, the vessel and berth that would finish first. It ignores deadlines and closures."""
    free_h, waiting = list(instance.opens_h), set(range(len(instance.arrival_h)))
    berthings = {}
    while waiting:
        end_h, vessel, berth = min(
            (max(free_h[berth], instance.arrival_h[vessel]) + hours, vessel, berth)
            for vessel in waiting
            for berth, hours in instance.handling_h[vessel].items()
        )
        berthings[vessel] = berth, end_h - instance.handling_h[vessel][berth]
        free_h[berth] = end_h
        waiting.remove(vessel)
    return [berthings[vessel] for vessel in sorted(berthings)]


def write_plan(instance: Instance, time_limit_s: float, threads: int, seed: int, path: Path) -> None:
    """Solve, and write the result as a plans.json of the converted case. With no solution, write nothing."""
    began = time.perf_counter()
    berthings = solve(instance, time_limit_s, threads, seed)
    record = RunRecord("cp-sat", seed, None, time_limit_s, 0, time.perf_counter() - began)
    if berthings is None:
        return
    case, operations = to_case(instance), []
    for parcel, handling_h, (number, start_h) in zip(
        case.parcels, instance.handling_h, berthings, strict=True
    ):
        berth = case.terminal.berths[number].name
        (arm,), (tank,) = case.terminal.arms_of[berth], parcel.tanks
        route = (arm,), {tank: parcel.volume_m3}, ((arm, tank),)
        hours = float(start_h), float(start_h + handling_h[number])
        operations.append(Operation(parcel.vessel, parcel.arrival_h, parcel.cargo, berth, *route, *hours))
    write_solution(Solution(case, (priced_plan(case, operations),), record), path)
