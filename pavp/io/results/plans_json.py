"""plans.json: a front of plans, with the run and the case that made it.

The keys are the field names of the model's types, so renaming a field changes the format.
A limit that is infinite is left out, because JSON has no number for it.
Format 2 adds the whole terminal. A case that uses none of that is written as format 1.
Format 3 adds today's state, pins and the offset of the clock, and is written only for a case that has some.
"""

import json
import warnings
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from functools import cache
from math import isinf
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from pavp.checking.rules import check
from pavp.errors import InputError
from pavp.io.atomic import write_whole
from pavp.io.conventions import InputWarning
from pavp.model import Case, Node, Operation, Parcel, Plan, Stay, Tank
from pavp.model.bound import Bound
from pavp.model.clock import Clock
from pavp.model.left_out import LeftOut
from pavp.model.parameters import VALVE_KINDS, VALVE_KWH, VALVE_USD
from pavp.model.pricing import plan_visits
from pavp.solution import RunRecord, Solution
from pavp.version import __version__

FORMAT = 3
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_NEW_IN_FORMAT_2 = {
    *("direction", "mode", "parallel", "sailing_draught_m", "laytime_h", "mooring_h", "unmooring_h"),
    *("power_kw", "two_way", "feed_m3h", "stops", "tides", "changeovers", "under_keel_m", "kept_stays"),
}
_NEW_IN_FORMAT_3 = {  # in every format, these are left out where they are at their defaults
    Parcel: {"alongside_berth", "under_way", "fixed_start_h", "not_before_h", "fixed_arms", "preparation_h"},
    Tank: {"settling_until_h"},
    Node: {"last_cargo", "last_used_h"},
    Case: {"clock_offset_h"},
}
_MISTAKES_SHOWN = 10
_DEFAULT_KWH = dict.fromkeys(VALVE_KINDS, 0.0) | VALVE_KWH


class StoredPlans(BaseModel):
    """What a plans.json holds. Other tools may write one with only `format` and `plans`."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, frozen=True)

    format: Annotated[int, Field(ge=1, le=FORMAT)]
    plans: Annotated[tuple[Plan, ...], Field(min_length=1)]
    hour_zero: datetime | None = None
    recommended: Annotated[int, Field(ge=1)] | None = None
    demurrage_usd_per_day: Annotated[float, Field(ge=0)] | None = None
    run: RunRecord | None = None
    bound: Bound | None = None
    case: Case | None = None
    clock_offset_h: float = 0.0
    left_out: tuple[LeftOut, ...] = ()

    @property
    def clock(self) -> Clock:
        """The clock on which the plans' hours count."""
        return Clock(self.hour_zero, self.clock_offset_h)

    def number_meant(self, number: int | None, path: str | Path) -> int:
        """The number that a user gave, or else that of the only or the recommended plan."""
        count = len(self.plans)
        if number is None:
            number = 1 if count == 1 else self.recommended
        if number is None or not 1 <= number <= count:
            raise InputError(
                f"{path}: give --plan K, from 1 to {count}, for the plan that is being worked to."
            )
        return number


def write_solution(
    solution: Solution,
    path: str | Path,
    *,
    recommended: int | None = None,
    demurrage_usd_per_day: float | None = None,
) -> None:
    """Write plans.json, an operation a line, with numbers unrounded."""
    case = solution.case
    number_of_format = _oldest_format(solution)
    omitted = _NEW_IN_FORMAT_2 if number_of_format == 1 else set()
    stored_case = case_as_json(case, omitted)
    head: dict[str, Any] = {"format": number_of_format}
    if solution.left_out:
        head["left_out"] = _plain(solution.left_out)
    head |= {
        "hour_zero": stored_case.pop("hour_zero", None),
        "recommended": recommended,
        "demurrage_usd_per_day": demurrage_usd_per_day,
        "run": _plain(solution.run),
    }
    if number_of_format >= 3:
        head["clock_offset_h"] = stored_case.pop("clock_offset_h", 0.0)
    if solution.bound:
        head["bound"] = {key: part for key, part in _plain(solution.bound).items() if part not in (None, [])}
    encode = json.JSONEncoder(allow_nan=False, separators=(",", ":"), default=_python_number).encode
    encode_route = cache(encode)  # routes are most of the file, and plans share them

    def line(operation: Operation) -> str:
        parts = {**vars(operation), "tanks": dict(operation.tanks)}
        if number_of_format == 1:
            del parts["direction"]
        route = encode_route(parts.pop("pipes"))
        return f'{encode(parts)[:-1]},"pipes":{route}}}'

    with write_whole(path) as temporary, temporary.open("w", encoding="ascii") as file:
        file.write("{\n")
        file.writelines(f'"{key}": {encode(value)},\n' for key, value in head.items())
        file.write('"plans": [')
        for number, plan in enumerate(solution.plans, 1):
            figures: dict[str, Any] = {"number": number, "cost_usd": plan.cost_usd, "time_h": plan.time_h}
            if number_of_format >= 2:
                figures["calls"] = [vars(stay) for stay in plan.calls or _implied_stays(case, plan)]
            file.write(f'{"," if number > 1 else ""}\n{encode(figures)[:-1]},"operations":[\n  ')
            file.write(",\n  ".join(map(line, plan.operations)) + "]}")
        file.write(f'\n],\n"case": {encode(stored_case)}\n}}\n')


def case_as_json(case: Case, omitted: Collection[str] = ()) -> dict[str, Any]:
    """A case in JSON's types, without the `omitted` fields where they are at their defaults."""
    stored = _plain(case, omitted)
    for parcel in stored["parcels"]:
        del parcel["source"]  # it means nothing away from the file that was read
    stored["terminal"]["parameters"] |= {  # in full, so that later defaults do not reprice the plans
        "valve_usd": VALVE_USD | dict(case.terminal.parameters.valve_usd),
        "valve_kwh": _DEFAULT_KWH | dict(case.terminal.parameters.valve_kwh),
    }
    return stored


def case_from_json(stored: object) -> Case:
    """The case that `case_as_json` was given. Raises ValueError if it is not one."""
    return _without_default_prices(TypeAdapter(Case).validate_json(json.dumps(stored)))


def read_solution(path: str | Path) -> Solution:
    """Reopen the plans.json that pavp wrote, given the file or its folder. Every plan is checked again."""
    return checked_solution(read_plans(path), path)


def read_plans(path: str | Path) -> StoredPlans:
    """A well-formed plans.json, given the file or its folder. The plans may still break rules."""
    try:
        path = plans_file(path)
        content = path.read_bytes()
        if path.suffix.lower() in _TABLE_SUFFIXES and not content.lstrip().startswith(b"{"):
            raise InputError(f"{path}: is a table, not a plans.json. `pavp retime` makes one of a schedule.")
        text = content.decode(json.detect_encoding(content))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not a plans.json: it is not JSON text.") from None
    try:
        stored = StoredPlans.model_validate_json(text)
    except ValidationError as error:
        raise InputError(*(f"{path}: {mistake}" for mistake in _mistakes(error))) from None
    if stored.case is None and stored.clock == Clock():
        return stored  # another tool's file, which may not say on which clock it counts
    plans = tuple(replace(plan, case_clock=stored.clock) for plan in stored.plans)
    return stored.model_copy(update={"plans": plans})


def plans_file(path: str | Path) -> Path:
    """A folder stands for the plans.json in it."""
    return Path(path, "plans.json") if Path(path).is_dir() else Path(path)


def is_plans_json(path: Path) -> bool:
    """Whether a path stands for a plans.json, and not for a table."""
    if path.is_dir() or path.suffix.lower() == ".json":
        return True
    if path.suffix.lower() in _TABLE_SUFFIXES:
        return False
    try:
        return b"{" in path.read_bytes()[:16]
    except OSError:
        return True


def checked_solution(stored: StoredPlans, path: str | Path) -> Solution:
    """The solution that was read from `path`, provided that it is whole and its plans keep every rule."""
    if stored.case is None or stored.run is None:
        raise InputError(
            f"{path}: holds plans, but not the case and run that `pavp solve` stores with them. "
            "`pavp check TERMINAL VESSELS PLANS_JSON` can still check it."
        )
    case = _without_default_prices(stored.case)
    case = replace(case, hour_zero=stored.hour_zero, clock_offset_h=stored.clock_offset_h)
    faults, let_pass = list[str](), dict[int, str]()
    for number, plan in enumerate(stored.plans, 1):
        for breach in check(case, plan):
            if breach.was_allowed and stored.format == 1:
                let_pass.setdefault(breach.rule, f"plan {number} breaks {breach}")
            else:
                faults.append(f"plan {number} breaks {breach}")
    if faults:
        raise InputError(*(f"{path}: was changed or damaged: {fault}." for fault in faults[:_MISTAKES_SHOWN]))
    for fault in let_pass.values():
        advice = "Earlier versions of pavp allowed that. Solve the case again before you work to these plans."
        warnings.warn(f"{path}: {fault}. {advice}", InputWarning, stacklevel=3)
    return Solution(case, stored.plans, stored.run, stored.bound, stored.left_out)


def _oldest_format(solution: Solution) -> int:
    """The lowest format that holds the solution, so that as many versions of pavp as possible can open it."""
    case = solution.case
    if case.state_features or case.clock_offset_h:  # every format allows an arrival before hour 0
        return 3
    if case.features or any(plan.calls for plan in solution.plans):
        return 2
    return 1


def _python_number(value: Any) -> Any:
    if not isinstance(value, np.generic):
        raise InputError(f"{value!r} cannot be stored in plans.json, which holds numbers and text.")
    return value.item()


def _implied_stays(case: Case, plan: Plan) -> list[Stay]:
    return [visit.stay for visit in plan_visits(case, plan)]


def _plain(value: Any, omitted: Collection[str] = ()) -> Any:
    """The value in JSON's types, without the `omitted` fields where they are at their defaults."""
    if is_dataclass(value):
        optional = {*omitted, *_NEW_IN_FORMAT_3.get(type(value), ())}
        parts = {
            each.name: getattr(value, each.name)
            for each in fields(value)
            if each.name not in optional or getattr(value, each.name) != each.default
        }
        return _plain(parts, omitted)
    if isinstance(value, Mapping):
        return {
            key: _plain(part, omitted)
            for key, part in value.items()
            if not (isinstance(part, float) and isinf(part))
        }
    if isinstance(value, tuple | list):
        return [_plain(part, omitted) for part in value]
    return value.isoformat() if isinstance(value, datetime) else value


def _without_default_prices(case: Case) -> Case:
    parameters = case.terminal.parameters
    parameters = replace(
        parameters,
        valve_usd=dict(parameters.valve_usd.items() - VALVE_USD.items()),
        valve_kwh=dict(parameters.valve_kwh.items() - _DEFAULT_KWH.items()),
    )
    return replace(case, terminal=replace(case.terminal, parameters=parameters))


def _mistakes(error: ValidationError) -> list[str]:
    details = error.errors(include_url=False)
    for detail in details:
        if detail["type"] == "json_invalid":
            return [f"is damaged or is not JSON: {detail['ctx']['error']}."]
        if detail["loc"] == ("format",) and detail["type"] == "less_than_equal":
            return [
                f"has format {detail['input']}, but pavp {__version__} reads formats up to {FORMAT}. "
                "Upgrade pavp to open it."
            ]
        if detail["loc"] in ((), ("format",)):
            return ['is not a plans.json, which begins {"format": 1, ...}, or with 2 or 3 for the format.']
    if len(details) > 1:  # a list whose items all fail is also reported as too short
        details = [detail for detail in details if detail["type"] != "too_short"] or details
    mistakes = []
    for detail in details[:_MISTAKES_SHOWN]:
        if isinstance(refusal := detail.get("ctx", {}).get("error"), InputError):
            mistakes += [f"was changed or damaged: {each}" for each in refusal.mistakes[:_MISTAKES_SHOWN]]
            continue
        complaint = f"is {json.dumps(detail['input'], default=str):.60}: {detail['msg'].lower()}"
        mistakes.append(
            f"{_place(detail['loc'])} {'is missing' if detail['type'] == 'missing' else complaint}."
        )
    if len(details) > _MISTAKES_SHOWN:
        mistakes.append(f"and {len(details) - _MISTAKES_SHOWN:,} more mistakes.")
    return mistakes


def _place(location: tuple[int | str, ...]) -> str:
    """("plans", 0, "operations", 2, "berth") reads "plan 1, operation 3, berth"."""
    steps: list[str] = []
    for step in location:
        if isinstance(step, str):
            steps.append(step)
        elif steps[-1][-1:].isdigit():
            steps.append(f"item {step + 1}")
        else:
            steps[-1] = f"{steps[-1].removesuffix('s')} {step + 1}"
    return ", ".join(steps)
