"""The engine: choices and an order in, a timed plan out.

`engine.place` gives one operation the earliest start that every rule allows, with `stock` for the tanks.
It works on a `timetable` of arrays, which `tabulating` makes from the `backlog` of a case. `serving` is the
loop that serves whole calls, `scheduler` is how Python uses it, and `explanation` reads why it waited.
"""
