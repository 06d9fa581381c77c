"""Lower bounds that hold for every plan, and the proof of small cases. docs/bounds.md has the argument."""
