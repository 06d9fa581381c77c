"""The default solver: simulated annealing on the cost plus a price of time. See docs/annealer.md.

`sweep` decides which walks to make, and `cooling` runs one. A `walk` draws `moves`, which edit a `draft`
of the plan. `retiming` has the engine place again what they disturb, and an `archive` keeps the best plans.
"""

from pavp.anneal.sweep import anneal

__all__ = ["anneal"]
