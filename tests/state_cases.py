"""The worked example of today's state, with its plan."""

from pathlib import Path

from pavp import load_case
from pavp.io.results.plans_json import read_plans

ALONGSIDE = Path(__file__).parent / "cases" / "alongside"
ALPHA, BRAVO, CHARLIE = range(3)  # the rows of its line-up, and the places of their operations and stays


def alongside_case():
    return load_case(ALONGSIDE / "terminal", ALONGSIDE / "vessels.csv")


def alongside_plan():
    return read_plans(ALONGSIDE / "plans.json").plans[0]
