"""Settings, budgets, and algorithms of the user's own."""

import json
from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.util.archive import MultiObjectiveArchive
from typer.testing import CliRunner

import pavp
from pavp.algorithms.registry import ALGORITHMS, search
from pavp.cli.app import app
from pavp.harness.request import Request
from pavp.search import PavpProblem, operators
from pavp.solving import first_come_first_served
from tests.builders import tiny

CASE = pavp.load_case("mixed-10")
LEFT_OUT = ("anneal", "local-search", "age-moea")  # the last is slow to start
GENETIC = [name for name in ALGORITHMS if name not in LEFT_OUT]
DIRECTIONS = np.column_stack([np.linspace(0, 1, 12), np.linspace(1, 0, 12)])
# What release 0.1.0 found on mixed-10 with seed 3 in 12 generations.
RELEASED = json.loads(Path(__file__).with_name("released_fronts.json").read_text())


def front(algorithm, generations=8):
    return search(CASE, algorithm, Request(1, generations)).final.front.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("name", RELEASED)
def test_default_settings_give_the_released_fronts(name):
    found = search(CASE, name, Request(3, 12)).final.front
    assert found == pytest.approx(np.array(RELEASED[name]), abs=1e-3)


@pytest.mark.parametrize(
    "variant",
    [
        *("iniida,population=12", "iniida,rank_decay=0.3", "iniida,mutation_factor=0.9"),
        *("iniida,selection=tournament", "spea2,selection=random", "moead,neighbours=3"),
        *("nsga2-heap,crossover_rate=0.3", "nsga2-heap,mutation_rate=0.9", "rvea,mutation_rate=0.9"),
    ],
)
def test_each_setting_changes_the_run(variant):
    assert front(variant) != front(variant.partition(",")[0])


def test_settings_reach_the_rates_and_the_record():
    result = search(CASE, "iniida,mutation_factor=0.4,routing=heap", Request(1, 4))
    assert [each.mutation / each.crossover for each in result.rates] == pytest.approx([0.4] * 3)
    assert (result.settings["mutation_factor"], result.settings["routing"]) == (0.4, "heap")
    solution = pavp.solve(CASE, "iniida", settings={"population": np.int64(8)}, generations=3)
    assert (solution.run.algorithm, solution.run.evaluations) == ("iniida,population=8", 24)


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ("iniida,populaton=5", "no setting 'populaton'. Did you mean 'population'"),
        ("iniida,crossover_rate=0.5", "no setting 'crossover_rate'"),
        ("iniida,population=2.5", "population is '2.5', but should be a whole number"),
        ("iniida,population=1", "greater than or equal to 2"),
        ("iniida,rank_decay=nan", "rank_decay is 'nan'"),
        ("iniida,selection=best", "'random' or 'tournament'"),
        ("iniida,archive=perhaps", "true or false"),
        ("iniida,population", "not a setting with a value"),
        ("iniida,population=5,population=6", "given twice"),
        ("anneal,population=5", "anneal has no setting 'population'"),
        ("iniida,population=500", "100 evaluations are fewer"),
        (NSGA2, "not its class"),
    ],
)
def test_a_wrong_setting_is_named(algorithm, message):
    with pytest.raises(pavp.InputError, match=message):
        pavp.solve(CASE, algorithm, evaluations=100)


@pytest.mark.parametrize("name", GENETIC)
def test_evaluations_are_spent_exactly(name):
    assert search(CASE, f"{name},population=12", Request(evaluations=55)).final.evaluations == 55


@pytest.mark.parametrize("name", ["iniida", "moead", "rvea", "random"])
def test_the_constructed_start_is_in_the_first_population(name):
    problem = PavpProblem(CASE)
    plan = problem.plan(problem.first_come_chromosome())
    point = pytest.approx([plan.cost_usd, plan.time_h])
    assert point in front(f"{name},start=first-come", 1)
    assert point not in front(name, 1)


@pytest.mark.parametrize("name", ["iniida", "moead", "rvea"])
def test_the_speed_of_the_constructed_start_is_not_lost(name):
    case = pavp.load_case("export")
    fastest = pavp.solve(case, f"{name},start=first-come", generations=20).plans[-1]
    assert fastest.time_h < 1.05 * first_come_first_served(case).time_h


@pytest.mark.parametrize(
    ("algorithm", "name"),
    [*((each, "in-and-out") for each in GENETIC), ("spea2", "hub"), ("iniida", "santos")],
)
def test_each_algorithm_plans_a_whole_terminal(algorithm, name):
    case = tiny(name) if name == "in-and-out" else pavp.load_case(name)
    solution = pavp.solve(case, f"{algorithm},start=first-come,population=4", generations=2)
    assert pavp.check(case, solution.plans[0]) == []


@pytest.mark.parametrize("name", ["iniida", "moead"])
def test_the_archive_holds_all_that_the_population_lost(name):
    last, kept = (np.array(front(f"{name},population=4,archive={on}", 60)) for on in ("false", "true"))
    assert len(kept) > 4 >= len(last)
    assert all((kept <= point + 1e-6).all(axis=1).any() for point in last)


def test_a_builders_own_termination_and_archive_count():
    def build(problem):
        algorithm = NSGA2(pop_size=4, archive=MultiObjectiveArchive(), **operators())
        algorithm.termination = ("n_gen", 60)
        return algorithm

    final = search(CASE, build, Request(generations=500)).final
    assert final.generation == 60
    assert len(final.front) > 4


@pytest.mark.parametrize("kind", [MOEAD, RVEA])
def test_a_users_own_decomposition_runs(kind):
    solution = pavp.solve(CASE, kind(DIRECTIONS, **operators()), evaluations=120)
    assert (solution.run.algorithm, solution.run.evaluations) == (kind.__name__, 120)


def test_a_functions_parameters_are_its_settings():
    def build(problem, size=6):
        return NSGA2(pop_size=size, **operators())

    assert pavp.solve(CASE, build, settings={"size": "10"}, generations=2).run.evaluations == 20


def test_the_commands_list_and_take_settings(tmp_path):
    listed = CliRunner().invoke(app, ["algorithms"]).stdout
    assert all(f"{name}: " in listed for name in ALGORITHMS)
    assert "population=20, rank_decay=0.95, mutation_factor=0.2, selection=random" in listed
    options = ["--algorithm=iniida,population=10", "--evaluations=35", f"--out={tmp_path}"]
    assert "35 evaluations" in CliRunner().invoke(app, ["solve", "small-10", *options]).stdout
    assert pavp.read_solution(tmp_path).run.settings["population"] == 10
