"""`taktline solve`: one horizon, with no broker and no database."""

import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from daemon import limits
from daemon.cli import options
from daemon.cli.inputs import check_fits_horizon, note_priorities, read_inputs, warn_of_levelling
from daemon.cli.searching import search, start_clock
from daemon.cli.terminal import note, warn
from daemon.errors import InputError, RunError
from daemon.paths import check_writable

app = typer.Typer()


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value <= limits.SOLVE_SECONDS:
        raise typer.BadParameter(f"must be above 0 and at most {limits.SOLVE_SECONDS:,}")
    return value


@app.command()
def solve(
    path: Annotated[
        Path,
        typer.Argument(
            help="Orders as CSV, TSV, xlsx or JSON, a CSPLib file, or a ROADEF 2005 folder.",
        ),
    ],
    config_path: options.ConfigOption = None,
    line: options.LineOption = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            metavar="S", callback=_positive, help="Time limit. Default: the line's, or 10."
        ),
    ] = None,
    work_limit: Annotated[
        float | None,
        typer.Option(
            metavar="W",
            callback=_positive,
            help="Stop after this much work, about a second each, and not by the clock. "
            "It runs on one thread, so that the result repeats exactly.",
        ),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=256, help="Cores to use.")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="Seed of the search.")
    ] = 0,
    level: Annotated[
        Literal["variants", "parts"] | None,
        typer.Option(help="What to spread evenly. Default: the line's choice, or variants."),
    ] = None,
    challenge: Annotated[
        bool, typer.Option("--challenge", help="Use the ROADEF 2005 challenge's own objective.")
    ] = False,
    verbose: Annotated[
        bool,
        typer.Option("--verbose", "-v", help="Say which methods ran, and what each did."),
    ] = False,
    as_json: options.JsonOption = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write a .csv, .tsv, .xlsx or .json file."
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a picture of the plan as HTML.")
    ] = None,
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
    """Sequence a file of orders, with no broker or database.

    Prints the sequence, each rule's load, the cost and its lower bound. Ctrl-C stops early
    and keeps the best sequence. Exits with 1 if no sequence keeps the hard rules.

    \b
    taktline solve orders.xlsx --config plant.toml --line trim-1 --output plan.xlsx
    """
    started = start_clock()
    from daemon.cli import results
    from daemon.config import load_config
    from daemon.files.writing import format_of, write_sequence
    from daemon.messages.publishing import horizon_blocked, sequence_published, slots_of
    from daemon.timetable import on_the_lines_clock, start_times, with_times
    from daemon.units import Anchor
    from solver import BlockedError, verify
    from solver.explain.conflict import shortage_ahead

    config = load_config(config_path, secrets=False)
    settings = config.files.with_flags(
        date_order, encoding, sheet, columns, decimal, where, most_urgent, option_separator
    )
    for target in filter(None, (output, report)):
        check_writable(target, spare=[path, config_path])
    if output:
        format_of(output)
        if report and os.path.realpath(report) == os.path.realpath(output):
            raise InputError("--output and --report name the same file")
    inputs = read_inputs(
        path, config, config_path, line, settings, start, challenge=challenge, level=level
    )
    note_priorities(inputs.workload)
    orders, own, problem = inputs.workload.orders, inputs.workload.line, inputs.problem()
    check_fits_horizon(path, problem)
    if not challenge:
        warn_of_levelling(problem)
    order_ids = [order.id for order in orders]
    try:
        limit = seconds or own.solve_seconds
        solution = search(
            problem, started, limit, work_limit, threads=threads or own.threads, seed=seed
        )
    except BlockedError as error:
        blocked = horizon_blocked(error.conflict, order_ids, line=inputs.line_name)
        if as_json:
            print(blocked.model_dump_json())
        raise RunError(results.describe_blocked(blocked)) from None
    if faults := verify(problem, solution):
        raise RunError(f"the verifier refused the solver's sequence: {faults[0]}")
    if short := shortage_ahead(problem):
        warn([str(short)])

    line_config, numbers = inputs.workload.line, range(1, len(solution.slots) + 1)
    # Counted from now, times would make every run of the same file differ.
    times = start_times(line_config, Anchor(1, inputs.start), numbers) if start else {}
    slots = with_times(slots_of(orders, solution.slots), times)
    message = sequence_published(problem, solution, slots, line=inputs.line_name)
    if as_json:
        write_sequence(None, message, "json")
    else:
        if not output:
            results.print_slots(on_the_lines_clock(slots, line_config))
        results.print_outcome(problem, solution, message, challenge)
    for method in results.describe_search(message) if verbose else ():
        note(method)
    if output:
        write_sequence(output, message)
        note(f"Wrote {output}")
    if report:
        from daemon.report import plan_of_solution, write_report

        write_report(report, plan_of_solution(problem, solution, order_ids, line=inputs.line_name))
        note(f"Wrote {report}")
