"""How a file was understood, shown before anything is done with it."""

from typing import TYPE_CHECKING

from daemon.cli.terminal import print_table
from daemon.text import counted

if TYPE_CHECKING:
    from daemon.files import Workload


def print_understanding(workload: "Workload") -> None:
    if workload.columns:
        rows = []
        for column in workload.columns:
            more = f", ... ({column.distinct:,} different)"
            values = ", ".join(column.values) + more * (column.distinct > len(column.values))
            rows.append((column.header or "(no header)", column.read_as, values or "(empty)"))
        print_table(("column", "read as", "values"), rows)
        print()
    problem = workload.problem()
    variants = {problem.variant_of(demand.unit) for demand in problem.demands}
    print(
        f"{counted(len(workload.orders), 'order')}, {counted(problem.unit_count, 'unit')}, "
        f"{counted(len(variants), 'variant')} to level."
    )
    if workload.left_out:
        parts = (f"{counted(count, 'row')} {reason}" for reason, count in workload.left_out.items())
        print(f"Left out: {', '.join(parts)}.")
    print()
