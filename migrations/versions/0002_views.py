"""The four public views."""

from alembic import op

revision = "0002"
down_revision = "0001"

CURRENT_SEQUENCE = """
SELECT s.line, s.slot, s.order_id, s.unit, s.variant, s.revision, s.options, s.attributes,
       s.slot <= l.progress AS started
FROM slots s JOIN lines l ON l.name = s.line
WHERE s.replaced_by = 0
"""

SEQUENCE_HISTORY = """
SELECT s.line, s.slot, s.order_id, s.unit, s.variant, s.revision, r.published_at,
       s.options, s.attributes, NULLIF(s.replaced_by, 0) AS replaced_by
FROM slots s JOIN revisions r ON r.line = s.line AND r.revision = s.revision
"""

SEQUENCE_REVISIONS = """
SELECT line, revision, reason, published_at, first_slot, status, level_cost, lower_bound,
       idle_slots, idle_lower_bound, slot_count, moved_units, seconds, progress, rules
FROM revisions
"""

# Subqueries, not a grouped join, so that asking for one order reads only that order's slots.
# The "+ 0" keeps either planner from walking the whole line to find a smallest or largest slot.
OWN_SLOTS = "FROM slots s WHERE s.order_id = o.order_id AND s.line = o.line AND s.replaced_by = 0"

ORDER_STATUS = f"""
SELECT line, order_id,
       CASE WHEN started_units >= quantity THEN 'started'
            WHEN state <> 'active' THEN state
            WHEN started_units > 0 THEN 'started'
            WHEN open_units > 0 THEN 'open'
            ELSE 'planned' END AS status,
       variant, quantity, priority, due, open_units, planned_units, started_units,
       first_slot, last_slot, deferrals, message_id, received_at, options, attributes
FROM (
    SELECT o.*,
           (SELECT count(CASE WHEN s.slot <= l.progress THEN 1 END) {OWN_SLOTS}) AS started_units,
           (SELECT count(CASE WHEN s.slot > l.progress THEN 1 END) {OWN_SLOTS}) AS planned_units,
           (SELECT min(s.slot + 0) {OWN_SLOTS}) AS first_slot,
           (SELECT max(s.slot + 0) {OWN_SLOTS}) AS last_slot
    FROM orders o JOIN lines l ON l.name = o.line
) AS counted
"""


def upgrade() -> None:
    op.execute(f"CREATE VIEW current_sequence AS {CURRENT_SEQUENCE}")
    op.execute(f"CREATE VIEW sequence_history AS {SEQUENCE_HISTORY}")
    op.execute(f"CREATE VIEW sequence_revisions AS {SEQUENCE_REVISIONS}")
    op.execute(f"CREATE VIEW order_status AS {ORDER_STATUS}")
