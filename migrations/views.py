"""How a migration changes a public view."""

from alembic import op


def replace_view(name: str, query: str) -> None:
    """The query must keep the view's columns, and put new ones behind them.

    Dropping a view on PostgreSQL would lose its grants, and fail if a reader's own view uses it.
    """
    if op.get_bind().dialect.name == "sqlite":
        op.execute(f"DROP VIEW {name}")
        op.execute(f"CREATE VIEW {name} AS {query}")
    else:
        op.execute(f"CREATE OR REPLACE VIEW {name} AS {query}")
