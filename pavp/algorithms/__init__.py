"""The algorithms by name, with their settings, and how a pymoo algorithm is run."""
