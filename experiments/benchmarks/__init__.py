"""The default solver and the bounds, measured: `python -m experiments.performance`."""
