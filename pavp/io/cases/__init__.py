"""Rows to a case, and a case to files."""
