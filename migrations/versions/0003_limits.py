"""Orders' limits and pins, scrapped units, and dry runs."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from migrations.views import replace_view

revision = "0003"
down_revision = "0002"

JSON = sa.JSON().with_variant(postgresql.JSONB(), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
LIMITED = sa.text("open_units > 0 AND (limits IS NOT NULL OR pins IS NOT NULL)")

CURRENT_SEQUENCE = """
SELECT s.line, s.slot, s.order_id, s.unit, s.variant, s.revision, s.options, s.attributes,
       s.slot <= l.progress AS started, s.limits AS placement, s.pin IS NOT NULL AS pinned,
       EXISTS (SELECT 1 FROM scraps x
               WHERE x.order_id = s.order_id AND x.line = s.line AND x.unit = s.unit) AS scrapped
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
       limits AS placement, pins, rushed, scrapped_units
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
    for name in ("limits", "pins", "void"):
        op.add_column("orders", sa.Column(name, JSON))
    op.add_column(
        "orders", sa.Column("rushed", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.create_index(
        "orders_limited", "orders", ["line"], sqlite_where=LIMITED, postgresql_where=LIMITED
    )
    op.add_column("slots", sa.Column("limits", JSON))
    op.add_column("slots", sa.Column("ready_slot", sa.BigInteger()))
    op.add_column("slots", sa.Column("pin", sa.BigInteger()))
    op.create_table(
        "scraps",
        sa.Column("order_id", sa.Text(), nullable=False),
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("unit", sa.Integer(), nullable=False, autoincrement=False),
        sa.Column("rebuilt", sa.Boolean(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("order_id", "line", "unit", name="scraps_key"),
        sa.ForeignKeyConstraint(
            ["order_id", "line"], ["orders.order_id", "orders.line"], name="scraps_to_orders"
        ),
    )
    op.create_table(
        "previews",
        sa.Column("key", SERIAL, nullable=False),
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=False),
        sa.Column("correlation_id", sa.Text()),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("key", name="previews_key"),
        sa.ForeignKeyConstraint(["line"], ["lines.name"], name="previews_to_lines"),
        sqlite_autoincrement=True,
    )
    replace_view("current_sequence", CURRENT_SEQUENCE)
    replace_view("order_status", ORDER_STATUS)
