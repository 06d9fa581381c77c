"""The paper's two algorithms and the control again: with waiting not counted, and on generated line-ups."""

from dataclasses import replace
from functools import cache

from experiments.paper.protocol import BASELINE, CONTROL, INIIDA, MIXED, Protocol, packaged
from pavp.model import Case
from pavp.study import Study, generate
from pavp.study.runs import RunSpec
from pavp.study.tables import write_csv

CASES = ("small-10", "small-42", *MIXED)  # those that the claims speak of
NO_WAITING = "no-waiting"


def settings(protocol: Protocol) -> list[str]:
    """The names of the settings and line-ups."""
    return [NO_WAITING, *(f"lineup-{number}" for number in range(1, protocol.lineups + 1))]


@cache
def varied(name: str, setting: str) -> Case:
    """A packaged case under another setting. A generated line-up has the same size and traffic."""
    case = packaged(name)
    if setting == NO_WAITING:
        parameters = replace(case.terminal.parameters, count_waiting=False)
        case = replace(case, terminal=replace(case.terminal, parameters=parameters))
    else:
        vessels = len(case.calls)
        per_day = 24 * (vessels - 1) / case.calls[-1].arrival_h
        seed = 1000 * vessels + int(setting.removeprefix("lineup-"))  # so that no line-up begins as another
        case = generate(case.terminal, vessels, per_day=per_day, seed=seed)
    return replace(case, name=f"{name}-{setting}")


def runs(protocol: Protocol) -> list[RunSpec]:
    """The three algorithms under each setting."""
    cases = [varied(name, setting) for setting in settings(protocol) for name in CASES]
    return protocol.quality_runs(cases, [BASELINE, INIIDA, CONTROL], protocol.robustness_seeds)


def study(protocol: Protocol) -> Study:
    """Those runs, each case against the best of its own."""
    return protocol.study(runs(protocol))


def write(protocol: Protocol) -> None:
    """Write robustness.csv."""
    write_csv(study(protocol).runs.drop(columns="seconds"), protocol.out / "robustness.csv")
