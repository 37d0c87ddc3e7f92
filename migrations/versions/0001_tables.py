"""The first tables."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None

JSON = sa.JSON().with_variant(postgresql.JSONB(), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _where(condition: str) -> dict[str, Any]:
    return {"sqlite_where": sa.text(condition), "postgresql_where": sa.text(condition)}


def upgrade() -> None:
    op.create_table(
        "daemons",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("lines", JSON, nullable=False),
        sa.Column("failures", JSON, nullable=False),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("name", name="daemons_key"),
    )
    op.create_table(
        "lines",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("progress", sa.BigInteger(), nullable=False),
        sa.Column("planned_end", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("arrivals", sa.BigInteger(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=True),
        sa.Column("rules_digest", sa.Text(), nullable=True),
        sa.Column("horizon_setbacks", sa.Integer(), nullable=False),
        sa.Column("repair_setbacks", sa.Integer(), nullable=False),
        sa.Column("repair_margin", sa.BigInteger(), nullable=False),
        sa.Column("blockage", JSON, nullable=True),
        sa.CheckConstraint(
            "progress >= 0 AND planned_end >= 0 AND revision >= 0", name="lines_count_up"
        ),
        sa.PrimaryKeyConstraint("name", name="lines_key"),
    )
    op.create_table(
        "messages",
        sa.Column("key", SERIAL, nullable=False),
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=True),
        sa.Column("type", sa.Text(), nullable=True),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=True),
        sa.Column("body_digest", sa.LargeBinary(), nullable=False),
        sa.Column("content_digest", sa.LargeBinary(), nullable=True),
        sa.Column("reply_id", sa.Text(), nullable=False),
        sa.Column("reply", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint(
            "message_id IS NOT NULL OR NOT accepted", name="messages_accepted_have_ids"
        ),
        sa.PrimaryKeyConstraint("key", name="messages_key"),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "messages_accepted_once",
        "messages",
        ["message_id", "line"],
        unique=True,
        **_where("accepted = TRUE"),
    )
    op.create_index("messages_rejected", "messages", ["line", "key"], **_where("accepted = FALSE"))
    op.create_index(
        "messages_rejected_bodies", "messages", ["body_digest"], **_where("accepted = FALSE")
    )
    op.create_table(
        "outbox",
        sa.Column("key", SERIAL, nullable=False),
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=True),
        sa.Column("correlation_id", sa.Text(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("sent_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("key", name="outbox_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("outbox_unsent", "outbox", ["line", "key"], **_where("sent_at IS NULL"))
    op.create_table(
        "capacities",
        sa.Column("key", SERIAL, nullable=False),
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("at_most", sa.Integer(), nullable=False),
        sa.Column("of", sa.Integer(), nullable=False),
        sa.Column("from_slot", sa.BigInteger(), nullable=False),
        sa.Column("to_slot", sa.BigInteger(), nullable=False),
        sa.CheckConstraint("from_slot BETWEEN 1 AND to_slot", name="capacities_range"),
        sa.ForeignKeyConstraint(["line"], ["lines.name"], name="capacities_to_lines"),
        sa.PrimaryKeyConstraint("key", name="capacities_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("capacities_by_end", "capacities", ["line", "to_slot"])
    op.create_table(
        "changes",
        sa.Column("key", SERIAL, nullable=False),
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=True),
        sa.Column("order_ids", JSON, nullable=False),
        sa.Column("adds_units", sa.Boolean(), nullable=False),
        sa.Column("first_slot", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["line"], ["lines.name"], name="changes_to_lines"),
        sa.PrimaryKeyConstraint("key", name="changes_key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "orders",
        sa.Column("order_id", sa.Text(), nullable=False),
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("arrival", sa.BigInteger(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("variant", sa.Text(), nullable=False),
        sa.Column("options", JSON, nullable=False),
        sa.Column("attributes", JSON, nullable=False),
        sa.Column("due", sa.Text(), nullable=True),
        sa.Column("due_rank", sa.Double(), nullable=False),
        sa.Column("priority", sa.BigInteger(), nullable=False),
        sa.Column("quantity", sa.Integer(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("open_units", sa.Integer(), nullable=False),
        sa.Column("flushed", sa.Boolean(), nullable=False),
        sa.Column("deferrals", sa.Integer(), nullable=False),
        sa.Column("edition", sa.Integer(), nullable=False),
        sa.CheckConstraint("state = 'active' OR open_units = 0", name="orders_only_active_wait"),
        sa.CheckConstraint("state IN ('active', 'held', 'cancelled')", name="orders_state"),
        sa.CheckConstraint(
            "quantity > 0 AND open_units BETWEEN 0 AND quantity", name="orders_units"
        ),
        sa.ForeignKeyConstraint(["line"], ["lines.name"], name="orders_to_lines"),
        sa.PrimaryKeyConstraint("order_id", "line", name="orders_key"),
    )
    op.create_index(
        "orders_next",
        "orders",
        ["line", sa.literal_column("priority DESC"), "due_rank", "arrival"],
        **_where("open_units > 0"),
    )
    op.create_index(
        "orders_waiting", "orders", ["line", "flushed", "received_at"], **_where("open_units > 0")
    )
    op.create_table(
        "revisions",
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("revision", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("published_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("first_slot", sa.BigInteger(), nullable=False),
        sa.Column("slot_count", sa.Integer(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("level_cost", sa.Double(), nullable=False),
        sa.Column("lower_bound", sa.Double(), nullable=False),
        sa.Column("idle_slots", sa.Integer(), nullable=False),
        sa.Column("idle_lower_bound", sa.Integer(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("moved_units", sa.Integer(), nullable=False),
        sa.Column("progress", sa.BigInteger(), nullable=False),
        sa.Column("frozen", sa.BigInteger(), nullable=False),
        sa.Column("rules", JSON, nullable=False),
        sa.CheckConstraint("status IN ('optimal', 'feasible')", name="revisions_status"),
        sa.CheckConstraint(
            "first_slot > progress OR idle_slots = slot_count", name="revisions_leave_history"
        ),
        sa.CheckConstraint(
            "lower_bound <= level_cost AND idle_lower_bound <= idle_slots", name="revisions_bounds"
        ),
        sa.ForeignKeyConstraint(["line"], ["lines.name"], name="revisions_to_lines"),
        sa.PrimaryKeyConstraint("line", "revision", name="revisions_key"),
    )
    op.create_index("revisions_by_time", "revisions", ["line", "published_at"])
    op.create_table(
        "slots",
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("replaced_by", sa.BigInteger(), nullable=False),
        sa.Column("slot", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("order_id", sa.Text(), nullable=True),
        sa.Column("unit", sa.Integer(), nullable=True),
        sa.Column("variant", sa.Text(), nullable=True),
        sa.Column("options", JSON, nullable=True),
        sa.Column("attributes", JSON, nullable=True),
        sa.Column("due", sa.Text(), nullable=True),
        sa.Column("due_slot", sa.BigInteger(), nullable=True),
        sa.CheckConstraint("(order_id IS NULL) = (unit IS NULL)", name="slots_idle_or_full"),
        sa.CheckConstraint(
            "slot > 0 AND (replaced_by = 0 OR replaced_by > revision)", name="slots_order"
        ),
        sa.ForeignKeyConstraint(
            ["line", "revision"],
            ["revisions.line", "revisions.revision"],
            name="slots_to_revisions",
        ),
        sa.ForeignKeyConstraint(
            ["order_id", "line"], ["orders.order_id", "orders.line"], name="slots_to_orders"
        ),
        sa.PrimaryKeyConstraint("line", "replaced_by", "slot", name="slots_key"),
        sa.UniqueConstraint(
            "order_id", "line", "replaced_by", "unit", name="slots_hold_a_unit_once"
        ),
    )
    op.create_index("slots_by_revision", "slots", ["revision", "line"])
