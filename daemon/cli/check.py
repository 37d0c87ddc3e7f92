"""`taktline check`: the load on each rule, and the faults of a given sequence."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daemon.cli import options, results
from daemon.cli.inputs import Inputs, read_inputs, warn_of_levelling
from daemon.cli.terminal import note, print_json, print_table, warn
from daemon.cli.understanding import print_understanding
from daemon.errors import InputError
from daemon.text import counted, printable

if TYPE_CHECKING:
    from solver import Problem

app = typer.Typer()


@app.command()
def check(
    orders: Annotated[Path, typer.Argument(help="Any file or folder that `solve` reads.")],
    config_path: options.ConfigOption = None,
    line: options.LineOption = None,
    sequence: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A sequence of these orders. It needs only their ids."),
    ] = None,
    in_order: Annotated[
        bool,
        typer.Option(
            "--in-order", help="Take the rows of ORDERS as the sequence, whatever their slots."
        ),
    ] = False,
    challenge: Annotated[
        bool, typer.Option("--challenge", help="Score as the ROADEF 2005 challenge does.")
    ] = False,
    as_json: options.JsonOption = False,
    start: options.StartOption = None,
    columns: options.ColumnOption = None,
    date_order: options.DateOrderOption = None,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    sheet: options.SheetOption = None,
    where: options.WhereOption = None,
    most_urgent: options.MostUrgentOption = None,
    option_separator: options.OptionSeparatorOption = None,
) -> None:
    """Show how a file is understood and each rule's load, or judge a given sequence.

    A sequence comes from --sequence, from --in-order, or from a `slot` column in ORDERS. Every
    violation is listed. Exits with 1 if the sequence breaks a hard rule or misses a unit.

    \b
    taktline check orders.csv --config plant.toml
    taktline check orders.csv --config plant.toml --sequence by-hand.xlsx
    """
    from daemon.config import load_config
    from daemon.files import read_workload
    from daemon.files.matching import match_sequence
    from daemon.messages.publishing import loads_of
    from solver.explain.conflict import remarks

    if sequence and in_order:
        raise InputError("give --sequence or --in-order, not both")
    config = load_config(config_path, secrets=False)
    settings = config.files.with_flags(
        date_order, encoding, sheet, columns, decimal, where, most_urgent, option_separator
    )
    inputs = read_inputs(
        orders,
        config,
        config_path,
        line,
        settings,
        start,
        challenge=challenge,
        as_sequence=in_order,
    )
    given, mismatches = inputs.workload, list[str]()
    slots = given.in_row_order() if in_order else given.slots
    if sequence:
        # The conditions choose among the orders; a sequence need not have their columns.
        whole = settings.model_copy(update={"where": ()})
        given = read_workload(sequence, None, whole, as_sequence=True)
        warn(given.warnings)
        try:
            slots, mismatches = match_sequence(inputs.workload.orders, given)
        except InputError as error:
            raise error.within(str(sequence)) from None

    if not in_order and list(given.numbered) != sorted(given.numbered):
        path = sequence or orders
        note(f"note: {path} is judged by its slot numbers, though its rows are in another order")

    problem = inputs.problem(given.first_slot)
    warn_of_levelling(problem)
    loads, proven = loads_of(problem), remarks(problem)
    verdict = None if slots is None else _judge(inputs, problem, slots, mismatches, challenge)
    if as_json:
        summary = {
            "line": inputs.line_name,
            "orders": len(problem.demands),
            "units": problem.unit_count,
            "columns": list(map(asdict, inputs.workload.columns)),
            "left_out": dict(inputs.workload.left_out),
            "loads": [load.model_dump() for load in loads],
            "remarks": proven,
            "sequence": verdict,
            "warnings": list(map(asdict, inputs.workload.warnings)),
        }
        print_json(summary)
    else:
        print_understanding(inputs.workload)
        results.print_loads(loads)
        for remark in proven:
            print(printable(remark))
        if verdict:
            _print_verdict(verdict)
    if verdict and not verdict["valid"]:
        raise typer.Exit(1)


def _judge(
    inputs: Inputs,
    problem: "Problem",
    slots: Sequence[int | None],
    mismatches: list[str],
    challenge: bool,
) -> dict[str, Any]:
    from solver.part import parts_figures
    from solver.rules.challenge import challenge_score
    from solver.verifier import level_cost, violations

    found = violations(problem, slots)
    parts = parts_figures(problem.parts_used, problem.units_in(slots))
    priority_of = {rule.name: rule.priority for rule in problem.rules}
    ids = [None if index is None else inputs.workload.orders[index].id for index in slots]
    order_in = dict(enumerate(ids, problem.first_slot))
    amounts = defaultdict[str, float](int)
    for violation in found:
        amounts[violation.rule] += violation.amount
    if None in ids and not problem.allow_idle:
        mismatches = [*mismatches, "a slot is idle, but none may be"]
    return {
        "valid": not mismatches and all(priority_of[violation.rule] for violation in found),
        "slots": len(slots),
        "idle_slots": ids.count(None),
        "level_cost": level_cost(problem, slots),
        "parts_rms": parts.rms,
        "parts_max": parts.largest,
        **({"parts_cost": parts.cost} if problem.level == "parts" else {}),
        "faults": mismatches,
        "rules": [
            {"rule": name, "priority": priority, "amount": round(amounts[name], 3)}
            for name, priority in priority_of.items()
        ],
        "violations": [asdict(each) | {"order": order_in.get(each.slot)} for each in found],
    } | ({"challenge_score": challenge_score(problem.rules, found)} if challenge else {})


def _print_verdict(verdict: dict[str, Any]) -> None:
    if verdict["violations"]:
        keys = ("rule", "slot", "order", "cause")
        print_table(keys, ([each[key] for key in keys] for each in verdict["violations"]))
        print()
    if verdict["rules"]:
        rows = [
            (
                each["rule"],
                f"soft {each['priority']}" if each["priority"] else "hard",
                each["amount"],
            )
            for each in verdict["rules"]
        ]
        print_table(("rule", "tier", "violations"), rows)
        print()
    for fault in verdict["faults"]:
        print(fault)
    if "challenge_score" in verdict:
        print(f"Challenge score {verdict['challenge_score']:,}.")
    print(
        f"{counted(verdict['slots'], 'slot')}, {verdict['idle_slots']:,} idle. "
        f"Level cost {verdict['level_cost']:,.4f}."
    )
    results.print_parts(verdict["parts_rms"], verdict["parts_max"])
    if "parts_cost" in verdict:
        print(f"Parts cost {verdict['parts_cost']:,.4f}.")
    print("The sequence is valid." if verdict["valid"] else "The sequence is NOT valid.")
