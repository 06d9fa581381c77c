"""What happens when a solver errs, a bound is false, or pavp is ended while HiGHS works."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from math import inf
from queue import SimpleQueue
from threading import Event

import psutil
import pytest
from scipy.optimize import OptimizeResult

import pavp
from pavp.bounds.bounder import Bounder
from pavp.bounds.bounding import find_bound, start_clock
from pavp.bounds.milp import highs, program
from pavp.bounds.problem import Problem
from pavp.bounds.tariff import Tariff
from pavp.cli.gaps import print_bound
from pavp.model.bound import Bound, Line
from pavp.planning.gaps import gap_text
from pavp.solving import first_come_first_served
from tests.bounds.relaxations import ample, programmed_usd
from tests.builders import tiny


@pytest.mark.parametrize("errs_with_presolve", [True, False])
@pytest.mark.parametrize("claim", [program.Answer(1e9, None, True), program.Answer(inf, None, True)])
def test_one_wrong_claim_of_the_solver_is_no_proof(claim, errs_with_presolve, monkeypatch):
    solve = program.Program.solve

    def erring(self, clock, *, presolve):
        return claim if presolve == errs_with_presolve else solve(self, clock, presolve=presolve)

    monkeypatch.setattr(program.Program, "solve", erring)
    case = tiny("one-vessel")
    assert programmed_usd(case, Tariff.of_line(case, 0.0)) == pytest.approx(16_406.06, abs=0.5)


def test_a_model_that_the_solver_refuses_is_not_infeasible(monkeypatch):
    refusal = OptimizeResult(status=2, message="(HiGHS Status 2: Model error)", x=None)
    monkeypatch.setattr(program, "run_highs", lambda *_, **__: refusal)
    case = tiny("one-vessel")
    assert programmed_usd(case, Tariff.of_line(case, 0.0)) == -inf


@pytest.mark.parametrize("objective", ["front", "total"])
def test_a_bound_above_the_plans_found_is_dropped(objective, monkeypatch):
    monkeypatch.setattr(Problem, "fixed_usd", lambda *_: 5000.0)
    with pytest.warns(RuntimeWarning, match="The bound was dropped"):
        solution = pavp.solve(
            tiny("one-vessel"), objective=objective, demurrage_usd_per_day=24_000, evaluations=50, bound_s=5
        )
    assert solution.bound is None
    assert solution.plans


def test_a_bound_above_another_plan_in_hand_is_dropped(monkeypatch):
    """At this rate the faster plan totals 30,614 USD, and the cheaper one 38,434."""
    case = tiny("one-vessel")
    cheap, fast = pavp.solve(case, evaluations=50).plans
    monkeypatch.setattr(Problem, "fixed_usd", lambda *_: 5000.0)
    monkeypatch.setattr("pavp.bounds.bounding.work_on", lambda *_: None)

    def bound_with(*in_hand):
        options = {"has_lines": False, "demurrage_usd_per_day": 24_000, "in_hand": in_hand}
        return find_bound(case, [cheap], ample(), **options)[0]

    assert bound_with() is not None
    assert bound_with(replace(cheap, cost_usd=1.0)) is not None  # an invalid plan refutes nothing
    with pytest.warns(RuntimeWarning, match="The bound was dropped"):
        assert bound_with(fast) is None


def test_solve_hands_first_come_first_served_to_the_comparison(monkeypatch):
    in_hand = []
    monkeypatch.setattr(Bounder, "bounded", lambda _, solution, __, plans: in_hand.extend(plans) or solution)
    case = tiny("one-vessel")
    baseline = first_come_first_served(case)
    monkeypatch.setattr("pavp.searching.first_come_first_served", lambda _: baseline)
    pavp.solve(case, evaluations=50, bound_s=1)
    assert any(plan is baseline for plan in in_hand)


def test_no_plan_is_denied_while_one_is_in_hand(monkeypatch):
    monkeypatch.setattr("pavp.bounds.bounder.any_plan", lambda *_: pytest.fail("a proof was sought"))
    case = tiny("one-vessel")
    plan = first_come_first_served(case)
    bounder = Bounder(1.0, True, None, 1, Event(), lambda _: None)
    assert bounder.any_plan(case, [replace(plan, cost_usd=1.0), plan]) is plan


@pytest.mark.parametrize("bound", [Bound(total_usd=16_407.0), Bound(lines=(Line(0.0, 16_407.0),))])
def test_a_negative_gap_is_never_optimal(bound, capsys):
    print_bound(replace(pavp.solve(tiny("one-vessel"), evaluations=50), bound=bound))
    said = capsys.readouterr()
    assert said.out == ""
    assert "The bound is wrong" in said.err
    assert [gap_text(value_usd, 100.0) for value_usd in (99.999, 100.0)] == ["bound is wrong", "optimal"]


# A market split problem, which HiGHS needs hours for.
ENDLESS = """
import time
import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from pavp.bounds.clock import Clock
from pavp.bounds.milp.highs import run_highs

clock = Clock(time.monotonic() + 100)
run_highs({"c": [1.0]}, clock, presolve=True)
print("started", flush=True)
rows = np.random.default_rng(1).integers(100, size=(6, 50))
halves = rows.sum(axis=1) // 2
constraints = LinearConstraint(rows, halves, halves)
arguments = {"c": np.ones(50), "integrality": 1, "bounds": Bounds(0, 1), "constraints": constraints}
run_highs(arguments, clock, presolve=True)
"""


def is_at_work(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_highs_ends_when_pavp_does(ending):
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        time.sleep(1)
        children = psutil.Process(parent.pid).children(recursive=True)
        getattr(parent, ending)()
    assert children
    give_up_s = time.monotonic() + 30
    while any(map(is_at_work, children)) and time.monotonic() < give_up_s:
        time.sleep(0.1)
    left = [child for child in children if is_at_work(child)]
    for child in left:
        child.kill()
    assert not left


def test_highs_is_ready_before_the_clock_starts(monkeypatch):
    monkeypatch.setattr(highs, "_idle_workers", SimpleQueue())
    start_clock(1e-9, Event())
    assert highs._idle_workers.qsize() == 1
    highs._idle_workers.get().shutdown()
