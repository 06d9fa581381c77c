"""The cases of a what-if, each under a label that can name a folder."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from difflib import get_close_matches

from pavp.errors import InputError
from pavp.io.cells.numbers import number_text
from pavp.model import Case, Parameters
from pavp.model.parameters import TOLERANCE_H, VALVE_KINDS
from pavp.planning.clock import describe_clock

BASE = "base"
WHAT_IF_FILES = ("what-if.csv", "calls.csv", "ranges.csv", "fronts.png")  # beside the cases' folders

_VALVE_TABLES = ("valve_usd", "valve_kwh")
_PARAMETER_NAMES = [each.name for each in fields(Parameters) if each.name not in _VALVE_TABLES]
_VALVE_NAMES = [f"{table}.{kind}" for table in _VALVE_TABLES for kind in VALVE_KINDS]
# Characters that some file system refuses, and dots that hide a folder, lead out of it, or are dropped.
_UNSAFE = re.compile(r'[\x00-\x1f\x7f\ud800-\udfff<>:"/\\|?*]|^\.|\.$')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
_MOST_LABEL_BYTES = 200


def labelled_cases(
    base: Case, others: Mapping[str, Case], parameters: Mapping[str, Iterable[float | bool]]
) -> dict[str, Case]:
    """The base, the other cases, and the base again with each value of each parameter. Raises InputError."""
    if not isinstance(others, Mapping):
        raise InputError('Give the other cases by label, as in {"fourth jetty": case}.')
    if not isinstance(parameters, Mapping):
        raise InputError('Give the parameters by name, as in {"preparation_h": [1, 3]}.')
    pairs = [*others.items(), *_with_each_value(base, parameters)]
    if not pairs:
        raise InputError("There is nothing to compare: give another case (--case), or a parameter (--set).")
    check_labels([label for label, _ in pairs])
    mistakes = [mistake for label, case in pairs for mistake in _case_mistakes(label, case, base)]
    if mistakes:
        raise InputError(*mistakes)
    return {label: replace(case, name=label) for label, case in [(BASE, base), *pairs]}


def folder_name(label: str) -> str:
    """The label, with "_" for whatever a folder's name cannot have on some system."""
    name = _UNSAFE.sub("_", label.strip())
    return f"_{name}" if _WINDOWS_DEVICE.fullmatch(name) else name


def check_labels(labels: Iterable[object]) -> None:
    """Raise InputError unless each label gets a folder of its own, also where letter case does not count."""
    taken_by = {BASE: "the first case"} | {name: f"the file {name}" for name in WHAT_IF_FILES}
    mistakes = []
    for label in labels:
        if not isinstance(label, str) or not label.strip():
            mistakes.append(f"A label must be some text, not {label!r}.")
            continue
        folder = folder_name(label)
        key = unicodedata.normalize("NFKC", folder).casefold()
        if len(folder.encode()) > _MOST_LABEL_BYTES:
            mistakes.append(f"The label '{label[:30]}...' is too long to name a folder.")
        elif taken_by.get(key) == f"the label '{label}'":
            mistakes.append(f"The case '{label}' is given twice.")
        elif key in taken_by:
            mistakes.append(f"The label '{label}' names the same folder as {taken_by[key]}. Choose another.")
        taken_by.setdefault(key, f"the label '{label}'")
    if mistakes:
        raise InputError(*mistakes)


def _case_mistakes(label: str, case: object, base: Case) -> Iterator[str]:
    if not isinstance(case, Case):
        yield f"'{label}' must be a Case, such as load_case gives, not a {type(case).__name__}."
    elif (case.hour_zero is None) != (base.hour_zero is None):
        yield f"Of '{label}' and the first case, only one has dates. Give both dates, or both hours."
    elif abs(shift_h := case.clock.hours_since(base.clock)) > TOLERANCE_H:
        yield (
            f"Hour 0 of '{label}' lies {shift_h:+,.2f} h from that of the first case, so their tank levels "
            f"hold at different times. {describe_clock(base)} Load each case with the same hour_zero."
        )


def _with_each_value(
    base: Case, parameters: Mapping[str, Iterable[float | bool]]
) -> Iterator[tuple[str, Case]]:
    for name, values in parameters.items():
        if name not in (*_PARAMETER_NAMES, *_VALVE_NAMES):
            near = get_close_matches(str(name), [*_PARAMETER_NAMES, *_VALVE_NAMES], 1)
            hint = f"Did you mean {near[0]}?" if near else f"There are {', '.join(_PARAMETER_NAMES)}."
            raise InputError(f"There is no parameter '{name}'. {hint}")
        listed = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
        if not listed:
            raise InputError(f"Give {name} a list of values, not {values!r}.")
        for value in listed:
            changed = _with_value(base.terminal.parameters, name, value)
            case = replace(base, terminal=replace(base.terminal, parameters=changed))
            yield f"{name}={_value_text(value)}", case


def _with_value(parameters: Parameters, name: str, value: float | bool) -> Parameters:
    field, _, kind = name.partition(".")
    change: dict = {field: value}
    if kind:
        change = {field: {**getattr(parameters, field), kind: value}}
    return replace(parameters, **change)


def _value_text(value: float | bool) -> str:
    return str(value).lower() if isinstance(value, bool) else number_text(float(value))
