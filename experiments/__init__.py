"""The studies behind `results/`. Run them with `python -m experiments`."""
