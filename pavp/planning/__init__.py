"""From a front to a plan that a terminal can work to: choose it, explain it, line it up, replan it."""
