"""Start times, lines that were taken over while running, and what a line really built."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from migrations.views import replace_view

revision = "0006"
down_revision = "0005"

JSON = sa.JSON().with_variant(postgresql.JSONB(), "postgresql")
TIME = sa.DateTime(timezone=True)
MICROSECONDS = "(t.start_us + ({slot} - t.first_slot) * t.interval_us)"
AS_TIME = {
    "postgresql": f"TIMESTAMPTZ 'epoch' + {MICROSECONDS} * INTERVAL '1 microsecond'",
    "sqlite": f"datetime({MICROSECONDS} / 1000000, 'unixepoch')"
    f" || '.' || substr(1000000 + {MICROSECONDS} % 1000000, 2)",
}

CURRENT_SEQUENCE = """
SELECT s.line, s.slot, s.order_id, s.unit, s.variant, s.revision, s.options, s.attributes,
       s.slot <= l.progress AS started, s.limits AS placement, s.pin IS NOT NULL AS pinned,
       EXISTS (SELECT 1 FROM scraps x
               WHERE x.order_id = s.order_id AND x.line = s.line AND x.unit = s.unit) AS scrapped,
       {start} AS starts_at,
       EXISTS (SELECT 1 FROM deviations d WHERE d.line = s.line AND d.slot = s.slot) AS deviated
FROM slots s JOIN lines l ON l.name = s.line
WHERE s.replaced_by = 0
"""

# Subqueries, not a grouped join, so that asking for one order reads only that order's slots.
# The "+ 0" keeps either planner from walking the whole line to find a smallest or largest slot.
OWN_SLOTS = "FROM slots s WHERE s.order_id = o.order_id AND s.line = o.line AND s.replaced_by = 0"
OWN_SCRAPS = "FROM scraps x WHERE x.order_id = o.order_id AND x.line = o.line"

ORDER_STATUS = f"""
SELECT line, order_id,
       CASE WHEN started_units >= quantity THEN 'started'
            WHEN state <> 'active' THEN state
            WHEN started_units > 0 THEN 'started'
            WHEN open_units > 0 THEN 'open'
            ELSE 'planned' END AS status,
       variant, quantity, priority, due, open_units, planned_units, started_units,
       first_slot, last_slot, deferrals, message_id, received_at, options, attributes,
       limits AS placement, pins, rushed, scrapped_units,
       {{first_start}} AS starts_at,
       CASE WHEN started_units >= quantity OR (state = 'active' AND open_units = 0)
            THEN {{last_start}} END AS expected_at
FROM (
    SELECT o.*,
           (SELECT count(CASE WHEN s.slot <= l.progress THEN 1 END) {OWN_SLOTS})
               - (SELECT count(CASE WHEN x.rebuilt THEN 1 END) {OWN_SCRAPS}) AS started_units,
           (SELECT count(CASE WHEN s.slot > l.progress THEN 1 END) {OWN_SLOTS}) AS planned_units,
           (SELECT min(s.slot + 0) {OWN_SLOTS}) AS first_slot,
           (SELECT max(s.slot + 0) {OWN_SLOTS}) AS last_slot,
           (SELECT count(*) {OWN_SCRAPS}) AS scrapped_units
    FROM orders o JOIN lines l ON l.name = o.line
) AS counted
"""


def upgrade() -> None:
    for column in (
        sa.Column("first_slot", sa.BigInteger(), nullable=False, server_default="1"),
        sa.Column("resets", sa.Integer(), nullable=False, server_default="0"),
        sa.Column("anchor_slot", sa.BigInteger()),
        sa.Column("anchor_at", TIME),
        sa.Column("anchored_at", TIME),
        sa.Column("calendar_digest", sa.Text()),
        sa.Column("lateness", JSON),
    ):
        op.add_column("lines", column)
    _create_by_slot(
        "timetable",
        "first_slot",
        sa.Column("start_us", sa.BigInteger()),
        sa.Column("interval_us", sa.BigInteger(), nullable=False),
    )
    _create_by_slot(
        "earlier_units",
        "slot",
        sa.Column("variant", sa.Text()),
        sa.Column("options", JSON),
        sa.Column("attributes", JSON),
    )
    _create_by_slot(
        "deviations",
        "slot",
        sa.Column("planned_order_id", sa.Text()),
        sa.Column("planned_unit", sa.Integer()),
    )
    _let_revisions_correct_history()
    sequence = CURRENT_SEQUENCE.format(start=_start_of("s", "slot"))
    status = ORDER_STATUS.format(
        first_start=_start_of("counted", "first_slot"), last_start=_start_of("counted", "last_slot")
    )
    replace_view("current_sequence", sequence)
    replace_view("order_status", status)


def _start_of(row: str, column: str) -> str:
    slot = f"{row}.{column}"
    return (
        f"(SELECT {AS_TIME[op.get_bind().dialect.name].format(slot=slot)} FROM timetable t"
        f" WHERE t.line = {row}.line AND t.first_slot <= {slot} ORDER BY t.first_slot DESC LIMIT 1)"
    )


def _create_by_slot(name: str, slot: str, *columns: sa.schema.SchemaItem) -> None:
    op.create_table(
        name,
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column(slot, sa.BigInteger(), nullable=False, autoincrement=False),
        *columns,
        sa.PrimaryKeyConstraint("line", slot, name=f"{name}_key"),
        sa.ForeignKeyConstraint(["line"], ["lines.name"], name=f"{name}_to_lines"),
    )


def _let_revisions_correct_history() -> None:
    if op.get_bind().dialect.name == "sqlite":
        # SQLite rebuilds the table, and would refuse while views name the one that is gone.
        op.execute("PRAGMA legacy_alter_table = ON")
    with op.batch_alter_table("revisions") as table:
        table.add_column(
            sa.Column("corrects", sa.Boolean(), nullable=False, server_default=sa.false())
        )
        table.drop_constraint("revisions_leave_history", type_="check")
        table.create_check_constraint(
            "revisions_leave_history",
            "first_slot > progress OR idle_slots = slot_count OR corrects",
        )
    if op.get_bind().dialect.name == "sqlite":
        op.execute("PRAGMA legacy_alter_table = OFF")
