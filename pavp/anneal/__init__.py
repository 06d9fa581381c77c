"""The default solver: simulated annealing on the cost plus a price of time. See docs/annealer.md.

`rescue`, `sweep` and `lineages` decide which walks to make, `rounds` makes them side by side, and `cooling`
runs one. A `walk` draws `moves`, which edit a `draft` of the plan. `retiming` has the engine place again
what they disturb, and an `archive` keeps the best plans.
"""

from pavp.anneal.run import anneal

__all__ = ["anneal"]
