"""The adaptive rates cannot be lost, and combine with pymoo's other parts."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.algorithms.moo.unsga3 import UNSGA3
from pymoo.core.callback import Callback, CallbackCollection
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from pavp import InputError, check, load_case
from pavp.algorithms.registry import search
from pavp.harness.request import Request
from pavp.search import (
    ChromosomeRepair,
    ParetoRankCallback,
    PavpProblem,
    SinglePointCrossover,
    SinglePointMutation,
    operators,
)
from tests.builders import with_parcel


@pytest.fixture(scope="module")
def problem():
    return PavpProblem(load_case("mixed-10"))


def run(problem, own=None, parts=None, generations=8, **options):
    algorithm = NSGA2(pop_size=20, **({"callback": own} if own else {}), **operators() | (parts or {}))
    return minimize(problem, algorithm, ("n_gen", generations), seed=1, **options)


def test_the_callback_adapts_however_it_is_given(problem):
    adaptive, reused = run(problem, ParetoRankCallback()).F.tolist(), ParetoRankCallback()
    assert adaptive != run(problem).F.tolist()
    ways = {
        "first use": run(problem, callback=reused),
        "second use": run(problem, callback=reused),
        "in a collection": run(problem, CallbackCollection(Callback(), ParetoRankCallback())),
        "replaced": run(problem, ParetoRankCallback(), callback=Callback()),
    }
    assert {way: result.F.tolist() for way, result in ways.items()} == dict.fromkeys(ways, adaptive)
    assert len(reused.rates) == 7


def counting(kind):
    class Counting(kind):
        calls = 0

        def _do(self, *args, **kwargs):
            Counting.calls += 1
            return super()._do(*args, **kwargs)

    return Counting()


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("repair", ChromosomeRepair),
        ("eliminate_duplicates", DefaultDuplicateElimination),
        ("crossover", SinglePointCrossover),
        ("mutation", SinglePointMutation),
    ],
)
def test_every_part_is_used_beside_the_callback(problem, name, kind):
    part = counting(kind)
    run(problem, ParetoRankCallback(), {name: part})
    assert part.calls >= 7


def test_duplicates_stay_if_asked_for(problem):
    parts = operators(0.0, 0.0) | {"eliminate_duplicates": False}
    chromosomes = run(problem, ParetoRankCallback(), parts).pop.get("X")
    assert len(np.unique(chromosomes, axis=0)) < len(chromosomes) == 20


def test_a_rate_that_is_given_is_the_first_fronts(problem):
    rates = run(problem, ParetoRankCallback(), operators(mutation_rate=0.8)).algorithm.callback.rates
    assert all(each.mutation == pytest.approx(0.8 * each.crossover) for each in rates)
    assert np.mean([each.realised_mutation for each in rates]) > 0.6
    with pytest.raises(InputError, match="not both"):
        run(problem, ParetoRankCallback(mutation_factor=0.4), operators(mutation_rate=0.8))


def test_pymoos_own_operators_run_at_the_adaptive_rates(problem):
    parts = {"crossover": UniformCrossover(prob=1.0), "mutation": PM(prob=0.5), "repair": ChromosomeRepair()}
    result = run(problem, ParetoRankCallback(rank_decay=0.2), parts)
    assert not check(problem.case, problem.plan(result.X[0]))
    first = result.algorithm.callback.rates[0]
    assert first.crossover < 0.9
    assert first.realised_crossover == pytest.approx(first.crossover, abs=0.25)
    assert first.mutation == pytest.approx(0.5 * first.crossover)


@pytest.mark.parametrize("rates", [(90, 0.1), (0.9, -1), (float("nan"), 0.1), ("0.9", 0.1)])
def test_a_rate_is_a_probability(rates):
    with pytest.raises(InputError, match="from 0 to 1"):
        operators(*rates)


@pytest.mark.parametrize("kind", [SPEA2, NSGA3, UNSGA3])
def test_a_users_plain_algorithm_depends_on_its_seed_alone(kind):
    def build(problem):
        first = 20 if kind is SPEA2 else get_reference_directions("das-dennis", 2, n_partitions=19)
        return kind(first, **operators())

    case = load_case("mixed-10")
    tight = with_parcel(case, 0, deadline_h=case.parcels[0].arrival_h + 16)  # most break it, and often tie

    def fronts():
        return [search(each, build, Request(1, 10)).final.front.tolist() for each in (case, tight)]

    before = fronts()
    assert all(before)
    search(load_case("small-42"), build, Request(2, 3))
    assert fronts() == fronts() == before
