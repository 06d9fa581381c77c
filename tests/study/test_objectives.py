"""Studies of one to four objectives, with functions and constraints, and the plans that they keep."""

import shutil
import subprocess
import sys
from dataclasses import replace
from math import inf, log

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pavp
from pavp.cli.app import app
from pavp.io.cases.packaged import best_known_front, best_known_total_usd
from pavp.model.objectives import objective_values
from pavp.plots.study import write_figures
from pavp.study import running, score_front
from pavp.study.references import best_known, content_digest
from pavp.study.results import score
from pavp.study.runs import RunSpec
from pavp.study.stored_plans import cases_as_text, pack, read_cases
from tests.builders import with_parcel
from tests.state_cases import alongside_case
from tests.study_cases import ROOT, made_up_run, stored_fronts, tiny

pytestmark = pytest.mark.filterwarnings("ignore:With . algorithms")

SMALL = pavp.load_case("small-10")


def test_three_objectives_by_hand():
    # Every scale runs from 1 to 8, so 1, 2 and 4 lie at 0, 1/3 and 2/3. The reference's two boxes have
    # 1/3 and 1/9, and share 1/27; that is 11/27. The point (2, 2, 2) dominates 8/27.
    reference = [(1, 1, 4), (4, 4, 1)]
    scores = score_front([(2, 2, 2)], reference, objectives=["cost_usd", "time_h", "valve_strokes"])
    assert scores == pytest.approx((8 / 11, (2**0.5 + 1) / 6, 2))


@pytest.mark.parametrize("objective", ["waiting_h", "energy_kwh"])
def test_an_objective_that_reaches_zero_has_one_unit_added(objective):
    names = ["cost_usd", objective]
    assert score_front([(10, 0)], [(10, 0)], objectives=names) == (1, 0, 1)
    assert score_front([(10, 0.5)], [(10, 0)], objectives=names) == pytest.approx(
        (1 - log(1.5, 2), log(1.5, 2), 1.5)
    )
    assert score_front([(10, 30)], [(10, 20)], objectives=names).epsilon == 1.5
    assert score_front([0.25], [0], objectives=[objective]) == (0.25, 0.25)


def test_a_function_may_be_small_or_negative():
    assert score_front([0.003], [0.002], objectives=["mine"]).gap == pytest.approx(0.5)
    assert score_front([-90], [-100], objectives=["mine"]).gap == pytest.approx(0.1)
    reference = [(1, 0), (2, -100)]
    ranked = [
        score_front([(1, 0), (2, value)], reference, objectives=["cost_usd", "mine"])
        for value in (-50, -99, -100, -500)
    ]
    assert ranked[2] == (1, 0, 1)
    assert ranked[0].hypervolume < ranked[1].hypervolume < 1 < ranked[3].hypervolume < inf


@pytest.mark.slow
def test_the_best_known_front_serves_only_the_objectives_that_it_is_for():
    front = best_known_front("small-10")
    assert best_known(SMALL, ("time_h", "cost_usd")).front.tolist() == front[::-1, ::-1].tolist()
    assert best_known(SMALL, ("time_h",)).front.tolist() == [[front[-1, 1]]]
    assert best_known(SMALL, ("cost_usd", "waiting_h")) is None
    hub = pavp.load_case("exchange")
    priced = with_parcel(hub, 0, demurrage_usd_per_day=1)
    assert best_known(hub, ("total_usd",)).front.tolist() == [[best_known_total_usd("exchange", hub)]]
    assert best_known(priced, ("total_usd",)) is None
    assert content_digest(hub) == content_digest(priced)


def test_objectives_and_constraints_are_part_of_a_runs_identity():
    def key(source="0", **asked):
        exec(f"def mine(case, plan): return {source}", notebook := {"__name__": "__main__"})
        asked = {name: tuple(notebook.get(each, each) for each in value) for name, value in asked.items()}
        return RunSpec(tiny("detour"), "iniida", 1, 10, **asked).key

    keys = [
        key(),
        key(objectives=["time_h", "cost_usd"]),
        key(objectives=["cost_usd", "mine"]),
        key("1", objectives=["cost_usd", "mine"]),
        key(constraints=["mine"]),
        key("1", constraints=["mine"]),
    ]
    assert len(set(keys)) == len(keys)
    assert key(constraints=["mine"]) == keys[4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--algorithm=anneal --objectives=cost_usd,time_h,valve_strokes", "anneal"),
        ("--objectives=cost_usd,energy", "energy"),
        ("--objectives=total_usd", "small-10: "),
        ("--label=a --label=b", "one --label for each --algorithm"),
    ],
)
def test_a_wrong_request_is_refused_before_any_run(options, message, tmp_path):
    arguments = ["compare", "small-10", "--algorithm=iniida", "--evaluations=50", f"--out={tmp_path / 'out'}"]
    result = CliRunner().invoke(app, [*arguments, *options.split()])
    assert (result.exit_code, message in result.stderr) == (2, True), result.output
    assert not (tmp_path / "out").exists()


def test_one_objective_gives_values_and_gaps(tmp_path):
    cases = [replace(SMALL, name=name, parcels=SMALL.parcels[:count]) for name, count in (("a", 1), ("b", 2))]
    rows = [(case, name, 1, value) for case in "ab" for name, value in (("x", 1200), ("y", 1500))]
    fronts = pd.DataFrame(
        [*rows, ("a", "y", 2, None)], columns=["case", "algorithm", "seed", "Makespan (min)"]
    )
    pavp.compare(cases, [], objectives="makespan_h", fronts=fronts, out=tmp_path)
    study = pavp.read_study(tmp_path)
    assert study.runs[["value", "gap"]].values.tolist() == [[20, 0], [25, 0.25]] * 2 + [[inf, inf]]
    assert list(study.ranks["indicator"]) == ["gap", "gap"]
    markdown = (tmp_path / "summary.md").read_text("utf-8")
    assert "## Makespan in h (less is better)" in markdown
    assert "| b | **20.000** (0.000) | 25.000 (0.000) =" in markdown
    assert "| b | **0.00%** (0.00%) | 25.00% (0.00%) =" in markdown
    assert r"\label{tab:gap}" in (tmp_path / "summary.tex").read_text()
    with pytest.raises(pavp.InputError, match="came from elsewhere"):
        study.plans("a", "x")


@pytest.mark.filterwarnings("ignore::pavp.InputWarning")
def test_a_stored_case_is_the_same_case(tmp_path):
    cases = {"export": pavp.load_case("export"), "state": alongside_case(), "small": SMALL}
    (tmp_path / "cases.json").write_text(cases_as_text(cases))
    assert read_cases(tmp_path / "cases.json") == cases


@pytest.mark.parametrize("folder", ["stored", "0.2.0/stored"])
def test_a_released_study_says_that_it_has_no_plans(folder):
    study = pavp.read_study(ROOT / "tests/stored/released" / folder / "study")
    assert study.objectives == ("cost_usd", "time_h")
    with pytest.raises(pavp.InputError, match="are not stored"):
        study.plan(0)


def test_a_stored_plan_that_is_worse_than_its_point_is_warned_of():
    case = tiny("one-vessel")
    decisions = [pavp.Decision(0)]
    plan = pavp.schedule(case, decisions)
    run = made_up_run(case, "a", 1, [(plan.cost_usd - 1, plan.time_h + 1), (plan.cost_usd, plan.time_h)])
    run = replace(run, outcome=replace(run.outcome, decisions=pack([decisions, decisions])))
    study = score(["a"], [run], [case])
    with pytest.warns(pavp.InputWarning, match="a plan now has cost_usd") as warned:
        assert study.plans(case.name, "a") == [plan, plan]
    assert len(warned) == 1


@pytest.mark.slow
@pytest.mark.parametrize("objectives", ["waiting_h", "cost_usd,energy_kwh", "cost_usd,time_h,energy_kwh"])
def test_a_study_in_which_no_run_found_a_plan_is_written_and_drawn(objectives, tmp_path):
    fronts = pd.DataFrame({"algorithm": ["a", "b"]} | dict.fromkeys(objectives.split(",")))
    pavp.compare(tiny("detour"), [], objectives=objectives, fronts=fronts, out=tmp_path)
    write_figures(pavp.read_study(tmp_path), tmp_path)
    assert list(tmp_path.glob("*.png"))
    assert "1 of 1 found no plan" in (tmp_path / "summary.md").read_text("utf-8")


def tanks_used(case, plan):
    return len({tank for operation in plan.operations for tank in operation.tanks})


def two_arms(case, plan):
    return sum(max(0, len(operation.arms) - 2) for operation in plan.operations)


FOUR = ["cost_usd", "waiting_h", "valve_strokes", tanks_used]


def compare(out, **options):
    algorithms = ["iniida,start=first-come", "local-search"]
    return pavp.compare(
        SMALL, algorithms, objectives=FOUR, constraints=two_arms, seeds=2, evaluations=400, out=out, **options
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("four")
    assert not compare(folder, workers=1).failures
    return folder


@pytest.mark.slow
def test_every_point_has_its_plan_with_no_run_made(folder, monkeypatch):
    monkeypatch.setattr(running, "open_workers", None)
    names = ["cost_usd", "waiting_h", "valve_strokes", "tanks_used"]
    assert list(pd.read_csv(folder / "fronts.csv")) == ["case", "algorithm", "seed", *names]
    for study in (pavp.read_study(folder), compare(folder)):
        case = study.cases["small-10"]
        plans = [plan for run in study.finished for plan in study.plans(run.case, run.algorithm, run.seed)]
        assert len(plans) > 4
        values = np.array([objective_values(case, plan, FOUR) for plan in plans])
        assert values == pytest.approx(study.fronts[names].to_numpy(), abs=1e-3)
        assert not any(pavp.check(case, plan) or two_arms(case, plan) for plan in plans)
        assert study.plan(len(plans) - 2) == plans[-2]
        assert "Every checked plan also keeps these constraints: two_arms." in study.notes
    with pytest.raises(pavp.InputError, match="no run of local-search with seed 9"):
        study.plans("small-10", "local-search", 9)
    with pytest.raises(pavp.InputError, match="not -1"):
        study.plan(-1)


@pytest.mark.slow
def test_a_new_process_draws_a_plan_without_the_users_functions(folder, tmp_path):
    program = (
        f"import pavp; s = pavp.read_study({str(folder)!r}); pavp.plot_gantt(s.cases['small-10'], s.plan(0))"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)


@pytest.mark.slow
def test_a_run_that_has_lost_its_decisions_is_made_again(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    damaged = next(tmp_path.glob("runs/local-search/*seed1*.decisions.gz"))
    whole = damaged.read_bytes()
    damaged.write_bytes(whole[:-20])
    with pytest.raises(pavp.InputError, match="are not stored"):
        pavp.read_study(tmp_path).plans("small-10", "local-search", 1)
    steps = []
    compare(tmp_path, workers=1, on_progress=lambda done, total: steps.append(done))
    assert (steps, damaged.read_bytes()) == ([3, 4], whole)


@pytest.mark.slow
def test_four_objectives_are_drawn_and_can_enter_another_study(folder, tmp_path):
    study = pavp.read_study(folder)
    write_figures(study, tmp_path / "plots")
    drawn = {path.stem.removeprefix("small-10-") for path in tmp_path.glob("plots/*.png")}
    assert drawn == {"pairs", "parallel", "convergence-evaluations", "convergence-seconds"}
    table = folder / "fronts.csv"
    other = pavp.compare(SMALL, [], objectives=FOUR, fronts=table, reference=table, out=tmp_path)
    assert list(other.runs["hypervolume"]) == pytest.approx(list(study.runs["hypervolume"]))


NOTEBOOK = """
import pavp

@pavp.algorithm
def shuffle(evaluator, rng, swaps=1):
    first = evaluator.score(evaluator.first_come())
    while True:
        decisions = list(first.decisions)
        for _ in range(swaps):
            decisions.insert(rng.integers(len(decisions)), decisions.pop())
        evaluator.score(decisions)

def last_start_h(case, plan):
    return max(operation.start_h for operation in plan.operations)
"""


@pytest.mark.slow
def test_a_function_of_a_notebook_is_varied_resumed_and_sent_to_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")

    def study(source, out, **where):
        exec(source, notebook := {"__name__": "__main__"})
        steps = []
        found = pavp.compare(
            SMALL,
            [notebook["shuffle"]],
            vary={"swaps": [1, 3]},
            objectives=["time_h", notebook["last_start_h"]],
            seeds=1,
            evaluations=60,
            out=tmp_path / out,
            on_progress=lambda done, total: steps.append(done),
            **where,
        )
        assert not found.failures
        return found, len(steps) - 1

    local, made = study(NOTEBOOK, "local", workers=1)
    assert (local.algorithms, list(local.runs["evaluations"]), made) == (
        ["shuffle,swaps=1", "shuffle,swaps=3"],
        [60, 60],
        2,
    )
    assert study("# moved down\n" + NOTEBOOK, "local", workers=1)[1] == 0
    assert study(NOTEBOOK.replace("pop()", "pop(0)"), "local", workers=1)[1] == 2
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote, _ = study(NOTEBOOK, "remote", scheduler=cluster.scheduler_address)
    assert stored_fronts(remote) == stored_fronts(local)
    assert remote.plan(0) == local.plan(0)
