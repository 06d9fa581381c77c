"""What every algorithm shares: the request, its budget, and the progress of a run."""
