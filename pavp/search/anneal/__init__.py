"""The default solver: simulated annealing on cost + w·time, over a sweep of w.

`sweep` decides which walks to make. `cooling` runs one. A walk (`walk`) draws `moves`, re-times
what they disturb (`timeline`) with the compiled decoder of the other algorithms, and keeps an `archive`
of its best plans.
"""

from pavp.search.anneal.sweep import anneal

__all__ = ["anneal"]
