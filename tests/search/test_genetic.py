from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.population import Population
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.optimize import minimize

from pavp import InputError, NoFeasiblePlanError, check, load_case, solve
from pavp.algorithms.registry import ALGORITHMS, search
from pavp.harness.request import Request
from pavp.search import (
    ChromosomeRepair,
    ChromosomeSampling,
    ParetoRankCallback,
    PavpProblem,
    RatedMating,
    SinglePointCrossover,
    SinglePointMutation,
    operators,
)
from pavp.search.callback import pareto_ranks
from tests.builders import points, random_case, tiny, tiny_front, with_parcel


@pytest.fixture(scope="module")
def problem():
    return PavpProblem(load_case("mixed-10"))


def sample(problem, count=20):
    return ChromosomeSampling().do(problem, count, random_state=np.random.default_rng(0))


def test_sampling_gives_twenty_distinct_feasible_chromosomes(problem):
    X = sample(problem).get("X")
    assert len(np.unique(X, axis=0)) == 20
    assert not problem.evaluate(X)[1].any()


def test_crossover_cuts_once(problem):
    rng, parents, cuts = np.random.default_rng(0), sample(problem, 2).get("X"), set()
    for _ in range(200):
        children = parents.copy()
        SinglePointCrossover().cross(problem.encoding, children, rng)
        rows, (first, second) = (
            children[0].reshape(problem.encoding.shape),
            parents.reshape(2, *problem.encoding.shape),
        )
        cut = int(np.argmin((rows == first).all(axis=1)))
        assert np.array_equal(rows[cut + 1 :], second[cut + 1 :]) or np.array_equal(rows, first)
        cuts.add(cut)
    assert cuts == set(range(10))


def test_mutation_changes_one_parcel(problem):
    X = sample(problem, 200).get("X")
    mutants = SinglePointMutation(1.0).do(problem, Population.new(X=X.copy()), seed=1).get("X")
    changed = (mutants != X).reshape(200, *problem.encoding.shape).any(axis=2).sum(axis=1)
    assert changed.max() == 1 and changed.mean() > 0.9


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_repair_makes_any_vector_valid_and_leaves_a_valid_one_alone(seed):
    problem, rng = PavpProblem(random_case(seed)), np.random.default_rng(seed)
    noise = Population.new(X=rng.uniform(-1, problem.xu + 1, (8, problem.n_var)))
    X = ChromosomeRepair().do(problem, noise, random_state=rng).get("X")
    assert problem.encoding.is_decodable(X.reshape(8, *problem.encoding.shape))
    assert np.array_equal(ChromosomeRepair().do(problem, Population.new(X=X), random_state=rng).get("X"), X)


def test_an_invalid_chromosome_is_refused_before_it_reaches_compiled_code(problem):
    with pytest.raises(ValueError, match="ChromosomeRepair"):
        problem.evaluate(np.full((1, problem.n_var), 3))


class CountedCrossover(SinglePointCrossover):
    calls = 0

    def cross(self, *arguments):
        self.calls += 1
        super().cross(*arguments)


class CountedMutation(SinglePointMutation):
    calls = 0

    def mutate(self, *arguments):
        self.calls += 1
        super().mutate(*arguments)


class CountedSelection(RandomSelection):
    matings = 0

    def _do(self, problem, pop, n_select, *arguments, **options):
        self.matings += n_select
        return super()._do(problem, pop, n_select, *arguments, **options)


@pytest.mark.parametrize(
    ("ranks", "crossover_rate", "mutation_rate"),
    [(None, 0.9, 0.1), ([0] * 20, 1.0, 0.2), ([0, 20] * 10, 0.679, 0.136)],  # (1 + 0.95²⁰) / 2 = 0.679
)
def test_the_realised_rates(problem, ranks, crossover_rate, mutation_rate):
    population, rng = sample(problem), np.random.default_rng(0)
    if ranks:
        population.set("crossover_rate", 0.95 ** np.array(ranks))
    mating = RatedMating(CountedSelection(), CountedCrossover(), CountedMutation())
    for _ in range(200):
        assert len(mating.do(problem, population, 20, random_state=rng)) == 20
    matings = mating.selection.matings
    assert mating.crossover.calls / matings == pytest.approx(crossover_rate, abs=0.025)
    assert mating.mutation.calls / (2 * matings) == pytest.approx(mutation_rate, abs=0.015)
    for name, rate in (("crossover", crossover_rate), ("mutation", mutation_rate)):
        for recorded in (name, f"realised_{name}"):
            assert np.mean([getattr(each, recorded) for each in mating.history]) == pytest.approx(
                rate, abs=0.025
            )


def test_infeasible_members_rank_after_the_last_front():
    F = np.array([[1.0, 2], [2, 1], [3, 3], [0, 0], [0, 0]])
    assert pareto_ranks(Population.new(F=F, G=np.array([[0.0], [0], [0], [9], [2]]))).tolist() == [
        0,
        0,
        1,
        3,
        2,
    ]


def test_the_callback_adapts_another_pymoo_algorithm(problem):
    algorithm = SMSEMOA(pop_size=20, **operators())
    result = minimize(problem, algorithm, ("n_gen", 60), seed=1, callback=ParetoRankCallback())
    rates = result.algorithm.callback.rates
    assert len(rates) == 59 and 0.8 < rates[0].crossover < 1 and rates[0].ranks_differ
    assert all(each.mutation == pytest.approx(0.2 * each.crossover) for each in rates)
    assert all(each.crossover == 1 for each in rates if not each.ranks_differ)


def test_a_foreign_operator_works_with_the_repair(problem):
    parts = operators() | {"crossover": UniformCrossover(), "repair": ChromosomeRepair()}
    result = minimize(problem, NSGA2(pop_size=20, **parts), ("n_gen", 5), seed=1)
    assert all(check(problem.case, problem.plan(chromosome)) == [] for chromosome in result.X)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_search_space_smaller_than_the_population(algorithm):
    solution = solve(tiny("one-vessel"), algorithm, generations=10)  # three chromosomes in all
    assert points(solution.plans) == pytest.approx(tiny_front("one-vessel"), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_seed_gives_the_same_plans(algorithm):
    first, again, other = (
        solve(load_case("mixed-10"), algorithm, seed=seed, generations=6) for seed in (1, 1, 2)
    )
    assert first.plans == again.plans != other.plans
    assert first.run.evaluations == 120


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_parcel_that_cannot_be_fitted_is_named(algorithm):
    with pytest.raises(NoFeasiblePlanError, match=r"Bravo\): ends \d+\.\d\d h after its deadline"):
        solve(with_parcel(tiny("detour"), 1, deadline_h=3), algorithm, generations=5)


def test_routing_does_not_change_a_run():
    fronts = [
        search(load_case("mixed-10"), name, Request(generations=15)).final.front
        for name in ("nsga2-dijkstra", "nsga2-heap")
    ]
    assert np.array_equal(*fronts)


@pytest.mark.parametrize("algorithm", ["iniida", "anneal"])
def test_a_stopped_run_returns_its_front_so_far(algorithm):
    stop = Event()
    solution = solve(
        load_case("mixed-10"), algorithm, generations=10**6, on_progress=lambda _: stop.set(), stop=stop
    )
    assert solution.run.interrupted and solution.plans and solution.run.evaluations < 10**6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "inida"}, "Did you mean 'iniida'"),
        ({"algorithm": "no_such_module:build"}, "Cannot load"),
        ({"generations": 0}, "at least 1"),
        ({"seed": -1}, "at least 0"),
        ({"time_limit_s": float("nan")}, "above zero"),
        ({"generations": 5, "time_limit_s": 1}, "not both"),
        ({"plans": 0}, "at least 1"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(tiny("one-vessel"), **arguments)
