"""The least work overload as a MIP for HiGHS, or a model for CP-SAT.

It runs as a process of its own, since highspy and ortools cannot share one, and needs nothing of
Taktline. It reads a line as JSON from standard input, and prints the sequence and the bound.
"""

import json
import sys


def with_highs(line, seconds, threads):
    import highspy
    import numpy as np

    work, counts = np.array(line["work"]), line["counts"]
    (stations, types), slots = work.shape, sum(counts)
    chosen = np.arange(slots * types, dtype=np.int32).reshape(slots, types)
    lag, overload = chosen.size + np.arange(2 * stations * slots).reshape(2, stations, slots)
    highs = highspy.Highs()
    for name, value in (("output_flag", False), ("time_limit", seconds), ("threads", threads)):
        highs.setOptionValue(name, value)
    upper = np.r_[np.ones(chosen.size), np.full(2 * lag.size, np.inf)]
    highs.addVars(len(upper), np.zeros_like(upper), upper)
    highs.changeColsIntegrality(chosen.size, chosen.ravel(), np.ones(chosen.size, np.uint8))
    highs.changeColsCost(overload.size, overload.ravel().astype(np.int32), np.ones(overload.size))

    def row(least, most, columns, values):
        highs.addRow(least, most, len(columns), np.int32(columns), np.float64(values))

    for columns, total in [*((own, 1) for own in chosen), *zip(chosen.T, counts, strict=True)]:
        row(total, total, columns, np.ones(len(columns)))
    for station in range(stations):
        for slot in range(slots):
            columns = [*chosen[slot], lag[station, slot], overload[station, slot]]
            done = [*work[station], 1, -1]
            row(-np.inf, line["window"], columns, done)
            if slot + 1 < slots:
                row(-np.inf, line["cycle"], [*columns, lag[station, slot + 1]], [*done, -1])
    highs.run()
    solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound
    if not solution.value_valid:
        return None, bound
    return np.array(solution.col_value)[chosen].argmax(axis=1).tolist(), bound


def with_cp_sat(line, seconds, threads):
    from ortools.sat.python import cp_model

    model, counts, overloads = cp_model.CpModel(), line["counts"], []
    chosen = [[model.new_bool_var("") for _ in counts] for _ in range(sum(counts))]
    for types in chosen:
        model.add_exactly_one(types)
    for slots, count in zip(zip(*chosen, strict=True), counts, strict=True):
        model.add(sum(slots) == count)
    for work in line["work"]:
        lag = 0
        for types in chosen:
            overloads.append(model.new_int_var(0, max(work), ""))
            done = lag + cp_model.LinearExpr.weighted_sum(types, work) - overloads[-1]
            lag = model.new_int_var(0, line["window"] - line["cycle"], "")
            model.add(done <= line["cycle"] + lag)
    model.minimize(cp_model.LinearExpr.sum(overloads))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, threads
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, solver.best_objective_bound
    sequence = [list(map(solver.value, types)).index(1) for types in chosen]
    return sequence, solver.best_objective_bound


if __name__ == "__main__":
    peer = {"HiGHS": with_highs, "CP-SAT": with_cp_sat}[sys.argv[1]]
    print(json.dumps(peer(json.load(sys.stdin), float(sys.argv[2]), int(sys.argv[3]))))
