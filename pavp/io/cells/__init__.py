"""A cell to a value: numbers, dates, units and names as people type them."""
