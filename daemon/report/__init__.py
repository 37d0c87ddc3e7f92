"""A picture of a plan: one HTML file that needs no network."""

from daemon.report.page import write_report
from daemon.report.plan import plan_of_solution

__all__ = ["plan_of_solution", "write_report"]
