import pytest
from alembic.autogenerate import compare_metadata
from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect
from sqlalchemy.exc import IntegrityError

from migrations import open_database
from storage.database import Database
from storage.errors import SchemaError
from storage.tables import metadata
from tests.support.postgres import fresh_database
from tests.support.shop import plain

SLOT = {"line", "slot", "order_id", "unit", "variant", "revision"}
VIEWS = {
    "current_sequence": SLOT,
    "sequence_history": SLOT | {"published_at"},
    "sequence_revisions": {"line", "revision", "reason", "published_at", "first_slot"}
    | {"status", "level_cost", "lower_bound", "idle_slots"},
    "order_status": {"line", "order_id", "status"},
}


def constraints(connection):
    """What Alembic's own comparison leaves out: checks, keys and the conditions of indexes."""
    found = inspect(connection)
    return {
        table: (
            sorted(
                (check["name"], check["sqltext"]) for check in found.get_check_constraints(table)
            ),
            found.get_pk_constraint(table),
            {
                index["name"]: [str(part) for part in index.get("dialect_options", {}).values()]
                for index in found.get_indexes(table)
            },
        )
        for table in metadata.tables
    }


def test_the_replayed_migrations_equal_the_declared_schema(database_url, tmp_path, request):
    def declared_in(url):
        with Database(url) as database, database.write() as connection:
            metadata.create_all(connection)
            return constraints(connection)

    if database_url.startswith("sqlite"):
        declared = declared_in(f"sqlite:///{tmp_path}/declared.db")
    else:
        with fresh_database(request.getfixturevalue("postgres_server_url")) as url:
            declared = declared_in(url)
    with open_database(database_url, upgrade=True) as database, database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert constraints(connection) == declared
        for view, columns in VIEWS.items():
            assert columns <= {column["name"] for column in inspect(connection).get_columns(view)}


def test_a_newer_database_is_refused_untouched(database_url):
    with Database(database_url) as database:
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE alembic_version (version_num TEXT)")
            connection.exec_driver_sql("INSERT INTO alembic_version VALUES ('9999')")
        before = database.file and database.file.read_bytes()
        with pytest.raises(SchemaError, match="schema 9999, which is newer"):
            open_database(database_url, upgrade=True)
        with database.read() as connection:
            assert inspect(connection).get_table_names() == ["alembic_version"]
        assert before == (database.file and database.file.read_bytes())


def test_the_tables_of_another_program_are_left_alone(database_url):
    with Database(database_url) as database, database.write() as connection:
        connection.exec_driver_sql("CREATE TABLE orders (number INTEGER)")
    with pytest.raises(SchemaError, match=r"another program's tables \(orders\)"):
        open_database(database_url, upgrade=True)


def test_a_query_creates_no_database(sqlite_url, tmp_path):
    with pytest.raises(SchemaError, match="holds no Taktline data yet"):
        open_database(sqlite_url)
    assert list(tmp_path.iterdir()) == []


def test_a_migration_may_rebuild_a_filled_table_and_a_failed_one_leaves_no_trace(shop, monkeypatch):
    def rebuild(config, _target):
        connection = config.attributes["connection"]
        for view in VIEWS:
            connection.exec_driver_sql(f"DROP VIEW {view}")
        operations = Operations(MigrationContext.configure(connection))
        with operations.batch_alter_table("orders") as table:
            table.alter_column("variant", nullable=True)
        assert connection.exec_driver_sql("SELECT count(*) FROM slots").scalar() == 2
        raise RuntimeError("the power fails")

    shop.lay(*plain("A", "B"))
    monkeypatch.setattr("migrations.schema.latest_version", lambda: "the next release")
    monkeypatch.setattr("alembic.command.upgrade", rebuild)
    with pytest.raises(RuntimeError, match="the power fails"):
        open_database(shop.url, upgrade=True)
    assert shop.sequence == ["A", "B"]


def test_the_schema_itself_refuses_what_would_break_a_promise(shop):
    shop.lay(*plain("A", "B"))
    for statement in (
        "UPDATE slots SET order_id = 'A'",
        "UPDATE slots SET slot = 1",
        "DELETE FROM orders",
        "UPDATE orders SET open_units = 2",
        "UPDATE revisions SET lower_bound = level_cost + 1",
        "UPDATE revisions SET progress = first_slot",
        "UPDATE messages SET message_id = 'same'",
    ):
        with pytest.raises(IntegrityError), shop.database.write() as connection:
            connection.exec_driver_sql(statement)
