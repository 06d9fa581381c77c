"""Each relaxation on its own, without the last comparison that would drop a false bound."""

from time import monotonic

from pavp.bounds.clock import Clock
from pavp.bounds.lagrangian.prices import PriceSearch
from pavp.bounds.problem import Problem
from pavp.bounds.proof import solve_program


def ample(**more):
    return Clock(monotonic() + 600, **more)


def priced_usd(case, tariff, target_usd, until_h=80.0, rounds=300):
    """The Lagrangian bound. Its target is set too high, so that nothing but the argument holds it back."""
    problem = Problem(case)
    searches = [PriceSearch(problem, calls, tariff, 1.1 * target_usd, until_h) for calls in problem.groups]
    for search in searches:
        for _ in range(rounds):
            if not search.is_done:
                search.step()
    return problem.fixed_usd(tariff) + sum(search.bound_usd for search in searches)


def programmed_usd(case, tariff, seconds=600):
    """The integer program's bound, knowing of no plan."""
    problem = Problem(case)
    clock = ample().lasting(seconds)
    bounds_usd = [solve_program(problem, calls, tariff, {}, clock).bound_usd for calls in problem.groups]
    return problem.fixed_usd(tariff) + sum(bounds_usd)
