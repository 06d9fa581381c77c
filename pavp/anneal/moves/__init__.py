"""The changes that a walk tries. `catalogue` lists them, and docs/annealer.md says how to add one.

Every move is a kernel `move(draft, options, prices, number) -> bool`. It starts from the operation `number`,
calls `edit` on each operation before it changes it, and returns False if it finds nothing to do.
"""
