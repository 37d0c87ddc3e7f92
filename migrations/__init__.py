"""Alembic revisions, and the way to open a database whose schema is known to fit."""

from migrations.schema import open_database

__all__ = ["open_database"]
