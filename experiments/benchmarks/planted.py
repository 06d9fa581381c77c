"""Synthetic cases that are drawn tight round a planted plan, and the search for a first plan of one."""

import warnings
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from pavp.anneal.aiming import Aim
from pavp.anneal.genome import decode_promptly
from pavp.anneal.rescue import find_feasible_plan
from pavp.anneal.rounds import Rounds
from pavp.anneal.settings import Settings
from pavp.errors import InputError
from pavp.harness.request import Request
from pavp.io.cases.case_writer import write_lineup, write_terminal
from pavp.io.conventions import InputWarning
from pavp.model import Case
from pavp.reading import load_case
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.placer import checked
from pavp.solution import RunRecord, Solution

_CALLS = (3, 4, 5, 6, 8, 10, 12)
_TIGHTNESSES = (0.6, 0.8, 1.0)  # the chance that a limit lies exactly on an edge of the plan


def planted_case(number: int) -> Case:
    """Sizes and tightnesses take turns. Every second case has volumes and prices of many magnitudes.

    Where those would be more than pavp's files may hold, it has ordinary ones.
    """
    planted = import_module("tests.planted").planted  # by name, which keeps mypy out of the tests
    calls = _CALLS[number % len(_CALLS)]
    tightness = _TIGHTNESSES[number % len(_TIGHTNESSES)]
    if number % 2 == 0:
        case, _ = planted(number, calls=calls, tightness=tightness, magnitudes=True)
        if _fits_files(case):
            return case
    case, _ = planted(number, calls=calls, tightness=tightness, magnitudes=False)
    return case


def _fits_files(case: Case) -> bool:
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        terminal = Path(folder, "terminal")
        vessels = Path(folder, "vessels.csv")
        write_terminal(case.terminal, terminal)
        write_lineup(case.parcels, vessels)
        try:
            load_case(terminal, vessels)
        except InputError:
            return False
    return True


def first_plan(case: Case, seed: int, threads: int) -> Solution | None:
    """The default solver at its default budget, up to its first plan. The rest would only improve on that."""
    first_come = first_come_schedule(case)
    settings = Settings()
    with Rounds(first_come, Request(seed, threads=threads), settings.adapt_moves) as rounds:
        find_feasible_plan(rounds, Aim(first_come, rounds, settings))
    if not rounds.front.genomes:
        return None
    plan = checked(case, decode_promptly(rounds.scheduler, rounds.front.genomes[0]).plan())
    run = RunRecord("anneal", seed, None, None, rounds.evaluations, rounds.progress.seconds)
    return Solution(case, (plan,), run)
