"""The plans of a run's last front, kept as their decisions, and the cases that they are for."""

import gzip
import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from pavp.errors import InputError
from pavp.io.results.plans_json import case_as_json, case_from_json
from pavp.model import Case
from pavp.scheduling.decision import Decision

FORMAT = 1  # of the packed decisions, and of cases.json


def pack(front: Iterable[Sequence[Decision]]) -> bytes:
    """The decisions of each plan, as compressed JSON. Plans share most decisions, so each is written once."""
    numbers: dict[Decision, int] = {}
    plans = [[numbers.setdefault(decision, len(numbers)) for decision in plan] for plan in front]
    data = {"format": FORMAT, "decisions": list(map(asdict, numbers)), "plans": plans}
    return gzip.compress(json.dumps(data, default=float).encode(), compresslevel=6, mtime=0)


def unpack(packed: bytes) -> list[list[Decision]]:
    """What `pack` was given. Raises InputError if the bytes are damaged, or of a later format."""
    try:
        data = json.loads(gzip.decompress(packed))
        _check_format(data)
        decisions = [Decision(**fields) for fields in data["decisions"]]
        return [[decisions[number] for number in plan] for plan in data["plans"]]
    except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError) as error:
        raise InputError(f"The stored decisions cannot be read: {error}.") from error


def cases_as_text(cases: Mapping[str, Case]) -> str:
    """The text of cases.json. Each case is written as in plans.json."""
    stored = {name: case_as_json(case) for name, case in cases.items()}
    return json.dumps({"format": FORMAT, "cases": stored}, default=lambda number: number.item())


def read_cases(path: Path) -> dict[str, Case]:
    """The cases of a cases.json, by name. Raises InputError if it is damaged, or of a later format."""
    try:
        data = json.loads(path.read_text(encoding="utf-8"))
        _check_format(data)
        return {name: case_from_json(stored) for name, stored in data["cases"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from error


def _check_format(data: Mapping[str, object]) -> None:
    if data["format"] != FORMAT:
        raise ValueError(f"the format is {data['format']}, and this version of pavp reads {FORMAT}")
