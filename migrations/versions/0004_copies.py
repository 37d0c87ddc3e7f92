"""The copies of outgoing messages for other people's queues go apart from the messages."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

DUE = sa.text("copy_due = TRUE")


def upgrade() -> None:
    op.add_column(
        "outbox", sa.Column("copy_due", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.execute("UPDATE outbox SET copy_due = TRUE WHERE sent_at IS NULL")
    op.create_index(
        "outbox_uncopied", "outbox", ["line", "key"], sqlite_where=DUE, postgresql_where=DUE
    )
