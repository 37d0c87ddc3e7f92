"""The private tables. The public views over them are defined by the migrations."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
    false,
    literal_column,
    text,
)

from storage.columns import Json, Serial, UtcTime

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_key",
        "fk": "%(table_name)s_to_%(referred_table_name)s",
    }
)


def _partial_index(name: str, *columns: str, where: str, unique: bool = False) -> Index:
    return Index(
        name, *columns, unique=unique, sqlite_where=text(where), postgresql_where=text(where)
    )


# Whoever changes a line locks its row first, which puts all changes of one line in one order.
lines = Table(
    "lines",
    metadata,
    Column("name", Text, primary_key=True),
    Column("progress", BigInteger, nullable=False),
    Column("planned_end", BigInteger, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("arrivals", BigInteger, nullable=False),
    Column("owner", Text),
    Column("rules_digest", Text),
    Column("horizon_setbacks", Integer, nullable=False),
    Column("repair_setbacks", Integer, nullable=False),
    Column("repair_margin", BigInteger, nullable=False),
    Column("blockage", Json),
    Column("replan", Text),
    Column("horizon_margin", BigInteger, nullable=False, server_default="0"),
    Column("first_slot", BigInteger, nullable=False, server_default="1"),
    Column("resets", Integer, nullable=False, server_default="0"),
    Column("anchor_slot", BigInteger),
    Column("anchor_at", UtcTime),
    Column("anchored_at", UtcTime),
    Column("calendar_digest", Text),
    Column("lateness", Json),
    CheckConstraint("progress >= 0 AND planned_end >= 0 AND revision >= 0", name="lines_count_up"),
)

daemons = Table(
    "daemons",
    metadata,
    Column("name", Text, primary_key=True),
    Column("lines", Json, nullable=False),
    Column("failures", Json, nullable=False),
    Column("seen_at", UtcTime, nullable=False),
)

# Pruning empties `body` and keeps the row, so that a message is known for ever.
messages = Table(
    "messages",
    metadata,
    Column("key", Serial, primary_key=True),
    Column("line", Text, nullable=False),
    Column("message_id", Text),
    Column("type", Text),
    Column("received_at", UtcTime, nullable=False),
    Column("accepted", Boolean, nullable=False),
    Column("body", LargeBinary),
    Column("body_digest", LargeBinary, nullable=False),
    Column("content_digest", LargeBinary),
    Column("reply_id", Text, nullable=False),
    Column("reply", LargeBinary, nullable=False),
    CheckConstraint("message_id IS NOT NULL OR NOT accepted", name="messages_accepted_have_ids"),
    _partial_index(
        "messages_accepted_once", "message_id", "line", where="accepted = TRUE", unique=True
    ),
    _partial_index("messages_rejected_bodies", "body_digest", where="accepted = FALSE"),
    _partial_index("messages_rejected", "line", "key", where="accepted = FALSE"),
    sqlite_autoincrement=True,
)

orders = Table(
    "orders",
    metadata,
    Column("order_id", Text, primary_key=True),
    Column("line", Text, ForeignKey("lines.name"), primary_key=True),
    Column("arrival", BigInteger, nullable=False),
    Column("message_id", Text, nullable=False),
    Column("received_at", UtcTime, nullable=False),
    Column("variant", Text, nullable=False),
    Column("options", Json, nullable=False),
    Column("attributes", Json, nullable=False),
    Column("due", Text),
    Column("due_rank", Double, nullable=False),
    Column("priority", BigInteger, nullable=False),
    Column("quantity", Integer, nullable=False),
    Column("state", Text, nullable=False),
    Column("open_units", Integer, nullable=False),
    Column("flushed", Boolean, nullable=False),
    Column("deferrals", Integer, nullable=False),
    Column("edition", Integer, nullable=False),
    Column("limits", Json),
    Column("pins", Json),
    Column("void", Json),
    Column("rushed", Boolean, nullable=False, server_default=false()),
    CheckConstraint("state IN ('active', 'held', 'cancelled')", name="orders_state"),
    CheckConstraint("quantity > 0 AND open_units BETWEEN 0 AND quantity", name="orders_units"),
    CheckConstraint("state = 'active' OR open_units = 0", name="orders_only_active_wait"),
    _partial_index("orders_waiting", "line", "flushed", "received_at", where="open_units > 0"),
    _partial_index(
        "orders_limited",
        "line",
        where="open_units > 0 AND (limits IS NOT NULL OR pins IS NOT NULL)",
    ),
)
Index(
    "orders_next",
    orders.c.line,
    orders.c.priority.desc(),
    orders.c.due_rank,
    orders.c.arrival,
    sqlite_where=text("open_units > 0"),
    postgresql_where=text("open_units > 0"),
)

revisions = Table(
    "revisions",
    metadata,
    Column("line", Text, ForeignKey("lines.name"), primary_key=True),
    Column("revision", BigInteger, primary_key=True, autoincrement=False),
    Column("reason", Text, nullable=False),
    Column("published_at", UtcTime, nullable=False),
    Column("first_slot", BigInteger, nullable=False),
    Column("slot_count", Integer, nullable=False),
    Column("status", Text, nullable=False),
    Column("level_cost", Double, nullable=False),
    Column("lower_bound", Double, nullable=False),
    Column("idle_slots", Integer, nullable=False),
    Column("idle_lower_bound", Integer, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("moved_units", Integer, nullable=False),
    Column("progress", BigInteger, nullable=False),
    Column("frozen", BigInteger, nullable=False),
    Column("rules", Json, nullable=False),
    Column("corrects", Boolean, nullable=False, server_default=false()),
    Column("parts_rms", Double),
    Column("parts_max", Double),
    Column("parts_cost", Double),
    Column("parts_lower_bound", Double),
    Column("soft_bounds", Json),
    Column("search", Json),
    CheckConstraint(
        "first_slot > progress OR idle_slots = slot_count OR corrects",
        name="revisions_leave_history",
    ),
    CheckConstraint("status IN ('optimal', 'feasible')", name="revisions_status"),
    CheckConstraint(
        "lower_bound <= level_cost AND idle_lower_bound <= idle_slots", name="revisions_bounds"
    ),
    Index("revisions_by_time", "line", "published_at"),
)

# A slot keeps its own copy of the order's details: amending an order rewrites no history.
# `replaced_by` is the revision that dropped the slot, and 0 while it stands.
slots = Table(
    "slots",
    metadata,
    Column("line", Text, nullable=False),
    Column("replaced_by", BigInteger, nullable=False),
    Column("slot", BigInteger, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("order_id", Text),
    Column("unit", Integer),
    Column("variant", Text),
    Column("options", Json),
    Column("attributes", Json),
    Column("due", Text),
    Column("due_slot", BigInteger),
    Column("limits", Json),
    Column("ready_slot", BigInteger),
    Column("pin", BigInteger),
    PrimaryKeyConstraint("line", "replaced_by", "slot"),
    UniqueConstraint("order_id", "line", "replaced_by", "unit", name="slots_hold_a_unit_once"),
    ForeignKeyConstraint(["line", "revision"], ["revisions.line", "revisions.revision"]),
    ForeignKeyConstraint(["order_id", "line"], ["orders.order_id", "orders.line"]),
    CheckConstraint("slot > 0 AND (replaced_by = 0 OR replaced_by > revision)", name="slots_order"),
    CheckConstraint("(order_id IS NULL) = (unit IS NULL)", name="slots_idle_or_full"),
    Index("slots_by_revision", "revision", "line"),
)

# Started units that were lost. They keep their slots, for the stations have worked on them.
scraps = Table(
    "scraps",
    metadata,
    Column("order_id", Text, primary_key=True),
    Column("line", Text, primary_key=True),
    Column("unit", Integer, primary_key=True, autoincrement=False),
    Column("rebuilt", Boolean, nullable=False),
    Column("message_id", Text, nullable=False),
    ForeignKeyConstraint(["order_id", "line"], ["orders.order_id", "orders.line"]),
)

# A row times its slot and those up to the next row. Microseconds count from 1970.
timetable = Table(
    "timetable",
    metadata,
    Column("line", Text, ForeignKey("lines.name"), primary_key=True),
    Column("first_slot", BigInteger, primary_key=True, autoincrement=False),
    Column("start_us", BigInteger),
    Column("interval_us", BigInteger, nullable=False),
)

# What a line carried when it was opened. An idle slot has no variant.
earlier_units = Table(
    "earlier_units",
    metadata,
    Column("line", Text, ForeignKey("lines.name"), primary_key=True),
    Column("slot", BigInteger, primary_key=True, autoincrement=False),
    Column("variant", Text),
    Column("options", Json),
    Column("attributes", Json),
)

# Started slots in which the line took something else than was planned.
deviations = Table(
    "deviations",
    metadata,
    Column("line", Text, ForeignKey("lines.name"), primary_key=True),
    Column("slot", BigInteger, primary_key=True, autoincrement=False),
    Column("planned_order_id", Text),
    Column("planned_unit", Integer),
)

# Dry runs that wait for their answer.
previews = Table(
    "previews",
    metadata,
    Column("key", Serial, primary_key=True),
    Column("line", Text, ForeignKey("lines.name"), nullable=False),
    Column("message_id", Text, nullable=False),
    Column("correlation_id", Text),
    Column("body", LargeBinary, nullable=False),
    sqlite_autoincrement=True,
)

# Accepted messages that the published sequence does not reflect yet.
changes = Table(
    "changes",
    metadata,
    Column("key", Serial, primary_key=True),
    Column("line", Text, ForeignKey("lines.name"), nullable=False),
    Column("cause", Text, nullable=False),
    Column("message_id", Text),
    Column("order_ids", Json, nullable=False),
    Column("adds_units", Boolean, nullable=False),
    Column("first_slot", BigInteger, nullable=False),
    sqlite_autoincrement=True,
)

capacities = Table(
    "capacities",
    metadata,
    Column("key", Serial, primary_key=True),
    Column("line", Text, ForeignKey("lines.name"), nullable=False),
    Column("message_id", Text, nullable=False),
    Column("rule", Text, nullable=False),
    Column("at_most", Integer, nullable=False),
    Column("of", Integer, nullable=False),
    Column("from_slot", BigInteger, nullable=False),
    Column("to_slot", BigInteger, nullable=False),
    Column("waived", Boolean, nullable=False, server_default=false()),
    CheckConstraint("from_slot BETWEEN 1 AND to_slot", name="capacities_range"),
    Index("capacities_by_end", "line", "to_slot"),
    sqlite_autoincrement=True,
)

withdrawals = Table(
    "withdrawals",
    metadata,
    Column("key", Serial, primary_key=True),
    Column("line", Text, ForeignKey("lines.name"), nullable=False),
    Column("order_id", Text, nullable=False),
    Column("cause", Text, nullable=False),
    Column("message_id", Text, nullable=False),
    Column("variant", Text, nullable=False),
    Column("options", Json, nullable=False),
    Column("attributes", Json, nullable=False),
    Column("units", Integer, nullable=False),
    Column("places", Json, nullable=False),
    Column("plan_end", BigInteger, nullable=False),
    Column("orders_end", BigInteger, nullable=False),
    Index("withdrawals_by_end", "line", "orders_end"),
    Index("withdrawals_by_order", "order_id", "line"),
    sqlite_autoincrement=True,
)

outbox = Table(
    "outbox",
    metadata,
    Column("key", Serial, primary_key=True),
    Column("line", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("id", Text, nullable=False),
    Column("revision", BigInteger),
    Column("correlation_id", Text),
    Column("created_at", UtcTime, nullable=False),
    Column("sent_at", UtcTime),
    Column("body", LargeBinary, nullable=False),
    Column("copy_due", Boolean, nullable=False, server_default=false()),
    _partial_index("outbox_unsent", "line", "key", where="sent_at IS NULL"),
    _partial_index("outbox_uncopied", "line", "key", where="copy_due = TRUE"),
    sqlite_autoincrement=True,
)

# A partial index serves a query only if its condition is spelt out, not bound as a parameter.
IS_WAITING = orders.c.open_units > literal_column("0")
IS_LIMITED = orders.c.limits.is_not(None) | orders.c.pins.is_not(None)
IS_ACCEPTED = messages.c.accepted == literal_column("TRUE")
IS_REJECTED = messages.c.accepted == literal_column("FALSE")
STANDS = slots.c.replaced_by == literal_column("0")
