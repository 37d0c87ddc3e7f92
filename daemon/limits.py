"""How much input is taken. Each limit lies far above what a plant brings."""

MESSAGE_BYTES = 8 * 2**20
OUTGOING_BYTES = 15 * 2**20
"""RabbitMQ 4 refuses a message above 16 MiB."""
NESTING = 16
ORDERS = 10_000
"""In one message."""
VALUES = 200_000
"""JSON values in one message."""
UNITS = 100_000
"""In one order, and in one message."""
TEXT = 200
"""Characters in an id, a name or a value."""
OPTIONS = 200
ATTRIBUTES = 100
PREDECESSORS = 100
"""Orders that one order follows."""
PRIORITY = 1_000_000
SLOT = 2**31 - 1

CONFIG_BYTES = 2**20
LINES = 200
RULES = 500
WINDOW = 10_000
HORIZON = 50_000
SOLVE_SECONDS = 86_400

FILE_BYTES = 64 * 2**20
UNPACKED_BYTES = 256 * 2**20
"""The parts of one xlsx file."""
ROWS = 200_000
COLUMNS = 500
CELLS = 5_000_000
FILE_UNITS = 1_000_000

FAULTS = 20
"""Errors or warnings listed at once."""
