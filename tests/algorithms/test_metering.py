"""Fronts and counts are the problem's, whatever an algorithm says or does."""

import copy
import pickle
from threading import Event

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD, ParallelMOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.repair import Repair

import pavp
from pavp.algorithms import metered
from pavp.algorithms.registry import find_algorithm, search
from pavp.harness.request import Request
from pavp.model.front import non_dominated
from pavp.search import ChromosomeSampling, PavpProblem, Penalised, SinglePointMutation, operators
from tests.builders import with_parcel

CASE = pavp.load_case("mixed-10")
DIRECTIONS = np.column_stack([np.linspace(0, 1, 12), np.linspace(1, 0, 12)])


@pytest.fixture
def evaluated(monkeypatch):
    """The cost and time of every row that reaches the engine."""
    points = []
    evaluate = PavpProblem._evaluate

    def spy(self, X, out):
        evaluate(self, X, out)
        points.extend(out["F"].tolist())

    monkeypatch.setattr(PavpProblem, "_evaluate", spy)
    return points


class Overwriting(Evaluator):
    def __init__(self, name, factor):
        super().__init__()
        self.name = name
        self.factor = factor

    def _eval(self, problem, pop, evaluate_values_of, **kwargs):
        super()._eval(problem, pop, evaluate_values_of, **kwargs)
        pop.set(self.name, pop.get(self.name) * self.factor)


class Climbing(Repair):
    """Tries some mutants of each child, and keeps the child."""

    def __init__(self, evaluate=lambda problem, x: problem.evaluate(x), tries=3):
        super().__init__()
        self.evaluate = evaluate
        self.tries = tries

    def _do(self, problem, X, random_state=None, **kwargs):
        for chromosome in np.repeat(X, self.tries, axis=0):
            SinglePointMutation().mutate(problem.encoding, chromosome, random_state)
            self.evaluate(problem, chromosome)
        return X


def nsga2(**parts):
    return NSGA2(10, **operators() | parts)


def fronts(result):
    return [checkpoint.front.tolist() for checkpoint in result.checkpoints]


@pytest.mark.parametrize("archive", ["false", "true"])
def test_halved_costs_reach_no_checkpoint(archive):
    def run(algorithm):
        variant = find_algorithm(algorithm).with_settings({"archive": archive})
        return search(CASE, variant, Request(generations=6))

    # Halving a whole objective changes none of NSGA-II's choices.
    assert fronts(run(nsga2(evaluator=Overwriting("F", [0.5, 1])))) == fronts(run(nsga2()))


def test_hidden_violations_make_no_plan():
    late = with_parcel(CASE, 0, deadline_h=CASE.parcels[0].arrival_h + 3)
    with pytest.raises(pavp.NoFeasiblePlanError, match="after its deadline"):
        pavp.solve(late, nsga2(evaluator=Overwriting("G", 0)), generations=2)


def test_solve_picks_the_least_total_by_the_true_values():
    options = {"objective": "total", "demurrage_usd_per_day": 30_000, "generations": 1}
    liar = nsga2(evaluator=Overwriting("F", [1, -1]))
    assert pavp.solve(CASE, liar, **options).plans == pavp.solve(CASE, nsga2(), **options).plans


def swallowing(problem, x):
    try:
        return problem.evaluate(x)
    except Exception:
        return None


WAYS = {
    "evaluate": lambda problem, x: problem.evaluate(x),
    "_evaluate": lambda problem, x: problem._evaluate(x[None], {}),
    "plan": lambda problem, x: problem.plan(x),
    "copy": lambda problem, x: copy.copy(problem).evaluate(x),
    "deepcopy": lambda problem, x: copy.deepcopy(problem).evaluate(x),
    "penalised": lambda problem, x: Penalised(problem).evaluate(x),
    "except": swallowing,
}


@pytest.mark.parametrize("way", WAYS)
def test_what_a_repair_evaluates_is_counted_and_held_to_the_budget(way, evaluated):
    solution = pavp.solve(CASE, nsga2(repair=Climbing(WAYS[way])), evaluations=95)
    assert solution.run.evaluations == len(evaluated) == 95
    assert len({tuple(point) for point in evaluated[:30]}) > 15  # the repair's, before any member's


@pytest.mark.parametrize("method", ["evaluate", "plan"])
@pytest.mark.parametrize("archive", ["false", "true"])
def test_a_problem_that_a_repair_holds_counts_like_the_one_that_it_is_given(method, archive):
    def run(evaluate):
        variant = find_algorithm(nsga2(repair=Climbing(evaluate))).with_settings({"archive": archive})
        result = search(CASE, variant, Request(evaluations=95))
        return fronts(result), [checkpoint.evaluations for checkpoint in result.checkpoints]

    held = PavpProblem(pickle.loads(pickle.dumps(CASE)))
    with_held = run(lambda problem, x: getattr(held, method)(x))
    assert with_held == run(lambda problem, x: getattr(problem, method)(x))
    assert len(held.evaluate(held.first_come_chromosome())[0]) == 2  # the spent budget no longer binds it


def test_a_problem_of_another_case_is_not_counted():
    other = PavpProblem(pavp.load_case("small-10"))
    chromosome = other.first_come_chromosome()
    repair = Climbing(lambda problem, x: other.evaluate(chromosome))
    assert search(CASE, nsga2(repair=repair), Request(generations=2)).final.evaluations == 20


def test_under_generations_the_true_count_is_reported(evaluated):
    final = search(CASE, nsga2(repair=Climbing()), Request(generations=2)).final
    assert final.evaluations == len(evaluated) >= 2 * 10 * (1 + 3)


@pytest.mark.parametrize(
    ("algorithm", "budget"),
    [(nsga2(), 7), (nsga2(repair=Climbing()), 7), (ParallelMOEAD(DIRECTIONS, **operators()), 30)],
)
def test_a_budget_that_ends_within_a_generation_is_kept(algorithm, budget, evaluated):
    solution = pavp.solve(CASE, algorithm, evaluations=budget)
    assert solution.run.evaluations == len(evaluated) == budget
    assert solution.plans[0].cost_usd == pytest.approx(min(evaluated)[0])


def test_what_the_function_evaluates_counts_too(evaluated):
    def build(problem):
        problem.evaluate(ChromosomeSampling().do(problem, 15, seed=1).get("X"))
        return nsga2()

    assert search(CASE, build, Request(evaluations=40)).final.evaluations == len(evaluated) == 40
    with pytest.raises(pavp.InputError, match="whole budget, 12 evaluations"):
        search(CASE, build, Request(evaluations=12))


def test_a_stop_ends_a_generation_that_would_never_end():
    stop = Event()

    def for_ever(problem, x):
        while True:
            problem.evaluate(x)
            stop.set()

    solution = pavp.solve(CASE, nsga2(repair=Climbing(for_ever)), generations=2, stop=stop)
    assert (solution.run.evaluations, len(solution.plans)) == (1, 1)


def test_the_archive_sees_every_evaluation(evaluated):
    solution = pavp.solve(CASE, nsga2(repair=Climbing()), settings={"archive": True}, evaluations=300)
    best = np.array(evaluated)[non_dominated(evaluated)]
    assert np.array([(plan.cost_usd, plan.time_h) for plan in solution.plans]) == pytest.approx(best)


def test_a_member_that_was_never_evaluated_is_evaluated_and_counted(evaluated):
    class Planting(Callback):
        def notify(self, algorithm):
            chromosome = algorithm.problem.first_come_chromosome()
            algorithm.pop[0] = Individual(X=chromosome, F=np.ones(2), G=np.zeros(5))

    result = search(CASE, nsga2(callback=Planting()), Request(generations=1))
    assert result.final.evaluations == len(evaluated) == 11
    assert evaluated[-1] in result.final.front.tolist()
    assert search(CASE, nsga2(callback=Planting()), Request(evaluations=10)).final.front.min() > 1


def test_looking_at_a_members_plan_or_pickling_the_run_is_free():
    class Looking(Callback):
        def notify(self, algorithm):
            algorithm.problem.plan(algorithm.pop[0].X)
            assert type(pickle.loads(pickle.dumps(algorithm.problem))) is PavpProblem

    looked, plain = (
        search(CASE, each, Request(evaluations=30)) for each in (nsga2(callback=Looking()), nsga2())
    )
    assert fronts(looked) == fronts(plain)


def test_forgetting_old_chromosomes_changes_nothing(monkeypatch):
    before = search(CASE, "iniida", Request(generations=7))
    monkeypatch.setattr(metered, "_MOST_REMEMBERED", 30)
    after = search(CASE, "iniida", Request(generations=7))
    assert (fronts(after), after.final.evaluations) == (fronts(before), 140)


def test_an_algorithm_that_stops_evaluating_ends():
    class Idle(NSGA2):
        def next(self):
            if not self.is_initialized:
                super().next()

    assert search(CASE, Idle(10, **operators()), Request(evaluations=50)).final.evaluations == 10


class Stricter(PavpProblem):
    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out)
        out["G"][:, 0] += out["F"][:, 0] > 400_000


@pytest.mark.parametrize(
    "make_problem",
    [
        lambda: Stricter(CASE),
        lambda: PavpProblem(pavp.load_case("small-10")),
        lambda: PavpProblem(CASE, "dijkstra"),
    ],
)
def test_an_algorithm_that_was_set_up_on_another_problem_is_refused(make_problem, tmp_path):
    algorithm = nsga2().setup(make_problem())
    for given in (algorithm, lambda problem: algorithm):
        with pytest.raises(pavp.InputError, match="NSGA2 was set up on another problem"):
            pavp.solve(CASE, given, generations=1)
    with pytest.raises(pavp.InputError, match="NSGA2 was set up on another problem"):
        pavp.compare(CASE, [algorithm], generations=1, out=tmp_path / "study")
    assert not (tmp_path / "study").exists()


def test_an_algorithm_that_was_set_up_on_the_same_problem_runs():
    def plans(algorithm):
        return pavp.solve(CASE, algorithm, generations=2).plans

    assert plans(nsga2().setup(PavpProblem(CASE))) == plans(nsga2())
    assert plans(lambda problem: MOEAD(DIRECTIONS, **operators()).setup(Penalised(problem)))


def test_an_algorithm_that_swaps_its_problem_is_refused():
    class Swapping(NSGA2):
        def _setup(self, problem, **kwargs):
            self.problem = Stricter(problem.case)

    with pytest.raises(pavp.InputError, match="does not evaluate through the problem"):
        pavp.solve(CASE, Swapping(10, **operators()), generations=2)
