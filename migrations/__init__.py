"""Alembic revisions, and all that has to know a database's version: opening, backup, restore."""

from migrations.schema import open_database

__all__ = ["open_database"]
