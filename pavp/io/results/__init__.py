"""Results out and in."""
