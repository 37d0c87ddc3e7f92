"""Solve an integer programme from standard input with one general solver.

OR-Tools and highspy bundle builds of HiGHS that clash, so each is imported on its own.
The clock starts once the model is built.
"""

import json
import sys
import time


def with_cp_sat(columns, rows, seconds, threads):
    from ortools.sat.python import cp_model

    class Stopwatch(cp_model.CpSolverSolutionCallback):
        found_at = None

        def on_solution_callback(self):
            self.found_at = self.wall_time

    model, weighted = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    variables = [model.new_int_var(least, most, "") for least, most, _, _ in columns]
    for variable, (*_, start) in zip(variables, columns, strict=True):
        model.add_hint(variable, start)
    for least, most, own, factors in rows:
        model.add_linear_constraint(weighted([variables[k] for k in own], factors), least, most)
    model.minimize(weighted(variables, [cost for _, _, cost, _ in columns]))
    search, stopwatch = cp_model.CpSolver(), Stopwatch()
    search.parameters.max_time_in_seconds = seconds
    # With fewer than eight workers, even on fewer cores, it leaves out much of its portfolio.
    search.parameters.num_workers = max(threads, 8)
    search.solve(model, stopwatch)
    values = None if stopwatch.found_at is None else list(search.response_proto.solution)
    return values, stopwatch.found_at, search.best_objective_bound


def with_highs(columns, rows, seconds, threads):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for name, value in (("time_limit", float(seconds)), ("threads", threads), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(name, value)
    least, most, costs, starts = zip(*columns, strict=True)
    everything = list(range(len(columns)))
    highs.addCols(len(columns), costs, least, most, 0, [], [], [])
    highs.changeColsIntegrality(len(columns), everything, [1] * len(columns))
    for least, most, own, factors in rows:
        highs.addRow(least, most, len(own), own, factors)
    highs.setSolution(len(columns), everything, starts)
    times = [0.0]
    highs.cbMipImprovingSolution.subscribe(lambda _: times.append(time.monotonic() - started))
    started = time.monotonic()
    highs.run()
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return (
        highs.getSolution().col_value if found else None,
        times[-1],
        highs.getInfo().mip_dual_bound,
    )


if __name__ == "__main__":
    solve = {"CP-SAT": with_cp_sat, "HiGHS": with_highs}[sys.argv[1]]
    print(json.dumps(solve(**json.load(sys.stdin))))
