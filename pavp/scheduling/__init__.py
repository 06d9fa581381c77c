"""The engine: decisions in, a timed plan out. docs/engine.md is the guide to it.

The public entry is `decision.Decision`, `placer.schedule` and `replay.decisions`. Under it, `scheduler` is
how Python calls the kernels, `serving` gives operations their turns, and `engine.place` gives one operation
the earliest start that every rule allows. They work on a `timetable` of arrays, which `tabulating` makes
from the `backlog` of a case. `explanation` reads why a plan waits.
"""
