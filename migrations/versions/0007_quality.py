"""Each revision's figures on parts, its soft rules' bounds, and the methods that ran."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from migrations.views import replace_view

revision = "0007"
down_revision = "0006"

JSON = sa.JSON().with_variant(postgresql.JSONB(), "postgresql")

SEQUENCE_REVISIONS = """
SELECT line, revision, reason, published_at, first_slot, status, level_cost, lower_bound,
       idle_slots, idle_lower_bound, slot_count, moved_units, seconds, progress, rules,
       parts_rms, parts_max, parts_cost, parts_lower_bound, soft_bounds, search
FROM revisions
"""


def upgrade() -> None:
    for name in ("parts_rms", "parts_max", "parts_cost", "parts_lower_bound"):
        op.add_column("revisions", sa.Column(name, sa.Double()))
    for name in ("soft_bounds", "search"):
        op.add_column("revisions", sa.Column(name, JSON))
    replace_view("sequence_revisions", SEQUENCE_REVISIONS)
