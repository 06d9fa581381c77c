"""report.html: a front and all its plans, in one page that works offline."""

from pavp.report.writing import write_report

__all__ = ["write_report"]
