"""Withdrawn units, waivers, and what planning the tentative slots again has to remember."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"

JSON = sa.JSON().with_variant(postgresql.JSONB(), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("lines", sa.Column("replan", sa.Text()))
    op.add_column(
        "lines", sa.Column("horizon_margin", sa.BigInteger(), nullable=False, server_default="0")
    )
    op.add_column(
        "capacities", sa.Column("waived", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.create_table(
        "withdrawals",
        sa.Column("key", SERIAL, nullable=False),
        sa.Column("line", sa.Text(), nullable=False),
        sa.Column("order_id", sa.Text(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("message_id", sa.Text(), nullable=False),
        sa.Column("variant", sa.Text(), nullable=False),
        sa.Column("options", JSON, nullable=False),
        sa.Column("attributes", JSON, nullable=False),
        sa.Column("units", sa.Integer(), nullable=False),
        sa.Column("places", JSON, nullable=False),
        sa.Column("plan_end", sa.BigInteger(), nullable=False),
        sa.Column("orders_end", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("key", name="withdrawals_key"),
        sa.ForeignKeyConstraint(["line"], ["lines.name"], name="withdrawals_to_lines"),
        sqlite_autoincrement=True,
    )
    op.create_index("withdrawals_by_end", "withdrawals", ["line", "orders_end"])
    op.create_index("withdrawals_by_order", "withdrawals", ["order_id", "line"])
