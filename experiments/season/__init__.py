"""A season of a port's announcements, replayed as a planner lived it. It uses only pavp's public names.

Read `planner.py` first: it has the daily loop.
"""
