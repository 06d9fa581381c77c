"""What every algorithm shares: the request, the meter that holds it to its budget, and the final check."""
