"""A plain function under `@pavp.algorithm`: its settings, its budget and its results."""

import pickle
from contextlib import suppress
from functools import partial
from threading import Event

import cloudpickle
import pytest

import pavp
from pavp.algorithms.registry import find_algorithm, search
from pavp.harness.request import Request
from pavp.harness.verifying import verify_front
from pavp.planning.choose import total_usd
from pavp.solving import first_come_first_served
from pavp.study.user_code import describe
from tests.algorithms.user_functions import swaps
from tests.builders import tiny, with_parcel
from tests.objective_cases import arms_used, never

CASE = pavp.load_case("mixed-10")
BY_NAME = "tests.algorithms.user_functions:swaps"


@pytest.fixture
def short_grace(monkeypatch):
    monkeypatch.setattr("pavp.harness.supervising._GRACE_S", 0.05)


@pavp.algorithm
def once(evaluator, rng):
    evaluator.score(evaluator.first_come())


def test_the_decorator_and_the_package_are_two_things():
    assert callable(pavp.algorithm)
    assert pavp.algorithms.__name__ == "pavp.algorithms"


@pytest.mark.parametrize(
    ("budget", "generations"),
    [({"evaluations": 230}, [1, 2, 5, 10, 11]), ({"generations": 5}, [1, 2, 5]), ({"evaluations": 1}, [1])],
)
def test_the_budget_is_spent_exactly_and_has_checkpoints(budget, generations):
    result = search(CASE, swaps, Request(**budget))
    assert result.final.evaluations == budget.get("evaluations", 100)
    assert [each.generation for each in result.checkpoints] == generations
    verify_front(CASE, result)


def test_a_time_limit_ends_the_run():
    assert search(CASE, swaps, Request(time_limit_s=0.05)).final.seconds >= 0.05


def test_a_stop_ends_the_run_with_its_front_so_far():
    stop = Event()
    solution = pavp.solve(
        CASE, swaps, generations=10**6, on_progress=lambda share: share and stop.set(), stop=stop
    )
    assert solution.run.interrupted
    assert solution.run.evaluations == 20


@pytest.mark.parametrize("caught", [Exception, BaseException])
def test_a_function_that_catches_errors_ends_all_the_same(caught):
    @pavp.algorithm
    def stubborn(evaluator, rng):
        while True:
            with suppress(caught):
                evaluator.score(evaluator.first_come())
                evaluator.score([])

    assert search(CASE, stubborn, Request(evaluations=30)).final.evaluations == 30


@pytest.mark.parametrize("budget", [{"time_limit_s": 0.05}, {"evaluations": 1}])
def test_a_function_that_stops_scoring_is_interrupted(budget, short_grace):
    has_ended = Event()

    @pavp.algorithm
    def dawdler(evaluator, rng):
        evaluator.score(evaluator.first_come())
        try:
            while True:
                Event().wait(0.001)
        finally:
            has_ended.set()

    assert pavp.solve(CASE, dawdler, **budget).run.evaluations == 1
    assert has_ended.wait(30)


def test_a_function_that_never_scores_finds_no_plan_in_its_time(short_grace):
    release = Event()
    with pytest.raises(pavp.NoFeasiblePlanError, match="before any decisions were scored"):
        pavp.solve(CASE, pavp.algorithm(lambda evaluator, rng: release.wait()), time_limit_s=0.01)
    release.set()


def test_a_function_may_return_early():
    solution = pavp.solve(CASE, once, evaluations=500)
    assert solution.plans == (first_come_first_served(CASE),)
    assert (solution.run.algorithm, solution.run.evaluations) == ("once", 1)


def test_returning_decisions_in_place_of_scoring_them_is_an_error():
    with pytest.raises(pavp.InputError, match="had scored nothing"):
        pavp.solve(CASE, pavp.algorithm(lambda evaluator, rng: evaluator.first_come()))


def test_the_functions_own_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        pavp.solve(CASE, pavp.algorithm(lambda evaluator, rng: 1 / 0))


def test_a_function_of_the_wrong_kind_is_refused():
    with pytest.raises(pavp.InputError, match="takes the evaluator and the random generator"):
        pavp.algorithm(lambda evaluator: None)
    with pytest.raises(pavp.InputError, match=r"write @pavp\.algorithm above it"):
        pavp.solve(CASE, lambda evaluator, rng: None)


def test_settings_and_the_seed_reach_the_function():
    def front(algorithm, seed=1):
        return search(CASE, algorithm, Request(seed, evaluations=60)).final.front.tolist()

    assert front(swaps) == front(BY_NAME) != front(swaps, seed=2)
    assert front(f"{BY_NAME},moves=1") == front(partial(swaps, moves=1)) != front(swaps)
    assert pavp.solve(CASE, swaps, settings={"moves": 5}, generations=1).run.settings["moves"] == 5
    with pytest.raises(pavp.InputError, match=r"no setting 'routing'\. It has moves"):
        find_algorithm(f"{BY_NAME},routing=heap")


def test_it_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(find_algorithm(swaps))).build is swaps
    local = find_algorithm(pavp.algorithm(lambda evaluator, rng: once(evaluator, rng)))
    assert pavp.solve(CASE, cloudpickle.loads(cloudpickle.dumps(local))).run.evaluations == 1


def test_a_study_can_tell_that_the_code_has_changed():
    def hashed(source):
        return describe(pavp.algorithm(eval(f"lambda evaluator, rng: {source}")))

    assert hashed("1") == hashed("1") != hashed("2")
    assert swaps.__module__ in describe(swaps)[1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:With 3 algorithms")
def test_it_runs_in_a_study_on_workers(tmp_path):
    local = pavp.algorithm(lambda evaluator, rng: swaps(evaluator, rng, moves=1))
    study = pavp.compare(
        [CASE],
        {"by value": local, "by object": swaps, "by name": f"{BY_NAME},moves=5"},
        out=tmp_path,
        seeds=1,
        evaluations=40,
        workers=2,
    )
    assert study.runs["checked"].tolist() == [True] * 3
    assert study.runs["evaluations"].tolist() == [40] * 3


def test_initial_plans_are_scored_before_the_function_starts():
    plan = pavp.solve(CASE, "iniida", generations=5).plans[0]
    seen = []

    @pavp.algorithm
    def looks(evaluator, rng):
        seen.extend([evaluator.initial, evaluator.front, evaluator.evaluations])
        once(evaluator, rng)

    pavp.solve(CASE, looks, initial=plan)
    initial, (score,), evaluations = seen
    assert initial == [pavp.decisions(CASE, plan)]
    assert (score.cost_usd, evaluations) == (pytest.approx(plan.cost_usd), 1)


def test_the_least_total_is_the_one_objective():
    scores = []

    @pavp.algorithm
    def looks(evaluator, rng):
        assert evaluator.objectives == ("total_usd",)
        scores.append(evaluator.score(evaluator.first_come()))

    (plan,) = pavp.solve(CASE, looks, objective="total", demurrage_usd_per_day=24_000).plans
    assert scores[0].objectives == pytest.approx((total_usd(CASE, plan, 24_000),))
    assert scores[0].time_h == pytest.approx(plan.time_h)


def test_what_did_not_fit_is_named():
    with pytest.raises(pavp.NoFeasiblePlanError, match="after its deadline"):
        pavp.solve(with_parcel(tiny("detour"), 1, deadline_h=3), swaps, generations=1)
    result = search(CASE, once, Request(objectives=(arms_used,), constraints=(never,)))
    assert result.final.front.shape == (0, 1)
    assert result.misfits == ["the constraint never: it gives 3, which is above 0."]
